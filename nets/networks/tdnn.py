"""The time-delay neural network."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from dynsys.checks import as_count
from nets.core.graph import Tap, Wiring
from nets.networks.network import Genes, Network


@dataclass(repr=False, eq=False)
class TDNN(Network):
    """A time-delay network: each hidden layer is also read through a tapped delay line.

        h(t) = tanh(W u(t) + c),    u(t) = (y(t - lag) for lag in lags)
        y(t) = b + a . u(t) + sum over k < taps of v_k . h(t - k spacing)

    The same features are thus detected at several past times, with one set of weights. `Network`
    says how it is trained.

    Parameters
    ----------
    taps : int
        The taps on each hidden unit, the present one included.
    spacing : int
        The steps between those taps.
    focused : bool
        Keep the delay line at the input only.

    Notes
    -----
    It reads further back than `lags` says, by (taps - 1) spacing for each layer, and a gap costs
    that many more patterns. Like every `Network`, it stays near the range that it has seen:
    difference a trending series first.

    References
    ----------
    Waibel and others (1989), IEEE Transactions on Acoustics, Speech, and Signal Processing 37, 328.
    Paggi (2013), Master's thesis, Universidad de la República.
    """

    _stored_as = "nets.TDNN"

    _: KW_ONLY
    taps: int = 3
    spacing: int = 1
    focused: bool = False

    genes: ClassVar[Genes] = {"taps": (2, 3)}

    def window_settings(self, lags: Any, spacing: int) -> dict[str, Any]:
        return {"lags": lags, "spacing": spacing}

    def _delays(self) -> range:
        taps, spacing = as_count(self.taps, "taps"), as_count(self.spacing, "spacing")
        return range(0, 1 if self.focused else taps * spacing, spacing)

    def wire_hidden(self, wiring: Wiring, layer: list[int]) -> list[Tap]:
        return [Tap(unit, delay) for unit in layer for delay in self._delays()]

    def washout_steps(self) -> int:
        return self._delays()[-1] * len(self._layers())
