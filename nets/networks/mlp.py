"""The multilayer perceptron on chosen lags."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import as_choice, as_count
from dynsys.recording import Recording
from dynsys.series import Floats
from nets.core.encoding import Encoding
from nets.inputs.lags import Inputs, as_channel_lags, complete_origins
from nets.networks.network import ORIGINS_AT_ONCE, Network


@dataclass(repr=False, eq=False)
class MLP(Network):
    """A multilayer perceptron on chosen lags.

        y(t) = b + a . u(t) + v . tanh(W u(t) + c),    u(t) = (y(t - lag) for lag in lags)

    The drivers and the calendar join u. `Network` says how it is trained.

    Parameters
    ----------
    outputs : int
        Forecast this many steps directly, with an output unit for each. Longer horizons are
        iterated in blocks.
    scaling : "series" or "window"
        "window" scales each pattern by the mean and range of its own past values, so that the
        network learns shapes and not levels.

    Notes
    -----
    A small one-step error does not make a good closed loop: on a noisy series, set `rollout`. Like
    every `Network`, it stays near the range that it has seen: difference a trending series first.

    References
    ----------
    Rumelhart, Hinton and Williams (1986), Nature 323, 533.
    MacKay (1992), Neural Computation 4, 448.
    Transtrum and Sethna (2012), arXiv:1201.5885.
    Galván and Isasi (2001), Multi-step Learning Rule for Recurrent Neural Models.

    Examples
    --------
    >>> y = np.sin(np.arange(200) / 3)
    >>> forecast = MLP(lags=2, hidden=(3,)).fit(y[:190]).predict(10)
    >>> bool(np.allclose(forecast, y[190:], atol=1e-3))
    True
    """

    _stored_as = "nets.MLP"

    _: KW_ONLY
    outputs: int = 1
    scaling: str = "series"

    def gradients(self, y: ArrayLike, X: ArrayLike | None = None) -> Floats:
        """The derivatives of each one-step forecast by the value at each lag.

        These are the first rows of the learned map's Jacobians along the observed orbit.

        Parameters
        ----------
        y : array of shape (samples,) or (samples, channels)
            The orbit. NaN marks a gap.
        X : array of shape (samples, drivers), optional
            The drivers, row for row with `y`.

        Returns
        -------
        array of shape (samples, lags) or (samples, channels, lags of all the channels)
            Row t belongs to the forecast of `y[t]`. It is NaN while warming up, and where its lags
            touch a gap.
        """
        history = self._history(y, X)
        if self.encoding_.by_window:
            raise ValueError('Gradients need one scale for all windows. Use scaling="series".')
        history = replace(history, drivers=self._known_drivers(history, len(history)))
        columns, lags = Inputs.of(as_channel_lags(self.lags, self.training_.labels))
        span, channels = self.warmup_, history.channels
        origins = complete_origins(history.y, -lags)
        origins = origins[origins >= span]
        inputs = self.encoding_.encode(history)
        gradients = np.full((len(history), channels, len(lags)), np.nan)
        for start in range(0, len(origins), ORIGINS_AT_ONCE):
            block = origins[start : start + ORIGINS_AT_ONCE]
            unrolled = self._architecture.unroll(inputs, block, 1, stagger=False)
            gradients[block] = unrolled.by_value(self.weights_)[
                (span - lags) * channels + columns
            ].T
        gradients *= self.encoding_.scale[:channels, None] / self.encoding_.scale[columns]
        return gradients[:, 0] if channels == 1 else gradients

    def washout_steps(self) -> int:
        return 0

    def _encode(self, history: Recording) -> Encoding:
        by_window = as_choice(self.scaling, "scaling", ("series", "window")) == "window"
        outputs = as_count(self.outputs, "outputs")
        return replace(super()._encode(history), outputs=outputs, by_window=by_window)
