"""What reading gives: a series with its drivers, or the reason why there is none."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """One series, evenly spaced, and what came with it.

    Attributes
    ----------
    y
        The values, with NaN at gaps. The index holds dates (with `freq` set), the numbers of
        a time column, or positions.
    name
        The series' id in a long table, or else the name of its column.
    source
        The short name of the file or example.
    summary
        One line that says what was read.
    X
        The drivers, row for row with `y`.
    future
        The drivers in the rows that follow the last value.
    dt
        The step of a numeric time column or of a generated example.
    credit
        Whom an example comes from.
    warnings
        What was odd in the file, and what was done about it.
    """

    y: pd.Series
    name: str
    source: str
    summary: str
    X: pd.DataFrame | None = None
    future: pd.DataFrame | None = None
    dt: float | None = None
    credit: str | None = None
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"Warning: {line}" for line in self.warnings)])


@dataclass(frozen=True)
class Unreadable:
    """A series that could not be read, in a file whose other series may be sound."""

    name: str
    reason: str
