"""Read a dimension and a noise level from correlation sums."""

from typing import NamedTuple

import numpy as np
from scipy.special import erf

from dynsys.series import Floats, Integers

PER_OCTAVE = 4  # radii
# A local slope spans one octave: less than that shows the fractal's ripples, not its dimension.
REACH = PER_OCTAVE // 2
FEWEST_PAIRS = 50
BAND = 3  # embedding dimensions over which a plateau holds, for an octave of slopes at least
# Beyond this many standard deviations a ball feels the edge of the attractor.
WIDEST_RADIUS = 0.5
SHARPNESS = 3  # a block that scores twice the best has an eighth of its weight
# Noise is seen once it adds this much slope per dimension at some radius with enough pairs.
FANNED = 0.3
WELL_COUNTED = 500  # a ratio of so many pairs is good to a few percent


class Plateau(NamedTuple):
    """A block of local slopes: its rows, its columns, their mean and how far they stray."""

    rows: slice
    columns: slice
    value: float
    scatter: float
    ambiguity: float  # how far the means of the other good blocks stray
    climb: float  # the rise of the mean slope per embedding dimension


def local_slopes(counts: Integers) -> Floats:
    """d ln C / d ln r at each radius, or NaN where too few pairs lie within it."""
    logs = np.log2(np.where(counts >= FEWEST_PAIRS, counts, np.nan))
    slopes = np.full(counts.shape, np.nan)
    slopes[:, REACH:-REACH] = logs[:, 2 * REACH :] - logs[:, : -2 * REACH]
    return slopes


def flattest_plateau(
    slopes: Floats, counts: Integers, radii: Floats, lowest: int, smallest: float
) -> Plateau | None:
    """The block whose slopes agree best for its width, from row `lowest` and radius `smallest` up.

    A block that rests on few pairs may be flat by luck, and is charged their counting error. Blocks
    nearly as flat as the best share in the value, so that it does not jump with the choice.
    """
    blocks, means, scores = [], [], []
    allowed = (radii >= smallest) & (radii <= WIDEST_RADIUS)
    for row in range(lowest, len(slopes) - BAND + 1):
        rows = slice(row, row + BAND)
        usable = np.flatnonzero(allowed & ~np.isnan(slopes[rows]).any(axis=0))
        for start, first in enumerate(usable):
            tail, widths = slopes[rows, usable[start:]], np.arange(1, len(usable) - start + 1)
            mean = tail.mean(axis=0).cumsum() / widths
            variance = np.abs((tail**2).mean(axis=0).cumsum() / widths - mean**2)
            score = (variance + BAND / counts[row + BAND - 1, first]) / widths**2
            wide = slice(PER_OCTAVE - 1, None)
            blocks += [(rows, slice(first, first + width)) for width in widths[wide]]
            means += mean[wide].tolist()
            scores += score[wide].tolist()
    if not blocks:
        return None
    best, weights = blocks[int(np.argmin(scores))], (min(scores) / np.array(scores)) ** SHARPNESS
    value, block = float(np.average(means, weights=weights)), slopes[best]
    return Plateau(
        *best,
        value=value,
        scatter=float(block.std()),
        ambiguity=float(np.sqrt(np.average((np.array(means) - value) ** 2, weights=weights))),
        climb=float(block[-1].mean() - block[0].mean()) / (BAND - 1),
    )


def noise_level(slopes: Floats, counts: Integers, radii: Floats, lowest: int) -> float | None:
    """Schreiber's estimate: Gaussian noise of size s adds g(r / 2s) to the slope per dimension.

    Here g(z) = 2 z exp(-z²) / (sqrt(pi) erf z). It is None if the slopes never fan out.
    """
    added = np.diff(slopes[lowest:], axis=0)
    rows, columns = np.nonzero(~np.isnan(added) & (radii <= WIDEST_RADIUS))
    if not len(rows):
        return None
    weights = np.minimum(counts[lowest + 1 :][rows, columns], WELL_COUNTED)
    levels = np.geomspace(radii[0], 1, 300)
    z = radii[columns] / (2 * levels[:, None])
    expected = 2 * z * np.exp(-(z**2)) / (np.sqrt(np.pi) * erf(z))
    misfit = (expected - added[rows, columns]) ** 2 @ weights
    best = int(misfit.argmin())
    return float(levels[best]) if expected[best].max() > FANNED else None
