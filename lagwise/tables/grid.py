"""The cells of a file under their column names, before any is taken for a number or a date."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from lagwise.tables.limits import LONGEST_TEXT
from lagwise.tables.stated import Stated
from lagwise.tables.wording import names, printable, quoted, setting, unknown

# So many cells, spread over a column, show what it holds.
SAMPLE = 60


@dataclass
class Grid:
    """`cells` is indexed by the file's row numbers, and an empty cell is NaN.

    `notes` gathers warnings about the whole file. `blank` lists the empty rows among the data,
    which are left out of `cells`. `stated` is what the header says. In a `turned` table each column
    was a row of the file, and a `timeless` format has no column of times. `units` are those of a
    row under the names. An example has a `credit`, and a `usual` column to read.
    """

    cells: pd.DataFrame
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    blank: Sequence[int] = ()
    stated: Stated = field(default_factory=Stated)
    turned: bool = False
    timeless: bool = False
    units: dict[str, str] = field(default_factory=dict)
    source: str = ""
    credit: str | None = None
    usual: str | None = None

    @cached_property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def sample(self, name: str) -> list[Any]:
        """Some filled cells from all along a column."""
        column = self.cells[name]
        filled = column.iloc[:: max(1, len(column) // SAMPLE)].dropna()
        return (filled if len(filled) else column.dropna().iloc[:SAMPLE]).tolist()

    def find(self, wanted: str, keyword: str) -> str:
        """The column that a user means, by its name in any spelling or by its number."""
        if not (found := matches(wanted, self.columns)):
            raise unknown("column", wanted, self.columns, keyword)
        if found[1:]:
            raise ValueError(
                f"{quoted(wanted)} could be {names(found)}. "
                f"Give the whole name or the column's number with {setting(keyword)}."
            )
        return found[0]

    def find_all(self, wanted: Sequence[str], keyword: str) -> list[str]:
        """Several columns. Commas part their names, unless a name itself holds the comma."""
        parts: list[str] = []
        for name in wanted:
            parts += [name] if name in self.cells else filter(str.strip, name.split(","))
        whole = ",".join(wanted)
        if not all(matches(part, self.columns) for part in parts) and matches(whole, self.columns):
            parts = [whole]
        return list(dict.fromkeys(self.find(part, keyword) for part in parts))


def matches(wanted: str, choices: Sequence[str]) -> list[str]:
    """The choices that fit `wanted` best: to the letter, loosely, or by position from 1."""
    wanted = printable(wanted)
    for form in (str, str.casefold, _words, key):
        if form(wanted) and (found := [name for name in choices if form(name) == form(wanted)]):
            return found
    if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= len(choices):
        return [choices[int(wanted) - 1]]
    return []


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without its case, accents, punctuation and unit.

    >>> key("Max_Température (°C)")
    'max temperature'
    """
    return _words(re.sub(r"\s*[(\[].*[)\]]$", "", name[:LONGEST_TEXT]))


def column_names(header: Sequence[Any]) -> list[str]:
    """A distinct, printable name for each column."""
    texts = [printable(cell)[:LONGEST_TEXT] for cell in header]
    uses = Counter(texts)
    return [
        f"column {number}" if not text else f"{text} (column {number})" if uses[text] > 1 else text
        for number, text in enumerate(texts, 1)
    ]


def is_unnamed(name: str) -> bool:
    """Whether the file gave this column no name."""
    return re.fullmatch(r"(column|unnamed) \d+", key(name)) is not None


def at_rows(column: pd.Series, chosen: pd.Index) -> pd.Series:
    """The cells of a column in the `chosen` rows, with no copy if that is all of them."""
    return column if column.index.equals(chosen) else column.loc[chosen]


def labels(column: pd.Series) -> pd.Series:
    """A column of ids as printable text, which is empty where the cell is."""
    codes, distinct = pd.factorize(column)
    texts = np.array([*map(printable, distinct), ""], dtype=object)
    return pd.Series(texts[codes], index=column.index, dtype=object, name=column.name)


def _words(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", plain))
