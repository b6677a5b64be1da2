"""Forecasts from the multi-seasonal decomposition."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Forecaster, Univariate
from nets.baselines.exponential_smoothing import ExponentialSmoothing
from nets.transforms.decompose import Decompose
from nets.transforms.seasons import Seasons, as_seasons, recent, repeated
from nets.transforms.transformed import Transformed


@dataclass(repr=False, eq=False)
class MSTL(Univariate):
    """Take the seasons out with `Decompose`, forecast the rest, and put them back.

        y(t + h) = model(z)(t + h) + s_1(t + h) + ... + s_k(t + h)

    Parameters
    ----------
    season : float or list of float, optional
        The steps in each cycle. They need not be whole. One is used if the series holds it twice.
    model : forecaster, optional
        Of the rest, z. By default it is `ExponentialSmoothing` with additive errors.
    window : int
        The cycles that the shortest season's shape is averaged over. Each longer one gets 4 more.

    Attributes
    ----------
    seasons_ : tuple of float
        The seasons in use, shortest first.
    model_ : Transformed
        The fitted decomposition and model.

    Notes
    -----
    The default model is fitted for one step. On hourly values it therefore carries a passing
    disturbance, such as a holiday, through the whole forecast.

    References
    ----------
    Bandara, Hyndman and Bergmeir (2021), arXiv:2107.13462.
    """

    _stored_as = "nets.MSTL"

    season: Seasons = None
    model: Forecaster | None = None
    _: KW_ONLY
    window: int = 11

    def _fit(self, history: Recording) -> None:
        self.seasons_ = repeated(as_seasons(self.season), history.count)
        transforms = [Decompose(self.seasons_, self.window)] if self.seasons_ else []
        model = Transformed(self.model or ExponentialSmoothing(error="additive"), transforms)
        self.model_ = model._learn(history := recent(history, self.seasons_))
        self.start_, self.warmup_ = history.start, model.warmup_

    def _reads_the_clock(self) -> bool:
        return self.model_._reads_the_clock()

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        # The fitted state belongs to `start_`, and would be spoiled by the values before it.
        first = max(self.start_ - history.start, 0)
        forecast, is_late = np.empty((len(origins), horizon)), origins >= first + self.warmup_
        for rows, skip in ((is_late, first), (~is_late, 0)):
            if rows.any():
                forecast[rows] = self.model_._predict(history[skip:], origins[rows] - skip, horizon)
        return forecast
