"""The seasonal naive forecast."""

from dataclasses import dataclass

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Univariate, as_season, require_length


@dataclass(repr=False, eq=False)
class SeasonalNaive(Univariate):
    """The last cycle, repeated.

        y(t) = y(t - season)

    Parameters
    ----------
    season : float, optional
        The steps in a cycle, which are rounded. Without it this is `Naive`.

    Notes
    -----
    It repeats that cycle's noise too, and follows no trend. A fractional season is rounded, so a
    long forecast slips out of phase.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.
    """

    _stored_as = "nets.SeasonalNaive"

    season: float | None = None

    def _fit(self, history: Recording) -> None:
        length = round(as_season(self.season) or 1)
        require_length(self, history, length)
        self.warmup_ = length

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return history.y[origins[:, None] - self.warmup_ + np.arange(horizon) % self.warmup_]
