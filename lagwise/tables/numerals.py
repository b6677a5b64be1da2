"""From cells to numbers, however they are written."""

import re
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lagwise.tables.grid import SAMPLE, Grid
from lagwise.tables.options import Options
from lagwise.tables.wording import quoted, setting

MISSING = frozenset(
    "na n/a n.a. n.a n.d. nd k.a. nan -nan +nan nat <na> null none nil missing "  # noqa: SIM905
    "... - -- --- \u2013 \u2014 ? #n/a #na #nv #div/0! #value! #ref! #num! #name? #null! #wert! "
    "undefined \\n . .. 1.#qnan -1.#qnan 1.#ind -1.#ind *** **** *****".split()
)
TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}

# Typographic minus signs, full-width punctuation, and what stands between thousands.
_PLAIN = str.maketrans(
    "\u2212\u2013\uff0d\uff0b\uff0e\uff0c\xa0\u202f\u2009\u2019'", "---+.,     ", "\u200b\u200e"
)
_UNIT = re.compile(r"\s{0,9}((?:US|R)?[$€£¥₹₽₩%])\s*")


def _numeral(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two digits are the Indian way: 12,34,567.
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} ]\d{{3}})+{indian}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][+-]?\d+)?")


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_TO_PYTHON = {".": str.maketrans("dD", "ee", ", "), ",": str.maketrans("dD,", "ee.", ". ")}


def is_missing(cell: Any) -> bool:
    """Whether a cell is empty, or one of the usual spellings of a missing value."""
    if isinstance(cell, str):
        return not cell.strip() or cell.strip().lower() in MISSING
    return bool(pd.isna(cell) is True)


def decimal_marks(cell: str) -> str:
    """The decimal marks with which a cell is a number: none, one or both.

    >>> [decimal_marks(cell) for cell in ("1.234,5", "($12)", "2e-3", "1.2.3", "about 5")]
    [',', '.,', '.,', '', '']
    """
    text = _bare(cell)[0]
    return "".join(mark for mark, numeral in _NUMERALS.items() if numeral.fullmatch(text))


def to_numbers(grid: Grid, name: str, options: Options) -> pd.Series:
    """A column as floats. A missing value is NaN, and any other cell that is no number is inf."""
    cells = grid.cells[name]
    missing = (*options.missing, *grid.stated.missing)
    if cells.dtype.kind in "cmM":
        what = "complex numbers" if cells.dtype.kind == "c" else "dates or times"
        raise ValueError(
            f"Column {quoted(name)} holds {what}. Choose real numbers with {setting('column')}."
        )
    if cells.dtype.kind in "biuf":
        values, mark = cells.to_numpy(float, copy=True, na_value=np.nan), options.decimal or "."
    else:
        mark = options.decimal or _decimal_mark(grid, name)
        values = _parse(cells.to_numpy(dtype=object), mark, missing)
    codes = [_parse_cell(code, mark)[0] for code in options.missing]
    codes += [_parse_cell(code, ".")[0] for code in grid.stated.missing]
    codes = [code for code in codes if np.isfinite(code)]
    if cells.dtype == np.float32:  # -99.9 is another number in single precision
        codes += [float(np.float32(code)) for code in codes if abs(code) < 1e38]
    if any(code.lower().lstrip("+-") in ("inf", "infinity") for code in options.missing):
        values = np.where(cells.isin([np.inf, -np.inf]), np.nan, values)
    values = np.where(np.isin(values, codes), np.nan, values) if codes else values
    return pd.Series(values, cells.index, name=name)


def _parse(cells: np.ndarray, mark: str, missing: Iterable[str]) -> np.ndarray:
    if (plain := _parse_plain(cells, mark)) is not None:
        return plain
    spellings = {code.strip().lower() for code in missing}
    codes, distinct = pd.factorize(cells)
    parsed = [
        (np.nan, None) if spellings and str(cell).strip().lower() in spellings
        else _parse_cell(cell, mark)
        for cell in distinct
    ]  # fmt: skip
    values = np.array([*(value for value, _ in parsed), np.nan])
    units = [unit for _, unit in parsed]
    # A bare 0 often stands among prices, but dollars among euros or 5% among 0.05 is a fault.
    if any(units):
        usual = max(set(units) - {None}, key=units.count)
        for position, unit in enumerate(units):
            if unit not in (usual, None) and ((unit and usual) or "%" in (unit, usual)):
                values[position] = np.inf
    return values[codes]


