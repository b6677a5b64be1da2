"""Split the whole body of a text into cells, by pandas' parser."""

import io
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from lagwise.tables import layout, vocabulary
from lagwise.tables.dates import from_parts
from lagwise.tables.numerals import decimal_marks
from lagwise.tables.options import Options
from lagwise.tables.wording import counted, quoted, setting

SPACES = " "
# The kinds of dtype that a column may come back with, by what its first cells hold.
DECIMAL, WHOLE = "if", "i"

_ISO = re.compile(r"[1-9]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_GAPS = ["", "NaN", "nan", "NA"]
# Before 3.1, pandas misses the last digit of a number unless it is asked not to.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT = {} if _IS_EXACT else {"float_precision": "round_trip"}


def plain_cells(
    text: str, separator: str, rows: pd.RangeIndex, first: list[str], numeric: dict[int, str]
) -> pd.DataFrame | None:
    """The cells, if each is a plain number or an ISO date like that in the `first` row.

    Those are read fastest, with no search for gaps.
    """
    # One byte to spare shows a date that is longer than the first.
    dates = {at: f"S{len(cell) + 1}" for at, cell in enumerate(first) if _ISO.fullmatch(cell)}
    if dates.keys() | numeric.keys() != set(range(len(first))):
        return None
    try:
        cells = _read(text, separator, header=None, dtype=dates, na_filter=False)
        for at, dtype in dates.items():
            cells[at] = _dates(np.ascontiguousarray(cells[at], dtype))
    except ValueError:
        return None
    if len(cells) != len(rows) or any(cells[at].dtype.kind not in numeric[at] for at in numeric):
        return None
    cells.index = rows
    return cells


def _read(text: str, separator: str, **how: Any) -> pd.DataFrame:
    data, sep = text.encode(errors="replace"), r"\s+" if separator == SPACES else separator
    # In chunks, pandas 2 would drop a surplus cell from the first row of each, and say nothing.
    how |= _EXACT | {"skipinitialspace": True, "low_memory": False}
    return pd.read_csv(io.BytesIO(data), sep=sep, **how)


def _dates(texts: np.ndarray) -> np.ndarray:
    """ISO dates that all have their digits and their marks in the same places."""
    places = np.ascontiguousarray(texts.view(np.uint8).reshape(len(texts), -1).T)
    is_digit = places[:, 0] - ord("0") < 10
    low, high = np.where(is_digit, np.frombuffer(b"09", np.uint8)[:, None], places[:, 0])
    if (places.min(axis=1) < low).any() or (places.max(axis=1) > high).any():
        raise ValueError("The dates are not all written alike.")
    # NumPy's own cast from text crashes the process on an impossible date in a long array.
    fields = np.zeros((7, len(texts)), np.int32)
    runs = list(re.finditer(rb"\d+", texts[0]))
    for field, run in zip(fields, runs, strict=False):
        for place in range(*run.span()):
            field *= 10
            field += places[place] - ord("0")
    year, month, day, hour, minute, second, fraction = fields
    codes, days = pd.factorize((year * 100 + month) * 100 + day)
    midnights = from_parts(days // 10_000, days // 100 % 100, days % 100)
    if midnights.hasnans or hour.max() > 23 or max(minute.max(), second.max()) > 59:
        raise ValueError("A date is impossible.")
    ticks = ((hour * 60 + minute) * 60 + second).astype(np.int64) * 10**6
    ticks += fraction * 10 ** (6 - len(runs[-1][0]))
    return midnights.to_numpy()[codes] + ticks.view("m8[us]")


def any_cells(
    text: str, separator: str, first_row: int, numeric: dict[int, str], width: int
) -> pd.DataFrame:
    """The cells as text, but for the `numeric` columns that hold nothing but numbers."""
    if width == 1:  # pandas and R write a gap in a lone column as ""
        text = re.sub(r'(?m)^""$', "NaN", text) if '""' in text else text
    try:
        cells = _read(
            # pandas counts the columns in the first line, so that line is one of ours.
            f"{separator.join('0' * (width + 1))}\n{text}",
            separator,
            header=0,
            names=range(width + 1),
            dtype={at: object for at in range(width) if at not in numeric},
            keep_default_na=False,
            # The first column keeps its words, or a row of NaN would look like an empty one.
            na_values={at: _GAPS if at and at in numeric else [""] for at in range(width + 1)},
            skip_blank_lines=False,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise ValueError(too_wide(first_row + int(found[1]) - 2, width)) from None
        found = re.search(r"starting at row (\d+)", str(error))
        where = f"in row {first_row + int(found[1]) - 1}" if found else "in the file"
        raise ValueError(f"A quote {where} is never closed. Close it or remove it.") from None
    if not isinstance(cells.index, pd.RangeIndex):
        raise ValueError(too_wide(first_row, width))
    # Among whole numbers, 1.234 may be thousands, and only its text can tell.
    sound = {at: kinds for at, kinds in numeric.items() if cells[at].dtype.kind in kinds}
    if any(cells[at].dtype.kind == "f" for at in numeric.keys() - sound) and "." in text:
        return any_cells(text, separator, first_row, sound, width)
    cells.index += first_row
    return cells


def numeric_columns(data: list[list[str]], header: list[str], options: Options) -> dict[int, str]:
    """The columns that pandas may read as numbers, which is fastest, and their kinds of dtype."""
    columns = dict(enumerate(zip_longest(*data[: layout.BODY_ROWS], fillvalue="")))
    found = {at: DECIMAL for at, cells in columns.items() if _has_decimal_points(cells)}
    # An id such as 007, or a date such as 01022024, must keep its zeros.
    if options.id or options.trials or options.date_format or any(map(vocabulary.names_id, header)):
        return found
    whole = re.compile(r"-?(0|[1-9]\d{0,14})").fullmatch
    return found | {at: WHOLE for at, cells in columns.items() if all(map(whole, cells))}


def _has_decimal_points(cells: Sequence[str]) -> bool:
    # 01.2024 is a month.
    is_month = all(re.fullmatch(r"\d\d\.(19|20)\d\d", cell) for cell in cells)
    return not is_month and any(decimal_marks(cell) == "." and "," not in cell for cell in cells)


def too_wide(row: int, width: int, cell: object = None) -> str:
    """The message for a row that has more cells than the table has columns."""
    return (
        f"Row {row} has more cells than the table's {counted(width, 'column')}"
        f"{'' if cell is None else f': {quoted(cell)} is left over'}. Put quotes around a cell "
        f"that holds the separator, or name the right {setting('separator')} or "
        f"{setting('header')}."
    )
