"""The pieces that the reader's messages share. Text from a file is made safe to print here."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dynsys.timeaxis.spacing import counted, moment

__all__ = ["counted", "listed", "moment", "names", "printable", "quoted", "rows", "setting"]

# Enough examples to find the fault, and few enough to fit a line or two.
MOST_LISTED = 6
MOST_NAMES = 20
LONGEST_QUOTE = 60

# Control codes, lone surrogates, and the marks that reverse the direction of a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def printable(cell: Any) -> str:
    r"""A cell as one trimmed line of text, with its control codes spelled out.

    >>> print(printable(" north\n\x1b[31m"), printable(7.0))
    north \x1b[31m 7
    """
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    text = " ".join(unicodedata.normalize("NFC", str(cell)).split())
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def quoted(cell: Any) -> str:
    """A cell or a name in quotes, cut short if it is long."""
    text = printable(cell)
    return f"'{text[:LONGEST_QUOTE]}...'" if len(text) > LONGEST_QUOTE else f"'{text}'"


def listed(items: Iterable[str], total: int, most: int = MOST_LISTED) -> str:
    """The first few of `total` items, as in "a, b and 5 more"."""
    shown = [item for _, item in zip(range(most), items, strict=False)]
    if total > len(shown):
        shown.append(f"{total - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def names(items: Sequence[Any]) -> str:
    """Names to choose from."""
    return listed(map(quoted, items), len(items), MOST_NAMES)


def rows(numbers: Any) -> str:
    """Row numbers in words.

    >>> rows([4]), rows([4, 9, 12])
    ('row 4', 'rows 4, 9 and 12')
    """
    return ("row " if len(numbers) == 1 else "rows ") + listed(map(str, numbers), len(numbers))


def setting(keyword: str, value: Any = ...) -> str:
    """How to give a setting, in Python and on the command line.

    >>> print(setting("date_format", "dmy"), "or", setting("column"))
    date_format="dmy" (--date-format dmy) or column= (--column)
    """
    flag = "--" + keyword.replace("_", "-")
    if value is ...:
        return f"{keyword}= ({flag})"
    if not isinstance(value, str):
        return f"{keyword}={value} ({flag} {value})"
    typed = value if re.fullmatch(r"[\w/-]+", value) else f'"{value}"'
    return f'{keyword}="{value}" ({flag} {typed})'
