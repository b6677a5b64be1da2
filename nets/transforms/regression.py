"""Regression on a series that has a wandering level and seasons of its own.

    y(t) = level(t) + seasons(t) + b . x(t) + e(t)

The seasons and a moving level are taken out of y and of every column of x alike, which leaves b as
it was. Each group of columns then gets the prior variance that the evidence favours (MacKay, 1992),
so a group that does not help gets no effect.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from dynsys.series import EXACT, Floats, Integers
from nets.transforms.seasons import harmonics_of, phases_of, repeated, waves

MEMORIES = (1, 4, 16, 64)  # of the level, as multiples of the least
HARMONICS = 12  # of a season that is not whole
ROUNDS = 30
PRECISIONS = (1e-10, 1e10)  # of a group's prior, over that of the noise


def effects(
    y: Floats,
    columns: Floats,
    groups: Integers,
    times: Integers,
    seasons: Sequence[float],
    least_memory: float,
) -> Floats:
    """b. Columns of one group should be of like size. `y` may have gaps.

    The level is an average over `least_memory` steps or more: one that followed y closely would
    absorb effects that last.
    """
    known = ~np.isnan(y)
    y, times, size = y[known], times[known], y[known].std()
    seasons = repeated(seasons, len(y))
    whole = [season for season in seasons if not season % 1]
    others = [times[:, None] / len(known), *(_smooth_cycle(times, s) for s in seasons if s % 1)]
    for other in others:
        groups = np.append(groups, np.full(other.shape[1], groups.max() + 1))
    table = np.column_stack([columns[known], *others, y / (size or 1.0)])
    for season in whole or [1]:
        table -= pd.DataFrame(table).groupby(phases_of(times, season)).transform("mean").to_numpy()
    freedom = len(y) - max(whole, default=1)
    fits = [_fitted(table, groups, least_memory * memory, freedom) for memory in MEMORIES]
    return min(fits, key=lambda fit: fit[0])[1][: columns.shape[1]] * size


def _smooth_cycle(times: Integers, season: float) -> Floats:
    """Waves whose sizes fall with their number, as those of a smooth shape do."""
    columns = waves(times, harmonics_of(season, HARMONICS))
    return columns / (1 + np.arange(columns.shape[1]) // 2)


def _fitted(table: Floats, groups: Integers, memory: float, freedom: float) -> tuple[float, Floats]:
    """-2 ln evidence and the coefficients, for the last column on the others."""
    keep = 1 - 1 / memory
    opening = table[: max(round(memory), 1)].mean(axis=0)
    surprises = lfilter([1, -1], [1, -keep], table - opening, axis=0)
    design, target = surprises[:, :-1], surprises[:, -1]
    gram, moments, total = design.T @ design, design.T @ target, target @ target + EXACT**2
    precision, inflation = np.full(len(gram), 1e-2), 1.0
    for turn in range(ROUNDS):
        inverse = np.linalg.inv(gram + np.diag(precision))
        b = inverse @ moments
        used = np.clip(1 - precision * inverse.diagonal(), 1e-12, 1)
        squares = max(total - b @ (moments + precision * b), 1e-12 * total)
        if not turn:
            inflation = _inflation(target - design @ b)
        noise = inflation * squares / max(freedom - used.sum(), 1.0)
        size = np.bincount(groups, b**2)[groups] + 1e-300
        with np.errstate(over="ignore"):
            precision = np.clip(noise * np.bincount(groups, used)[groups] / size, *PRECISIONS)
    complexity = np.linalg.slogdet(np.eye(len(gram)) + gram / precision)[1]
    return freedom * np.log(max(total - b @ moments, 1e-12 * total)) + complexity, b


def _inflation(errors: Floats) -> float:
    """How many errors, alike from step to step, are worth one independent error."""
    likeness = np.clip(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), 0, 0.99)
    return float((1 + likeness) / (1 - likeness))
