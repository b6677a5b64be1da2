"""The mean as a forecast."""

from dataclasses import dataclass

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Univariate


@dataclass(repr=False, eq=False)
class Mean(Univariate):
    """The mean of the training series.

        y(t + h) = (y(1) + ... + y(n)) / n

    Attributes
    ----------
    mean_ : float, or array for several channels
        The forecast at every step.

    Notes
    -----
    It is the best forecast of white noise, and of chaos far ahead. It ignores the history that a
    forecast starts from, so it misleads on any series whose level moves.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.
    """

    _stored_as = "nets.Mean"

    def _is_joint(self) -> bool:
        return True

    def _fit(self, history: Recording) -> None:
        self.mean_, self.warmup_ = np.nanmean(history.y, axis=0), 1

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return np.full((len(origins), horizon, *history.y.shape[1:]), self.mean_)