def _parse_plain(cells: np.ndarray, mark: str) -> np.ndarray | None:
    """All cells at once, if none has a separator, a unit or a word in it."""
    text = "\0".join(map(str, cells))
    # Python takes 1_000 for a number, but in a file it is a label.
    if any(letter in text for letter in ("_,Ii" if mark == "." else "_.Ii")):
        return None
    texts = np.array(text.replace(",", ".").split("\0"), dtype=object) if "," in text else cells
    try:
        return texts.astype(float).reshape(len(cells))
    except (ValueError, TypeError, OverflowError):
        return None


def _parse_cell(cell: Any, mark: str) -> tuple[float, str | None]:
    """The value of a cell, and its currency or percent sign."""
    if not isinstance(cell, str):
        try:
            return float(cell), None
        except (TypeError, ValueError, OverflowError):
            return np.inf, None
    text, unit = (cell, "") if _NUMERALS[mark].fullmatch(cell) else _bare(cell)
    if _NUMERALS[mark].fullmatch(text):
        return float(text.translate(_TO_PYTHON[mark])), unit
    is_gap = is_missing(cell) or is_missing(text)
    return np.nan if is_gap else TRUTHS.get(text.lower(), np.inf), None


def _bare(cell: str) -> tuple[str, str]:
    """A cell without its unit and with its sign in front, and the unit."""
    text = cell.translate(_PLAIN).strip()
    unit = ""
    if (found := _UNIT.search(text)) and not (
        text[: found.start()][-1:].isdigit() and text[found.end() :][:1].isdigit()
    ):
        text, unit = text[: found.start()] + text[found.end() :], found[1]
    if found := re.fullmatch(r"\((.*)\)|(.*\d)-", text):  # as accountants write a loss
        text = "-" + (found[1] or found[2] or "").strip()
    return text, unit


def _decimal_mark(grid: Grid, name: str) -> str:
    """The mark that the column proves, or else the one that the rest of the file does."""
    if mark := _proven_mark(grid.sample(name)):
        return mark
    texts = [cell for cell in grid.cells[name].unique() if isinstance(cell, str)]
    marked = [text for text in texts if "." in text or "," in text]
    if (doubtful := next(filter(decimal_marks, marked), None)) is None:
        return "."
    others = (grid.sample(other) for other in grid.columns[:SAMPLE] if other != name)
    if mark := _proven_mark(marked) or _proven_mark(chain.from_iterable(others)):
        return mark

    # Every mark is followed by three digits. Beside numbers such as 987, that suggests thousands.
    hundreds = any(re.fullmatch(r"-?\d{3}", _bare(text)[0]) for text in texts)
    if "," in doubtful and grid.separator == ",":
        return "."
    if "," in doubtful and grid.separator == ";" and not hundreds:
        return ","
    if "." in doubtful and not hundreds:
        if grid.separator == ";":
            grid.notes.append(
                f"The point in {quoted(doubtful)} (column {quoted(name)}) was read as a decimal "
                f"mark. If it parts thousands, pass {setting('decimal', ',')}."
            )
        return "."
    row = grid.cells.index[grid.cells[name] == doubtful][0]
    raise ValueError(
        f"In row {row} of column {quoted(name)}, {quoted(doubtful)} could have a decimal mark or a "
        f"thousands separator. Name the decimal mark with {setting('decimal', '.')} or "
        f"{setting('decimal', ',')}."
    )


def _proven_mark(cells: Iterable[Any]) -> str | None:
    proofs = [decimal_marks(cell) for cell in cells if isinstance(cell, str)]
    points, commas = proofs.count("."), proofs.count(",")
    return None if points == commas == 0 else "." if points >= commas else ","
