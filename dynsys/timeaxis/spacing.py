"""An even axis with the slot of each time, and the words for times and rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

# A clock may be off by this share of a step before the times count as uneven.
JITTER = 0.25
# A time that is off by more than this share of a step is reported.
NOTICEABLE = 0.01
# A series that is nine parts gap has a mistyped date or a wrong step.
MOST_SLOTS_PER_ROW = 10
# With fewer rows, a skipped one cannot be told from a clock that wanders or is rounded in print.
FEWEST_ROWS = 20
# Enough examples to find a fault, and few enough to fit a line or two.
MOST_LISTED = 6


@dataclass(frozen=True)
class Spacing:
    """An even `index`, the position in it of each time, and the step in words.

    `step` is a number, a pandas offset or a `Schedule`. `moved` holds the positions of the times
    that are not quite those of their slots.
    """

    index: pd.Index
    slots: np.ndarray
    words: str
    step: Any = None
    moved: Any = ()


class UnevenError(ValueError):
    """The times at `positions` are off the step of `words`. If none is, it leaves too many gaps."""

    def __init__(self, words: str, positions: Any = ()) -> None:
        self.words, self.positions = words, positions


def count_steps(
    gaps: np.ndarray, describe: Callable[[float], str], jitter: float = JITTER
) -> np.ndarray:
    """The slot of each time, given the distances between them."""
    if gaps.min() == gaps.max():
        return np.arange(len(gaps) + 1)
    usual = low_median(gaps)
    failures = []
    for guess in (usual, gaps.min()):
        single = np.abs(gaps - guess) <= jitter * guess
        step = gaps[single].mean() if np.mean(gaps == guess) < 0.5 else guess
        with np.errstate(over="ignore", invalid="ignore"):
            counts = np.maximum(np.rint(gaps / step), 1)
            failures.append(np.flatnonzero(np.abs(gaps / step - counts) > jitter) + 1)
        # A step that is rarer than gaps could make it is that of a stray row.
        if not len(failures[-1]) and single.mean() >= 1 / MOST_SLOTS_PER_ROW:
            check_density(counts.sum(), len(gaps) + 1, describe(step))
            return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    raise UnevenError(describe(usual), failures[0])


def check_density(slots: float, rows: int, words: str) -> None:
    if slots > MOST_SLOTS_PER_ROW * rows:
        raise UnevenError(words)


def low_median(values: np.ndarray) -> Any:
    """The median, or the lower of the two middle values, so that it is one that occurs."""
    middle = (len(values) - 1) // 2
    return np.partition(values, middle)[middle]


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 gap" and "1,200 gaps"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str], total: int, most: int = MOST_LISTED) -> str:
    """The first few of `total` items, as in "a, b and 5 more"."""
    shown = list(islice(items, most))
    if total > len(shown):
        shown.append(f"{total - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def rows(numbers: Any) -> str:
    """Row numbers in words.

    >>> rows([4]), rows([4, 9, 12])
    ('row 4', 'rows 4, 9 and 12')
    """
    return ("row " if len(numbers) == 1 else "rows ") + listed(map(str, numbers), len(numbers))


def moment(time: Any) -> str:
    """A date without its midnight, or a number without its rounding error."""
    if isinstance(time, pd.Timestamp):
        return str(time).split()[0] if time.time() == time.time().min else str(time)
    return f"{time:.12g}" if isinstance(time, float | np.floating) else str(time)
