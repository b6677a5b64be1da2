"""Text whose cells are parted by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import pandas as pd

from dynsys.timeaxis.spacing import rows
from lagwise.tables import layout, limits, stated
from lagwise.tables.formats import lines as text_lines
from lagwise.tables.formats.cells import SPACES, column_types, read_cells, too_wide
from lagwise.tables.formats.decoding import PROBE
from lagwise.tables.grid import SAMPLE, Grid
from lagwise.tables.kinds import VALUES, Kind, is_number, kind
from lagwise.tables.options import Options
from lagwise.tables.wording import setting

# In order of trust: a comma may be a decimal mark, and a space may lie inside a date.
SEPARATORS = ("\t", ";", "|", ",", SPACES)

_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\d\s][^)\]]{0,40}[)\]])?)')


def read_delimited(text: str, options: Options, notes: list[str]) -> Grid:
    """Split a text into cells, and find the table in them."""
    separator = options.separator
    if declared := re.match(r'"?sep=([\t !#-~])"?[ \t,;]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    text, comments = text_lines.comments_apart(text)
    text = text_lines.one_value_a_line(text_lines.without_line_quotes(text), notes)
    lines = text_lines.head(text, options)
    separator = separator or _separator([line[:PROBE] for line in lines if line.strip()], options)
    if separator == SPACES and "#" in text:
        text = re.sub(r"[ \t]#[ \t].*", "", text)
        lines = text_lines.head(text, options)
    head, offsets = _split(lines, separator)
    found = layout.Layout(head, options, notes)
    first_line, first_row = offsets[found.start], found.start + 1

    text = text.split("\n", first_line)[-1] if found.start < len(head) else ""
    at, tail = text_lines.tail(text, SAMPLE)
    length = text.count("\n", 0, at)
    last_rows = _split([line[:PROBE] for line in tail], separator)[0]
    end = found.cut_footer(last_rows, first_row + length)
    text, length = text[: at + sum(len(line) + 1 for line in tail[:end])], length + end
    if not (data := [row for row in head[found.start :][:length] if row]):
        raise ValueError("The file is empty: it has a header but no rows of data.")

    width = Counter(map(len, data)).most_common(1)[0][0]
    if found.header is not None:
        header = _names(lines[offsets[found.header]], head[found.header], data, separator, width)
    else:
        header = _commented_names(comments.get(first_line - 1, ""), separator, width)
    widest = max(len(header), *map(len, data))
    limits.check_shape(length, widest)
    # pandas takes its time over each column, and a short, wide table has been split already.
    if widest > layout.HEAD_COLUMNS and len(head) >= found.start + length:
        cells = layout.as_cells(head[found.start :][:length], first_row)
    else:
        cells = read_cells(text, separator, first_row, column_types(data, header, options), widest)
    above = [*islice(comments.values(), layout.HEAD_ROWS), *lines[:first_line]]
    grid = replace(found.to_grid(cells, header, above), separator=separator)
    _check_widths(cells, separator, len(header) or width, width, found.beside)
    below = {n + 1: _split([comments[n]], separator)[0][0] for n in comments if n > first_line}
    if hidden := [n for n, row in below.items() if len(row) == width and kind(row[-1]) in VALUES]:
        notes.append(f"Left out {rows(hidden)}, marked as comments though they look like data.")
    return grid


def _split(lines: Sequence[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The cells of each row, and the line on which it starts: a quoted cell may span lines."""
    if separator == SPACES:
        table = [[a or b for a, b in _SPACED_CELL.findall(line)] for line in lines]
        return table, list(range(len(lines) + 1))
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    table, offsets = [], [0]
    try:
        for row in reader:
            table.append(row)
            offsets.append(reader.line_num)
    except csv.Error:
        raise ValueError(
            f"Row {len(table) + 1} has a cell too long to be a value. Close any open quote, and "
            "put each value of the series on a line of its own."
        ) from None
    return table, offsets


