"""The time axis: the rows of an index, put in order with a slot for each step."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dynsys.series import Floats, Integers
from dynsys.timeaxis.calendar import as_dates
from dynsys.timeaxis.rounding import unrounded
from dynsys.timeaxis.spacing import SparseError, UnevenError, check_density, counted, moment
from dynsys.timeaxis.steps import find_spacing, future_index, pandas_step, positions


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The even steps on which a recording lies. An array has no `index`.

    `slots` holds the step of each row as it was given, if any moved, and `doubt` says what was odd
    about their times. `dt` is the step as a number, and `fs` the rate in hertz, where known. Time
    starts afresh in each trial, and `zero` is the row at which it last did.
    """

    _stored_as = "dynsys.TimeAxis"

    index: pd.Index | None = None
    slots: Integers | None = None
    doubt: str = ""
    dt: float | None = None
    fs: float | None = None
    zero: int = 0

    @property
    def labels(self) -> pd.Index | None:
        """The index of the last trial, or all of it: the first label is at the time 0."""
        return self.index if self.index is None or not self.zero else self.index[self.zero :]

    @property
    def dates(self) -> pd.Index | None:
        return as_dates(self.labels)

    def spread(self, given: NDArray[Any]) -> NDArray[Any]:
        """Rows as they were given, laid on the steps, with NaN at gaps."""
        if self.slots is None or self.index is None:
            return given
        even = np.full((len(self.index), *given.shape[1:]), np.nan)
        even[self.slots] = given
        return even

    def as_given(self, values: Floats) -> Floats:
        """The reverse of `spread`."""
        return values if self.slots is None else values[self.slots]

    def steps_of(self, rows: Any) -> Any:
        """Positions among the given rows, as steps. Bad ones stay bad."""
        if self.slots is None or self.index is None or np.asarray(rows).dtype.kind not in "iu":
            return rows
        rows, slots = np.asarray(rows), np.append(self.slots, len(self.index))
        return np.where((rows >= 0) & (rows < len(slots)), slots[rows.clip(0, len(slots) - 1)], -1)


def times_of(index: Any) -> pd.Index | None:
    """The dates or numbers that an index stands for, or None if it only labels the rows."""
    if not isinstance(index, pd.Index) or isinstance(index, pd.MultiIndex) or index.empty:
        return None
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(index)
    if index.dtype.kind == "m":
        return pd.TimedeltaIndex(index).total_seconds()
    if index.dtype.kind in "iuf":
        # Whole numbers without a name are row numbers, in which a filter leaves holes.
        return None if index.dtype.kind != "f" and index.name is None else index.astype(float)
    with suppress(ValueError, TypeError):
        if (texts := index.astype(str)).str.match(r"\d{4}-\d\d").all():
            return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601"))
    return None


def place(index: pd.Index, axis: pd.DatetimeIndex | None = None) -> TimeAxis:
    """Sort the rows and find their gaps. An index that is even already is kept as it is.

    Where the times allow no even axis, the rows are taken one a step, with a `doubt`. Dates are
    laid on the steps of `axis`, if there is one, and a `ValueError` says if they have another step.

    >>> place(pd.to_datetime(["2024-01-04", "2024-01-02", "2024-01-01"])).slots.tolist()
    [3, 1, 0]
    """
    if (
        axis is None
        and getattr(index, "freq", None)
        and isinstance(index, pd.DatetimeIndex)
        and index.freq.n > 0
    ):
        return TimeAxis(index)
    times = times_of(index)
    if times is None or len(index) < 2:
        return TimeAxis(index, doubt=_holes(index))
    if times.hasnans or (times.dtype.kind == "f" and np.isinf(times).any()):
        return TimeAxis(index, doubt="lacks a time in some rows, so its rows were not sorted")
    order, doubts = np.arange(len(times)), []
    if not times.is_monotonic_increasing:
        order = order[::-1] if times.is_monotonic_decreasing else times.argsort(kind="stable")
        if not times.is_monotonic_decreasing:
            doubts.append("is out of order, so its rows were sorted")
    ordered = unrounded(times[order] if order[0] or doubts else times)
    if not ordered.is_unique:
        doubt = (
            f"has several rows at {moment(ordered[ordered.duplicated()][0])}, and each was taken "
            "as a step. To merge them, use lagwise.read with aggregate="
        )
        if doubts:  # several series, one after another
            return TimeAxis(index, doubt=doubt)
        return TimeAxis(index[order], order.argsort(), doubt)
    try:
        even, slots, dt = _even(ordered, axis)
    except (UnevenError, SparseError) as error:
        doubts.append(
            f"is not evenly spaced (the usual step is {error.words}), and each row was taken as a "
            "step. To resample it, use lagwise.read with step="
        )
        return TimeAxis(index[order], order.argsort(), ". It ".join(doubts))
    if absent := len(even) - len(index):
        first = moment(even[slots[np.argmax(np.diff(slots) > 1)] + 1])
        doubts.append(
            f"has no row for {counted(absent, 'time')}, the first {first}, left as gaps. To take "
            "the rows one after another, pass the values alone"
        )
    labels = _like(index, even) if absent else index[order] if order[0] or doubts else index
    moved = slots[order.argsort()] if absent or order[0] or doubts else None
    return TimeAxis(labels, moved, ". It ".join(doubts), dt)


def _even(times: pd.Index, axis: pd.DatetimeIndex | None) -> tuple[pd.Index, np.ndarray, Any]:
    if not isinstance(times, pd.DatetimeIndex):
        spacing = find_spacing(times)
        return spacing.index, spacing.slots, spacing.dt
    if axis is not None:
        counts = positions(axis, times)
        slots, moves = counts - counts[0], np.diff(counts)
        if moves.min() != 1:
            at = int(moves.argmin())
            raise ValueError(
                f"has another step than the training series: {moment(times[at + 1])} follows "
                f"{moment(times[at])}, where {moment(axis[1])} followed {moment(axis[0])}"
            )
        if slots[-1] < len(times):
            return times, slots, None
        check_density(slots[-1], len(times), "that of the training series")
        grid = times[:1].append(future_index(times[:1], int(slots[-1]), axis))
        return grid, slots, None
    if pandas_step(times):
        return times, np.arange(len(times)), None
    spacing = find_spacing(times)
    return spacing.index, spacing.slots, None


def _like(index: pd.Index, times: pd.Index) -> pd.Index:
    """The reverse of `times_of`."""
    if isinstance(index, pd.PeriodIndex):
        times = times.to_period(index.freq)
    elif index.dtype.kind == "m":
        times = pd.to_timedelta(times, unit="s")
    return times.rename(index.name)


def _holes(index: pd.Index) -> str:
    if isinstance(index, pd.RangeIndex) or index.dtype.kind not in "iu" or len(index) < 3:
        return ""
    moves = np.diff(index.to_numpy().astype(np.int64))
    if moves.min() < 1 or moves.min() == moves.max():
        return ""
    at = int(np.argmax(moves > moves.min()))
    return (
        f"skips from row {index[at]} to row {index[at + 1]}, and its rows were taken one after "
        "another. If values are missing there, put NaN in their place"
    )
