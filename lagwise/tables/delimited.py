"""Text whose cells are parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest

import pandas as pd

from lagwise.tables import layout
from lagwise.tables.decoding import PROBE
from lagwise.tables.grid import Grid
from lagwise.tables.kinds import VALUES, Kind, kind
from lagwise.tables.numerals import MISSING, decimal_marks, is_number
from lagwise.tables.options import Options
from lagwise.tables.wording import counted, quoted, rows, setting

SPACES = " "
# In order of trust: a comma may be a decimal mark, and a space may lie inside a date.
SEPARATORS = ("\t", ";", "|", ",", SPACES)

_ERRORS = "|".join(re.escape(word) for word in sorted(MISSING) if word.startswith("#"))
# A spreadsheet's #N/A is a cell, and so is the ##### of a column that was too narrow.
_COMMENT = re.compile(
    rf"^[ \t]*(?!(?i:{_ERRORS})(?:[\s,;|]|$))(?:#|%|//|```|\|?[ :]*---[ :|-]*\|)(.*)", re.MULTILINE
)
_QUOTED_LINE = re.compile(r'^"((?:[^"\n]|"")+)"$', re.MULTILINE)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\d\s][^)\]]*[)\]])?)')


def read_delimited(text: str, options: Options, notes: list[str]) -> Grid:
    """Split a text into cells, and find the table in them."""
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    text, comments = _without_comments(text)
    text = _one_value_a_line(_without_line_quotes(text), notes)
    lines = _head(text, options)
    separator = separator or _separator([line for line in lines if line.strip()], options)
    if separator == SPACES and "#" in text:
        text = re.sub(r"[ \t]#[ \t].*", "", text)
        lines = _head(text, options)
    head, offsets = _split(lines, separator)
    found = layout.locate(head, options, notes)
    data = [row for row in head[found.start :] if row]
    if not data:
        raise ValueError("The file is empty: it has a header but no rows of data.")

    width = Counter(map(len, data)).most_common(1)[0][0]
    if found.header is not None:
        header = _names(lines[offsets[found.header]], head[found.header], data, separator, width)
    else:
        header = _commented_names(comments, offsets[found.start], separator, width)
    rest = text.split("\n", offsets[found.start])[-1]
    cells = _cells(rest, separator, found.start + 1, data, max(len(header), *map(len, data)))
    grid = layout.to_grid(cells, header, options, notes)
    grid.separator = separator
    _check_widths(cells.loc[grid.cells.index], len(header) or width, width, separator)
    hidden = [
        line + 1
        for line, comment in comments.items()
        if line > offsets[found.start] and _is_row(comment, separator, width)
    ]
    if hidden:
        notes.append(f"Left out {rows(hidden)}, marked as comments though they look like data.")
    return grid


def _without_comments(text: str) -> tuple[str, dict[int, str]]:
    """Empty the comment lines, so that rows keep their numbers, and return them by position."""
    comments: dict[int, str] = {}
    if not any(mark in text for mark in ("#", "%", "//", "```", "---")):
        return text, comments
    lines = text.split("\n")
    for position, found in enumerate(map(_COMMENT.match, lines)):
        if found:
            comments[position], lines[position] = found[1].lstrip("#% "), ""
    return "\n".join(lines), comments


def _without_line_quotes(text: str) -> str:
    """Undo what a spreadsheet does to a CSV file that it opened as one column."""
    lines = text[:PROBE].split("\n")[:-1]
    if len(lines) < 2 or not all(map(_QUOTED_LINE.fullmatch, lines)):
        return text
    if kind(lines[-1][1:-1]) in VALUES:
        return text
    return _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)


def _one_value_a_line(text: str, notes: list[str]) -> str:
    """A row vector, as MATLAB saves it, turned into a column."""
    line = text.strip()
    if "\n" in line:
        return text
    cells = re.split(r",?[;\s]+" if re.search(r"[;\s]", line) else ",", line.rstrip(",;"))
    if len(cells) < 3 or not all(map(is_number, cells[:3])):
        return text
    notes.append("The file has one line, so each of its cells was read as a row.")
    return "\n".join(cells)


def _head(text: str, options: Options) -> list[str]:
    """The lines up to the last that the search for a header needs."""
    filled = islice(re.finditer(r"\S.*", text), layout.HEAD_ROWS + (options.header or 0))
    return text[: max((line.end() for line in filled), default=0)].split("\n")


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
        return ";"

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


def _commented_names(comments: dict[int, str], start: int, separator: str, width: int) -> list[str]:
    """The names in the comment just above the data, where numpy.savetxt puts them."""
    comment = comments.get(start - 1, "")
    for mark in (separator, ",", SPACES):
        header = _split([comment], mark)[0][0]
        plain = not any(kind(cell) in VALUES or re.search("[=:]", cell) for cell in header)
        if len(header) == width and plain and (width > 1 or " " not in comment.strip()):
            return header
    return []


def _is_row(comment: str, separator: str, width: int) -> bool:
    row = _split([comment], separator)[0][0]
    return len(row) == width and kind(row[-1]) in VALUES


def _cells(
    text: str, separator: str, first_row: int, data: list[list[str]], width: int
) -> pd.DataFrame:
    if width == 1:  # pandas and R write a gap in a lone column as ""
        text = re.sub(r'(?m)^""$', "NaN", text) if '""' in text else text
    # Columns with plain decimal points are left to pandas, which reads them fastest.
    columns = zip_longest(*data[: layout.BODY_ROWS], fillvalue="")
    plain = {at for at, cells in enumerate(columns) if _has_decimal_points(cells)}
    try:
        cells = pd.read_csv(
            # pandas counts the columns in the first line, so that line is one of ours.
            io.BytesIO(f"{separator.join('0' * (width + 1))}\n{text}".encode(errors="replace")),
            sep=r"\s+" if separator == SPACES else separator,
            header=0,
            names=range(width + 1),
            dtype={at: object for at in range(width) if at not in plain},
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise ValueError(_too_wide(first_row + int(found[1]) - 2, width)) from None
        found = re.search(r"starting at row (\d+)", str(error))
        where = f"in row {first_row + int(found[1]) - 1}" if found else "in the file"
        raise ValueError(f"A quote {where} is never closed. Close it or remove it.") from None
    if not isinstance(cells.index, pd.RangeIndex):
        raise ValueError(_too_wide(first_row, width))
    return cells.set_axis(cells.index + first_row)


def _has_decimal_points(cells: Sequence[str]) -> bool:
    # 01.2024 is a month.
    is_month = all(re.fullmatch(r"\d\d\.(19|20)\d\d", cell) for cell in cells)
    return not is_month and any(decimal_marks(cell) == "." and "," not in cell for cell in cells)


def _check_widths(cells: pd.DataFrame, named: int, usual: int, separator: str) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    extra = cells.iloc[:, named:].dropna(how="all")
    if len(extra):
        raise ValueError(_too_wide(extra.index[0], named, extra.iloc[0].dropna().iloc[0]))
    short = cells.index[cells[usual - 1].isna() & cells[0].notna()]
    if separator == SPACES and len(short):
        raise ValueError(
            f"There are fewer than {usual} cells in {rows(short)}, and spaces do not show which "
            f"is missing. Write NaN there, or name the right {setting('separator')}."
        )


def _too_wide(row: int, width: int, cell: object = None) -> str:
    return (
        f"Row {row} has more cells than the table's {counted(width, 'column')}"
        f"{'' if cell is None else f': {quoted(cell)} is left over'}. Put quotes around a cell "
        f"that holds the separator, or name the right {setting('separator')} or "
        f"{setting('header')}."
    )
