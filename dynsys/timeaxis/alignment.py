"""One index beside another: the trials of a recording, its drivers, and a history after it."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dynsys.series import Integers
from dynsys.timeaxis.axis import TimeAxis, place, times_of
from dynsys.timeaxis.spacing import NOTICEABLE, counted, moment
from dynsys.timeaxis.steps import is_even, positions


def axis_of(y: Any, trials: Integers | None = None) -> TimeAxis:
    """The steps of a pandas object. Time may restart in each of its numbered `trials`."""
    if not _is_pandas(y):
        return TimeAxis()
    if trials is None:
        return place(y.index)
    if times_of(y.index) is None:
        return TimeAxis(y.index)
    edges = [0, *np.flatnonzero(np.diff(trials)) + 1, len(y)]
    parts: list[Any] = [place(y.index[start:stop]) for start, stop in pairwise(edges)]
    starts = np.cumsum([0, *(len(part.index) for part in parts[:-1])])
    rows = (start + np.arange(len(part.index)) for start, part in zip(starts, parts, strict=True))
    slots = np.concatenate([part.as_given(own) for part, own in zip(parts, rows, strict=True)])
    return TimeAxis(
        parts[0].index.append([part.index for part in parts[1:]]),
        None if all(part.slots is None for part in parts) else slots,
        next((part.doubt for part in parts if part.doubt), ""),
        max(parts, key=lambda part: len(part.index)).dt,
    )


def axis_after(y: Any, known: pd.Index | None, name: str) -> TimeAxis:
    """The steps of a pandas object, which must be those of the `known` index."""
    if not _is_pandas(y):
        return TimeAxis()
    dates = _dates(known)
    try:
        axis = place(y.index, dates if dates is not None and is_even(dates) else None)
        step = place(known).dt if axis.dt and known is not None and dates is None else None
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
    if found < given:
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


def _dates(index: Any) -> pd.DatetimeIndex | None:
    times = times_of(index)
    return times if isinstance(times, pd.DatetimeIndex) else None


def _is_pandas(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame)
