"""The step of an index, the labels that follow it, and where other times lie on it."""

from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis import dated
from dynsys.timeaxis.numeric import number_index, of_numbers
from dynsys.timeaxis.schedule import Schedule
from dynsys.timeaxis.spacing import Spacing, UnevenError, check_density, low_median, moment


def find_spacing(times: pd.Index) -> Spacing:
    """The step that sorted, distinct times follow. They are dates or numbers."""
    if not isinstance(times, pd.DatetimeIndex):
        return of_numbers(times.to_numpy(dtype=float))
    # What looks like gaps or jitter may be a calendar, such as the last working day of each month.
    try:
        found = dated.of_dates(times)
        is_exact = len(found.index) == len(times) and not len(found.moved)
        if is_exact or not (step := pandas_step(times)):
            return found
        words = found.words
    except UnevenError:
        if not (step := pandas_step(times)):
            raise
        words = step.freqstr
    return Spacing(dated.with_step(times, step), np.arange(len(times)), words, step)


def spacing_on(axis: pd.DatetimeIndex, times: pd.Index) -> Spacing:
    """Sorted, distinct dates on the steps of an even `axis`, which is a training series'."""
    counts = positions(axis, times)
    slots, moves, words = counts - counts[0], np.diff(counts), "that of the training series"
    if len(moves) and moves.min() != 1:
        at = int(moves.argmin())
        raise ValueError(
            f"has another step than the training series: {moment(times[at + 1])} follows "
            f"{moment(times[at])}, where {moment(axis[1])} followed {moment(axis[0])}"
        )
    if slots[-1] >= len(times):
        check_density(slots[-1], len(times), words)
        times = times[:1].append(future_index(times[:1], int(slots[-1]), axis))
    return Spacing(times, slots, words)


def resampled(step: Any, words: str, times: pd.Index) -> Spacing:
    """Sorted, distinct times in slots of `step`, a number or an offset. They may share one."""
    if not isinstance(times, pd.DatetimeIndex):
        values = times.to_numpy(dtype=float)
        # Edges fall between the times, so that rounding cannot carry a row across one.
        margin = min(step, np.median(np.diff(values)) if len(values) > 1 else step) / 2
        slots = np.floor((values - values[0] + margin) / step)
        check_density(slots[-1], len(values), words)
        index = number_index(values[0], step, int(slots[-1]) + 1)
        return Spacing(index, slots.astype(np.int64), words, step)
    start = pd.Timestamp("2000-01-03") + step
    length = (start + step - start).total_seconds()
    check_density(dated.seconds(times)[-1] / length, len(times), words)
    # Days follow the wall clock, on which a change of the clocks may skip midnight.
    clock = times if dated.is_duration(step) else times.tz_localize(None)
    counts = pd.Series(0, index=clock).resample(step).size()
    index = counts.index if clock is times else dated.in_zone(counts.index, times.tz)
    slots = np.repeat(np.arange(len(counts)), counts)
    return Spacing(dated.with_step(index, step), slots, words, step)


def pandas_step(dates: pd.DatetimeIndex) -> Any:
    """The frequency that pandas knows or can infer, if the dates do follow it."""
    if dates.freq is not None or len(dates) < 3:
        return dates.freq
    step = pd.DatetimeIndex(dates, freq="infer").freq
    return dated.with_step(dates, step).freq if step else None


def frequency_of(dates: pd.DatetimeIndex) -> Any:
    """A pandas offset or a `Schedule`. Uneven dates get their usual step."""
    if step := pandas_step(dates):
        return step
    distinct = dates.dropna().unique().sort_values()
    try:
        return dated.of_dates(distinct).step
    except UnevenError:
        return pd.tseries.frequencies.to_offset(pd.Timedelta(low_median(np.diff(distinct.values))))


