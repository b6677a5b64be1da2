"""Working days and opening hours. A time of the week that never has a row is not a gap."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import low_median

# Times here are microseconds on the wall clock since a Monday's midnight.
MONDAY = np.datetime64("1970-01-05", "us")
DAY = 86_400 * 10**6
WEEK = 7 * DAY
# Less than this is a logger's daily hiccup. One day a week is a little more.
LEAST_CLOSED_SHARE = 1 / 8
SHORTEST_STEP = 10**6


@dataclass(frozen=True, eq=False)
class Schedule:
    """The times of the week that have a row, in order, and the usual step between them."""

    times: np.ndarray
    step: int

    @classmethod
    def of(cls, wall: pd.DatetimeIndex) -> Self | None:
        """The schedule that accounts for most of the absent rows, if there is one."""
        ticks = _ticks(wall)
        gaps, span = np.diff(ticks), ticks[-1] - ticks[0]
        step = int(low_median(gaps))
        if step < SHORTEST_STEP or DAY % step or gaps.max() == step or span < 2 * DAY:
            return None
        day, clock = np.divmod(ticks % WEEK, DAY)
        hours, days = np.unique(clock), np.unique(day)
        # Sessions may start off the step, as after a lunch break, but a clock that jitters has
        # a new time of day in nearly every row.
        if len(hours) > 1 and (np.diff(hours).min() < step or 2 * len(hours) > len(clock)):
            return None
        # A day must go by twice to count as closed. One weekend will do if the nights are closed.
        if span < 2 * WEEK:
            passed = np.arange(ticks[0] // DAY, ticks[-1] // DAY + 1) % 7
            weekend = len(hours) * step < DAY and days.max() < 5 and (passed > 4).any()
            days = np.arange(5 if weekend else 7)
        elif len(days) < 4 and step == DAY:
            return None
        opened = [hours] * len(days)
        if span >= 3 * WEEK:  # enough to show a short Friday
            used = (clock[day == one] for one in days)
            opened = [hours[(hours >= one.min()) & (hours <= one.max())] for one in used]
        schedule = cls(
            np.concatenate([DAY * d + h for d, h in zip(days, opened, strict=True)]), step
        )
        absent = span // step + 1 - len(ticks)
        unexplained = np.ptp(schedule.count(wall[[0, -1]])) + 1 - len(ticks)
        is_closed = len(schedule.times) * step <= (1 - LEAST_CLOSED_SHARE) * WEEK
        return schedule if is_closed and (step == DAY or 2 * unexplained < absent) else None

    def count(self, wall: pd.DatetimeIndex) -> np.ndarray:
        """The number of each time. A closed time has the number of the next open one."""
        weeks, within = np.divmod(_ticks(wall), WEEK)
        return weeks * len(self.times) + np.searchsorted(self.times, within)

    def at(self, counts: np.ndarray) -> pd.DatetimeIndex:
        """The reverse of `count`."""
        weeks, within = np.divmod(counts.astype(np.int64), len(self.times))
        return pd.DatetimeIndex(MONDAY + (weeks * WEEK + self.times[within]).astype("m8[us]"))

    @property
    def days(self) -> str:
        """The open days, as pandas' weekmask."""
        return " ".join(self.at(np.arange(len(self.times))).day_name().unique().str[:3])

    @property
    def hours(self) -> str:
        """The first and the last time of day."""
        clock = self.times % DAY // (60 * 10**6)
        return " to ".join(f"{at // 60:02}:{at % 60:02}" for at in (clock.min(), clock.max()))


def _ticks(wall: pd.DatetimeIndex) -> np.ndarray:
    return (wall.to_numpy().astype("M8[us]") - MONDAY).astype(np.int64)
