"""The effect of public holidays, and of the days around them."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from dynsys.timeaxis.calendar import DAY, WEEK, dates_at, day_and_week, day_numbers, step_of
from nets.transforms.deseasonalise import Deseasonalise, has_two_seasons
from nets.transforms.regression import effects
from nets.transforms.seasons import Seasons, as_seasons, phases_of
from nets.transforms.transformed import Effect

AROUND = (-2, -1, 1, 2)  # days; or steps, if those are longer
MOST_VALUES = 30_000  # of fine steps; they hold every holiday
MOST_YEARS = 12  # of coarse ones; customs change


@dataclass(repr=False, eq=False)
class Holidays(Effect):
    """Take out the effect of a country's public holidays, and of the two days on each side.

        z(t) = y(t) - a(day) - b(day) rest(t)

    rest is how far a day of rest differs from this weekday at this time of day. So a holiday can
    turn a Tuesday into a Sunday, and do little to a Sunday. a and b have a part that all holidays
    share and a part for each, shrunk by MacKay's evidence rule. A positive series is modelled in
    logarithms. The dates come from the `holidays` package, those of the future too.

    Parameters
    ----------
    country : str
        An ISO code such as "US" or "DE", or with a region, "DE-BY".
    season : float or list of float, optional
        The steps in each cycle of the series, so that no holiday gets the credit for one.

    Attributes
    ----------
    names_ : list of str
        The holidays in the training series. Any other gets the shared effect.
    effects_ : Series
        The mean effect of each on its own day: a share of the level if the series is positive,
        and otherwise in the series' units.

    Notes
    -----
    It needs a pandas series with dates. School holidays and customs that are no public holiday are
    not known; give those as drivers.

    References
    ----------
    MacKay (1992), Neural Computation 4, 448.
    """

    _stored_as = "nets.Holidays"

    country: str
    season: Seasons = None

    @property
    def effects_(self) -> pd.Series:
        return pd.Series(self.mean_effects_, self.names_, name="effect", dtype=float)

    def _fit(self, history: Recording) -> None:
        check_country(self.country)
        self.dates_ = require_dates(history)
        self.is_multiplicative_ = bool(np.nanmin(history.y) > 0)
        step = step_of(self.dates_)
        history = history.latest(min(MOST_VALUES, round(MOST_YEARS * 365.25 * (DAY / step))))
        y = np.log(history.y) if self.is_multiplicative_ else history.y
        self.shapes_ = _shapes(history.with_values(y), self.dates_, self.is_multiplicative_)
        days = self._days(history.start, len(y))
        listed = _holidays(self.country, days[0, 0], days[1, -1])
        self.names_ = sorted({name for day, name in listed if days[0, 0] <= day < days[1, -1]})
        marks, shapes, groups = self._marks(days), self._shapes_at(history.times), self._groups()
        columns = np.hstack([marks * shape[:, None] for shape in shapes])
        groups = np.concatenate([groups + i * (groups.max() + 1) for i in range(len(shapes))])
        memory = max(WEEK / step, 1)
        found = effects(y, columns, groups, history.times, as_seasons(self.season), memory)
        self.coefficients_ = found.reshape(len(shapes), -1)
        own = marks[:, 1 + len(AROUND) :: 1 + len(AROUND)] > 0
        means = (columns @ found) @ own / own.sum(axis=0)
        self.mean_effects_ = np.expm1(means) if self.is_multiplicative_ else means

    def _effect(self, history: Recording, rows: int) -> Floats:
        days, places = np.unique(self._days(history.start, rows), axis=1, return_inverse=True)
        sizes = (self.coefficients_ @ self._marks(days).T)[:, places.ravel()]
        effect = (sizes * self._shapes_at(history.clock(rows))).sum(axis=0)
        return np.exp(effect) if self.is_multiplicative_ else effect

    def _shapes_at(self, times: Integers) -> Floats:
        return self.shapes_[:, phases_of(times, self.shapes_.shape[1])]

    def _days(self, start: int, count: int) -> Integers:
        """The first day of each step, and the day after its last."""
        dates = dates_at(self.dates_, start - 1, count + 2)
        days = day_numbers(dates)
        if step_of(self.dates_) < 2 * DAY:
            return np.array([days[1:-1], days[1:-1] + 1])
        if dates.is_month_end.all():  # such a date names the period that it ends
            return np.array([days[:-2] + 1, days[1:-1] + 1])
        return np.array([days[1:-1], days[2:]])

    def _marks(self, days: Integers) -> Floats:
        """How often each step holds any holiday, and then each one, and the days around them."""
        stride = max(round(step_of(self.dates_) / DAY), 1)
        shifts = stride * np.array([0, *AROUND])
        listed = _holidays(self.country, days.min() - shifts.max(), days.max() - shifts.min())
        holidays = {day for day, _ in listed}
        marks = np.zeros((days.shape[1], 1 + len(self.names_), len(shifts)))
        for day, name in [*((day, None) for day in holidays), *listed]:
            if name is not None and name not in self.names_:
                continue
            column = 0 if name is None else 1 + self.names_.index(name)
            for i, moved in enumerate(day + shifts):
                if not i or stride > 1 or moved not in holidays:
                    rows = slice(*(np.searchsorted(edge, moved, "right") for edge in days[::-1]))
                    marks[rows, column, i] += 1
        return marks.reshape(len(marks), -1)

    def _groups(self) -> Integers:
        """For each column of the marks: shared or own, on the day, beside it or further off."""
        nearness = np.abs([0, *AROUND])
        return np.concatenate([nearness, np.tile(nearness + nearness.max() + 1, len(self.names_))])


def _shapes(history: Recording, dates: pd.Index, is_logarithm: bool) -> Floats:
    """What an effect is in proportion to, over one week: the usual level, and `rest`."""
    per_day, week = map(round, day_and_week(dates))
    if step_of(dates) > DAY or week % per_day or not has_two_seasons(history, week):
        return np.ones((1, 1))
    profile = Deseasonalise(week, kind="additive")._learn(history).factors_
    times = dates_at(dates, 0, week)
    order = np.lexsort((times.minute, times.hour, times.day_of_week))
    days = profile[order].reshape(-1, per_day)
    distances = np.abs(days - np.median(days, axis=0)).sum(axis=1)
    rest = days[np.argmax(distances)][np.argsort(order) % per_day] - profile
    usual = profile + np.nanmean(history.y)
    is_amount = not is_logarithm and np.nanmin(history.y) >= 0  # nothing can fall from zero
    return np.array(
        [usual / usual.mean() if is_amount else np.ones(week), rest / (rest.std() or 1)]
    )


def require_dates(history: Recording) -> pd.Index:
    if history.trials is not None:
        raise ValueError("Holidays need one run of dates. Leave out the trials, or the holidays.")
    if history.axis.dates is None:
        raise ValueError(
            "Holidays need dates, and this series has none. Pass a pandas Series with a "
            "DatetimeIndex, or name the file's column of dates with --time; or leave holidays out."
        )
    return history.axis.dates


def check_country(country: Any) -> None:
    _calendar(country if isinstance(country, str) else repr(country), 2000, 1999)


def _holidays(country: str, first: int, last: int) -> list[tuple[int, str]]:
    """The day number and the name of each holiday in the years that these days lie in."""
    years = np.array([first, last], "datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    return _calendar(country, *years.tolist())


@lru_cache(maxsize=64)
def _calendar(country: str, first_year: int, last_year: int) -> list[tuple[int, str]]:
    import holidays  # slow to import

    code, _, region = country.upper().partition("-")
    try:
        kind = type(holidays.country_holidays(code))
    except NotImplementedError:
        from holidays.registry import COUNTRIES

        codes = {name.replace("_", " "): entry[1] for name, entry in COUNTRIES.items()}
        near = get_close_matches(country.lower(), codes, 1, 0.75)
        example = f'"{codes[near[0]]}" for {near[0].title()}' if near else '"US" or "DE"'
        raise ValueError(
            f"The holidays of {country!r} are unknown. Give a country's ISO code, such as "
            f"{example}; holidays.list_supported_countries() lists them."
        ) from None
    regions = {name.upper(): name for name in kind.subdivisions}
    if region and region not in regions:
        choice = f"Use one of {', '.join(kind.subdivisions)}, or" if regions else "Use"
        raise ValueError(f"{code} has no region {region!r}. {choice} {code!r} alone.")
    # The names must not follow the machine's locale: a stored model looks its effects up by them.
    language = "en_US" if "en_US" in kind.supported_languages else kind.default_language
    years = range(first_year, last_year + 1)
    found = kind(years=years, subdiv=regions.get(region), language=language)
    days = np.array(sorted(found), "datetime64[D]")
    return [(int(d.astype(int)), name) for d in days for name in found.get_list(d.item())]
