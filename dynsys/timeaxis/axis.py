"""The time axis: the rows of an index, put in order with a slot for each step."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dynsys.series import Floats, Integers
from dynsys.timeaxis.calendar import as_dates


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
