"""Which pairs of vectors lie within a radius, 64 pairs to a machine word.

In the maximum norm two vectors are close when every coordinate is. Along one coordinate, the
vectors close to a given one are a run of consecutive ranks. So for a tile of columns of the
distance matrix we keep, for every k, the bit set of its k lowest-ranked vectors. The close ones
are then the difference of two such sets, and a row of the matrix is the AND of one difference
per coordinate. No distance is rounded, so the counts are exact.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsys.kernels.compiled import bare_kernel, inner_kernel
from dynsys.kernels.threads import in_threads
from dynsys.kernels.vectors import LINE, count_bits, load, store
from dynsys.series import Floats, Integers

Ranks = NDArray[np.int32]
Words = NDArray[np.uint64]
Counts = NDArray[np.uint16]

TILE = 64 * LINE  # columns, so that a bit set fills one cache line
# Radii are taken in groups, so that their table of rank ranges stays under 16 MB.
MOST_RANGES = 2**21


def pair_counts(points: Floats, times: Integers, radii: Floats, theiler: int) -> Integers:
    """Element (m - 1, k): the pairs within `radii[k]` in their first m coordinates.

    Only pairs more than `theiler` apart in `times`, which must be sorted, are counted.
    """
    # In the order of the first coordinate, close pairs lie in a band about the diagonal. In the
    # order of time, those to be left out do. The answer is the difference of two such bands.
    rows, when = np.arange(len(points)), np.argsort(points[:, 0])
    order, ordered = sort_coordinates(points[when])
    by_time, places_in_time, stops = np.argsort(when), when[order], first_partners(times, theiler)
    counts = np.empty((points.shape[1], len(radii)), dtype=np.int64)
    groups = min(len(radii), -(-len(radii) * points.size // MOST_RANGES))
    for some in np.array_split(np.argsort(radii), groups):
        ranges = rank_ranges(order, ordered, radii[some])
        counts[:, some] = _count_band(order, ranges, rows, ranges[:, 0, -1, 1].astype(np.int64))
        if theiler:
            counts[:, some] -= _count_band(places_in_time, ranges, by_time, stops)
    return counts


def _count_band(places: Integers, ranges: Ranks, rows: Integers, stops: Integers) -> Integers:
    """Among the `rows` in this order, the close pairs of places i < j < `stops[i]`."""

    def count(start: int) -> Integers:
        counts = np.zeros(ranges.shape[1:3], dtype=np.int64)
        room = np.empty((ranges.shape[2] + 1, LINE), dtype=np.uint64)
        first = int(np.searchsorted(stops, start, side="right"))
        _count(*tile_sets(places, start), ranges, rows, stops, first, start, room, counts)
        return counts

    return np.sum(in_threads(count, range(0, len(rows), TILE)), axis=0)


def first_partners(times: Integers, theiler: int) -> Integers:
    """For each vector, the first later one outside its Theiler window."""
    return np.searchsorted(times, times + theiler, side="right")


def admissible_pairs(times: Integers, theiler: int) -> int:
    """How many pairs lie outside the Theiler window."""
    return int((len(times) - first_partners(times, theiler)).sum())


def sort_coordinates(points: Floats) -> tuple[Integers, Floats]:
    """For each coordinate, the rows in order of value, and those values. NaN comes last."""
    columns = np.ascontiguousarray(points.T)
    order = np.argsort(columns, axis=1)
    return order, np.take_along_axis(columns, order, axis=1)


def rank_ranges(order: Integers, ordered: Floats, radii: Floats) -> Ranks:
    """Element (row, c, k): the range of ranks within `radii[k]` of the row in coordinate c."""
    dimension, n = order.shape
    ranges = np.empty((n, dimension, len(radii), 2), dtype=np.int32)
    for c, values in enumerate(ordered):
        known = values[: np.searchsorted(values, np.nan)]
        ends = np.zeros((n + 1, len(radii), 2), dtype=np.int32)
        _merge(np.append(known, np.inf), radii, np.zeros((len(radii), 2), dtype=np.uint64), ends)
        ends[len(known)] = 0
        ranges[order[c], c] = ends[:n]
    return ranges


def tile_sets(order: Integers, start: int) -> tuple[Words, Counts]:
    """`sets[c, below[c, r]]` marks the tile's vectors whose coordinate c ranks under r."""
    dimension, n = order.shape
    sets = np.zeros((dimension, TILE + 1, LINE), dtype=np.uint64)
    below = np.zeros((dimension, n + 1), dtype=np.uint16)
    _fill_sets(order, start, sets, below)
    return sets, below


@inner_kernel
def bits_from(position: int) -> np.uint64:
    """A word with every bit set from `position` up; the position may lie outside the word."""
    return ~np.uint64(0) << np.uint64(max(position, 0)) if position < 64 else np.uint64(0)


@inner_kernel
def between(sets: Words, below: Counts, c: int, low: int, high: int) -> Any:
    """The bit set of the tile's vectors whose coordinate c ranks from `low` to under `high`."""
    base = c * (TILE + 1)  # offsets from the first set compile to shifts, and rows do not
    first, last = base + below[c, np.uint32(low)], base + below[c, np.uint32(high)]
    return load(sets, 0, LINE * first, LINE) ^ load(sets, 0, LINE * last, LINE)


@bare_kernel
def _merge(values: Floats, radii: Floats, reached: Words, ends: Ranks) -> None:
    """One merge finds both ends of every range, with no branch to guess. `values` ends in inf.

    The radii take turns, so that no step waits for the one before it.
    """
    for _ in range(2 * len(values) - 2):
        for k in range(len(radii)):
            low, high = reached[k, 0], reached[k, 1]
            ends[high, k, 0], ends[low, k, 1] = low, high
            is_beyond = values[high] - values[low] > radii[k]
            reached[k, 0] = low + np.uint64(is_beyond)
            reached[k, 1] = high + np.uint64(not is_beyond)


@bare_kernel
def _fill_sets(order: Integers, start: int, sets: Words, below: Counts) -> None:
    for c in range(len(order)):
        k = np.uint64(0)
        for rank in range(order.shape[1]):
            column = np.uint64(order[c, rank] - start)
            if column < np.uint64(TILE):
                k += np.uint64(1)
                for w in range(LINE):
                    sets[c, k, w] = sets[c, k - np.uint64(1), w]
                sets[c, k, column >> np.uint64(6)] |= np.uint64(1) << (column & np.uint64(63))
            below[c, np.uint64(rank + 1)] = k


@bare_kernel
def _count(
    sets: Words,
    below: Counts,
    ranges: Ranks,
    rows: Integers,
    stops: Integers,
    first: int,
    start: int,
    words: Words,
    counts: Integers,
) -> None:
    """`words` holds a row of the tile for each radius, and then the pairs that may count."""
    n, dimension, radii, _ = ranges.shape
    for i in range(first, min(n, start + TILE)):
        row, least = np.uint64(rows[np.uint64(i)]), 0
        for w in range(LINE):
            offset = start + 64 * w
            words[radii, w] = bits_from(i + 1 - offset) & ~bits_from(stops[np.uint64(i)] - offset)
        for c in range(dimension):
            # An empty row is empty at every smaller radius, and in every higher dimension.
            for radius in range(radii - 1, least - 1, -1):
                k = np.uint64(radius)
                bits = load(words, 0, LINE * (radius if c else radii), LINE)
                bits &= between(sets, below, c, ranges[row, c, k, 0], ranges[row, c, k, 1])
                store(words, 0, LINE * radius, bits)
                close = count_bits(bits)
                if not close:
                    least = radius + 1
                    break
                counts[c, k] += close
            if least == radii:
                break
