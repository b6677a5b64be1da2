"""Split the whole body of a text into cells, by pandas' parser."""

import io
import re
from itertools import zip_longest

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import counted
from lagwise.tables import layout, vocabulary
from lagwise.tables.dates import ISO, from_parts
from lagwise.tables.numerals import decimal_marks
from lagwise.tables.options import Options
from lagwise.tables.wording import quoted, setting

SPACES = " "
# Before 3.1, pandas misses the last digit of a number unless it is asked not to.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)


def read_cells(
    text: str, separator: str, first_row: int, typed: dict[int, str], width: int
) -> pd.DataFrame:
    """The cells as text, but for the `typed` columns that hold nothing but numbers or dates."""
    dated = {at: dtype for at, dtype in typed.items() if dtype.startswith("S")}
    # The first column keeps its words, or a row of NaN would look like an empty one.
    gaps = {at: ["", "NaN", "nan", "NA"] for at in typed if at}
    if width == 1:  # pandas and R write a gap in a lone column as ""
        text = re.sub(r'(?m)^""$', "NaN", text) if '""' in text else text
    try:
        cells = pd.read_csv(
            # pandas counts the columns in the first line, so that line is one of ours.
            io.BytesIO(f"{separator.join('0' * (width + 1))}\n{text}".encode(errors="replace")),
            sep=r"\s+" if separator == SPACES else separator,
            header=0,
            names=range(width + 1),
            dtype={at: object for at in range(width) if at not in typed} | dated,
            keep_default_na=False,
            na_values={at: [""] for at in range(width + 1)} | gaps,
            skip_blank_lines=False,
            skipinitialspace=True,
            # In chunks, pandas 2 would silently drop a surplus cell from the first row of each.
            low_memory=False,
            **({} if _IS_EXACT else {"float_precision": "round_trip"}),
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise ValueError(too_wide(first_row + int(found[1]) - 2, width)) from None
        found = re.search(r"starting at row (\d+)", str(error))
        where = f"in row {first_row + int(found[1]) - 1}" if found else "in the file"
        raise ValueError(f"A quote {where} is never closed. Close it or remove it.") from None
    if not isinstance(cells.index, pd.RangeIndex):
        raise ValueError(too_wide(first_row, width))
    sound = {at: typed[at] for at in typed.keys() - dated if cells[at].dtype.kind in typed[at]}
    for at, dtype in dated.items():
        if (dates := _dates(np.ascontiguousarray(cells[at], dtype))) is not None:
            cells[at], sound[at] = dates, dtype
    # Among whole numbers, 1.234 may be thousands, and only its text can tell.
    others = typed.keys() - sound
    if others & dated.keys() or (any(cells[at].dtype.kind == "f" for at in others) and "." in text):
        return read_cells(text, separator, first_row, sound, width)
    cells.index += first_row
    return cells


def column_types(data: list[list[str]], header: list[str], options: Options) -> dict[int, str]:
    """The columns that need not be read as text, which is slow: their kinds of number, or bytes."""
    # An id such as 007, or a date such as 01022024, must keep its zeros.
    is_told = options.id or options.trials or options.date_format
    is_labelled = is_told or any(map(vocabulary.names_id, header))
    found = {}
    for at, cells in enumerate(zip_longest(*data[: layout.BODY_ROWS], fillvalue="")):
        if not is_labelled and all(re.fullmatch(r"-?(0|[1-9]\d{0,14})", cell) for cell in cells):
            found[at] = "i"
        elif not is_labelled and all(map(ISO.fullmatch, cells)):
            found[at] = f"S{len(cells[0]) + 1}"  # a byte to spare shows a date that is longer
        elif all(re.fullmatch(r"\d\d\.(19|20)\d\d", cell) for cell in cells):
            continue  # 01.2024 is a month
        elif any(decimal_marks(cell) == "." and "," not in cell for cell in cells):
            found[at] = "if"
    return found


def _dates(texts: np.ndarray) -> np.ndarray | None:
    """ISO dates, if all are sound and written alike. To pandas they would be slow text."""
    places = np.ascontiguousarray(texts.view(np.uint8).reshape(len(texts), -1).T)
    is_digit = places[:, 0] - ord("0") < 10
    low, high = np.where(is_digit, np.frombuffer(b"09", np.uint8)[:, None], places[:, 0])
    if (places.min(axis=1) < low).any() or (places.max(axis=1) > high).any():
        return None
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
        return None
    ticks = ((hour * 60 + minute) * 60 + second).astype(np.int64) * 10**6
    ticks += fraction * 10 ** (6 - len(runs[-1][0]))
    return midnights.to_numpy()[codes] + ticks.view("m8[us]")


def too_wide(row: int, width: int, cell: object = None) -> str:
    """The message for a row that has more cells than the table has columns."""
    return (
        f"Row {row} has more cells than the table's {counted(width, 'column')}"
        f"{'' if cell is None else f': {quoted(cell)} is left over'}. Put quotes around a cell "
        f"that holds the separator, or name the right {setting('separator')} or "
        f"{setting('header')}."
    )
