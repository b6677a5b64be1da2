"""Where the names of the columns stand, and where the data start, in the first rows of a file."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynsys.timeaxis.spacing import rows
from lagwise.tables import stated, vocabulary
from lagwise.tables.grid import matches
from lagwise.tables.kinds import VALUES, Kind, Row, filled, kind
from lagwise.tables.numerals import is_missing
from lagwise.tables.options import Options
from lagwise.tables.wording import printable, quoted, setting

# Names may share the top of a table with rows of groups, units, types and ways of sampling.
MOST_HEADER_ROWS = 5

_TYPE = r"\d+[sdn]|(?i:u?int(eger)?\d*|float\d*|double|real|numeric|str(ing)?|smp|avg|tot|ts|rn)"
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%/$€£].*|[kmµμunMG]?(s|m|g|l|V|A|W|Wh|Hz|Pa|N|K|J|bar)|sec|min|h|deg ?[CF]"
    r"|-|EUR|USD|GBP|ppm|bpm|rpm|dB|a\.u\.|(?i:units?|pcs|volts?|seconds?)"
    rf"|{_TYPE}"
)


def find(
    head: Sequence[Row], kinds: list[Kind], options: Options, notes: list[str]
) -> tuple[int | None, int]:
    """The position of the header, if there is one, and of the first row of data."""
    used = [number for number, row in enumerate(head) if filled(row)]
    expected = {column: found for column, found in enumerate(kinds) if found in VALUES}
    if not expected or _numbers_its_columns(head[used[0]], head[used[0] + 1 :]):
        return used[0], used[0] + 1
    lead = min(expected)

    def fitting(number: int) -> int:
        row = head[number]
        # A word where the data have an empty cell is the name of a setting.
        if lead and kinds[0] is Kind.EMPTY and kind(row[0]) is Kind.TEXT:
            return 0
        return sum(kind(row[at]) is wanted for at, wanted in expected.items() if at < len(row))

    def is_words(number: int) -> bool:
        has_names = any(kind(cell) in (Kind.TEXT, Kind.DATE) for cell in head[number])
        return has_names and not fitting(number)

    def is_wide(number: int) -> bool:
        return filled(head[number]) >= min(2, len(expected))

    # From the first whole row of data, go up past rows with gaps or faults in them.
    start = next((n for n in used if fitting(n) == len(expected)), None)
    start = max(used, key=fitting) if start is None else start
    if _lists_years(head[start], kinds) and start < used[-1]:
        return start, start + 1
    above = [number for number in used if number < start]
    while above:
        row = head[above[-1]]
        under_names = above[-2:-1] == [above[-1] - 1] and is_words(above[-2])
        if under_names:
            under_names = is_wide(above[-2]) and 2 * filled(head[above[-2]]) > filled(row)
        if not _is_data(row, expected, under_names):
            break
        number = above.pop()
        # A row of dashes under the names stands for "no unit".
        if len(kinds) == 1 or not all(map(is_missing, row)):
            start = number

    block = above[-1:]
    while block and block[0] - 1 in above and len(block) < MOST_HEADER_ROWS:
        upper = block[0] - 1
        if not (is_words(upper) or _numbers_channels(head[upper], head[upper + 1])):
            break
        block.insert(0, upper)
    block = [n for n in block if not stated.is_setting("\t".join(map(printable, head[n])))]
    if not block:
        return None, start
    header = max(block, key=lambda number: (*_merit(head[number], options), number))
    if fitting(header) == filled(head[header]) < len(expected) / 2:
        notes.append(f"Left out row {header + 1}, above the table, which has too few cells.")
        return None, start
    if not is_wide(header) and kind(head[header][0]) is not Kind.EMPTY:
        return None, start
    if len(kinds) == 1 and len(block) > 1 and header == block[-1]:
        notes.append(
            f"Row {header + 1}, {quoted(head[header][0])}, was taken for the column's name. If it "
            f"is data, pass {setting('header', header)}."
        )
    elif skipped := [n + 1 for n in block if n > header and not _is_units(head[n])]:
        notes.append(f"Left out {rows(skipped)}, under the header, which held no numbers.")
    return header, start


def units(rows: Sequence[Row]) -> list[str]:
    """Of each column, from the rows between the names and the data. A type is no unit."""
    row = next((row for row in rows if filled(row) and _is_units(row)), [])
    texts = [printable(cell).strip("()[] ") for cell in row]
    return [t * (kind(t) is Kind.TEXT and not re.fullmatch(_TYPE, t)) for t in texts]


def _is_data(row: Row, expected: dict[int, Kind], under_names: bool) -> bool:
    """Whether a row that is not whole is data all the same, with a gap or a fault in it."""
    cells = [(row[at], wanted) for at, wanted in expected.items() if at < len(row)]
    if 4 * len(cells) < len(expected) and not under_names:  # such as the first and the last year
        return False
    if all(kind(cell) in (wanted, Kind.EMPTY, Kind.MISSING) for cell, wanted in cells):
        return under_names or any(kind(cell) is not Kind.EMPTY for cell, _ in cells)
    fits = [kind(cell) is wanted for cell, wanted in cells]
    if fits[0] or (under_names and 2 * sum(fits) > len(fits) > 4):
        return True
    # Straight under a row of names, "about 5" is a faulty number, but "gain: 5" is a setting.
    texts = [str(cell).lower() for cell, _ in cells]
    digits = all(re.match(r"[^:=]*?((?<![\w^/(\[-])-?\d|inf)", text) for text in texts)
    return under_names and digits and not _is_units(row)


def _counts_up(cells: Sequence[Any], first: range) -> bool:
    """Whether cells are whole numbers, written bare, that rise by one from any of `first`."""
    texts = list(map(printable, cells))
    return any(texts == [str(n) for n in range(one, one + len(texts))] for one in first)


def _numbers_its_columns(row: Row, below: Sequence[Row]) -> bool:
    """Whether this is a header such as pandas' ,0,1,2, or 1,2 over numbers with fractions."""
    texts = [cell for cell in row if isinstance(cell, str)]
    numbers = texts[1:] if texts[:1] == [""] else texts if len(texts) > 2 else []
    if numbers and _counts_up(numbers, range(1)):
        return True
    cells = [cell for other in below[:20] for cell in other]
    is_fractional = len(cells) > 10 and all(re.search(r"\d[.,]\d", str(c)) for c in cells)
    return len(texts) > 1 and _counts_up(texts, range(2)) and is_fractional


