"""The learned rule: a small tanh network that is evaluated one state at a time.

A filter needs each forecast before it can form the next input, so the graph core, which runs many
independent origins at once, cannot serve it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynsys.kernels.compiled import inner_kernel
from dynsys.kernels.vectors import load, store, total
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.core.graph import Group
from nets.core.kernels import tanh
from nets.dynamics.sampling import ages

Singles = NDArray[np.float32]

# Clean data say nothing of the slope off the attractor, and free slopes there give spurious
# exponents. Jitter on the inputs, as a share of the standard deviation, makes them contract.
JITTER = 0.001
JITTERS = 8191  # a prime, so that every row gets other values
LANES = 4  # units at a time


class Rule(NamedTuple):
    """The wiring of f. Its nodes are the inputs, a constant, the hidden units and the outputs.

    Each row of `units` holds the first node that a unit reads, how many, and its first weight.
    `links` has the unit's node, then the node that it reads, for each weight.
    The filter adds the values of `jitter` to the inputs, in turn.
    """

    lags: int
    channels: int
    hidden: tuple[int, int]
    units: Integers
    links: Integers
    jitter: Floats

    @property
    def inputs(self) -> int:
        return self.lags * self.channels

    @property
    def size(self) -> int:
        """The number of weights."""
        return self.links.shape[1]


def wire(lags: int, channels: int, hidden: tuple[int, int]) -> Rule:
    """A rule with two hidden layers, whose outputs read every node."""
    inputs, (first, second) = int(lags * channels), map(int, hidden)
    reads = [(0, inputs + 1)] * first + [(inputs, first + 1)] * second
    starts, counts = np.transpose(reads + [(0, inputs + 1 + first + second)] * channels)
    units = np.column_stack([starts, counts, np.cumsum(counts) - counts])
    unit = np.repeat(np.arange(len(units)), counts)
    links = np.array([inputs + 1 + unit, np.arange(len(unit)) + (starts - units[:, 2])[unit]])
    return Rule(int(lags), int(channels), (first, second), units, links, np.zeros(1))


def weight_groups(rule: Rule) -> Integers:
    """The `Group` of each weight."""
    hidden = len(rule.units) - rule.channels
    output = [Group.LINEAR] * rule.inputs + [Group.LEVEL] + [Group.OUTPUT] * hidden
    return np.array([Group.HIDDEN] * rule.units[hidden, 2] + output * rule.channels)


def first_weights(rule: Rule, rng: np.random.Generator) -> Floats:
    groups, counts = weight_groups(rule), rule.units[:, 1]
    spread = np.select([groups == Group.HIDDEN, groups == Group.OUTPUT], [1.0, 0.3])
    return spread * rng.standard_normal(len(groups)) / np.repeat(counts, counts) ** 0.5


def jittered(rule: Rule, rng: np.random.Generator) -> Rule:
    return rule._replace(jitter=JITTER * rng.standard_normal(JITTERS))


def matrix(rule: Rule, weights: Floats) -> Floats:
    """Element (i, j) is the weight of node j in node i. A vector may run over into the margin."""
    size = rule.inputs + 1 + len(rule.units) + LANES
    dense = np.zeros((size, size))
    dense[rule.links[0], rule.links[1]] = weights
    return dense


def jacobians(rule: Rule, weights: Floats, orbit: Recording) -> Floats:
    """Element (t, c, k): the derivative of channel c at row t by input k. NaN near a gap."""
    rows, dense = np.flatnonzero(ages(orbit) >= rule.lags), matrix(rule, weights)
    ends = np.cumsum([0, rule.inputs, 1, *rule.hidden, rule.channels])
    inputs, one, first, second, outputs = map(slice, ends, ends[1:])
    x = orbit.values[rows[:, None] - 1 - np.arange(rule.lags)].reshape(len(rows), rule.inputs)
    early = np.tanh(x @ dense[first, inputs].T + dense[first, one].T)
    late = np.tanh(early @ dense[second, first].T + dense[second, one].T)
    found = np.full((*orbit.values.shape, rule.inputs), np.nan)
    for c, out in enumerate(dense[outputs]):
        pull = (out[first] + (out[second] * (1 - late**2)) @ dense[second, first]) * (1 - early**2)
        found[rows, c] = out[inputs] + pull @ dense[first, inputs]
    found[rows[np.isnan(x.sum(axis=1))]] = np.nan
    return found


class Pass(NamedTuple):
    """A rule with its weights, and room to run it."""

    ends: tuple[int, int, int, int]  # of the inputs, the constant and each layer, among the nodes
    into: Floats  # the `matrix`
    out_of: Floats  # its transpose
    nodes: Floats  # one row, and a second for the forecast
    pulls: Floats  # the forecast's derivatives by the inputs, then by the drive of each layer

    @classmethod
    def of(cls, rule: Rule, weights: Floats) -> "Pass":
        into, one, (first, second) = matrix(rule, weights), rule.inputs, rule.hidden
        ends = one, one + 1, one + 1 + first, one + 1 + first + second
        return cls(ends, into, into.T.copy(), np.ones((2, len(into))), np.zeros((3, len(into))))


@inner_kernel
def evaluate(net: Pass) -> None:
    """Fill in the nodes and the forecast from the inputs."""
    ends, into, out_of, nodes, _ = net
    one, begin, end = ends[0], 0, ends[0]
    for layer in range(1, 3):
        for j in range(ends[layer], ends[layer + 1], LANES):
            drive = load(out_of, one, j, LANES)
            for k in range(np.uint64(begin), np.uint64(end)):
                drive += nodes[0, k] * load(out_of, k, j, LANES)
            store(nodes, 0, j, tanh(drive))
        begin, end = ends[layer], ends[layer + 1]
    for c in range(len(into) - LANES - end):
        drive = load(into, end + c, 0, LANES) * load(nodes, 0, 0, LANES)
        for j in range(LANES, end, LANES):
            drive += load(into, end + c, j, LANES) * load(nodes, 0, j, LANES)
        nodes[1, c] = total(drive)


@inner_kernel
def differentiate(net: Pass, channel: int) -> None:
    """Fill in the pulls for one channel, at the nodes that `evaluate` left."""
    ends, into, _, nodes, pulls = net
    output = begin = end = ends[3]
    for layer in range(2, -1, -1):
        first, last = (ends[layer], ends[layer + 1]) if layer else (0, ends[0])
        for j in range(first, last, LANES):
            pull, node = load(into, output + channel, j, LANES), load(nodes, 0, j, LANES)
            for k in range(np.uint64(begin), np.uint64(end)):
                pull += pulls[layer + 1, k] * load(into, k, j, LANES)
            store(pulls, layer, j, pull * (1.0 - node * node) if layer else pull)
        begin, end = first, last
    for c in range(len(into) - LANES - output):
        pulls[2, output + c] = c == channel
