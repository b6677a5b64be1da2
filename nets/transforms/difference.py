"""Differences, which take out a wandering level."""

from dataclasses import dataclass, replace

import numpy as np

from dynsys.checks import as_count
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.onnx.tensor import Tensor, concatenate
from nets.onnx.window import Window
from nets.transforms.transformed import Transform


@dataclass(repr=False, eq=False)
class Difference(Transform):
    """Differences, which take out a level that wanders.

        z(t) = y(t) - y(t - lag)

    Forecasts of z are summed back on to the last known values.

    Parameters
    ----------
    lag : int
        The steps between the two values. A season's length takes that season out.

    Notes
    -----
    On a series that keeps its level, it doubles the variance of the noise and lets long forecasts
    drift.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.
    """

    _stored_as = "nets.Difference"

    lag: int = 1

    def _fit(self, history: Recording) -> None:
        as_count(self.lag, "lag")
        if np.count_nonzero(~np.isnan(self._apply(history))) < 2:
            raise ValueError(
                f"The series is too short: it has fewer than 2 differences at lag {self.lag}. "
                "Pass a longer series, or use a smaller lag."
            )

    def _apply(self, history: Recording) -> Floats:
        differences = np.full_like(history.y, np.nan)
        differences[self.lag :] = history.y[self.lag :] - history.y[: -self.lag]
        return differences

    def _invert(self, forecast: Floats, history: Recording, origins: Integers) -> Floats:
        summed = np.empty_like(forecast)
        for phase in range(min(self.lag, forecast.shape[1])):
            steps = np.s_[:, phase :: self.lag]
            summed[steps] = history.y[origins - self.lag + phase, None] + forecast[steps].cumsum(1)
        return summed

    def _warmup(self) -> int:
        return self.lag

    def _apply_onnx(self, window: Window) -> Window:
        later = window.latest(window.length - self.lag)
        return replace(later, values=later.values - window.values.take(range(later.length), 1))

    def _invert_onnx(self, forecast: Tensor, window: Window) -> Tensor:
        # In rows of `lag` steps, each column sums one phase. The last step fills up the last row.
        lag, steps = self.lag, self.lag + window.horizon
        rows = np.arange(0, steps, lag)[:, None] + np.arange(lag)
        table = concatenate([window.latest(lag).values, forecast], 1).take(
            rows.clip(0, steps - 1), 1
        )
        summed = Tensor("CumSum", table, np.array(1, np.int64))
        return summed.reshape(rows.size, 1).take(range(lag, steps), 1)
