"""The random walk with drift."""

from dataclasses import dataclass

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Univariate, require_length


@dataclass(repr=False, eq=False)
class Drift(Univariate):
    """The last value, plus the mean change of the training series.

        y(t + h) = y(t) + h slope,    slope = (y(n) - y(1)) / (n - 1)

    Attributes
    ----------
    slope_ : float
        The change per step.

    Notes
    -----
    The slope rests on the first and the last value alone. Noise or a season at either end tilts
    every forecast.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.
    """

    _stored_as = "nets.Drift"

    def _fit(self, history: Recording) -> None:
        require_length(self, history, 2)
        first, last = np.flatnonzero(~np.isnan(history.y))[[0, -1]]
        self.slope_, self.warmup_ = float((history.y[last] - history.y[first]) / (last - first)), 1

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return history.y[origins - 1, None] + self.slope_ * np.arange(1, horizon + 1)
