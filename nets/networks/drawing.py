"""A picture of a fitted network."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dynsys.result import CHOSEN, DATA, Axes
from dynsys.series import Floats
from nets.core.encoding import Encoding
from nets.core.graph import FIXED, ONE, VALUE, Graph, Group, Tap

MAX_LABELS = 16


def draw_network(
    graph: Graph,
    theta: Floats,
    hidden: list[int],
    encoding: Encoding,
    labels: Sequence[object],
    ax: Axes,
) -> Axes:
    """One column a layer. What is fed back stands among the inputs; the skip is left out."""
    from matplotlib.collections import LineCollection

    edges = graph.edges
    squashed = np.flatnonzero(edges.squashed)
    outputs = edges.output + np.arange(edges.outputs * edges.channels)
    layers = [*np.split(squashed, np.cumsum(hidden))[:-1], outputs]
    shown = [Group.HIDDEN, Group.OUTPUT] if hidden else [Group.LINEAR]
    links = [
        (column, unit, Tap(edges.source[e], edges.delay[e]), theta[edges.parameter[e]])
        for column, layer in enumerate(layers)
        for unit in layer
        for e in range(edges.first[unit], edges.first[unit + 1])
        if edges.source[e] != ONE and edges.parameter[e] != FIXED
        if graph.groups[edges.parameter[e]] in shown
    ]
    inputs = list(dict.fromkeys(tap for column, _, tap, _ in links if column == 0))
    entry = dict(zip(inputs, _column(0, len(inputs)), strict=True))
    place = {
        unit: point
        for column, layer in enumerate(layers, start=1)
        for unit, point in zip(layer, _column(column, len(layer)), strict=True)
    }
    lines = [
        (entry[tap] if column == 0 else place[_remembered(graph, tap.unit, place)], place[unit])
        for column, unit, tap, _ in links
    ]
    weights = np.array([weight for *_, weight in links])
    widths = 0.1 + 1.6 * np.abs(weights) / (np.abs(weights).max() or 1.0)
    colours = np.where(weights < 0, CHOSEN, DATA).tolist()
    ax.add_collection(LineCollection(lines, linewidths=widths, colors=colours, alpha=0.6))
    points = np.array([*entry.values(), *place.values()])
    ax.scatter(points[:, 0], points[:, 1], s=30, fc="white", ec="black", linewidths=0.8, zorder=3)
    style: dict[str, Any] = {"va": "center", "fontsize": "x-small"}
    for tap in inputs[:: -(-len(inputs) // MAX_LABELS)]:
        label = _label(tap, graph, encoding, labels)
        ax.text(-0.07, entry[tap][1], label, ha="right", parse_math=False, **style)
    ax.text(len(layers) + 0.07, 0, "forecast", **style)
    ax.set(xlim=(-0.3 * len(layers), 1.25 * len(layers)), ylim=(-1.05, 1.05))
    ax.set_axis_off()
    return ax


def _column(x: int, count: int) -> list[tuple[float, float]]:
    return [(x, y) for y in np.linspace(1, -1, count + 2)[1:-1]]


def _remembered(graph: Graph, unit: int, drawn: dict[int, tuple[float, float]]) -> int:
    """The drawn unit whose past a filter holds."""
    while unit not in drawn:
        unit = graph.edges.source[graph.edges.first[unit] + 1]
    return unit


def _label(tap: Tap, graph: Graph, encoding: Encoding, labels: Sequence[object]) -> str:
    if (row := tap.unit - VALUE) < encoding.channels:
        name = labels[row] if isinstance(labels[row], str) else f"y{labels[row]}"
        return f"{name if encoding.channels > 1 else 'y'}(t-{tap.delay + 1})"
    if (driver := row - encoding.channels + 1) <= encoding.drivers:
        return f"x{driver}(t-{tap.delay})" if tap.delay else f"x{driver}(t)"
    if tap.unit < graph.edges.inputs:
        return "calendar"
    return "fed back" if tap.delay else f"memory {tap.unit - graph.edges.inputs + 1}"
