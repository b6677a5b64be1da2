"""A network as a graph of delayed connections.

At each time step, every unit in turn computes

    u(t) = f( sum over its edges of  weight * source(t - delay) ),

where f is tanh or the identity. Delay lines, gamma and Laguerre filters, context units and dense
layers are all edges of this one kind, so one pair of kernels runs and differentiates them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from dynsys.series import Floats, Integers

ONE = 0  # the unit that biases hang from
VALUE = 1  # the latest value of the series, observed or fed back; other channels, then drivers
FIXED = -1  # in place of a parameter, on an edge that is not learned

# A memory is stable for 0 < mu < 2. The margin keeps rounding from reaching either end.
MU_MARGIN = 1e-3


class Group(IntEnum):
    """Weights that share a decay: those of the `LINEAR` skip, the `HIDDEN` and `OUTPUT` layers."""

    LINEAR = 0  # the skip connection
    HIDDEN = 1
    OUTPUT = 2
    MEMORY = 3
    LEVEL = 4  # the outputs' biases


class Tap(NamedTuple):
    """The value of a unit, some steps ago.

    Parameters
    ----------
    unit : int
        The unit that is read.
    delay : int
        How many steps ago. At 0 the unit must run before the one that reads it.
    """

    unit: int
    delay: int = 0


class Gain(NamedTuple):
    """A filter's weight: constant + linear * mu + root * sqrt(mu * (2 - mu)).

    Parameters
    ----------
    constant, linear, root : float
        The three coefficients. mu is the filter's `Wiring.memory_parameter`.
    """

    constant: float = 0.0
    linear: float = 0.0
    root: float = 0.0


class Edges(NamedTuple):
    """The graph as the kernels read it. Unit u owns the edges `first[u]` to `first[u + 1]`."""

    first: Integers
    source: Integers
    delay: Integers
    parameter: Integers
    squashed: NDArray[np.bool_]
    inputs: int  # the units below this one are set from the data
    output: int  # the first output unit
    outputs: int  # the steps that are forecast at once; each has a unit for each channel
    channels: int = 1


Edges._stored_as = "nets.Edges"  # type: ignore[attr-defined]  # mypy takes it for a field inside


@dataclass(frozen=True)
class Graph:
    _stored_as = "nets.Graph"

    edges: Edges
    gains: Floats  # one row an edge
    groups: Integers  # one a parameter

    @cached_property
    def reach(self) -> int:
        """The longest delay on an input."""
        return int(self.edges.delay[self.edges.source < self.edges.inputs].max())

    @cached_property
    def has_loops(self) -> bool:
        units = np.arange(len(self.edges.squashed))
        return bool((self.edges.source >= np.repeat(units, np.diff(self.edges.first))).any())

    @cached_property
    def _filters(self) -> Integers:
        parameter = self.edges.parameter
        return np.flatnonzero((self.groups[parameter] == Group.MEMORY) & (parameter != FIXED))

    def is_wired_like(self, other: "Graph") -> bool:
        pairs = zip(self.edges, other.edges, strict=True)
        return all(np.array_equal(np.asarray(a), np.asarray(b)) for a, b in pairs)

    def weights(self, theta: Floats) -> tuple[Floats, Floats]:
        """Each edge's weight, and its derivative by the edge's parameter."""
        parameter = self.edges.parameter
        constant, linear, root = self.gains.T
        weight, slope, filters = constant + linear * theta[parameter], linear.copy(), self._filters
        if len(filters):
            share = expit(theta[parameter[filters]])
            mu = MU_MARGIN + 2 * (1 - MU_MARGIN) * share
            norm = np.sqrt(mu * (2 - mu))
            weight[filters] = constant[filters] + linear[filters] * mu + root[filters] * norm
            by_mu = linear[filters] + root[filters] * (1 - mu) / norm
            slope[filters] = by_mu * 2 * (1 - MU_MARGIN) * share * (1 - share)
        return weight, slope

    def is_sound(self) -> bool:
        """Whether every index in the graph points inside it."""
        first, source, delay, parameter, squashed, inputs, output, outputs, channels = self.edges
        return bool(
            len(first) == len(squashed) + 1
            and first[0] == 0
            and (np.diff(first) >= 0).all()
            and first[-1] == len(source) == len(delay) == len(parameter) == len(self.gains)
            and 0 <= source.min() <= source.max() < len(squashed)
            and delay.min() >= 0
            and FIXED <= parameter.min() <= parameter.max() < len(self.groups)
            and VALUE < VALUE + channels <= inputs <= output
            and output < output + outputs * channels <= len(squashed)
        )

    def memory_parameters(self, theta: Floats) -> Floats:
        return MU_MARGIN + 2 * (1 - MU_MARGIN) * expit(theta[self.groups == Group.MEMORY])


class Wiring:
    """Builds a graph and draws its first weights. Units run in the order they are added.

    A family's hooks are handed one. Its `values` hold the unit of each channel.

    Parameters
    ----------
    drivers : int
        The inputs beside the channels.
    rng : numpy.random.Generator
        Draws the first weights.
    labels : list
        The names of the channels.
    """

    def __init__(
        self, drivers: int, rng: np.random.Generator, labels: Sequence[object] = (0,)
    ) -> None:
        self._rng = rng
        self.labels, self.values = labels, range(VALUE, VALUE + len(labels))
        self._inputs = self.values.stop + drivers
        self._incoming: list[list[tuple[Tap, int, Gain]]] = [[] for _ in range(self._inputs)]
        self._squashed = [False] * self._inputs
        self._theta: list[float] = []
        self._groups: list[Group] = []

    def units(self, count: int, squashed: bool = False) -> list[int]:
        """Add units, and return their numbers.

        Parameters
        ----------
        count : int
            How many.
        squashed : bool
            Whether they apply tanh. Otherwise they are linear, as filters and contexts are.
        """
        first = len(self._incoming)
        self._incoming += [[] for _ in range(count)]
        self._squashed += [squashed] * count
        return list(range(first, first + count))

    def connect(
        self, units: Sequence[int], taps: Sequence[Tap], group: Group, spread: float
    ) -> None:
        """Join every tap to every unit, by learned weights.

        Parameters
        ----------
        units : list of int
            The units that read.
        taps : list of Tap
            What they read.
        group : Group
            The weights with which these share a decay.
        spread : float
            About the size of the sum of a unit's first weights.
        """
        for unit in units:
            drawn = self._rng.normal(0.0, spread / np.sqrt(len(taps) or 1), len(taps))
            for tap, weight in zip(taps, drawn, strict=True):
                self.link(unit, tap, Gain(linear=1.0), self._parameter(weight, group))

    def link(self, unit: int, tap: Tap, gain: Gain, parameter: int = FIXED) -> None:
        """Add one connection whose weight is fixed, or follows a memory parameter.

        Parameters
        ----------
        unit : int
            The unit that reads.
        tap : Tap
            What it reads.
        gain : Gain
            The weight.
        parameter : int, optional
            What `memory_parameter` returned, if the gain depends on it.
        """
        if not 0 <= tap.unit < (len(self._incoming) if tap.delay > 0 else unit) or tap.delay < 0:
            raise ValueError(
                f"Unit {unit} cannot read {tap}: that value does not exist yet. A connection that "
                "runs backwards needs a delay of 1 or more."
            )
        self._incoming[unit].append((tap, parameter, gain))

    def memory_parameter(self, mu: float) -> int:
        """Add a learned mu, which stays between 0 and 2, for `link`.

        Parameters
        ----------
        mu : float
            Where it starts.
        """
        return self._parameter(logit((mu - MU_MARGIN) / (2 - 2 * MU_MARGIN)), Group.MEMORY)

    def finish(self, outputs: Sequence[int]) -> tuple[Graph, Floats]:
        """The graph and its first weights. `Network` calls this, after the hooks.

        Parameters
        ----------
        outputs : list of int
            The output units.
        """
        taps, parameters, gains = zip(*(e for unit in self._incoming for e in unit), strict=True)
        source, delay = np.array(taps, dtype=np.int64).T.copy()
        if len(outputs) > len(self.values) and np.isin(source, outputs).any():
            raise ValueError(
                "A network that feeds its outputs back forecasts one step. Set outputs=1."
            )
        first = np.cumsum([0, *map(len, self._incoming)], dtype=np.int64)
        learned, squashed = np.array(parameters, dtype=np.int64), np.array(self._squashed)
        ends = self._inputs, outputs[0], len(outputs) // len(self.values), len(self.values)
        edges = Edges(first, source, delay, learned, squashed, *ends)
        graph = Graph(edges, np.array(gains), np.array(self._groups, dtype=np.int64))
        return graph, np.array(self._theta)

    def _parameter(self, value: float, group: Group) -> int:
        self._theta.append(value)
        self._groups.append(group)
        return len(self._theta) - 1
