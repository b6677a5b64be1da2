"""A graph laid over a series: its forecasts, its errors and their derivatives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from dynsys.kernels.vectors import aligned_zeros
from dynsys.series import Floats, Integers
from nets.core import kernels
from nets.core.algebra import add_products
from nets.core.graph import Graph
from nets.core.kernels import LANES, Scratch, Windows

JACOBIAN_ROWS = 448  # that are built at a time, and stay in the processor's cache
# Entries of a Jacobian that is held whole. The washout of a graph with loops makes a second pass
# dearer than a read from beyond the cache.
MAX_KEPT = 5_000_000
NO_VALUES = np.empty((0, 0, 0))


class Linearisation(NamedTuple):
    """The residuals r and their Jacobian J, at one point."""

    curvature: Floats  # J^T J
    gradient: Floats  # J^T r
    error: float  # r^T r
    pull_back: Callable[[Floats], Floats]  # multiplies other residuals by J^T


@dataclass(frozen=True)
class Unrolled:
    """The graph run for `horizon` steps from each origin of `windows`."""

    graph: Graph
    windows: Windows
    horizon: int

    def __len__(self) -> int:
        return len(self.windows.origins)

    @property
    def rows(self) -> int:
        """The values that one forecast holds."""
        return self.horizon * self.graph.edges.channels

    @cached_property
    def needed(self) -> kernels.Flags:
        edges, span = self.graph.edges, self.windows.span
        return kernels.needed_nodes(edges, span, self.horizon, self.graph.reach)

    def forecasts(self, theta: Floats) -> Floats:
        """A row for each channel at each step, and a column an origin, in the windows' scaling."""
        edges = self.graph.edges
        ring = Scratch.of(edges, edges.delay.max() + 1)
        out = np.empty((self.rows, len(self)))
        kernels.forward(edges, self.graph.weights(theta)[0], self.needed, self.windows, ring, out)
        return out

    def by_value(self, theta: Floats) -> Floats:
        """The derivatives of the forecasts: by observed value, row of the forecast and origin."""
        slopes = np.zeros((self.windows.span * self.graph.edges.channels, self.rows, len(self)))
        out, unused = np.empty(slopes.shape[1:]), np.zeros((len(theta), self.rows * LANES))
        self.backward(theta)((0, len(self)), _each_row(self.rows), out, unused, slopes)
        return slopes

    def backward(self, theta: Floats) -> Callable[..., None]:
        """`kernels.backward`, waiting for its lanes, its seeds and room for its results."""
        edges, needed = self.graph.edges, self.needed
        given = *self.graph.weights(theta), needed, self.windows, Scratch.of(edges, len(needed))
        return partial(kernels.backward, edges, *given)


@dataclass(frozen=True)
class Patterns:
    """Forecasts with their targets. A residual is a forecast less its target."""

    unrolled: Unrolled
    targets: Floats

    @cached_property
    def distinct_targets(self) -> int:
        gaps = np.diff(self.unrolled.windows.origins) * self.unrolled.graph.edges.channels
        return int(np.minimum(gaps, len(self.targets)).sum()) + len(self.targets)

    @property
    def groups(self) -> Integers:
        return self.unrolled.graph.groups

    def residuals(self, theta: Floats) -> Floats:
        return self.unrolled.forecasts(theta) - self.targets

    def squared_error(self, theta: Floats) -> float:
        residuals = self.residuals(theta).ravel()
        return float(residuals @ residuals)

    def pull_back(self, theta: Floats, residuals: Floats) -> Floats:
        """J^T residuals, where J is the Jacobian of the residuals."""
        summed, out = aligned_zeros(len(theta), LANES), np.empty(self.targets.shape)
        backward = self.unrolled.backward(theta)
        backward((0, len(self.unrolled)), residuals[None], out, summed, NO_VALUES)
        return summed.sum(axis=1)

    def linearise(self, theta: Floats) -> Linearisation:
        (rows, count), size = self.targets.shape, len(theta) + 1  # r is a last row beside J^T
        backward, out = self.unrolled.backward(theta), np.empty((rows, count))
        seeds, sums = _each_row(rows), np.zeros((size, size))
        keeps = self.unrolled.graph.has_loops and self.targets.size * size <= MAX_KEPT
        step = _whole_blocks(count if keeps else max(JACOBIAN_ROWS // rows, 1))
        room = aligned_zeros(size * rows, step).ravel()
        for first in range(0, count, step):
            n = min(step, count - first)
            block = room[: size * rows * _whole_blocks(n)].reshape(size, -1)
            if first:
                block.fill(0.0)
            backward((first, first + n), seeds, out, block, NO_VALUES)
            last, lanes = block[-1].reshape(rows, -1)[:, :n], slice(first, first + n)
            np.subtract(out[:, lanes], self.targets[:, lanes], out=last)
            add_products(block, sums)

        def pull_back(residuals: Floats) -> Floats:
            if not keeps:
                return self.pull_back(theta, residuals)
            last[:] = residuals
            return block[:-1] @ block[-1]

        curvature = np.where(np.tri(size - 1, dtype=bool), sums[:-1, :-1], sums.T[:-1, :-1])
        return Linearisation(curvature, sums[-1, :-1], float(sums[-1, -1]), pull_back)

    def take(self, lanes: Integers) -> Self:
        unrolled = replace(self.unrolled, windows=self.unrolled.windows.take(lanes))
        return replace(self, unrolled=unrolled, targets=self.targets.take(lanes, 1))


def _each_row(rows: int) -> Floats:
    """The seeds that differentiate each row of the forecasts by itself."""
    return np.repeat(np.eye(rows)[:, :, None], LANES, axis=2)


def _whole_blocks(origins: int) -> int:
    return -(-origins // LANES) * LANES
