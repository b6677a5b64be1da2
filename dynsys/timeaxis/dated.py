"""The step of dates: months, a weekly schedule, or a duration."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from dynsys.timeaxis.schedule import Schedule
from dynsys.timeaxis.spacing import (
    JITTER,
    NOTICEABLE,
    Spacing,
    UnevenError,
    check_density,
    count_steps,
    counted,
    low_median,
)

DAY = 86_400
SECONDS = {"week": 7 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}


def of_dates(times: pd.DatetimeIndex) -> Spacing:
    """The spacing of sorted, distinct dates."""
    if len(times) == 1:
        day = pd.offsets.Day()
        return Spacing(date_range(times[0], 1, day), np.zeros(1, int), "1 day", day)
    wall = times.tz_localize(None)
    gaps = np.diff(seconds(wall))
    # Days follow the wall clock, and anything shorter follows elapsed time.
    if 2 * np.count_nonzero(gaps >= DAY) < len(gaps):
        return _of_schedule(times, wall, gaps) or _of_durations(times, times)
    wall = usual_clock(times)
    return (
        _of_months(times, wall, gaps / DAY)
        or _of_schedule(times, wall, gaps)
        or _of_durations(times, wall)
    )


def seconds(times: pd.DatetimeIndex) -> np.ndarray:
    """The time since the earliest date. Signed nanoseconds overflow after 292 years."""
    ticks, per_second = times.asi8, np.timedelta64(1, "s") / np.timedelta64(1, times.unit)
    return (ticks - ticks.min()).view(np.uint64) / per_second


def hertz(times: pd.Index) -> float | None:
    """The sampling rate of even dates that are less than a second apart."""
    is_dated = isinstance(times, pd.DatetimeIndex) and len(times) > 1
    step = (times[1] - times[0]).total_seconds() if is_dated else 0
    return 1 / step if 0 < step < 1 else None


def is_duration(step: Any) -> bool:
    """Whether a step is elapsed time. A day is not, though pandas before 3.0 calls it a tick."""
    return isinstance(step, pd.offsets.Tick) and not isinstance(step, pd.offsets.Day)


def usual_clock(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The wall clock, with a time of day put back where a change of the clocks skipped it."""
    wall = times.tz_localize(None)
    if times.tz is None:
        return wall
    usual = wall.normalize() + pd.Timedelta(low_median((wall - wall.normalize()).to_numpy()))
    return usual if (in_zone(usual, times.tz) == times).all() else wall


