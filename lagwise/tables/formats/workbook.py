"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import dropwhile
from typing import Any

from lagwise.tables import layout
from lagwise.tables.formats import reading
from lagwise.tables.formats.frames import plain
from lagwise.tables.grid import Grid, matches
from lagwise.tables.kinds import is_number
from lagwise.tables.options import Options
from lagwise.tables.wording import names, printable, setting, unknown

# A sheet of notes may hold a number or two; a sheet of data holds more.
FEWEST_NUMBERS = 5
# A sheet is laid out whole, up to its farthest cell. So many empty cells take a few seconds.
MOST_EMPTY_CELLS = 5_000_000


def read_workbook(data: bytes, options: Options) -> Grid:
    """The one sheet that holds numbers, or the one that `options` names."""
    from python_calamine import CalamineWorkbook

    with reading("workbook"):  # an xls sheet is small at its largest
        far = data.startswith(b"PK") and _far_cell(zipfile.ZipFile(io.BytesIO(data)))
    if far:
        raise ValueError(
            f"The workbook has a stray cell far from its table, at {far}, and the empty cells up "
            "to it are too many to lay out. Delete that cell, or save the sheet as CSV."
        )
    with reading("workbook", "save it again as xlsx or CSV, without a password"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = {printable(title): title for title in book.sheet_names}
        sheets = {
            title: book.get_sheet_by_name(titles[title]).to_python(skip_empty_area=False)
            for title in (matches(options.sheet, list(titles)) if options.sheet else titles)
        }
    if not sheets:
        raise unknown("sheet", options.sheet, list(titles))
    full = [title for title, table in sheets.items() if _holds_data(table)]
    if len(full) > 1:
        raise ValueError(f"Sheets {names(full)} hold numbers. Choose one with {setting('sheet')}.")
    table = sheets[full[0]] if full else max(sheets.values(), key=len)
    return layout.from_rows([_trimmed(row) for row in table], options)


def _holds_data(table: list[list[Any]]) -> bool:
    counts = [sum(is_number(c) for c in row if c != "") for row in table[: layout.HEAD_ROWS]]
    return sum(map(bool, counts)) >= FEWEST_NUMBERS or sum(counts) >= FEWEST_NUMBERS**2


def _trimmed(row: list[Any]) -> list[Any]:
    """A row up to its last cell that is filled."""
    if row.count("") == len(row):
        return []
    return list(map(plain, dropwhile(lambda cell: cell == "", reversed(row))))[::-1]


def _far_cell(archive: zipfile.ZipFile) -> str | None:
    """The place of a cell that stretches its sheet over millions of empty ones."""
    for cells in filter(None, _filled_cells(archive)):
        lowest, widest = max(cells), max(cells, key=lambda cell: (cell[1], cell[0]))
        if lowest[0] * widest[1] > MOST_EMPTY_CELLS + 10 * len(cells):
            usual = cells[len(cells) // 2]
            row, column = lowest if lowest[0] / usual[0] > widest[1] / usual[1] else widest
            return f"{_letters(column)}{row}"
    return None


def _filled_cells(archive: zipfile.ZipFile) -> Iterator[list[tuple[int, int]]]:
    """The row and the column of each cell with content, sheet by sheet."""
    cell = rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Z]{1,3})(\d{1,9})["\'][^<>]*(?<!/)>'
    for path in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", path):
            found = re.findall(cell, archive.read(path))
            columns = {name: _column_number(name) for name in {name for name, _ in found}}
            yield [(max(int(row), 1), columns[name]) for name, row in found]
        elif path == "content.xml":
            yield from _ods_cells(archive.read(path))


def _ods_cells(content: bytes) -> Iterator[list[tuple[int, int]]]:
    cells: list[tuple[int, int]] = []
    row = column = 0
    tags = rb"<table:(table|table-row|(?:covered-)?table-cell)\b(?!-)([^<>]*)>"
    for tag, attributes in re.findall(tags, content):
        repeated = re.search(rb'-repeated="([1-9]\d{0,11})"', attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"table":
            yield cells
            cells, row = [], 0
        elif tag == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            cells += [(max(row, 1), column)] * (b"value-type" in attributes)
    yield cells


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (_letters(rest) if rest else "") + chr(65 + last)
