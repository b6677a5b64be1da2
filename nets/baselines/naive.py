"""The naive forecast."""

from dataclasses import dataclass

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Univariate


@dataclass(repr=False, eq=False)
class Naive(Univariate):
    """The last value, held: Naive 1 of the M competitions.

        y(t + h) = y(t)

    Notes
    -----
    It is the best forecast of a random walk. One step ahead it is hard to beat on any finely
    sampled series, so compare models over longer horizons too. It passes the last value's noise on
    in full.

    References
    ----------
    Makridakis and others (1982), Journal of Forecasting 1, 111.

    Examples
    --------
    >>> Naive().fit([3, 1, 4]).predict(2)
    array([4., 4.])
    """

    _stored_as = "nets.Naive"

    def _fit(self, history: Recording) -> None:
        self.warmup_ = 1

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return held(history.y[origins - 1], horizon)


def held(values: Floats, horizon: int) -> Floats:
    """Flat forecasts, one row for each value."""
    return np.repeat(values[:, None], horizon, axis=1)