def future_index(index: pd.Index, count: int, axis: Any = None) -> pd.Index:
    """The `count` labels that follow `index`; positions, if its labels have no step.

    A few dates may not show their step, so they go on at that of `axis`, if there is one.

    >>> future_index(pd.Index([0.5, 1.0]), 2).tolist()
    [1.5, 2.0]
    """
    if isinstance(index, pd.PeriodIndex):
        if len(index) > 1 and np.ptp(index.asi8) > (len(index) - 1) * index.freq.n:
            return future_index(index.to_timestamp(), count).to_period(index.freq)
        return pd.period_range(index[-1] + 1, periods=count, name=index.name)
    if isinstance(index, pd.DatetimeIndex):
        known = axis if isinstance(axis, pd.DatetimeIndex) and is_even(axis) else index.dropna()
        if known.freq is not None or known.min() < known.max():
            return _dates_after(index.dropna(), count, frequency_of(known)).rename(index.name)
    if len(index) > 1 and index.dtype.kind in "iufm":
        labels = index.to_numpy()
        step = low_median(np.diff(labels))
        return pd.Index(labels[-1] + step * np.arange(1, count + 1), name=index.name)
    return pd.RangeIndex(len(index), len(index) + count)


def is_even(dates: pd.DatetimeIndex) -> bool:
    """Whether there are several dates, in order, with one for each step."""
    if len(dates) < 2 or not dates.is_monotonic_increasing or not dates.is_unique:
        return False
    return bool(pandas_step(dates) or positions(dates, dates[-1:])[0] == len(dates) - 1)


def positions(axis: pd.DatetimeIndex, dates: pd.DatetimeIndex) -> np.ndarray:
    """The steps from the start of an even `axis`, carried on both ways, to each of `dates`."""
    step = frequency_of(axis)
    if axis.tz is not None and dates.tz is not None:
        dates = dates.tz_convert(axis.tz)
    if dated.is_duration(step) and axis.tz is not None and dates.tz is not None:
        both = axis[:1].tz_convert(None).append(dates.tz_convert(None))
    else:
        both = axis[:1].tz_localize(None).append(dates.tz_localize(None))
    if isinstance(step, Schedule):
        counts = step.count(both)
    elif months := _months(step):
        counts = (both.year * 12 + both.month - both.year[0] * 12 - both.month[0]) // months
    elif length := _length(step):
        elapsed = dated.seconds(both)
        counts = np.floor((elapsed - elapsed[0]) / length + 0.5)
    else:
        grid = pd.date_range(both.min() - step, both.max() + step, freq=step, unit=both.unit)
        counts = grid.get_indexer(both, method="nearest")
    return (np.asarray(counts) - counts[0])[1:].astype(np.int64)


def _dates_after(index: pd.DatetimeIndex, count: int, step: Any) -> pd.DatetimeIndex:
    if isinstance(step, Schedule):
        last = step.count(index[-1:].tz_localize(None))[0]
        return dated.in_zone(
            dated.in_nanoseconds(step.at(last + np.arange(1, count + 1))), index.tz
        )
    last = index[-1] if dated.is_duration(step) else dated.usual_clock(index[-9:])[-1]
    dates = dated.date_range(last, count + 1, step, None if dated.is_duration(step) else index.tz)
    # A date that is off an anchored step is rolled forward, and so is already the next.
    return dates[:-1] if dates[0] > index[-1] else dates[1:]


def _months(step: Any) -> int:
    if type(step) is pd.DateOffset:
        return step.n * (step.kwds.get("months", 0) + 12 * step.kwds.get("years", 0))
    return step.n * {"M": 1, "Q": 3, "Y": 12}.get(step.rule_code.lstrip("CB")[:1], 0)


def _length(step: Any) -> float:
    if isinstance(step, pd.offsets.Week | pd.offsets.Day):
        return step.n * dated.DAY * (7 if isinstance(step, pd.offsets.Week) else 1)
    return step.nanos / 1e9 if dated.is_duration(step) else 0
