"""The radius within which two states recur."""

from functools import reduce

import numpy as np

from dynsys.checks import as_positive
from dynsys.kernels.pairs import first_partners
from dynsys.series import EXACT, thinned
from dynsys.state_space import StateSpace

DEFAULT_RATE = 0.02
# The radius for a rate is a quantile of this many distances: a 2% rate is met to about 0.03%.
SAMPLED_PAIRS = 200_000


def recurrence_radius(
    one: StateSpace, radius: float | None, rate: float | None, other: StateSpace | None = None
) -> float:
    """The radius that was given, or the one within which the share `rate` of all pairs lie.

    A pair is two points of `one` outside its Theiler window, or else a point of each space.
    """
    if other is None:
        other, first = one, first_partners(one.at_least(one.theiler + 2).times, one.theiler)
    else:
        first = np.zeros(len(one), dtype=np.int64)
    if radius is not None and rate is not None:
        raise ValueError("Both radius and rate were given, and each fixes the other. Pass one.")
    if radius is not None:
        return as_positive(radius, "radius")
    if (rate := DEFAULT_RATE if rate is None else as_positive(rate, "rate")) >= 1:
        raise ValueError(f"rate is a share of all pairs, such as 0.02; got {rate:g}.")
    ends = np.cumsum(len(other) - first)
    pairs = thinned(int(ends[-1]), SAMPLED_PAIRS)
    rows = np.searchsorted(ends, pairs, side="right")
    partners = len(other) - (ends[rows] - pairs)
    coordinates = zip(one.points.T, other.points.T, strict=True)
    sample = reduce(np.maximum, (np.abs(a[rows] - b[partners]) for a, b in coordinates))
    # Where many vectors coincide the quantile is zero, and exact repeats are what recurs.
    return max(float(np.quantile(sample, rate, method="lower")), EXACT * one.unit)
