"""The settings that say how to read a file, checked once."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypedDict
from zoneinfo import ZoneInfo

from lagwise.tables.wording import quoted, setting

Name = str | int
Names = Name | Iterable[Name]

SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Keywords(TypedDict, total=False):
    """The keywords of `read` and `read_many`."""

    channels: Names | None
    trials: Name | None
    time: Names | None
    id: Names | None
    series: Name | None
    step: str | float | None
    aggregate: str | None
    date_format: str | None
    timezone: str | None
    decimal: str | None
    missing: str | float | Iterable[str | float] | None
    separator: str | None
    header: int | None
    sheet: Name | None
    encoding: str | None


@dataclass(frozen=True)
class Options:
    """The keywords in one form. None, or an empty tuple, leaves the choice to the reader."""

    column: tuple[str, ...] = ()
    exog: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    trials: str | None = None
    time: tuple[str, ...] = ()
    id: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    series: str | None = None
    step: str | None = None
    aggregate: str | None = None
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    separator: str | None = None
    header: int | None = None
    sheet: str | None = None
    encoding: str | None = None

    @property
    def ignores_time(self) -> bool:
        return [name.lower() for name in self.time] == ["none"]


def checked(**keywords: Any) -> Options:
    """Gather the keywords, and refuse a value that cannot be meant."""
    given: dict[str, Any] = {}
    for keyword, value in keywords.items():
        if keyword not in Options.__annotations__:
            known = ", ".join(Options.__annotations__)
            raise TypeError(f"There is no keyword {keyword!r}. The keywords are {known}.")
        if value is None:
            continue
        if keyword in ("column", "channels", "exog", "time", "id", "missing"):
            several = isinstance(value, Iterable) and not isinstance(value, str)
            given[keyword] = tuple(map(str, value if several else [value]))
        elif keyword == "separator":
            given[keyword] = SEPARATOR_WORDS.get(str(value).lower(), str(value))
        else:
            given[keyword] = str(value)
        if keyword in _RULES and not _obeys(_RULES[keyword][0], given[keyword]):
            raise ValueError(f"{setting(keyword)} takes {_RULES[keyword][1]}; got {quoted(value)}.")
    if given.get("column") and given.get("channels"):
        raise ValueError(
            f"Pass {setting('channels')} for the columns of one system, or {setting('column')} "
            "for separate series, not both."
        )
    if "header" in given:
        given["header"] = int(given["header"])
    return Options(**given)


def _obeys(rule: Any, value: Any) -> bool:
    with suppress(LookupError, ValueError, OSError):
        return bool(re.fullmatch(rule, str(value)) if isinstance(rule, str) else rule(value))
    return False


# A pattern or a test for each keyword that has one, and the same in words.
_RULES: dict[str, tuple[Any, str]] = {
    "aggregate": (
        "mean|sum|median|min|max|first|last",
        "mean, sum, median, min, max, first or last",
    ),
    "date_format": ("dmy|mdy|ymd|.*%.*", "dmy, mdy, ymd or a pattern such as %d/%m/%Y"),
    "decimal": ("[.,]", '"." or ","'),
    "encoding": ("a".encode, "the name of an encoding, such as cp1252 or shift_jis"),
    "header": ("[0-9]+", "the number of the row of names, counted from 1, or 0 if there is none"),
    "separator": (r'(?!["\r\n])[\x01-\x7f]', 'one character, "tab" or "space"'),
    "timezone": (ZoneInfo, "the name of a time zone, such as Europe/Berlin or UTC"),
}
