"""What a cell, or a column, appears to hold."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from enum import Enum, auto
from functools import lru_cache
from numbers import Number
from typing import Any

from lagwise.tables import date_text
from lagwise.tables.limits import LONGEST_TEXT
from lagwise.tables.numerals import decimal_marks, is_missing

# A column of numbers with many faulty cells is still a column of numbers.
LEAST_SHARE = 0.25

Row = Sequence[Any]


class Kind(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()
    TEXT = auto()


VALUES = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)


def kind(cell: Any) -> Kind:
    """The kind of one cell.

    >>> [kind(cell).name for cell in ("1,5", "5 Jan 2024", "10:30", "n/a", "sales")]
    ['NUMBER', 'DATE', 'CLOCK', 'MISSING', 'TEXT']
    """
    if isinstance(cell, str):
        return _text_kind(cell) if len(cell := cell.strip()) <= LONGEST_TEXT else Kind.TEXT
    if is_missing(cell):
        return Kind.EMPTY
    if isinstance(cell, date | time | timedelta):
        return Kind.DATE if isinstance(cell, date) else Kind.CLOCK
    return Kind.NUMBER if isinstance(cell, Number) and not isinstance(cell, bool) else Kind.TEXT


def is_number(cell: Any) -> bool:
    return kind(cell) is Kind.NUMBER


def filled(row: Row) -> int:
    """The number of cells in a row that are not empty."""
    return sum(bool(c.strip()) if isinstance(c, str) else not is_missing(c) for c in row)


def opening(row: Row) -> tuple[int, Kind]:
    """The position and the kind of the first cell that is filled."""
    return next(found for found in enumerate(map(kind, row)) if found[1] is not Kind.EMPTY)


@lru_cache(maxsize=4096)
def _text_kind(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.MISSING if cell else Kind.EMPTY
    if decimal_marks(cell):
        return Kind.NUMBER
    day, clock = date_text.split(cell)
    if not day:
        return Kind.CLOCK if clock else Kind.TEXT
    return Kind.DATE if date_text.fields(day) else Kind.TEXT


def column_kind(cells: Iterable[Any]) -> Kind:
    """The kind of a column, from some of its cells."""
    counts = Counter(map(kind, cells))
    commonest = max(VALUES, key=lambda value: counts[value])
    if counts[commonest] > LEAST_SHARE * (counts[commonest] + counts[Kind.TEXT]):
        return commonest
    return next((other for other in (Kind.TEXT, Kind.MISSING) if counts[other]), Kind.EMPTY)