def _numbers_channels(row: Row, below: Row) -> bool:
    """Whether a row such as x-axis,1,2 stands over a row of units."""
    texts = [text for text in map(printable, row) if text]
    is_numbered = kind(texts[0]) is Kind.TEXT and all(re.fullmatch(r"\d\d?", t) for t in texts[1:])
    units = [text for text in map(printable, below) if text]
    return is_numbered and len(units) == len(texts) and _is_units(below) and "t" not in units


def _lists_years(row: Row, kinds: list[Kind]) -> bool:
    """Whether a row that looks like data is a name and then a year for each column."""
    texts = [text for text in map(printable, row) if text]
    years = np.array([int(text) for text in texts if re.fullmatch(r"[12]\d{3}", text)])
    steps = set(np.diff(years).tolist())
    is_named = kind(row[0]) in (Kind.TEXT, Kind.EMPTY)
    numbers = sum(kind(text) is Kind.NUMBER for text in texts)
    return is_named and len(years) == numbers > 2 and len(steps) == 1 and steps <= {-1, 1, 5, 10}


def _is_units(row: Row) -> bool:
    texts = [text for text in map(printable, row) if text]
    texts = [text for text in texts if kind(text) is not Kind.NUMBER] or texts
    return 2 * sum(bool(_UNIT.fullmatch(text)) for text in texts) >= len(texts)


def _merit(row: Row, options: Options) -> tuple[int, bool, bool, int]:
    """How much a row looks like the names of the columns."""
    texts = [text for text in map(printable, row) if text]
    wanted = (*options.column, *options.channels, *options.exog)
    return (
        sum(bool(matches(name, texts)) for name in wanted if not name.isdecimal()),
        not _is_units(row),
        len(set(texts)) > 1 and any(map(vocabulary.names_time, texts)),
        len(set(texts)),
    )
