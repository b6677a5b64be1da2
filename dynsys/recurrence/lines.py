"""The lengths of a recurrence plot's lines, counted without building the plot."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dynsys.kernels import pairs
from dynsys.kernels.compiled import bare_kernel, inner_kernel
from dynsys.kernels.pairs import TILE, Counts, Ranks, Words, between, bits_from
from dynsys.kernels.threads import in_threads, usable_threads
from dynsys.kernels.vectors import LINE, count_bits, load, store
from dynsys.series import Floats, Integers

FEWEST_TILES = 8  # that are worth a thread


class Lines(NamedTuple):
    """Counts over the whole symmetric plot, outside the Theiler window."""

    diagonal: Integers  # lines by length
    vertical: Integers  # lines by length
    by_lag: Integers  # recurrent points by distance from the main diagonal


def count_lines(points: Floats, radius: float, theiler: int) -> Lines:
    """Count the lines among consecutive vectors. A vector that holds NaN recurs with none."""
    diagonal, vertical, by_lag = _count(points, radius, theiler, len(points), 0)
    return Lines(2 * diagonal, vertical, 2 * by_lag)


def count_cross_lines(columns: Floats, rows: Floats, radius: float) -> Lines:
    """Count the lines between two orbits. Lags are row less column, from the lowest that exists.

    Their plot is the upper right block of the plot of both, laid end to end.
    """
    both = np.vstack([rows, np.full_like(rows[:1], np.nan), columns])
    diagonal, vertical, by_lag = _count(both, radius, 0, len(rows), len(rows) + 1)
    return Lines(diagonal, vertical, by_lag[len(both) - 1 : 1 : -1])


def _count(points: Floats, radius: float, theiler: int, rows: int, first: int) -> Integers:
    """The three histograms, for so many rows and the columns from `first` on."""
    order, ordered = pairs.sort_coordinates(points)
    ranges = pairs.rank_ranges(order, ordered, np.array([radius]))[:rows]
    starts = range(first, len(points), TILE)
    threads = max(1, min(usable_threads(), len(starts) // FEWEST_TILES))

    def count(thread: int) -> Integers:
        counts = np.zeros((3, len(points) + 1), dtype=np.int64)
        for start in starts[thread::threads]:
            sets, below = pairs.tile_sets(order, start)
            words, began = np.zeros((2, LINE), np.uint64), np.zeros((2, TILE), np.int64)
            _count_tile(points, radius, theiler, ranges, start, sets, below, words, began, counts)
        return counts

    return np.sum(in_threads(count, range(threads)), axis=0)


@inner_kernel
def _run_length(points: Floats, radius: float, i: int, j: int, most: int) -> int:
    """For how many steps down its diagonal the pair stays close."""
    for length in range(most):
        for c in range(points.shape[1]):
            if not abs(points[i + length, c] - points[j + length, c]) <= radius:
                return length
    return most


@bare_kernel
def _count_tile(
    points: Floats,
    radius: float,
    theiler: int,
    ranges: Ranks,
    start: int,
    sets: Words,
    below: Counts,
    words: Words,
    began: Integers,
    counts: Integers,
) -> None:
    """Go down one tile of columns. Lines start and end where a row differs from the last.

    `words` holds the row and the last. `began` holds the row in which the line on each diagonal,
    and in each column, began. A diagonal line belongs to the tile in which it begins.
    """
    n, one, stop = len(ranges), np.uint64(1), start + TILE
    diagonals, columns, row, before, was = began[0], began[1], words[0], words[1], 0
    for i in range(n + 1):  # the empty row past the end closes every line
        for w in range(LINE):
            before[w], row[w] = row[w], ~np.uint64(0) if i < n else np.uint64(0)
        if start - theiler <= i < stop + theiler:
            for w in range(LINE):
                offset = i - start - 64 * w
                row[w] &= ~bits_from(offset - theiler) | bits_from(offset + theiler + 1)
        close, bits = 0, load(words, 0, 0, LINE)
        for c in range(points.shape[1] if i < n else 0):
            bits &= between(sets, below, c, ranges[i, c, 0, 0], ranges[i, c, 0, 1])
            close = count_bits(bits)
            if not close:
                break
        store(words, 0, 0, bits)
        is_empty, was = not close + was, close
        if is_empty:
            continue

        for w in range(LINE):
            last = before[w]
            changed = row[w] ^ last
            while changed:
                bit = trailing_zeros(changed)
                column = np.uint64(64 * w) + bit
                counts[1, np.uint64(i - columns[column])] += np.int64((last >> bit) & one)
                columns[column] = i
                changed &= changed - one

        if i >= stop:
            continue  # diagonals are counted above the main one only
        # The diagonal that leaves on the right hands its slot to the one that enters on the left.
        slot, carry = -i % TILE, np.uint64(0)
        if before[LINE - 1] >> np.uint64(63) and diagonals[slot] >= 0:
            length = i - diagonals[slot] + _run_length(points, radius, i, stop, len(points) - stop)
            counts[0, length] += 1
            counts[2, stop - i] += length
        if row[0] & one and i * start and _run_length(points, radius, i - 1, start - 1, min(i, 1)):
            carry, diagonals[slot] = one, -1
        for w in range(LINE):
            last, carry = (before[w] << one) | carry, before[w] >> np.uint64(63)
            changed = (row[w] ^ last) & bits_from(i - start - 64 * w)
            while changed:
                bit = trailing_zeros(changed)
                lag = 64 * w + np.int64(bit) - i
                place = np.uint64(lag & (TILE - 1))
                if (last >> bit) & one and diagonals[place] >= 0:
                    counts[0, np.uint64(i - diagonals[place])] += 1
                    counts[2, np.uint64(start + lag)] += i - diagonals[place]
                diagonals[place] = i
                changed &= changed - one
