"""First weights for a network, which make it compute what a differently wired one does.

A connection that both have keeps its weight. A new connection into an old unit starts at zero, so
a new lag, unit or layer has no effect until it is trained. A lag that is no longer read is replaced
by its regression on those that are.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from dynsys.series import Floats, thinned
from nets.core.graph import FIXED, VALUE, Graph, Group
from nets.inputs.lags import complete_origins

REGRESSION_ROWS = 500
RIDGE = 1e-8  # a smooth series' lags are almost dependent

Link = tuple[Hashable, Hashable, int]  # the names of the target and the source, and the delay


class Trained(NamedTuple):
    graph: Graph
    layers: list[int]
    weights: Floats


def inherited(parent: Trained, child: Trained, channels: Floats) -> Floats:
    """The child's weights. `channels` holds the standardised series, one row a channel."""
    old, new, weights = _links(parent), _links(child), child.weights.copy()
    old_units, groups = {target for target, _, _ in old}, child.graph.groups
    for link, parameter in new.items():
        is_memory = groups[parameter] == Group.MEMORY
        if link in old and (parent.graph.groups[old[link]] == Group.MEMORY) == is_memory:
            weights[parameter] = parent.weights[old[link]]
        elif link[0] in old_units and not is_memory:
            weights[parameter] = 0.0
    kept, were = (_lags(links, len(channels)) for links in (new, old))
    lost = [lag for lag in were if lag not in kept]
    for lag, slopes in zip(lost, regression(channels, kept, lost), strict=True):
        for unit in (unit for unit in old_units if (unit, *lag) in old):
            for other, slope in zip(kept, slopes, strict=True):
                if (link := (unit, *other)) in new and groups[new[link]] != Group.MEMORY:
                    weights[new[link]] += slope * parent.weights[old[unit, *lag]]
    return weights


def regression(
    channels: Floats, kept: list[tuple[int, int]], lost: list[tuple[int, int]]
) -> Floats:
    """One row of slopes for each lost pair of unit and delay, on the kept ones."""
    if not lost or not kept:
        return np.zeros((len(lost), len(kept)))
    units, delays = np.transpose(kept + lost)
    rows = complete_origins(channels.T, -delays)
    values = channels[units - VALUE, rows[thinned(len(rows), REGRESSION_ROWS), None] - delays]
    known, wanted = np.split(values, [len(kept)], axis=1)
    gram = known.T @ known + RIDGE * REGRESSION_ROWS * np.eye(len(kept))
    return np.linalg.solve(gram, known.T @ wanted).T


def _links(network: Trained) -> dict[Link, int]:
    """The parameter of each learned connection. A unit is named by its role and its place in it."""
    edges = network.graph.edges
    hidden = iter([(k, i) for k, size in enumerate(network.layers) for i in range(size)])
    outputs, memories = range(edges.output, edges.output + edges.outputs * edges.channels), 0
    names: list[Hashable] = list(range(edges.inputs))
    for unit in range(edges.inputs, len(edges.squashed)):
        if edges.squashed[unit]:
            names.append(next(hidden, ("a family's own", unit)))
        elif unit in outputs:
            names.append(("output", unit - edges.output))
        else:
            names.append(("memory", memories := memories + 1))
    targets = np.repeat(np.arange(len(names)), np.diff(edges.first))
    each = np.column_stack([targets, edges.source, edges.delay, edges.parameter]).tolist()
    return {(names[to], names[of], delay): p for to, of, delay, p in each if p != FIXED}


def _lags(links: dict[Link, int], channels: int) -> list[tuple[int, int]]:
    """The unit and the delay of each past value that the first output reads directly."""
    read = ((source, delay) for target, source, delay in links if target == ("output", 0))
    return [(s, delay) for s, delay in read if isinstance(s, int) and VALUE <= s < VALUE + channels]
