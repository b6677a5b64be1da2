"""Simplex projection: estimate a value by its weighted mean over a state's nearest neighbours."""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dynsys.kernels.compiled import inlined, kernel
from dynsys.kernels.neighbours import nearest
from dynsys.kernels.threads import in_blocks
from dynsys.series import EXACT, Floats, Integers, thinned
from dynsys.state_space import StateSpace

Outcome = TypeVar("Outcome")

SMOOTH_NEIGHBOURS = 8
RANKED_QUERIES = 2000  # enough to know a correlation to 0.02
RANKED_DISTANCES = 2**17  # at a time, which stay in the cache


class Simplex(NamedTuple):
    """The `present` sample of each state, that of its `neighbours`, and their `weights`."""

    present: Integers
    neighbours: Integers
    weights: Floats

    @classmethod
    def of(cls, space: StateSpace, most: int | None = None) -> Self:
        """The customary estimate, from all the points or from `most` that are spread among them."""
        present, neighbours, apart = _neighbours(space, space.dimension + 1, most)
        return cls(present, neighbours, np.exp(-apart / apart[:, :1].clip(EXACT)))

    @classmethod
    def smooth(cls, space: StateSpace) -> Self:
        """More neighbours, weighed more evenly: the skill then scatters less from lag to lag."""
        count = min(SMOOTH_NEIGHBOURS, len(space) - 2 * space.theiler - 1)
        present, neighbours, apart = _neighbours(space, max(count, 1), None)
        scale = apart.mean(axis=1, keepdims=True).clip(EXACT) / 2
        return cls(present, neighbours, np.exp(-apart / scale))

    def skills(self, targets: Floats) -> Floats:
        """The correlation of each column with its estimate. Gaps are skipped."""
        return correlation(_moments(*self, np.ascontiguousarray(targets)))


def _neighbours(
    space: StateSpace, count: int, most: int | None
) -> tuple[Integers, Integers, Floats]:
    kept = thinned(len(space), most)
    present = space.times[kept] + space.span
    times, theiler = present, space.theiler
    if len(kept) < len(space):  # the window is then counted in the points that are left
        times, theiler = np.arange(len(kept)), min(theiler * len(kept) // len(space), count)
    found, apart = nearest(space.points[kept], times, count, theiler)
    return present, present[found], apart


def correlation(moments: Floats) -> Floats:
    """From the count and the sums of a, b, a², b² and a b. It is 0 if either does not vary."""
    a, b, aa, bb, ab = moments[1:] / moments[0].clip(1)
    variances = (aa - a * a) * (bb - b * b)
    return np.where(variances > 1e-14, (ab - a * b) / np.sqrt(variances.clip(1e-14)), 0).clip(-1, 1)


def library_skills(
    points: Floats,
    times: Integers,
    target: Floats,
    theiler: int,
    sizes: Integers,
    samples: int,
    rng: Generator,
) -> Floats:
    """Sizes by samples: the skill from random libraries, each drawn without replacement."""
    # A library is the start of a random order of the points, so one order serves every size.
    places = rng.permuted(np.tile(np.arange(len(points), dtype=np.int32), (samples, 1)), axis=1)
    falling, asked = np.unique(-sizes, return_inverse=True)

    def moments(queries: Integers, order: Integers, distances: Floats) -> Floats:
        count = points.shape[1] + 1
        return _library_moments(queries, order, distances, target, places, -falling, count)

    blocks = by_distance(moments, points, times, theiler, "euclidean")
    return correlation(np.sum(blocks, axis=0))[asked]


def by_distance(
    work: Callable[[Integers, Integers, Floats], Outcome],
    points: Floats,
    times: Integers,
    theiler: int,
    metric: str,
) -> list[Outcome]:
    """Give `work` blocks of queries, all points by distance from each, and those distances.

    Points in the Theiler window come last, at infinity. One sort then serves any number of
    libraries or surrogates.
    """
    from scipy.spatial.distance import cdist

    asked, mask = thinned(len(points), RANKED_QUERIES), (1 << len(points).bit_length()) - 1
    window = np.searchsorted(times, [times - theiler, times + theiler + 1]).T

    def run(block: slice) -> Outcome:
        distances = cdist(points[asked[block]], points, metric)
        for row, (start, stop) in zip(distances, window[asked[block]], strict=True):
            row[start:stop] = np.inf
        # Numbers sort several times faster than indices do, so each carries its index in the last
        # bits. That reorders only distances which agree to eleven digits.
        keys = distances.view(np.int64) & ~mask
        keys |= np.arange(len(points))
        keys.sort(axis=1)
        keys &= mask
        return work(asked[block], keys, distances)

    return in_blocks(run, len(asked), max(1, RANKED_DISTANCES // len(points)))


@inlined
def _add(moments: Floats, column: int, a: float, b: float) -> None:
    is_seen = a + b == a + b
    a, b = (a if is_seen else 0.0), (b if is_seen else 0.0)
    moments[0, column] += is_seen
    moments[1, column] += a
    moments[2, column] += b
    moments[3, column] += a * a
    moments[4, column] += b * b
    moments[5, column] += a * b


@kernel
def _moments(present: Integers, neighbours: Integers, weights: Floats, targets: Floats) -> Floats:
    columns = targets.shape[1]
    moments, sums, totals = np.zeros((6, columns)), np.zeros(columns), np.zeros(columns)
    for state in range(len(present)):
        for k in range(neighbours.shape[1]):
            row, weight = np.uint64(neighbours[state, k]), weights[state, k]
            for c in range(columns):
                value = targets[row, c]
                sums[c] += weight * value if value == value else 0.0
                totals[c] += weight if value == value else 0.0
        row = np.uint64(present[state])
        for c in range(columns):
            _add(moments, c, targets[row, c], sums[c] / totals[c])
            sums[c] = totals[c] = 0.0
    return moments


@kernel
def _library_moments(
    queries: Integers,
    order: Integers,
    distances: Floats,
    target: Floats,
    places: NDArray[np.int32],
    sizes: Integers,
    count: int,
) -> Floats:
    """`sizes` must fall: each library is then a part of the last, and its search goes on."""
    samples, n = places.shape
    moments, found = np.zeros((6, len(sizes) * samples)), np.zeros(count + 1, dtype=np.uint64)
    for q in range(len(queries)):
        for sample in range(samples):
            taken = rank = 0
            for index, size in enumerate(sizes):
                kept, taken = taken, 0
                for k in range(kept):
                    found[np.uint64(taken)] = point = found[k]
                    taken += places[sample, point] < size
                while taken < count and rank < n:
                    found[np.uint64(taken)] = point = np.uint64(order[q, np.uint64(rank)])
                    taken, rank = taken + (places[sample, point] < size), rank + 1
                least = distances[q, found[0]]
                scale, total, estimate = 1 / max(least, EXACT), 1.0, target[found[0]]
                for k in range(1, taken):
                    weight = np.exp((least - distances[q, found[k]]) * scale)
                    total, estimate = total + weight, estimate + weight * target[found[k]]
                _add(moments, index * samples + sample, target[queries[q]], estimate / total)
    return moments.reshape(6, len(sizes), samples)
