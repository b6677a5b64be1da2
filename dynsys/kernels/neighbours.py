"""The one neighbour search: an exact k-d tree that honours a Theiler window.

SciPy's tree cannot exclude vectors that are close in time, so it would have to fetch a whole
window of extra neighbours for every query.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dynsys.checks import TooShortError
from dynsys.kernels.compiled import bare_kernel
from dynsys.kernels.threads import in_blocks
from dynsys.kernels.vectors import at_most, least, load, store
from dynsys.series import Floats, Integers

QUERY_BLOCK = 4096
LANES = 32  # squared distances at a time, and the most points in a leaf
EXCLUDED = 1e300  # a squared distance that is never the least
MISSING = EXCLUDED**0.5  # stands for a coordinate that a point lacks
# A node's children are adjacent, and a leaf's child is 0.
NODE = np.dtype([*((name, "i8") for name in ("start", "stop", "child", "axis")), ("split", "f8")])

Nodes = NDArray[np.void]


def nearest(
    points: Floats, times: Integers, count: int, theiler: int, queries: Integers | None = None
) -> tuple[Integers, Floats]:
    """The rows of each query's `count` nearest points, and their Euclidean distances.

    `queries` are rows of `points`, all by default. A neighbour is more than `theiler` away from
    its query in `times`. The nearest comes first.
    """
    sequence, *results = nearest_by_dimension(
        points, points.shape[1], times, count, theiler, queries
    )
    back = _inverse(sequence)
    return results[0][0].take(back, axis=0), results[1][0].take(back, axis=0)


def nearest_by_dimension(
    points: Floats,
    first: int,
    times: Integers,
    count: int,
    theiler: int,
    queries: Integers | None = None,
) -> tuple[Integers, Integers, Floats]:
    """`nearest` in the `first` coordinates, then in one more, and so on, along a leading axis.

    The queries are answered in the tree's own order, in which they find its nodes in the cache.
    That order is returned first.

    More coordinates only lengthen a distance, so one walk of a tree over the first serves all. A
    later coordinate may be MISSING: the point is then left out, and its own results mean nothing.
    """
    n, dimension = points.shape
    if n < count + 2 * theiler + 1:
        raise TooShortError(
            f"The series is too short: {count} neighbours outside a Theiler window of {theiler} "
            f"need {count + 2 * theiler + 1} delay vectors, and it gives {n}. Pass a "
            "longer series or a smaller window."
        )
    order, nodes, boxes = np.arange(n), np.empty(2 * n, NODE), np.empty((2 * n, 2, first))
    # A row for each coordinate and one for the times, so that a leaf fills vector lanes.
    columns = np.zeros((dimension + 1, n + LANES))
    columns[:first, :n] = points.T[:first]
    used = _build(columns[:first], order, nodes, boxes)
    columns[0, n:] = MISSING
    for column, values in zip(columns[first:], (*points.T[first:], times), strict=True):
        column[:n] = values[order]

    asked, sequence = np.arange(n), order
    if queries is not None:
        sequence = np.argsort(asked := _inverse(order)[queries])
        asked = asked[sequence]
    shape = dimension - first + 1, len(asked), count
    found, squares = np.zeros(shape, dtype=np.int64), np.full(shape, EXCLUDED / 2)

    def search(block: slice) -> None:
        tree, leaf = (columns, order, nodes, boxes), np.empty((1, LANES))
        room = leaf, np.zeros(used, np.int64), np.zeros(used, np.int64), np.empty(used)
        _search(*tree, asked, block.start, block.stop, float(theiler), found, squares, *room)

    in_blocks(search, len(asked), QUERY_BLOCK)
    return sequence, found, np.sqrt(squares, out=squares)


def _inverse(order: Integers) -> Integers:
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    return position


@bare_kernel
def _build(columns: Floats, order: Integers, nodes: Nodes, boxes: Floats) -> int:
    """Halve each box along its longest side, sorting the points in place. Count the nodes."""
    nodes[0].start, nodes[0].stop = 0, len(order)
    node, used = 0, 1
    while node < used:
        start, stop = nodes[node].start, nodes[node].stop
        axis, longest = 0, 0.0
        for c in range(len(columns)):
            low = high = columns[c, stop - 1]
            for i in range(start, stop - 1, 2):  # pairs halve the chain of comparisons
                one, other = columns[c, np.uint64(i)], columns[c, np.uint64(i + 1)]
                low, high = min(low, min(one, other)), max(high, max(one, other))
            boxes[node, 0, c], boxes[node, 1, c] = low, high
            if high - low > longest:
                axis, longest = c, high - low
        split = boxes[node, 0, axis] + longest / 2
        nodes[node].child, nodes[node].axis, nodes[node].split = 0, axis, split
        if stop - start > LANES and split > boxes[node, 0, axis]:
            left = np.uint64(start)
            for i in range(start, stop):  # every point is swapped, so there is no branch to guess
                right = np.uint64(i)
                is_below = columns[axis, right] < split
                order[left], order[right] = order[right], order[left]
                for c in range(len(columns)):
                    columns[c, left], columns[c, right] = columns[c, right], columns[c, left]
                left += np.uint64(is_below)
            nodes[node].child = used
            nodes[used].start, nodes[used].stop = start, left
            nodes[used + 1].start, nodes[used + 1].stop = left, stop
            used += 2
        node += 1
    return used


@bare_kernel
def _search(
    columns: Floats,
    order: Integers,
    nodes: Nodes,
    boxes: Floats,
    asked: Integers,
    begin: int,
    end: int,
    theiler: float,
    found: Integers,
    squares: Floats,
    leaf: Floats,
    path: Integers,
    pending: Integers,
    bounds: Floats,
) -> None:
    clock, first, last, height = len(columns) - 1, boxes.shape[2], found.shape[2] - 1, 0
    for row in range(np.uint64(begin), np.uint64(end)):  # unsigned: no test for a negative index
        query = np.uint64(asked[row])
        dimension = first
        while dimension < clock and columns[dimension, query] != MISSING:
            dimension += 1
        # The query's own leaf comes first. The way there is mostly that of the last query.
        while not nodes[path[height]].start <= asked[row] < nodes[path[height]].stop:
            height -= 1
        while nodes[path[height]].child:
            child, height = nodes[path[height]].child, height + 1
            path[height] = child + (asked[row] >= nodes[child].stop)
        for level in range(height):
            node = np.uint64(path[level])
            bounds[level] = (columns[np.uint64(nodes[node].axis), query] - nodes[node].split) ** 2
            pending[level] = 2 * nodes[node].child + 1 - path[level + 1]
        pending[height], bounds[height] = path[height], 0.0
        reach, depth = EXCLUDED, height + 1  # the squared distance to beat in the highest dimension
        while depth:
            depth -= 1
            if bounds[np.uint64(depth)] >= reach:
                continue
            node, to_box = np.uint64(pending[np.uint64(depth)]), 0.0
            for c in range(first):
                value = columns[c, query]
                to_box += max(boxes[node, 0, c] - value, value - boxes[node, 1, c], 0.0) ** 2
            if to_box >= reach:
                continue
            while nodes[node].child:
                offset = columns[np.uint64(nodes[node].axis), query] - nodes[node].split
                child, right = nodes[node].child, int(offset >= 0)
                pending[np.uint64(depth)] = child + 1 - right
                bounds[np.uint64(depth)] = offset * offset
                node, depth = np.uint64(child + right), depth + 1

            # Rounded data can fill a leaf with thousands of copies.
            start, stop = nodes[node].start, nodes[node].stop
            while start < stop and reach > 0:
                # Times are whole: this is 0 outside the Theiler window, and EXCLUDED or more in it.
                apart = load(columns, clock, start, LANES) - columns[clock, query]
                sums = max((theiler + 1) ** 2 - apart * apart, 0.0) * EXCLUDED
                own = ~(~np.uint64(0) << np.uint64(min(stop - start, LANES)))
                for c in range(dimension):
                    apart = load(columns, c, start, LANES) - columns[c, query]
                    sums += apart * apart
                    if c < first - 1:
                        continue
                    m, lowest = c + 1 - first, least(sums)
                    if lowest >= reach:
                        break
                    worst = squares[m, row, last]
                    if lowest >= worst:
                        continue
                    # The lanes run on into the next leaf. A lone neighbour cannot be taken twice.
                    near = at_most(sums, worst) & own if last else at_most(sums, lowest)
                    store(leaf, 0, 0, sums)
                    while near:
                        lane, near = trailing_zeros(near), near & (near - np.uint64(1))
                        square, slot = leaf[0, lane], np.uint64(last)
                        if square < squares[m, row, slot]:
                            while slot and squares[m, row, slot - np.uint64(1)] > square:
                                squares[m, row, slot] = squares[m, row, slot - np.uint64(1)]
                                found[m, row, slot] = found[m, row, slot - np.uint64(1)]
                                slot -= np.uint64(1)
                            squares[m, row, slot] = square
                            found[m, row, slot] = order[np.uint64(start) + lane]
                reach, start = squares[dimension - first, row, last], start + LANES
