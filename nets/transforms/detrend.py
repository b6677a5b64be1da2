"""The least-squares line through a series, and its removal."""

from dataclasses import dataclass

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats
from nets.onnx.tensor import Tensor
from nets.transforms.transformed import Effect


@dataclass(repr=False, eq=False)
class Detrend(Effect):
    """Take out the least-squares line of the training series.

        z(t) = y(t) - (intercept + slope t)

    Attributes
    ----------
    intercept_, slope_ : float
        The line at the first training value, and its change per step.

    Notes
    -----
    The line is carried on for ever. A random walk seems to have one too: use `Difference` there.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.
    """

    _stored_as = "nets.Detrend"

    def _fit(self, history: Recording) -> None:
        self.intercept_, self.slope_ = fitted_line(history)

    def _effect(self, history: Recording, rows: int) -> Floats:
        return self.intercept_ + self.slope_ * history.clock(rows)

    def _effect_onnx(self, times: Tensor) -> Tensor:
        return self.intercept_ + self.slope_ * times


def fitted_line(history: Recording) -> tuple[float, float]:
    """The intercept and the slope of the least-squares line through the known values."""
    known = ~np.isnan(history.y)
    t, y = history.times[known], history.y[known]
    centred = t - t.mean()
    slope = float(centred @ (y - y.mean()) / (centred @ centred or 1.0))
    return float(y.mean() - slope * t.mean()), slope
