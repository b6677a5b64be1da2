"""A graph of delayed connections, unrolled over its window into matrix products.

This is the twin of `Architecture.unroll`, `kernels.forward` and the `Encoding` around them.
"""

from collections.abc import Iterable

import numpy as np

from dynsys.series import Floats, Integers
from nets.core.architecture import Architecture
from nets.core.encoding import Encoding
from nets.core.graph import ONE, VALUE, Edges
from nets.core.kernels import needed_nodes
from nets.inputs.scaling import BOUND_MARGIN, MIN_WINDOW_SCALE
from nets.onnx.tensor import Tensor, concatenate
from nets.onnx.window import Window


class Tape:
    """Where the value of each node lies: in which column of which matrix.

    As in the kernels, node `t * units + unit` is that unit at step t.
    """

    def __init__(self) -> None:
        self._places: dict[int, tuple[Tensor, int]] = {}
        self._widths: dict[Tensor, int] = {}

    def write(self, nodes: Integers, matrix: Tensor) -> None:
        self._places |= {
            node: (matrix, column) for column, node in enumerate(np.ravel(nodes).tolist())
        }
        self._widths[matrix] = nodes.size

    def read(self, nodes: Iterable[int]) -> Tensor:
        places = [self._places[node] for node in nodes]
        matrices = list(dict.fromkeys(matrix for matrix, _ in places))
        *starts, width = np.cumsum([0, *(self._widths[matrix] for matrix in matrices)])
        first = dict(zip(matrices, starts, strict=True))
        columns, joined = [first[m] + column for m, column in places], concatenate(matrices, 1)
        return joined if np.array_equal(columns, range(width)) else joined.take(columns, 1)


def network_forecast(network: Architecture, theta: Floats, window: Window) -> Tensor:
    """Bounded forecasts in the series' units, by origin, step and channel."""
    encoding, own = network.encoding, slice(network.encoding.channels)
    values = (window.values - encoding.centre[own]) / encoding.scale[own]
    least, most = values.min(1), values.max(1)
    low, high = Tensor("Min", least, encoding.low), Tensor("Max", most, encoding.high)
    margin = BOUND_MARGIN * (high - low)
    low, high = low - margin, high + margin
    if encoding.by_window:
        centre = values.sum(1) / window.length
        scale = Tensor("Max", (most - least) / 2, MIN_WINDOW_SCALE)
        values, low, high = ((part - centre) / scale for part in (values, low, high))
    forecast = _run(network, theta, window, values, low, high).clip(low, high)
    if encoding.by_window:
        forecast = forecast * scale + centre
    return forecast * encoding.scale[own] + encoding.centre[own]


def _run(
    network: Architecture, theta: Floats, window: Window, values: Tensor, low: Tensor, high: Tensor
) -> Tensor:
    """Run the graph over the scaled `values`, and on in closed loop between `low` and `high`."""
    graph, edges, span = network.graph, network.graph.edges, network.span
    needed = needed_nodes(edges, span, window.horizon, graph.reach)
    nodes = np.arange(needed.size).reshape(needed.shape)
    weight, stages, channels = graph.weights(theta)[0], _stages(edges), edges.channels
    target = np.repeat(np.arange(len(edges.squashed)), np.diff(edges.first))
    awake_from = edges.delay + np.where(edges.source < edges.inputs, 0, graph.reach)
    outputs = edges.output + np.arange(edges.outputs * channels)

    tape, series = Tape(), slice(VALUE, VALUE + channels)
    tape.write(nodes[:span, series], values.reshape(-1))
    one = values.reshape(-1).take([0], 1) * 0 + 1
    for node in nodes[:, ONE]:
        tape.write(node, one)
    for units, rows in _known_ahead(network.encoding, window):
        tape.write(nodes[:, units], rows.reshape(-1))

    forecasts: dict[int, int] = {}  # the node that holds each channel at each step
    low, high = low.reshape(channels), high.reshape(channels)
    for t in range(graph.reach, len(nodes)):
        if t >= span:
            fed_back = tape.read(forecasts[(t - span) * channels + c] for c in range(channels))
            tape.write(nodes[t, series], fed_back.clip(low, high))
        for stage in stages:
            if not len(units := stage[needed[t, stage]]):
                continue
            live = np.isin(target, units) & (awake_from <= t)
            reads = nodes[t - edges.delay[live], edges.source[live]]
            # The constant is always read, so that a unit with no live edge is still a product.
            sources = np.union1d(reads, nodes[t, ONE])
            matrix = np.zeros((len(sources), len(units)))
            places = sources.searchsorted(reads), units.searchsorted(target[live])
            np.add.at(matrix, places, weight[live])
            drive = tape.read(sources) @ matrix
            tape.write(
                nodes[t, units], Tensor("Tanh", drive) if edges.squashed[stage[0]] else drive
            )
        for place in np.flatnonzero(needed[t, outputs] & (t >= span - 1)).tolist():
            forecasts[(t - span + 1) * channels + place] = nodes[t, outputs[place]]
    return tape.read(forecasts[k] for k in range(window.horizon * channels)).reshape(-1, channels)


def _stages(edges: Edges) -> list[Integers]:
    """The units in groups, each of one kind, that read only earlier groups within a step."""
    depth = np.zeros(len(edges.squashed), np.int64)
    for unit in range(edges.inputs, len(depth)):
        own = slice(edges.first[unit], edges.first[unit + 1])
        sources = edges.source[own][edges.delay[own] == 0]
        depth[unit] = 1 + depth[sources].max(initial=0)
    rank = 2 * depth + edges.squashed
    return [np.flatnonzero(rank == r) for r in np.unique(rank[edges.inputs :])]


def _known_ahead(encoding: Encoding, window: Window) -> list[tuple[Integers, Tensor]]:
    """For each output, the units of its drivers and calendar, with their values at each step."""
    own, harmonics = slice(encoding.channels, None), len(encoding.calendar_rows) // 2
    columns = window.standard_drivers(encoding.centre[own], encoding.scale[own])
    if encoding.season:
        columns.append(window.waves(np.arange(1, harmonics + 1) / encoding.season))
    if not columns:
        return []
    # A step reads the row that it forecasts. Rows past the horizon are zero.
    padding = np.array([0, 0, 0, 0, encoding.outputs, 0], np.int64)
    table = Tensor("Pad", concatenate(columns, 2), padding)
    rows = np.arange(1, window.length + window.horizon)
    return [
        (VALUE + np.array(encoding.rows_ahead(ahead)), table.take(rows + ahead, 1))
        for ahead in range(encoding.outputs)
    ]
