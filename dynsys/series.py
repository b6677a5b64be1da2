"""Scales and stretches of a checked series, in which NaN marks a gap."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

EXACT = 1e-10  # of the standard deviation: a smaller difference is rounding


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


def evenly(count: int, most: int) -> Integers:
    """Up to `most` of `range(count)`, in order, by golden-ratio steps, which follow no cycle."""
    if count <= most:
        return np.arange(count)
    return np.unique((np.arange(most) * (np.sqrt(5) - 1) / 2 % 1 * count).astype(np.int64))


def covering_rows(known: Integers, most: int, pieces: int) -> Integers:
    """Up to `most` rows, in so many runs that are spread evenly over the `known` rows."""
    length, shares = most // pieces, np.linspace(0, 1, pieces)
    starts = known[(shares * (len(known) - 1)).astype(np.int64)] - (shares * (length - 1)).round()
    rows = starts.astype(np.int64)[:, None] + np.arange(length)
    return np.unique(rows.clip(known[0], known[-1]))


def bridge_gaps(series: Floats) -> Floats:
    """Fill gaps by straight lines, for the methods that cannot skip them. All gaps give zeros."""
    observed = np.flatnonzero(~np.isnan(series))
    if len(observed) == len(series):
        return series
    if not len(observed):
        return np.zeros(len(series))
    return np.interp(np.arange(len(series)), observed, series[observed])


def root_mean_square(values: Floats) -> float:
    """The square root of the mean square. Gaps are skipped."""
    return float(np.sqrt(np.nanmean(np.square(values))))


def carried_forward(values: Floats) -> Floats:
    """Fill each gap with the last value before it, column by column."""
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, rows), axis=0)
    return np.take_along_axis(values, latest, axis=0)
