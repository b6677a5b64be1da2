"""Networks that read the past through a cascade of filters with a learned depth."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from math import ceil, sqrt
from typing import Any, ClassVar

from dynsys.checks import as_count
from dynsys.series import Floats
from nets.base import check_range
from nets.core.graph import MU_MARGIN, Gain, Tap, Wiring
from nets.inputs.lags import ChannelLags, as_channel_lags, as_lags
from nets.networks.network import Genes, Network

POLE = Gain(constant=1.0, linear=-1.0)  # 1 - mu


@dataclass(repr=False, eq=False)
class GammaNetwork(Network):
    """A network that reads the past through a cascade of leaky filters.

        g_1(t) = y(t - 1),    g_k(t) = (1 - mu) g_k(t - 1) + mu g_(k-1)(t - 1)
        y(t) = b + a . g(t) + v . tanh(W g(t) + c)

    K filters reach about K / mu steps back, so a few taps can hold a long past. mu is learned, and
    stays in its stable range, between 0 and 2. At mu = 1 the memory is a delay line. `Network` says
    how it is trained.

    Parameters
    ----------
    lags : int, list of int, or dict
        How many taps of each channel's cascade to read, or which; 1 is the latest value itself. A
        dict gives channels, by name or position, their own, and leaves the others unread.
    mu : float
        Where the memory parameter starts.
    focused : bool
        Keep the memory at the input. Otherwise each hidden unit has one too, and each layer
        learns its own mu.
    taps : int
        The taps on each hidden unit when not focused, the unit itself included.

    Notes
    -----
    Depth costs resolution: a small mu blurs the past, and cannot pick out one distant lag. The
    warm-up is sized from the first mu, so start near the depth that you expect. Like every
    `Network`, it stays near the range that it has seen: difference a trending series first.

    References
    ----------
    de Vries and Principe (1992), Neural Networks 5, 565.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "nets.GammaNetwork"

    lags: ChannelLags = 5
    _: KW_ONLY
    mu: float = 0.7
    focused: bool = True
    taps: int = 2

    genes: ClassVar[Genes] = {"taps": (1, 2, 3), "spacing": (1, 2, 3, 5, 8, 12, 20, 32)}

    @property
    def mu_(self) -> float:
        """The learned parameter of the input memory."""
        return float(self.layer_mu_[0])

    @property
    def layer_mu_(self) -> Floats:
        """The learned parameter of each memory, the input's first."""
        return self.graph_.memory_parameters(self.weights_)

    def window_settings(self, lags: Any, spacing: int) -> dict[str, Any]:
        taps = {c: len(own) for c, own in lags.items()} if isinstance(lags, Mapping) else len(lags)
        return {"lags": taps, "mu": 1 / spacing, "focused": self.taps == 1}

    def _filter(self, wiring: Wiring, unit: int, source: int, mu: int, is_first: bool) -> None:
        wiring.link(unit, Tap(unit, 1), POLE, mu)
        wiring.link(unit, Tap(source, 1), Gain(linear=1.0), mu)

    def _cascade(self, wiring: Wiring, source: int, length: int, mu: int) -> list[Tap]:
        units = [source, *wiring.units(length - 1)]
        for k in range(1, length):
            self._filter(wiring, units[k], units[k - 1], mu, is_first=k == 1)
        return [Tap(unit) for unit in units]

    def wire_inputs(self, wiring: Wiring) -> list[Tap]:
        check_range(self.mu, "mu", 2 * MU_MARGIN, 2 - 2 * MU_MARGIN)
        taps, mu = [], wiring.memory_parameter(self.mu)
        by_channel = as_channel_lags(self.lags, wiring.labels)
        for unit, lags in zip(wiring.values, by_channel, strict=True):
            cascade = self._cascade(wiring, unit, max(lags, default=1), mu)
            taps += [cascade[lag - 1] for lag in lags]
        return taps

    def wire_hidden(self, wiring: Wiring, layer: list[int]) -> list[Tap]:
        if self.focused:
            return super().wire_hidden(wiring, layer)
        taps, mu = as_count(self.taps, "taps"), wiring.memory_parameter(self.mu)
        return [tap for unit in layer for tap in self._cascade(wiring, unit, taps, mu)]

    def washout_steps(self) -> int:
        # The last filter's response has mean K / mu and a deviation below sqrt(K) / mu.
        listed = self.lags.values() if isinstance(self.lags, Mapping) else [self.lags]
        order = max(max(as_lags(lags)) for lags in listed) - 1
        order += 0 if self.focused else (self.taps - 1) * len(self._layers())
        return ceil((order + 4 * sqrt(order) + 3 * (order > 0)) / min(self.mu, 2 - self.mu))


@dataclass(repr=False, eq=False)
class LaguerreNetwork(GammaNetwork):
    """A network on a Laguerre memory: a low-pass filter, then all-pass ones.

        g_1(t) = y(t - 1),    g_2(t) = p g_2(t - 1) + sqrt(1 - p^2) g_1(t - 1)
        g_k(t) = p g_k(t - 1) + g_(k-1)(t - 1) - p g_(k-1)(t)
        y(t) = b + a . g(t) + v . tanh(W g(t) + c)

    It spans what the memory of `GammaNetwork` does, but its taps are uncorrelated for white input,
    so it trains better when the memory is deep.

    Parameters
    ----------
    mu : float
        Where the memory parameter starts. The pole p is 1 - mu.

    Notes
    -----
    The taps of a smooth series are still correlated, and a deep memory blurs the past. Like every
    `Network`, it stays near the range that it has seen: difference a trending series first.

    References
    ----------
    Wahlberg (1991), IEEE Transactions on Automatic Control 36, 551.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "nets.LaguerreNetwork"

    def _filter(self, wiring: Wiring, unit: int, source: int, mu: int, is_first: bool) -> None:
        wiring.link(unit, Tap(unit, 1), POLE, mu)
        if is_first:
            wiring.link(unit, Tap(source, 1), Gain(root=1.0), mu)
        else:
            wiring.link(unit, Tap(source, 1), Gain(constant=1.0))
            wiring.link(unit, Tap(source), Gain(constant=-1.0, linear=1.0), mu)
