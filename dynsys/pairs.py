"""Which pairs of vectors lie within a radius, 64 pairs to a machine word.

In the maximum norm two vectors are close when every coordinate is. Along one coordinate, the
vectors close to a given one are a run of consecutive ranks. So for a tile of columns of the
distance matrix we keep, for every k, the bit set of its k lowest-ranked vectors. The close ones
are then the difference of two such sets, and a row of the matrix is the AND of one difference
per coordinate. No distance is rounded, so the counts are exact.
"""

from typing import Any

import numpy as np
from numba import int64, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from dynsys.blocks import in_threads
from dynsys.compiled import inlined, kernel
from dynsys.series import Floats, Integers

Ranks = NDArray[np.int32]
Words = NDArray[np.uint64]

WORDS = 8  # one cache line
TILE = 64 * WORDS
# Radii are taken in groups, so that their table of rank ranges stays under 64 MB.
MOST_RANGES = 2**23


def pair_counts(points: Floats, times: Integers, radii: Floats, theiler: int) -> Integers:
    """Element (m - 1, k): the pairs within `radii[k]` in their first m coordinates.

    Only pairs more than `theiler` apart in `times`, which must be sorted, are counted.
    """
    order, ordered = sort_coordinates(points)
    first = first_partners(times, theiler)
    group = max(1, MOST_RANGES // points.size)

    def count(some: Floats) -> Integers:
        ranges = rank_ranges(order, ordered, some)
        tiles = range(0, len(points), TILE)
        return np.sum(in_threads(lambda start: _count(order, ranges, first, start), tiles), axis=0)

    return np.hstack([count(radii[k : k + group].copy()) for k in range(0, len(radii), group)])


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


@kernel
def rank_ranges(order: Integers, ordered: Floats, radii: Floats) -> Ranks:
    """Element (row, k, c): the range of ranks within `radii[k]` of the row in coordinate c."""
    dimension, n = order.shape
    ranges = np.zeros((n, len(radii), dimension, 2), dtype=np.int32)
    for c in range(dimension):
        values = ordered[c]
        lows, highs = np.zeros(len(radii), dtype=np.int64), np.zeros(len(radii), dtype=np.int64)
        for rank in range(n):
            if np.isnan(values[rank]):
                break
            for k in range(len(radii)):
                low, high = lows[k], highs[k]
                while values[rank] - values[low] > radii[k]:
                    low += 1
                while high < n and values[high] - values[rank] <= radii[k]:
                    high += 1
                lows[k] = ranges[order[c, rank], k, c, 0] = low
                highs[k] = ranges[order[c, rank], k, c, 1] = high
    return ranges


@kernel
def tile_sets(order: Integers, start: int) -> tuple[Words, NDArray[np.uint16]]:
    """`sets[c, below[c, r]]` marks the tile's vectors whose coordinate c ranks under r."""
    dimension, n = order.shape
    sets = np.zeros((dimension, TILE + 1, WORDS), dtype=np.uint64)
    below = np.zeros((dimension, n + 1), dtype=np.uint16)
    for c in range(dimension):
        k = 0
        for rank in range(n):
            column = order[c, rank] - start
            if 0 <= column < TILE:
                k += 1
                for w in range(WORDS):
                    sets[c, k, w] = sets[c, k - 1, w]
                sets[c, k, column >> 6] |= np.uint64(1) << np.uint64(column & 63)
            below[c, rank + 1] = k
    return sets, below


@inlined
def bits_from(position: int) -> np.uint64:
    """A word with every bit set from `position` up; the position may lie outside the word."""
    if position >= 64:
        return np.uint64(0)
    return ~np.uint64(0) << np.uint64(max(position, 0))


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    """The number of set bits, as one instruction."""
    return int64(uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@kernel
def _count(order: Integers, ranges: Ranks, first: Integers, start: int) -> Integers:
    n, radii, dimension, _ = ranges.shape
    sets, below = tile_sets(order, start)
    counts = np.zeros((dimension, radii), dtype=np.int64)
    allowed, row = np.empty(WORDS, dtype=np.uint64), np.empty(WORDS, dtype=np.uint64)
    for i in range(n):
        if first[i] >= start + TILE:
            break
        for w in range(WORDS):
            allowed[w] = bits_from(first[i] - start - 64 * w)
        for k in range(radii):
            for w in range(WORDS):
                row[w] = allowed[w]
            for c in range(dimension):
                low = below[c, np.uint32(ranges[i, k, c, 0])]
                high = below[c, np.uint32(ranges[i, k, c, 1])]
                close = 0
                for w in range(WORDS):
                    row[w] &= sets[c, high, w] ^ sets[c, low, w]
                    close += bit_count(row[w])
                if close == 0:
                    break
                counts[c, k] += close
    return counts