def in_zone(wall: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """Local times. One that the clocks skip moves on, and one that comes twice is the first."""
    if zone is None:
        return wall
    return wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")


def date_range(first: pd.Timestamp, count: int, step: Any, zone: Any = None) -> pd.DatetimeIndex:
    """`count` dates from `first`, which is on the wall clock of `zone` if one is given."""
    is_fine = first.nanosecond or (is_duration(step) and step.nanos % 1000)
    unit = "ns" if is_fine else "us"
    dates = pd.date_range(first.as_unit(unit), periods=count, freq=step, unit=unit)
    if first.unit == "ns":
        dates = in_nanoseconds(dates)
    return dates if zone is None else with_step(in_zone(dates, zone), step)


def in_nanoseconds(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The dates in pandas' usual unit, if they lie in its range: 1677 to 2262."""
    with suppress(pd.errors.OutOfBoundsDatetime):
        finer = dates.as_unit("ns")
        return finer if dates.freq is None or finer.freq else with_step(finer, dates.freq)
    return dates


def with_step(dates: pd.DatetimeIndex, step: Any) -> pd.DatetimeIndex:
    """The dates with their `freq` set, if pandas finds that they follow it."""
    with suppress(Exception):  # a skipped midnight raises pytz's own error in pandas 2
        return pd.DatetimeIndex(dates, freq=step)
    return dates


def in_words(length: float) -> str:
    """A number of seconds in the largest unit that divides it."""
    for unit, size in SECONDS.items():
        if length % size == 0:
            return counted(int(length // size), unit)
    return f"{length:.6g} seconds"


def _of_months(times: pd.DatetimeIndex, wall: pd.DatetimeIndex, days: np.ndarray) -> Spacing | None:
    if days.min() < 20 or np.median(days) < 28:
        return None
    ends, same_day = wall.is_month_end.all(), wall.day.nunique() == 1
    months = np.diff(wall.year * 12 + wall.month)
    if months.min() < 1 or (not ends and not same_day and len(set(days % 7)) == 1):
        return None  # every four weeks, say
    if not ends and not same_day and np.ptp(wall.day) > 7:
        return None
    slots = count_steps(months, lambda usual: counted(int(usual), "month"), jitter=0)
    size = int(months.sum() // slots[-1])
    words = counted(size, "month") if size % 12 else counted(size // 12, "year")
    first = wall[0]
    if same_day and not ends and 1 < first.day <= 28:
        offset = pd.DateOffset(months=size)
    else:
        # A day near the start or the end of each month stands for the month.
        edge = "E" if wall.day.min() > 20 else "S"
        first = first.replace(day=first.days_in_month if edge == "E" else 1)
        offset = to_offset(f"{size}M{edge}")
        if size % 12 == 0:
            offset = to_offset(f"{size // 12}Y{edge}-{first.month_name()[:3].upper()}")
        elif size == 3:
            quarters = pd.offsets.QuarterEnd if edge == "E" else pd.offsets.QuarterBegin
            offset = quarters(startingMonth=(first.month - 1) % 3 + (10 if edge == "E" else 1))
    index = date_range(first, slots[-1] + 1, offset, times.tz)
    moved = index[slots].tz_localize(None).normalize() != wall.normalize()
    return Spacing(index, slots, words, offset, np.flatnonzero(moved))


def _of_schedule(
    times: pd.DatetimeIndex, wall: pd.DatetimeIndex, gaps: np.ndarray
) -> Spacing | None:
    if gaps.min() == gaps.max() or gaps.min() <= 0 or (schedule := Schedule.of(wall)) is None:
        return None
    length, counts = schedule.step / 1e6, schedule.count(wall)
    words = f"{in_words(length)} ({schedule.days}, {schedule.hours})"
    check_density(counts[-1] - counts[0], len(times), words)
    index = in_zone(in_nanoseconds(schedule.at(np.arange(counts[0], counts[-1] + 1))), times.tz)
    spacing = Spacing(index, counts - counts[0], words, schedule)
    if length < DAY:
        return spacing
    offset, words = pd.offsets.CustomBusinessDay(weekmask=schedule.days), f"1 day ({schedule.days})"
    if schedule.days == "Mon Tue Wed Thu Fri":
        offset, words = pd.offsets.BusinessDay(), "1 working day"
    return replace(spacing, index=with_step(index, offset), words=words, step=offset)


def _of_durations(times: pd.DatetimeIndex, clock: pd.DatetimeIndex) -> Spacing:
    elapsed = seconds(clock)
    gaps = np.diff(elapsed)
    slots = count_steps(gaps, lambda usual: in_words(round(usual, 9)))
    length = _round_step(elapsed[-1], slots[-1])
    if length % DAY and gaps[0] % DAY == 0 and not (gaps % DAY).any():  # twice a month, say
        usual = np.median(gaps)
        raise UnevenError(in_words(usual), np.flatnonzero(gaps != usual) + 1)
    # The grid runs through the typical time, which the first need not be.
    lags = elapsed - slots * length
    lag = np.partition(lags, len(lags) // 2)[len(lags) // 2]
    first = clock[0] + np.timedelta64(round(1e6 * lag), "us")
    if length % (7 * DAY) == 0:
        offset = pd.offsets.Week(int(length // (7 * DAY)), weekday=first.day_of_week)
    elif length % DAY == 0:
        offset = pd.offsets.Day(int(length // DAY))
    else:
        offset = to_offset(pd.Timedelta(round(1e9 * length), unit="ns"))
    index = date_range(first, slots[-1] + 1, offset, None if clock.tz else times.tz)
    moved = np.flatnonzero(np.abs(lags - lag) > NOTICEABLE * length)
    return Spacing(index, slots, in_words(length), offset, moved)


def _round_step(span: float, steps: int) -> float:
    """The round step that a wandering clock was aiming at, unless the clock drifts away from it."""
    for unit in (DAY, 3600, 60, 1, 1e-3):
        size = round(round(span / steps / unit) * unit, 3)
        if abs(span - size * steps) <= size * min(JITTER, NOTICEABLE * steps):
            return size
    return max(round(span / steps, 9), 1e-9)
