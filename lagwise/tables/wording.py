"""The pieces that the reader's messages share. Text from a file is made safe to print here."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from dynsys.timeaxis.spacing import listed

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
        return f"{cell:.15g}" if cell == cell else ""
    text = " ".join(unicodedata.normalize("NFC", str(cell)).split())
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def quoted(cell: Any) -> str:
    """A cell or a name in quotes, cut short if it is long."""
    text = printable(cell)
    return f"'{text[:LONGEST_QUOTE]}...'" if len(text) > LONGEST_QUOTE else f"'{text}'"


def names(items: Sequence[Any]) -> str:
    """Names to choose from."""
    return listed(map(quoted, items), len(items), MOST_NAMES)


def unknown(what: str, wanted: Any, choices: Sequence[Any], keyword: str = "") -> ValueError:
    """The error for a name that is not among the choices."""
    return ValueError(
        f"There is no {what} {quoted(wanted)}. With {setting(keyword or what)}, choose from "
        f"{names(choices)}."
    )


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
