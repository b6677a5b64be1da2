"""An even axis with the slot of each time, and the two ways in which times fail to have one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

# A clock may be off by this share of a step before the times count as uneven.
JITTER = 0.25
# A time that is off by more than this share of a step is reported.
NOTICEABLE = 0.01
# The shortest step is the series' own if this share of the steps take it, and else a stray row.
COMMON_SHARE = 0.1
# A series that is nine parts gap has a mistyped date or a wrong step.
MOST_SLOTS_PER_ROW = 10


@dataclass(frozen=True)
class Spacing:
    """An even `index`, the position in it of each time, and the step in words.

    `moved` marks the times that are not quite those of their slots. `step` is a number, a pandas
    offset or a `Schedule`.
    """

    index: pd.Index
    slots: np.ndarray
    words: str
    moved: np.ndarray
    step: Any

    @property
    def dt(self) -> float | None:
        """The step, if the times are numbers."""
        return self.step if isinstance(self.step, float) else None


class UnevenError(ValueError):
    """The times at `positions` do not follow those before them by whole steps of `words`."""

    def __init__(self, positions: np.ndarray, words: str) -> None:
        self.positions, self.words = positions, words


class SparseError(ValueError):
    """The times would leave nearly every slot of `words` empty."""

    def __init__(self, slots: float, words: str) -> None:
        self.slots, self.words = int(min(slots, 1e18)), words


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
        if not len(failures[-1]) and single.mean() >= COMMON_SHARE:
            check_density(counts.sum(), len(gaps) + 1, describe(step))
            return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    raise UnevenError(failures[0], describe(usual))


def check_density(slots: float, rows: int, words: str) -> None:
    if slots > MOST_SLOTS_PER_ROW * rows:
        raise SparseError(slots, words)


def low_median(values: np.ndarray) -> Any:
    """The median, or the lower of the two middle values, so that it is one that occurs."""
    middle = (len(values) - 1) // 2
    return np.partition(values, middle)[middle]


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 gap" and "1,200 gaps"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def moment(time: Any) -> str:
    """A date without its midnight, or a number without its rounding error."""
    if isinstance(time, pd.Timestamp):
        return str(time).split()[0] if time.time() == time.time().min else str(time)
    return f"{time:.12g}" if isinstance(time, float | np.floating) else str(time)
