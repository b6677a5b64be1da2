"""Delay vectors, and the scales of a series that every method needs."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from dynsys.series import Floats, Integers, as_count, as_series

# Far above what any series can support, and low enough to refuse a slip of the finger at once.
MAX_DIMENSION = 100


def embed(x: ArrayLike, dimension: int, delay: int = 1) -> Floats:
    """Delay vectors: row i is (x[i], x[i + delay], ..., x[i + (dimension - 1) delay]).

    Rows that touch a gap hold NaN.

    Examples
    --------
    >>> embed([1, 2, 3, 4, 5], dimension=2, delay=3)
    array([[1., 4.],
           [2., 5.]])
    """
    dimension, delay = as_dimension(dimension), as_count(delay, "delay")
    series = as_series(x, (dimension - 1) * delay + 1, allow_constant=True)
    return windows(series, dimension, delay).copy()


def windows(series: Floats, dimension: int, delay: int) -> Floats:
    """The delay vectors as a view of the series."""
    return sliding_window_view(series, (dimension - 1) * delay + 1)[:, ::delay]


def complete_vectors(
    series: Floats, dimension: int, delay: int, needed: int = 2
) -> tuple[Floats, Integers]:
    """The delay vectors that touch no gap, and the time at which each starts."""
    times, span = _complete_times(series, dimension, delay), (dimension - 1) * delay
    if len(times) < needed:
        raise TooShortError(
            f"The series is too short: it gives {len(times)} complete vectors of {dimension} "
            f"values at delay {delay}, and at least {needed + span} points without gaps are "
            "needed. Pass a longer series, or a smaller dimension, delay or Theiler window."
        )
    return windows(series, dimension, delay)[times], times


def count_vectors(series: Floats, dimension: int, delay: int) -> int:
    """How many delay vectors touch no gap."""
    return len(_complete_times(series, dimension, delay))


def _complete_times(series: Floats, dimension: int, delay: int) -> Integers:
    missing, count = np.isnan(series), max(0, len(series) - (dimension - 1) * delay)
    touched = np.zeros(count, dtype=bool)
    for offset in range(0, dimension * delay, delay):
        touched |= missing[offset : offset + count]
    return np.flatnonzero(~touched)


class TooShortError(ValueError):
    """The series has too few complete stretches for the settings."""


def spread(series: Floats) -> float:
    """The standard deviation, safe from overflow and underflow at any scale."""
    centred = series - np.nanmean(series)
    largest = np.nanmax(np.abs(centred))
    return float(largest * np.nanstd(centred / largest)) if largest else 0.0


def standardise(series: Floats) -> Floats:
    """Zero mean and unit variance, so that no result depends on the units."""
    return (series - np.nanmean(series)) / (spread(series) or 1.0)


def resolution(series: Floats) -> float:
    """The step to which the values were rounded, or 0 if they were not."""
    observed = series[~np.isnan(series)]
    levels = np.unique(observed)
    if len(levels) < 2 or 2 * len(levels) > len(observed):
        return 0.0
    steps = np.diff(levels)
    step = float(np.quantile(steps, 0.25, method="lower"))
    # A cycle repeats its values too, but they lie on no grid.
    on_grid = np.abs(steps / step - np.round(steps / step)) < 0.1
    return step if len(levels) > 8 and on_grid.mean() > 0.9 else 0.0


def thinned(count: int, most: int | None) -> Integers:
    """Up to `most` of `range(count)`, in order, one drawn from each of `most` equal stretches.

    A fixed stride would lock on to the phase of a cycle. The draw is the same on every call.
    """
    if most is None or count <= most:
        return np.arange(count)
    edges = np.linspace(0, count, most + 1).astype(np.int64)
    return np.random.default_rng(0).integers(edges[:-1], edges[1:])


def as_dimension(value: Any, name: str = "dimension") -> int:
    """Check an embedding dimension."""
    if as_count(value, name) > MAX_DIMENSION:
        raise ValueError(f"{name} must be {MAX_DIMENSION} or less; got {value}.")
    return int(value)


def as_positive(value: Any, name: str) -> float:
    """Check that a setting is a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number above 0; got {value!r}.")
    return float(value)


def as_limit(value: Any, name: str) -> int | None:
    """Check a cap on the number of vectors used, where None means all of them."""
    return None if value is None else as_count(value, name, minimum=20)


def fullest_stretch(series: Floats, length: int) -> slice:
    """The earliest stretch of up to `length` samples with the fewest gaps, and none at its ends."""
    length = min(length, len(series))
    gaps = np.concatenate([[0], np.cumsum(np.isnan(series))])
    start = int(np.argmin(gaps[length:] - gaps[:-length]))
    observed = start + np.flatnonzero(~np.isnan(series[start : start + length]))
    return slice(int(observed[0]), int(observed[-1]) + 1)
