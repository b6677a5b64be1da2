"""A graph with the encoding that feeds it, laid over the origins of a series."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dynsys.series import Floats, Integers
from nets.core.encoding import Encoding
from nets.core.graph import VALUE, Graph
from nets.core.kernels import LANES, Windows, needed_nodes
from nets.core.patterns import Unrolled
from nets.inputs.lags import complete_origins
from nets.inputs.scaling import BOUND_MARGIN, MIN_WINDOW_SCALE


@dataclass(frozen=True)
class Architecture:
    """Each forecast runs `graph` over the `span` values before its origin."""

    graph: Graph
    encoding: Encoding
    span: int

    def complete_origins(self, inputs: Floats, length: int, horizon: int) -> Integers:
        """The origins whose inputs and targets touch no gap."""
        origins = np.arange(self.span, length - horizon + 1)
        if not np.isnan(inputs).any():
            return origins
        needed = needed_nodes(self.graph.edges, self.span, horizon, self.graph.reach)
        first = -self.span if self.encoding.by_window else 0
        for row, values in enumerate(inputs):
            is_channel = row < self.encoding.channels
            offsets = np.flatnonzero(needed[:, VALUE + row]) - self.span + (not is_channel)
            if is_channel:
                offsets = np.union1d(offsets, np.arange(first, horizon))
            if len(offsets):
                origins = np.intersect1d(origins, complete_origins(values, offsets))
        return origins

    def unroll(self, inputs: Floats, origins: Integers, horizon: int, stagger: bool) -> Unrolled:
        """Lay the graph over each origin.

        `stagger` wakes the blocks of lanes at different steps. A recurrent network trained so
        cannot count on the age of its state, which grows without end in a closed loop.
        """
        span, reach = self.span, self.graph.reach
        recent = sliding_window_view(inputs[: self.encoding.channels], span, 1)[:, origins - span]
        least, most = np.fmin.reduce(recent, axis=2), np.fmax.reduce(recent, axis=2)
        low, high = np.minimum(least.T, self.encoding.low), np.maximum(most.T, self.encoding.high)
        low, high = low.T, high.T
        margin = BOUND_MARGIN * (high - low)
        centre, scale = np.zeros(low.shape), np.ones(low.shape)
        if self.encoding.by_window:
            centre, scale = recent.mean(axis=2), np.maximum((most - least) / 2, MIN_WINDOW_SCALE)
        low, high = (low - margin - centre) / scale, (high + margin - centre) / scale
        blocks = np.arange(-(-len(origins) // LANES))
        begin = reach + stagger * (blocks % 4) * (span - 1 - reach) // 9
        frame = map(np.ascontiguousarray, (centre, scale, low, high))
        return Unrolled(self.graph, Windows(inputs, span, origins, begin, *frame), horizon)
