"""The checks that settings and numbers pass at a public door."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dynsys.series import Floats

# Far above what any series can support, and low enough to refuse a slip of the finger at once.
MAX_DIMENSION = 100
MINIMUM_POINTS = 20  # for a method that embeds a series
FEWEST_POINTS = 10  # for a curve that is read from its values alone


class TooShortError(ValueError):
    """The series has too few complete stretches for the settings."""


def as_numbers(x: ArrayLike, name: str) -> Floats:
    """Copy `x` into a float array, refusing text, dates, complex numbers and infinities."""
    values = np.asarray(x)
    if values.dtype.kind in "cmM":
        what = "complex numbers" if values.dtype.kind == "c" else "dates or times"
        raise ValueError(f"{name} holds {what}. Pass the measured values, as real numbers.")
    if values.dtype.kind in "biuf":
        numbers = values.astype(np.float64, order="C")
    else:
        cells = [_as_number(cell, position, name) for position, cell in enumerate(values.flat)]
        numbers = np.array(cells, dtype=np.float64).reshape(values.shape)
    if np.ma.isMaskedArray(x):
        numbers[np.ma.getmaskarray(x)] = np.nan
    if np.isinf(numbers).any():
        position = np.argwhere(np.isinf(np.atleast_1d(numbers)))[0, 0]
        raise ValueError(
            f"{name} is infinite at position {position}. Correct that value, or set it to NaN "
            "to mark a gap."
        )
    return numbers


def as_count(value: Any, name: str, minimum: int = 1, maximum: float = np.inf) -> int:
    """Check that a setting is a whole number from `minimum` to `maximum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number, {minimum} or more; got {value!r}.")
    if int(value) > maximum:
        raise ValueError(f"{name} must be {maximum:,} or less; got {value:,}.")
    return int(value)


def as_choice(value: Any, name: str, choices: Any) -> Any:
    """Check that a setting is one of `choices`."""
    if value not in tuple(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def as_name(value: Any, kind: str, names: Iterable[str]) -> str:
    """Check that a key is one of `names`. A misspelt one is told its nearest."""
    if value not in (names := list(dict.fromkeys(names))):
        near = get_close_matches(str(value), names, 1, cutoff=0.7)
        remedy = f"Did you mean {near[0]!r}?" if near else f"Choose from {str(names)[1:-1]}."
        raise ValueError(f"There is no {kind} {value!r}. {remedy}")
    return str(value)


def as_dimension(value: Any, name: str = "dimension") -> int:
    """Check an embedding dimension."""
    return as_count(value, name, maximum=MAX_DIMENSION)


def as_positive(value: Any, name: str) -> float:
    """Check that a setting is a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number above 0; got {value!r}.")
    return float(value)


def as_limit(value: Any, name: str) -> int | None:
    """Check a cap on the number of vectors used, where None means all of them."""
    return None if value is None else as_count(value, name, minimum=20)


def is_missing(cell: Any) -> bool:
    return cell is None or cell is pd.NA


def _as_number(cell: Any, position: int, name: str) -> float:
    if is_missing(cell):
        return np.nan
    try:
        return float(cell)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} holds text, not a number, at position {position}: {str(cell)[:40]!r}. "
            "Pass numbers only, with NaN for a gap."
        ) from None
