"""Where the table lies among the rows of a sheet or a text: its header, its data, its totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import pandas as pd

from lagwise.tables import vocabulary
from lagwise.tables.grid import Grid, column_names, key, matches
from lagwise.tables.kinds import VALUES, Kind, column_kind, kind
from lagwise.tables.numerals import is_missing
from lagwise.tables.options import Options
from lagwise.tables.wording import printable, quoted, rows, setting

Row = Sequence[Any]

# The header is looked for in so many rows, of which the last few show what the data look like.
HEAD_ROWS = 400
BODY_ROWS = 30
MOST_FOOTER_ROWS = 10

_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%/$€£].*|[kmµμunMG]?(s|m|g|l|V|A|W|Wh|Hz|Pa|N|K|J|bar)|sec|min|h|deg ?[CF]"
    r"|-|EUR|USD|GBP|ppm|bpm|rpm|dB|a\.u\.|(?i:units?|pcs|volts?|seconds?)"
)
_TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|average|mean)\b.*"
)


@dataclass(frozen=True)
class Layout:
    """The position of the header, if there is one, and of the first row of data."""

    header: int | None
    start: int


def body(head: Sequence[Row]) -> list[Row]:
    """Rows that are surely data: the last ones that hold a value."""
    found: list[Row] = []
    for row in reversed(head[len(head) // 3 :]):
        if any(kind(cell) in (*VALUES, Kind.MISSING) for cell in row):
            found.append(row)
        if len(found) == BODY_ROWS:
            break
    return found


def locate(head: Sequence[Row], options: Options, notes: list[str]) -> Layout:
    """Find the header and the data in the first rows of a file."""
    if options.header is not None:
        if options.header > len(head):
            raise ValueError(f"There is no row {options.header}. Check {setting('header')}.")
        return Layout(options.header - 1 if options.header else None, options.header)
    filled = [number for number, row in enumerate(head) if _filled(row)]
    if not filled:
        raise ValueError("The file is empty: it has no rows of data.")
    kinds = [column_kind(cells) for cells in zip_longest(*body([head[n] for n in filled]))]
    expected = {column: found for column, found in enumerate(kinds) if found in VALUES}
    if not expected:
        return Layout(filled[0], filled[0] + 1)

    def fitting(number: int) -> int:
        return sum(kind(cell) is expected.get(at) for at, cell in enumerate(head[number]))

    def is_words(number: int) -> bool:
        return any(kind(cell) is Kind.TEXT for cell in head[number]) and not fitting(number)

    def is_wide(number: int) -> bool:
        return _filled(head[number]) >= min(2, len(expected))

    # From the first whole row of data, go up past rows with gaps or faults in them.
    start = next((n for n in filled if fitting(n) == len(expected)), None)
    start = max(filled, key=fitting) if start is None else start
    if _numbers_its_columns(head[filled[0]]):
        return Layout(filled[0], filled[0] + 1)
    above = [number for number in filled if number < start]
    while above:
        row = head[above[-1]]
        under_names = len(above) > 1 and is_words(above[-2]) and is_wide(above[-2])
        if not _is_data(row, expected, under_names and above[-2] == above[-1] - 1):
            break
        number = above.pop()
        # A row of dashes under the names stands for "no unit".
        if len(kinds) == 1 or not all(map(is_missing, row)):
            start = number

    # Names may share the top of a table with a row of groups above and a row of units below.
    block = above[-1:]
    while block and block[0] - 1 in above and is_words(block[0] - 1) and len(block) < 3:
        block.insert(0, block[0] - 1)
    if not block:
        return Layout(None, start)
    header = max(block, key=lambda number: (*_merit(head[number], options), number))
    if not is_wide(header) and kind(head[header][0]) is not Kind.EMPTY:
        return Layout(None, start)
    if len(kinds) == 1 and len(block) > 1 and header == block[-1]:
        notes.append(
            f"Row {header + 1}, {quoted(head[header][0])}, was taken for the column's name. If it "
            f"is data, pass {setting('header', header)}."
        )
    elif skipped := [n + 1 for n in block if n > header and not _is_units(head[n])]:
        notes.append(f"Left out {rows(skipped)}, under the header, which held no numbers.")
    return Layout(header, start)


def to_grid(cells: pd.DataFrame, header: Row, options: Options, notes: list[str]) -> Grid:
    """Name the columns, and leave out what is not data: empty rows and columns, and footers."""
    empty = cells.isna()
    used = ~empty.all(axis="columns")
    if not used.any():
        raise ValueError("The file is empty: it has a header but no rows of data.")
    header = [*header, *[""] * cells.shape[1]][: cells.shape[1]]
    # Files that were joined end to end repeat their header.
    repeats = cells.index[cells.iloc[:, 0] == header[0]] if kind(header[0]) is Kind.TEXT else []
    if len(repeats) and (
        cells.loc[repeats].astype(object).map(printable) == [*map(printable, header)]
    ).all(axis=None):
        notes.append(f"Left out {rows(repeats)}, where the header comes again.")
        cells, used = cells.drop(repeats), used.drop(repeats)
    kept = [at for at, name in enumerate(header) if printable(name) or not empty.iloc[:, at].all()]
    cells = cells.iloc[:, kept].set_axis(column_names([header[at] for at in kept]), axis="columns")
    end = _last_data_row(cells[used].iloc[-MOST_FOOTER_ROWS - BODY_ROWS :], notes)
    cells, used = cells.loc[used.idxmax() : end], used.loc[used.idxmax() : end]
    if "" in options.missing:
        return Grid(cells, notes=notes)
    return Grid(cells[used], notes=notes, blank=cells.index[~used])


def _last_data_row(tail: pd.DataFrame, notes: list[str]) -> int:
    """The number of the last row that is neither a total nor a remark."""
    table = tail.to_numpy(dtype=object).tolist()
    kinds = [column_kind(cells) for cells in zip(*table, strict=True)]
    end = len(table)
    for at in range(len(table) - 1, max(0, len(table) - 1 - MOST_FOOTER_ROWS), -1):
        found = [kind(cell) for cell in table[at]]
        whole = all(one is usual for one, usual in zip(found, kinds, strict=True))
        first = next((cell for cell in table[at] if kind(cell) is not Kind.EMPTY), "")
        is_total = _TOTAL.fullmatch(key(str(first))) and Kind.DATE not in found
        is_total = is_total and not (whole and first in table[at - 1])
        is_remark = len(kinds) > 1 and kind(first) is Kind.TEXT and _filled(table[at]) == 1
        if not (is_total or (is_remark and set(kinds) & set(VALUES))):
            break
        end, label = at, first
    if end < len(table):
        notes.append(
            f"Left out {rows(tail.index[end:])}, at the end, as totals or remarks: {quoted(label)}."
        )
    return int(tail.index[end - 1])


def _filled(row: Row) -> int:
    return sum(kind(cell) is not Kind.EMPTY for cell in row)


def _is_data(row: Row, expected: dict[int, Kind], under_names: bool) -> bool:
    """Whether a row that is not whole is data all the same, with a gap or a fault in it."""
    cells = [(row[at], wanted) for at, wanted in expected.items() if at < len(row)]
    if all(kind(cell) in (wanted, Kind.EMPTY, Kind.MISSING) for cell, wanted in cells):
        return under_names or any(kind(cell) is not Kind.EMPTY for cell, _ in cells)
    if kind(cells[0][0]) is cells[0][1]:
        return True
    # Straight under a row of names, "about 5" is a faulty number and not a second header.
    digits = all(re.search(r"(?<![\w^/(\[-])-?\d|inf", str(cell).lower()) for cell, _ in cells)
    return under_names and digits and not _is_units(row)


def _numbers_its_columns(row: Row) -> bool:
    """Whether this is the header that pandas writes for columns without names: ,0,1,2."""
    texts = [cell for cell in row if isinstance(cell, str)]
    numbers = texts[1:] if texts[:1] == [""] else texts if len(texts) > 2 else []
    return bool(numbers) and numbers == [str(count) for count in range(len(numbers))]


def _is_units(row: Row) -> bool:
    texts = [text for text in map(printable, row) if text]
    return 2 * sum(bool(_UNIT.fullmatch(text)) for text in texts) >= len(texts)


def _merit(row: Row, options: Options) -> tuple[int, bool, bool, int]:
    """How much a row looks like the names of the columns."""
    texts = [text for text in map(printable, row) if text]
    wanted = [name for name in (*options.column, *options.exog) if not name.isdecimal()]
    return (
        sum(bool(matches(name, texts)) for name in wanted),
        not _is_units(row),
        len(set(texts)) > 1 and any(map(vocabulary.names_time, texts)),
        len(set(texts)),
    )
