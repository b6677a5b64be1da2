"""A committee whose members see ordinary days, on a clock that never changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from dynsys.timeaxis.axis import TimeAxis
from dynsys.timeaxis.calendar import DAY, clock_positions, day_and_week, step_of
from nets.base import Forecaster
from nets.ensemble.committee import Committee
from nets.transforms.deseasonalise import Deseasonalise, centred_average, has_two_seasons
from nets.transforms.holiday_effects import Holidays, require_dates
from nets.transforms.seasons import Seasons
from nets.transforms.transformed import Separately, Transform

LARGEST_CHANGE = pd.Timedelta(hours=2)  # of any country's clocks


@dataclass(frozen=True)
class Calendar:
    """What the dates do to a series, beside its seasons.

    With a `clock`, the series is put on the hours that the clocks show: an hour that they skip
    repeats the value before it, and of one that they repeat the first is kept. Then the `holidays`
    are taken out. What is left is the ordinary series.
    """

    _stored_as = "nets.Calendar"

    clock: pd.DatetimeIndex | None = None  # the training dates
    holidays: Transform | None = None

    @classmethod
    def of(cls, history: Recording, seasons: Seasons, country: str | None) -> Self:
        clock = history.axis.dates if seasons and _follows_the_clock(history) else None
        holidays: Transform | None = None if country is None else Holidays(country, seasons)
        if holidays and history.channels > 1:
            holidays = Separately(holidays)
        return cls(clock, holidays).refitted(history)

    def refitted(self, history: Recording) -> Self:
        """With the holidays' effects as `history` shows them."""
        if self.holidays is None:
            return self
        dates = require_dates(history)
        if self.clock is not None:
            dates = pd.date_range(dates[0].tz_localize(None), periods=2, freq=step_of(dates))
        shown = replace(self._on_the_clock(history)[0], axis=TimeAxis(dates))
        return replace(self, holidays=clone(self.holidays)._learn(shown))

    def ordinary(self, history: Recording) -> Recording:
        history = replace(self._on_the_clock(history)[0], axis=TimeAxis())
        return history.with_values(self.holidays._apply(history)) if self.holidays else history

    def seat(self, committee: Committee, history: Recording) -> Committee:
        """A committee that was fitted on `ordinary(history)`, as one for `history` itself."""
        if self.clock is None and self.holidays is None:
            return committee
        seated = CalendarCommittee(**committee.get_params(deep=False) | {"calendar": self})
        return seated._adopt(committee.members_, history)

    def _on_the_clock(self, history: Recording) -> tuple[Recording, Integers]:
        """The history on the clock's hours, and the row there of each row of its drivers."""
        if self.clock is None:
            return history, np.arange(len(history.drivers))
        shown = clock_positions(self.clock, history.start, len(history.drivers))
        rows = np.maximum(shown - shown[0], 0)
        distinct, first = np.unique(rows, return_index=True)
        source = first[np.searchsorted(distinct, np.arange(distinct[-1] + 1), "right") - 1]
        stop = np.append(rows, rows[-1] + 1)[: len(history) + 1].max()
        y = history.y[np.minimum(source[:stop], len(history) - 1)]
        return history.with_values(y, drivers=history.drivers[source], start=int(shown[0])), rows


@dataclass(repr=False, eq=False)
class CalendarCommittee(Committee):
    """A committee whose members forecast the ordinary series of a `calendar`."""

    _stored_as = "nets.CalendarCommittee"

    calendar: Calendar = Calendar()

    def _set_members(self, fitted: Sequence[Forecaster], weights: Floats) -> None:
        super()._set_members(fitted, weights)
        if self.calendar.clock is not None:  # a history may be shorter on the clock
            self.warmup_ += LARGEST_CHANGE // step_of(self.calendar.clock)

    def _reads_the_clock(self) -> bool:
        return True

    def _fitted_members(self, history: Recording) -> list[Forecaster]:
        return super()._fitted_members(self.calendar.ordinary(history))

    def _by_member(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        shown, rows = self.calendar._on_the_clock(history)
        # From inside an hour that is repeated, a forecast would otherwise start in the past.
        starts = np.maximum.accumulate(rows)[origins - 1] + 1
        steps = np.maximum(rows[origins[:, None] + np.arange(horizon)] - starts[:, None], 0)
        holidays = self.calendar.holidays
        ordinary = shown.with_values(holidays._apply(shown)) if holidays else shown
        each = super()._by_member(ordinary, starts, int(steps.max()) + 1)
        if holidays:  # one call for all the members, as if each had an origin of its own
            stacked, repeated = np.concatenate(each), np.repeat(starts, each.shape[1])
            each = holidays._invert(stacked, shown, repeated).reshape(each.shape)
        return each[np.arange(len(each))[:, None], :, steps].swapaxes(1, 2)


def calendar_of(committee: Committee) -> Calendar:
    return committee.calendar if isinstance(committee, CalendarCommittee) else Calendar()


def _follows_the_clock(history: Recording) -> bool:
    """Whether the clocks change, and the day's shape moves with them. Sunshine's does not."""
    dates = history.axis.dates
    if dates is None or getattr(dates, "tz", None) is None or history.trials is not None:
        return False
    if (step := step_of(dates)) > LARGEST_CHANGE or day_and_week(dates)[0] != DAY / step:
        return False  # longer steps and opening hours keep to the clock by themselves
    ahead = pd.date_range(dates[0], dates[-1] + 366 * DAY, 100)
    if (ahead.tz_localize(None) - ahead.tz_convert(None)).nunique() == 1:
        return False
    day, history = DAY / step, history.take([0])

    def misfit(series: Recording) -> float:
        adjusted = Deseasonalise(day, kind="additive")._learn(series)._apply(series)
        return float(np.nanvar(adjusted - centred_average(adjusted, round(day))))

    shown = Calendar(dates).ordinary(history)
    return not has_two_seasons(shown, day) or misfit(shown) <= misfit(history)
