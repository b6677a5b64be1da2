"""Names from a user's file stay text, wherever they are written."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
MAX_NAME = 40  # the characters that a file's name or an axis takes of one


def printable(text: str) -> str:
    """Spell out the control characters that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def file_name(number: int, name: str) -> str:
    """Safe on every system. The number keeps apart names that differ only in case or symbols."""
    return f"{number}-{re.sub(r'[^A-Za-z0-9_]+', '-', name)[:MAX_NAME]}".rstrip("-")


def as_csv(frame: "pd.DataFrame") -> str:
    """An apostrophe goes before any text that a spreadsheet would take for a formula."""
    text = frame.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz", "timedelta"])
    defused = frame.assign(**{column: text[column].map(_defused) for column in text})
    return defused.rename(columns=_defused).to_csv(index=False, lineterminator="\n")


def _defused(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    return printable(f"'{cell}" if cell.lstrip(" ").startswith(FORMULA_MARKS) else cell)


def number(value: float) -> str:
    """Three significant digits, with large numbers written out."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.3g}"