def _separator(lines: Sequence[str], options: Options) -> str:
    """The first separator that parts most lines alike, into values that do not run together."""
    sample = lines[len(lines) // 3 :][-layout.BODY_ROWS :]
    if _is_one_column(lines, sample, options):
        return "\t" if all("\t" in line for line in sample) else ";"

    def merit(separator: str) -> tuple[bool, bool, bool]:
        table = _split(sample, separator)[0]
        parted = [row for row in table if len(row) > 1]
        cells = [cell for row in parted for cell in row[: layout.BODY_ROWS]]
        return (
            2 * len(parted) > len(table),
            any(kind(cell) in VALUES for cell in cells),
            sum(map(_runs_together, cells)) <= len(parted) / 4,
        )

    best = max(SEPARATORS, key=merit)
    return best if merit(best)[0] else ","


def _is_one_column(lines: Sequence[str], sample: Sequence[str], options: Options) -> bool:
    """Whether the commas or spaces in lines such as 12,5 and 1 200 lie inside one number."""
    numbers = [line.strip() for line in sample if is_number(line)]
    if 2 * len(numbers) <= len(sample) or not any(re.search("[, ]", line) for line in numbers):
        return False
    if options.decimal == "," and not any(" " in line for line in numbers):
        return True
    first = next(at for at, line in enumerate(lines) if is_number(line))
    mark = "," if any("," in line for line in numbers) else " "
    if first and kind(lines[first - 1].split(mark)[0]) is Kind.TEXT:
        return mark not in lines[first - 1].strip()
    # With no header to tell: columns would be there in every line, and none would begin with 0.
    if sum(mark not in line for line in numbers) > len(numbers) / 4:
        return True
    return any(re.search(r"[, ]0\d", line) for line in lines if is_number(line))


def _runs_together(cell: str) -> bool:
    parts = cell.split()
    return len(parts) > 1 and kind(cell) is Kind.TEXT and all(kind(p) in VALUES for p in parts)


def _names(
    line: str, header: list[str], data: list[list[str]], separator: str, width: int
) -> list[str]:
    # R writes no name over its row numbers.
    if len(header) == width - 1 and [row[0] for row in data[:3]] == ["1", "2", "3"]:
        return ["", *header]
    if separator != SPACES or len(header) == width:
        return header
    # One name may cover a date and the time of day after it.
    if len(header) == width - 1 and [kind(cell) for cell in data[0][:2]] == [Kind.DATE, Kind.CLOCK]:
        return [header[0], "time of day", *header[1:]]
    # Names with spaces in them can be told apart only by wider spaces. Otherwise it is a title.
    header = re.split(r"\s{2,}|\t", line.strip())
    return header if len(header) == width else [line] if width == 1 else []


def _commented_names(comment: str, separator: str, width: int) -> list[str]:
    """The names in the comment just above the data, where numpy.savetxt puts them."""
    if stated.is_setting(comment):
        return []
    for mark in (separator, ",", SPACES):
        header = _split([comment], mark)[0][0]
        plain = not any(kind(cell) in VALUES or re.search("[=:]", cell) for cell in header)
        if len(header) == width and plain and (width > 1 or " " not in comment.strip()):
            return header
    return []


def _check_widths(
    cells: pd.DataFrame, separator: str, named: int, usual: int, beside: list[int]
) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    extra = cells.iloc[:, named:].drop(columns=beside, errors="ignore").dropna(how="all")
    if len(extra):
        raise ValueError(too_wide(extra.index[0], named, extra.iloc[0].dropna().iloc[0]))
    if separator == SPACES and len(
        short := cells.index[cells[usual - 1].isna() & cells[0].notna()]
    ):
        raise ValueError(
            f"There are fewer than {usual} cells in {rows(short)}, and spaces do not show which "
            f"is missing. Write NaN there, or name the right {setting('separator')}."
        )
