"""A text as lines, before it is split into cells. Nothing here walks a long text line by line."""

import re
from itertools import accumulate, islice

from lagwise.tables import layout, limits
from lagwise.tables.formats.decoding import PROBE
from lagwise.tables.kinds import VALUES, is_number, kind
from lagwise.tables.numerals import MISSING
from lagwise.tables.options import Options

# The head of a wide table is cut to so many characters, though never to fewer than `BODY_ROWS`.
HEAD_SIZE = 2_000_000
# Lines are split into cells by Python, and so many characters take seconds.
MOST_HEAD_SIZE = 20_000_000


def comments_apart(text: str) -> tuple[str, dict[int, str]]:
    """Empty the comment lines, so that rows keep their numbers, and return them by position."""
    if not any(mark in text for mark in "#%/`|"):
        return text, {}
    limits.check_shape(text.count("\n"))
    # A spreadsheet's #N/A is a cell, and the rule under a Markdown header is a comment.
    errors = "|".join(re.escape(word) for word in sorted(MISSING) if word.startswith("#"))
    mark = rf"(?!(?i:{errors})(?:[\s,;|]|$))(?:#|%|//|```|\|?[ :]*+---[ :|-]*\|)"
    parts = re.split(rf"\n[ \t]*+(?=[#%/`|:-]){mark}(.*)", "\n" + text)
    numbers = accumulate(part.count("\n") + 1 for part in parts[::2])
    comments = {n - 1: said.lstrip("#% ") for n, said in zip(numbers, parts[1::2], strict=False)}
    return "\n".join(parts[::2])[1:], comments


def without_line_quotes(text: str) -> str:
    """Undo what a spreadsheet does to a CSV file that it opened as one column."""
    quoted = re.compile(r'^"((?:[^"\n]|"")++)"$', re.MULTILINE)
    lines = text[:PROBE].split("\n")[:-1]
    is_quoted = len(lines) > 1 and all(map(quoted.fullmatch, lines))
    if not is_quoted or kind(lines[-1][1:-1]) in VALUES:
        return text
    return quoted.sub(lambda line: line[1].replace('""', '"'), text)


def one_value_a_line(text: str, notes: list[str]) -> str:
    """A row vector, as MATLAB saves it, turned into a column."""
    first = re.search(r"\S", text)
    if not first or re.compile(r"\n\s*+\S").search(text, first.start()):
        return text
    start = text[first.start() : first.start() + PROBE].strip()
    is_spaced = re.search(r"[;\s]", start) is not None
    cells = re.split(r",?[;\s]+" if is_spaced else ",", start.rstrip(",;"))
    if len(cells) < 3 or not all(map(is_number, cells[:3])):
        return text
    line = text.strip().rstrip(",;")
    for mark in (", ", ",\t", "; ", ";", "\t", " ") if is_spaced else (",",):
        line = line.replace(mark, "\n")
    while is_spaced and "\n\n" in line:
        line = line.replace("\n\n", "\n")
    limits.check_shape(line.count("\n") + 1)
    notes.append("The file has one line, so each of its cells was read as a row.")
    return line


def head(text: str, options: Options) -> list[str]:
    """The lines up to the last that the search for a header needs."""
    end, above = 0, options.header or 0
    for count, line in enumerate(islice(re.finditer(r"\S.*", text), layout.HEAD_ROWS + above)):
        if count >= layout.BODY_ROWS + above and line.end() > HEAD_SIZE:
            break
        end = line.end()
    size = MOST_HEAD_SIZE
    stretches = range(0, len(text) - size, size)
    if end > size or any(text.find("\n", at, at + size) < 0 for at in stretches):
        raise ValueError(
            f"The lines of the file are too long for a table: a few of them hold over "
            f"{size // 10**6} MB. Save it with a row for each time, or as .npy."
        )
    return text[:end].split("\n")


def tail(text: str, count: int) -> tuple[int, list[str]]:
    """The last lines that are whole rows, and where the first of them starts."""
    start = end = len(text.rstrip())
    lines: list[str] = []
    while start > 0 and len(lines) < count:
        line = text[text.rfind("\n", 0, end) + 1 : end]
        if line.count('"') % 2:  # part of a cell that spans lines
            break
        start = end - len(line)
        end = start - 1
        lines.insert(0, line)
    return start, lines
