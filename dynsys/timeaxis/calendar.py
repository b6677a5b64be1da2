"""What dates say: the cycles of the calendar, the date of any step, and the clocks' changes."""

from typing import Any

import numpy as np
import pandas as pd

from dynsys.series import Integers
from dynsys.timeaxis.schedule import Schedule
from dynsys.timeaxis.steps import frequency_of, future_index, is_even

DAY = pd.Timedelta(days=1)
WEEK = 7 * DAY
# The steps in a season, by the name of pandas' step.
SEASONS = {"h": 24, "D": 7, "B": 5, "W": 365.25 / 7}
SEASONS |= dict.fromkeys(["M", "MS", "ME"], 12) | dict.fromkeys(["Q", "QS", "QE"], 4)


def as_dates(index: Any) -> pd.Index | None:
    """The index, if it holds several dates."""
    is_dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and len(index) > 1
    return index if is_dated else None


def calendar_season(index: Any) -> float | None:
    """The season that goes with the step of a dated index."""
    if as_dates(index) is None or not (isinstance(index, pd.PeriodIndex) or is_even(index)):
        return None
    step: Any = index.freq or frequency_of(index)
    if isinstance(step, Schedule | pd.offsets.BusinessHour):
        rows = int(index.normalize().value_counts().mode().iloc[0])  # those of an open day
        return rows if rows > 1 else None
    if step.n != 1 or type(step) is pd.DateOffset:
        return None
    return SEASONS.get(step.rule_code.split("-")[0])


def dates_at(dates: pd.Index, start: int, count: int) -> pd.DatetimeIndex:
    """The dates of `count` positions from `start`, where `dates` begins at position 0."""
    found = dates
    if start + count > len(dates):
        found = found.append(future_index(dates, start + count - len(dates)))
    if start < 0:
        span = pd.period_range if isinstance(dates, pd.PeriodIndex) else pd.date_range
        step = future_index(dates, 3).freq or step_of(dates)
        found = span(end=dates[0], periods=1 - start, freq=step)[:-1].append(found)
    found = found[max(start, 0) :][:count]
    return found.to_timestamp() if isinstance(found, pd.PeriodIndex) else found


def step_of(dates: pd.Index) -> pd.Timedelta:
    """The usual time between values."""
    first = dates[:100].to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates[:100]
    return (first[1:] - first[:-1]).median()


def day_and_week(dates: pd.Index) -> tuple[float, float]:
    """The steps in a day and in a week. Working days and opening hours have fewer."""
    step, first = step_of(dates), dates_at(dates, 0, len(dates)).tz_localize(None)
    if step <= DAY and first[-1] - first[0] >= WEEK:
        week = first[first < first[0] + WEEK]
        if len(week) < (WEEK - DAY / 2) / step:  # more is lacking than a change of the clocks takes
            return len(week) / week.day_of_week.nunique(), len(week)
    return DAY / step, WEEK / step


def day_numbers(dates: pd.DatetimeIndex) -> Integers:
    """The local day of each date, counted from 1970."""
    return dates.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)


def clock_positions(dates: pd.DatetimeIndex, start: int, count: int) -> Integers:
    """Each position, moved by as many steps as the clocks have been since the first date."""
    local = dates[:1].append(dates_at(dates, start, count))
    ahead = local.tz_localize(None) - local.tz_convert(None)
    moved = np.trunc((ahead[1:] - ahead[0]) / step_of(dates)).to_numpy().astype(np.int64)
    return start + np.arange(count) + moved
