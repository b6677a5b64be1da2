"""The even step that sorted, distinct times follow, and the slot that each of them takes."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from lagwise.tables.wording import counted, quoted, setting

# A clock may be off by this share of a step before the times count as uneven.
JITTER = 0.25
# A time that is off by more than this share of a step is reported.
NOTICEABLE = 0.01
# Times printed with few decimals keep to a band this many steps wide. A skipped row makes it a
# whole step wide, once there are enough rows to show it.
ROUNDING_BAND, FEWEST_ROUNDED = 0.85, 20
# The shortest step is the series' own if this share of the steps take it, and else a stray row.
COMMON_SHARE = 0.1
# A series that is nine parts gap has a mistyped date or a wrong step.
MOST_SLOTS_PER_ROW = 10

SECOND, DAY = pd.Timedelta(seconds=1), pd.Timedelta(days=1)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_UNITS = {"week": "7D", "day": "1D", "hour": "1h", "minute": "1min", "second": "1s"}
_ALIASES = {
    "second": "s", "sec": "s", "minute": "min", "hour": "h", "H": "h", "day": "D", "d": "D",
    "week": "W", "w": "W", "month": "MS", "M": "MS", "quarter": "QS", "Q": "QS", "year": "YS",
    "Y": "YS",
}  # fmt: skip


@dataclass(frozen=True)
class Spacing:
    """An even `index`, the position in it of each time, and the step in words.

    `moved` marks the times that are not quite those of their slots.
    """

    index: pd.Index
    slots: np.ndarray
    words: str
    moved: np.ndarray
    dt: float | None = None


class UnevenError(ValueError):
    """The times at `positions` do not follow those before them by whole steps of `words`."""

    def __init__(self, positions: np.ndarray, words: str) -> None:
        self.positions, self.words = positions, words


class SparseError(ValueError):
    """The times would leave nearly every slot of `words` empty."""

    def __init__(self, slots: float, words: str) -> None:
        self.slots, self.words = int(slots), words


def find_spacing(times: pd.Index) -> Spacing:
    """The step that the times follow by themselves."""
    if not isinstance(times, pd.DatetimeIndex):
        return _of_numbers(times.to_numpy(dtype=float))
    if len(times) == 1:
        return Spacing(pd.date_range(times[0], periods=1), np.zeros(1, int), "1 day", np.zeros(1))
    wall = times.tz_localize(None)
    return _of_months(times, wall) or _of_working_days(times, wall) or _of_durations(times, wall)


def resample(times: pd.Index, step: str) -> Spacing:
    """Slots of a step that the user chose. Several times may share one."""
    unmoved = np.zeros(len(times), dtype=bool)
    if not isinstance(times, pd.DatetimeIndex):
        size = float(pd.to_numeric(step, errors="coerce"))
        if not 0 < size < np.inf:
            raise ValueError(
                f"The times are numbers, so {setting('step')} takes a positive number in their "
                f"units; got {quoted(step)}."
            )
        values = times.to_numpy(dtype=float)
        # Edges fall between the times, so that rounding cannot carry a row across one.
        margin = min(size, np.median(np.diff(values)) if len(values) > 1 else size) / 2
        slots = np.floor((values - values[0] + margin) / size)
        _check_density(slots[-1], len(times), f"{size:g}")
        index = _number_index(values[0], size, int(slots[-1]) + 1)
        return Spacing(index, slots.astype(int), f"{size:g}", unmoved, size)
    offset = _offset(step)
    length = times[0] + 2 * offset - (times[0] + offset)
    _check_density((times[-1] - times[0]) / length, len(times), step)
    counts = pd.Series(0, index=times).resample(offset).size()
    return Spacing(counts.index, np.repeat(np.arange(len(counts)), counts), step, unmoved)


def _offset(step: str) -> pd.DateOffset:
    count, unit = re.fullmatch(r"\s*([\d.]*)\s*(.*?)\s*", step, re.DOTALL).groups()  # type: ignore[union-attr]
    try:
        offset = to_offset(count + _ALIASES.get(unit.removesuffix("s"), unit))
    except ValueError:
        offset = None
    if not unit or offset is None or offset.n < 1:
        raise ValueError(
            f"The times are dates, so {setting('step')} takes a length such as 15min, hour, day, "
            f"week, month or a pandas frequency; got {quoted(step)}."
        )
    return offset


def _of_numbers(values: np.ndarray) -> Spacing:
    if len(values) == 1:
        return Spacing(pd.Index(values), np.zeros(1, int), "1", np.zeros(1), 1.0)
    slots = np.arange(len(values))
    step = (values[-1] - values[0]) / slots[-1]
    band = np.ptp(values - step * slots) / step
    if len(values) < FEWEST_ROUNDED or band > ROUNDING_BAND or not (values % 1).any():
        slots = _count_steps(np.diff(values), lambda usual: f"{usual:.6g}")
        step = (values[-1] - values[0]) / slots[-1]
    step = _simplest(step, max(np.ptp(values - step * slots), 1e-9 * step) / slots[-1])
    index = _number_index(values[0], step, slots[-1] + 1)
    moved = np.abs(values - index.to_numpy()[slots]) > NOTICEABLE * step
    if moved.any():
        decimals = next((n for n in range(15) if np.array_equal(values.round(n), values)), 15)
        moved &= np.abs(values - index.to_numpy()[slots]) > 0.99 * 10.0**-decimals
    return Spacing(index, slots, f"{step:.6g}", moved, step)


def _simplest(step: float, slack: float) -> float:
    """The step that was meant: a short number, or one over a whole sampling rate."""
    short = [float(f"{step:.{digits}g}") for digits in range(1, 18)]
    candidates = (*short[:2], 1 / max(1, round(1 / step)), *short[2:])
    return next(candidate for candidate in candidates if abs(candidate - step) <= slack)


def _number_index(first: float, step: float, length: int) -> pd.Index:
    values = first + step * np.arange(length)
    if first % 1 == 0 and step % 1 == 0 and np.abs(values).max() < 2**53:
        return pd.Index(values.astype(np.int64))
    # 0.1 * 3 should read 0.3.
    return pd.Index(np.round(values, 9 - int(np.floor(np.log10(step)))))


def _of_months(times: pd.DatetimeIndex, wall: pd.DatetimeIndex) -> Spacing | None:
    days = np.diff(wall.to_numpy()) / DAY.to_numpy()
    if days.min() < 20 or np.median(days) < 28:
        return None
    ends, same_day = wall.is_month_end.all(), wall.day.nunique() == 1
    months = np.diff(wall.year * 12 + wall.month)
    if months.min() < 1 or (not ends and not same_day and len(set(days % 7)) == 1):
        return None  # every four weeks, say
    if not ends and not same_day and np.ptp(wall.day) > 7:
        return None
    slots = _count_steps(months, lambda usual: counted(int(usual), "month"), jitter=0)
    size = int(months.sum() // slots[-1])
    unit, count = ("year", size // 12) if size % 12 == 0 else ("month", size)
    first = times[0]
    if same_day and not ends and 1 < first.day <= 28:
        offset = pd.DateOffset(months=size)
    else:
        # The first or last working day of each month stands for the month.
        at_end = wall.day.min() > 20
        first = first + pd.offsets.MonthEnd(0) if at_end else first.replace(day=1)
        edge, anchor = "E" if at_end else "S", first.month_name()[:3].upper()
        quarter = ("OCT", "NOV", "DEC", "JAN", "FEB", "MAR")[
            (first.month - 1) % 3 + 3 * (not at_end)
        ]
        offset = to_offset(
            f"{count}Y{edge}-{anchor}" if unit == "year"
            else f"Q{edge}-{quarter}" if size == 3
            else f"{size}M{edge}"
        )  # fmt: skip
    index = pd.date_range(first, periods=slots[-1] + 1, freq=offset)
    return Spacing(index, slots, counted(count, unit), index[slots].date != times.date)


def _of_working_days(times: pd.DatetimeIndex, wall: pd.DatetimeIndex) -> Spacing | None:
    """Days, where the same weekdays are always left out: a closed shop is not a gap."""
    if wall[-1] - wall[0] < 14 * DAY or wall[1] - wall[0] < DAY:
        return None
    open_days = sorted(set(wall.day_of_week))
    if len(open_days) not in (4, 5, 6) or (wall - wall.normalize()).nunique() > 1:
        return None
    if np.median(np.diff(wall.to_numpy())) != DAY:
        return None
    mask = " ".join(_WEEKDAYS[day] for day in open_days)
    usual = open_days == [0, 1, 2, 3, 4]
    offset = pd.offsets.BusinessDay() if usual else pd.offsets.CustomBusinessDay(weekmask=mask)
    days = wall.to_numpy().astype("M8[D]")
    slots = np.busday_count(days[0], days, weekmask=mask)
    words = "1 working day" if usual else f"1 day ({mask})"
    _check_density(slots[-1], len(times), words)
    index = pd.date_range(times[0], times[-1], freq=offset)
    return Spacing(index, slots, words, np.zeros(len(times), dtype=bool))


def _of_durations(times: pd.DatetimeIndex, wall: pd.DatetimeIndex) -> Spacing:
    # Days follow the wall clock, and anything shorter follows elapsed time.
    daily = (wall[1:] - wall[:-1]).median() >= DAY
    clock = wall if daily else times
    seconds = (clock - clock[0]).total_seconds().to_numpy()
    slots = _count_steps(np.diff(seconds), lambda usual: _in_words(pd.Timedelta(seconds=usual)))
    step = _round_step(seconds, slots)
    if not (seconds % DAY.total_seconds()).any() and step % DAY:  # twice a month, say
        usual = np.median(np.diff(seconds))
        odd = np.flatnonzero(np.diff(seconds) != usual) + 1
        raise UnevenError(odd, _in_words(pd.Timedelta(seconds=usual)))
    # The grid runs through the typical time, which the first need not be.
    lags = np.sort(seconds - slots * (step / SECOND))
    first = times[0] + pd.Timedelta(microseconds=round(1e6 * lags[len(lags) // 2]))
    if step % (7 * DAY) == pd.Timedelta(0):
        offset = pd.offsets.Week(step.days // 7, weekday=first.day_of_week)
    else:
        offset = pd.offsets.Day(step.days) if step % DAY == pd.Timedelta(0) else to_offset(step)
    index = pd.date_range(first, periods=slots[-1] + 1, freq=offset)
    return Spacing(index, slots, _in_words(step), abs(index[slots] - times) > NOTICEABLE * step)


def _round_step(seconds: np.ndarray, slots: np.ndarray) -> pd.Timedelta:
    """The round step that a wandering clock was aiming at, unless the clock drifts away from it."""
    exact = pd.Timedelta(round(1e9 * seconds[-1] / slots[-1]), unit="ns")
    for unit in ("D", "h", "min", "s", "ms"):
        size = exact.round(unit).total_seconds()
        drift = abs(seconds[-1] - size * slots[-1])
        if drift <= size * min(JITTER, NOTICEABLE * slots[-1]):
            return exact.round(unit)
    return exact


def _in_words(step: pd.Timedelta) -> str:
    for unit, length in _UNITS.items():
        if step % pd.Timedelta(length) == pd.Timedelta(0):
            return counted(step // pd.Timedelta(length), unit)
    return f"{step / SECOND:.6g} seconds"


def _count_steps(
    gaps: np.ndarray, describe: Callable[[float], str], jitter: float = JITTER
) -> np.ndarray:
    """The slot of each time, given the distances between them."""
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    failures = []
    for guess in (usual, gaps.min()):
        single = np.abs(gaps / guess - 1) <= jitter
        step = gaps[single].mean() if np.mean(gaps == guess) < 0.5 else guess
        counts = np.maximum(np.rint(gaps / step), 1)
        failures.append(np.flatnonzero(np.abs(gaps / step - counts) > jitter) + 1)
        if not len(failures[-1]) and single.mean() >= COMMON_SHARE:
            _check_density(counts.sum(), len(gaps) + 1, describe(step))
            return np.concatenate([[0], np.cumsum(counts)]).astype(int)
    raise UnevenError(failures[0], describe(usual))


def _check_density(slots: float, rows: int, words: str) -> None:
    if slots > MOST_SLOTS_PER_ROW * rows:
        raise SparseError(slots, words)
