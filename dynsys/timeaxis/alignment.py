"""A pandas object on its timeline, and beside another index: its drivers', or a history's."""

from functools import partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np
import pandas as pd

from dynsys.series import Integers
from dynsys.timeaxis.axis import TimeAxis, times_of
from dynsys.timeaxis.dated import hertz
from dynsys.timeaxis.spacing import NOTICEABLE, counted, moment
from dynsys.timeaxis.steps import find_spacing, is_even, positions, spacing_on
from dynsys.timeaxis.timeline import joined, lay_out


def axis_of(y: Any, trials: Integers | None = None, on: pd.DatetimeIndex | None = None) -> TimeAxis:
    """The steps of a pandas object. Time may restart in each of its numbered `trials`.

    Dates are laid `on` the steps of other dates, if those are given. Rows that allow no even axis
    are taken one a step, with a `doubt`. If each step has one row, the rows keep their labels.

    >>> axis_of(pd.Series(0, pd.to_datetime(["2024-01-04", "2024-01-02", "2024-01-01"]))).slots
    array([3, 1, 0])
    """
    if not _is_pandas(y):
        return TimeAxis()
    index, times = y.index, times_of(y.index)
    if on is None and isinstance(index, pd.DatetimeIndex) and index.freq and index.freq.n > 0:
        return TimeAxis(index, fs=hertz(index))
    if times is None or len(index) < 2:
        return TimeAxis(index, doubt=_holes(index) if trials is None else "")
    if times.hasnans or (times.dtype.kind == "f" and np.isinf(times).any()):
        return TimeAxis(index, doubt="lacks a time in some rows, so its rows were not sorted")
    spacing_of = find_spacing if on is None or times.dtype.kind != "M" else partial(spacing_on, on)
    edges = [0, *np.flatnonzero(np.diff([] if trials is None else trials)) + 1, len(y)]
    parts, numbered = [], pd.Series(times)
    for trial in starmap(slice, pairwise(edges)):
        merge = _repeats_are_copies(y.iloc[trial], times[trial])
        parts.append(lay_out(numbered.iloc[trial], spacing_of, merge=merge))
    timeline = joined(enumerate(parts))
    doubts = [*timeline.doubts(gaps=". To take the rows one after another, pass the values alone")]
    if timeline.fault:
        doubts.append(
            f"{timeline.fault}. Each row was taken as a step. To merge or resample the rows, use "
            "lagwise.read with aggregate= or step="
        )
    elif timeline.repeats:
        doubts.append(f"{timeline.repeats}. Their values are the same too, so each counts once")
    slots = timeline.slots
    is_whole = np.array_equal(slots, np.arange(len(y)))
    given = None if is_whole and slots.index.is_monotonic_increasing else slots.sort_index().values
    if given is not None:
        index = index[slots.index] if is_whole else _like(index, timeline.index)
    return TimeAxis(index, given, ". It ".join(doubts), timeline.dt, timeline.fs)


def axis_after(y: Any, known: pd.Index | None, name: str) -> TimeAxis:
    """The steps of a pandas object, which must be those of the `known` index."""
    dates = _dates(known)
    try:
        axis = axis_of(y, on=dates if dates is not None and is_even(dates) else None)
        is_numbered = axis.dt and known is not None and dates is None
        step = axis_of(pd.Series(0, known)).dt if is_numbered else None
        if step and axis.dt and abs(axis.dt / step - 1) > NOTICEABLE:
            raise ValueError(
                f"has a step of {axis.dt:.6g}, and the training series one of {step:.6g}"
            )
    except ValueError as error:
        raise ValueError(f"{name} {error}. Resample it, or fit a model at its step.") from None
    return axis


def steps_to(index: Any, axis: Any) -> int | None:
    """The steps from the first label of `axis` to the first of `index`, if the labels tell."""
    times, known = times_of(index), times_of(axis)
    if times is None or known is None or len(known) < 2 or not known[0] < known[-1]:
        return None
    if isinstance(times, pd.DatetimeIndex) != isinstance(known, pd.DatetimeIndex):
        return None
    if not isinstance(known, pd.DatetimeIndex):
        # An experiment's clock may start again, so only a later time places a series.
        steps = (times[0] - known[0]) / (known[-1] - known[0]) * (len(known) - 1)
        return round(steps) if steps >= len(known) - 0.5 else None
    steps = int(positions(known, times[:1])[0])
    if steps <= 0 or is_even(known):
        return steps
    rows = positions(known, known)  # each row was taken as a step
    return int(rows.searchsorted(steps)) + max(steps - int(rows[-1]) - 1, 0)


def by_date(X: Any, index: Any, name: str, doubts: list[str], given: int) -> Any:
    """The drivers at the dates of `index`, or None if they can only be taken row for row.

    `given` counts the rows that the series came with. What is odd is added to `doubts`.
    """
    wanted, held = (_dates(index), _dates(X.index)) if _is_pandas(X) else (None, None)
    if wanted is None or held is None or not wanted.is_unique:
        return None
    if (wanted.tz is None) != (held.tz is None):
        wanted, held = wanted.tz_localize(None), held.tz_localize(None)
    rows = held.get_indexer(wanted) if held.is_unique else np.full(len(wanted), -1)
    found = np.count_nonzero(rows >= 0)
    if found < min(given, len(wanted)):
        lacking = moment(wanted[np.argmax(rows < 0)])
        # As many rows as the series may be the same months by other labels, or a shift on purpose.
        if len(X) == given:
            doubts.append(
                f"The dates of {name} ({moment(held.min())} to {moment(held.max())}) are not those "
                f"that are needed ({moment(wanted[0])} to {moment(wanted[-1])}): it has no single "
                f"row for {lacking}. Its rows were taken in their order. Give it the right dates, "
                "or pass its values alone."
            )
        if len(X) == given or not found:
            return None
        absent = counted(len(wanted) - int(found), "date")
        doubts.append(f"{name} has no row for {absent}, the first {lacking}, left as gaps.")
    return X.reset_index(drop=True).reindex(rows).set_axis(index)


def _repeats_are_copies(y: Any, times: pd.Index) -> bool:
    return times.is_unique or (pd.DataFrame(y).groupby(times).nunique(False) == 1).all(axis=None)


def _like(index: pd.Index, times: pd.Index) -> pd.Index:
    """The reverse of `times_of`."""
    if isinstance(index, pd.PeriodIndex):
        times = times.to_period(index.freq)
    elif index.dtype.kind == "m":
        times = pd.to_timedelta(times, unit="s")
    return times.rename(index.name)


def _holes(index: pd.Index) -> str:
    moves = np.diff(index.to_numpy().astype(np.int64)) if index.dtype.kind in "iu" else np.ones(0)
    if not len(moves) or not 1 <= moves.min() < moves.max():
        return ""
    at = int(np.argmax(moves > moves.min()))
    return (
        f"skips from row {index[at]} to row {index[at + 1]}, and its rows were taken one after "
        "another. If values are missing there, put NaN in their place"
    )


def _dates(index: Any) -> pd.DatetimeIndex | None:
    times = times_of(index)
    return times if isinstance(times, pd.DatetimeIndex) else None


def _is_pandas(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame)
