"""The networks that feed their own activity back: Jordan's, Elman's, and the fully recurrent."""

from dataclasses import KW_ONLY, dataclass
from math import ceil
from typing import ClassVar

from nets.base import check_range
from nets.core.graph import Gain, Group, Tap, Wiring
from nets.inputs.lags import ChannelLags
from nets.networks.network import Genes, Network

LOOP_STEPS = 8  # the washout of a loop with no time constant
FEEDBACK_SPREAD = 0.2  # weak at first, so that training starts from a network that forgets


@dataclass(repr=False, eq=False)
class RecurrentNetwork(Network):
    """A network with a loop through its hidden units.

    Parameters
    ----------
    hidden : tuple of int
        The units of each hidden layer. There must be at least one layer.
    """

    lags: ChannelLags = 4

    def _layers(self) -> list[int]:
        if not (layers := super()._layers()):
            raise ValueError(f"{type(self).__name__} needs a hidden layer. Try hidden=(8,).")
        return layers

    def washout_steps(self) -> int:
        return LOOP_STEPS


@dataclass(repr=False, eq=False)
class ContextNetwork(RecurrentNetwork):
    _: KW_ONLY
    time_constant: float = 0.5

    genes: ClassVar[Genes] = {"time_constant": (0.0, 0.3, 0.6, 0.8, 0.9)}

    def _context(self, wiring: Wiring, sources: list[int], layer: list[int]) -> None:
        """c(t) = tau c(t - 1) + (1 - tau) source(t), read by `layer` one step later."""
        check_range(self.time_constant, "time_constant", 0, 1)
        context = wiring.units(len(sources))
        for unit, source in zip(context, sources, strict=True):
            wiring.link(unit, Tap(unit, 1), Gain(constant=self.time_constant))
            wiring.link(unit, Tap(source), Gain(constant=1 - self.time_constant))
        wiring.connect(layer, [Tap(unit, 1) for unit in context], Group.HIDDEN, FEEDBACK_SPREAD)

    def washout_steps(self) -> int:
        return ceil(LOOP_STEPS / (1 - self.time_constant))


@dataclass(repr=False, eq=False)
class JordanNetwork(ContextNetwork):
    """A recurrent network whose context holds its past outputs.

        output(t) = b + a . u(t) + v . tanh(W u(t) + R s(t - 1) + c)
        s(t) = tau s(t - 1) + (1 - tau) output(t)

    u holds the lagged values. The context s holds the network's own forecasts in open loop too, so
    beside the true values it carries past errors, as a moving-average term does. `Network` says how
    it is trained.

    Parameters
    ----------
    time_constant : float
        tau, from 0 (the last output alone) up to, but not including, 1.

    Notes
    -----
    The context can hold only what shows in the output. The state starts from rest `warmup_` values
    before each forecast, so nothing older is remembered. Like every `Network`, it stays near the
    range that it has seen: difference a trending series first.

    References
    ----------
    Jordan (1986), Proceedings of the Eighth Annual Conference of the Cognitive Science Society,
        531.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "nets.JordanNetwork"

    def wire_feedback(self, wiring: Wiring, layers: list[list[int]], outputs: list[int]) -> None:
        self._context(wiring, outputs, layers[0])


@dataclass(repr=False, eq=False)
class ElmanNetwork(ContextNetwork):
    """A recurrent network whose context holds its first hidden layer.

        h(t) = tanh(W u(t) + R s(t - 1) + c),    s(t) = tau s(t - 1) + (1 - tau) h(t)
        y(t) = b + a . u(t) + v . h(t)

    u holds the lagged values. `Network` says how it is trained.

    Parameters
    ----------
    time_constant : float
        tau. At 0 the context is a copy of the layer, as in Elman's network.

    Notes
    -----
    R has as many weights as the layer's size squared, which a short series cannot fix. The state
    starts from rest `warmup_` values before each forecast, so nothing older is remembered. Like
    every `Network`, it stays near the range that it has seen: difference a trending series first.

    References
    ----------
    Elman (1990), Cognitive Science 14, 179.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "nets.ElmanNetwork"

    _: KW_ONLY
    time_constant: float = 0.0

    def wire_feedback(self, wiring: Wiring, layers: list[list[int]], outputs: list[int]) -> None:
        self._context(wiring, layers[0], layers[0])


@dataclass(repr=False, eq=False)
class FullyRecurrentNetwork(RecurrentNetwork):
    """A network in which every hidden unit reads every hidden unit, and the output.

        h(t) = tanh(W u(t) + R h(t - 1) + r output(t - 1) + c)
        output(t) = b + a . u(t) + v . h(t)

    u holds the lagged values. The derivatives are taken backwards through time, not forwards as in
    the source. `Network` says how it is trained.

    Parameters
    ----------
    hidden : tuple of int
        The units of each layer. The loop joins the units of all the layers.

    Notes
    -----
    The weights grow as the square of the units, which a short series cannot fix. The state starts
    from rest `warmup_` values before each forecast, so nothing older is remembered. Like every
    `Network`, it stays near the range that it has seen: difference a trending series first.

    References
    ----------
    Williams and Zipser (1989), Neural Computation 1, 270.
    """

    _stored_as = "nets.FullyRecurrentNetwork"

    def wire_feedback(self, wiring: Wiring, layers: list[list[int]], outputs: list[int]) -> None:
        hidden = [unit for layer in layers for unit in layer]
        state = [Tap(unit, 1) for unit in hidden + outputs]
        wiring.connect(hidden, state, Group.HIDDEN, FEEDBACK_SPREAD)
