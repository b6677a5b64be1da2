"""The moving average, and the choice of its window."""

from dataclasses import dataclass

import numpy as np

from dynsys.checks import as_count
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, standardise
from nets.base import Univariate, require_length
from nets.baselines.naive import held

MAX_WINDOW = 50  # a longer average than this differs little from the mean


@dataclass(repr=False, eq=False)
class MovingAverage(Univariate):
    """The mean of the last values, held.

        y(t + h) = (y(t) + ... + y(t - window + 1)) / window

    Parameters
    ----------
    window : int, optional
        The values to average. By default, the number of least one-step error, up to a third of the
        series or 50.

    Attributes
    ----------
    window_ : int
        The window in use.

    Notes
    -----
    It lags behind any trend, by about half its window, and flattens any cycle.

    References
    ----------
    Krycha (1992), Research Memorandum 310, Institute for Advanced Studies, Vienna.
    Makridakis and others (1982), Journal of Forecasting 1, 111.
    """

    _stored_as = "nets.MovingAverage"

    window: int | None = None

    def _fit(self, history: Recording) -> None:
        window = _best_window(history.y) if self.window is None else as_count(self.window, "window")
        require_length(self, history, window)
        self.window_ = self.warmup_ = window

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        total = sum(history.y[origins - lag] for lag in range(1, self.window_ + 1))
        return held(np.asarray(total) / self.window_, horizon)


def _best_window(y: Floats) -> int:
    values = standardise(y[~np.isnan(y)])
    longest = int(np.clip(len(values) // 3, 1, MAX_WINDOW))
    sums, targets = np.cumsum(np.append(0.0, values)), np.arange(longest, len(values))
    errors = [
        np.sum(((sums[targets] - sums[targets - window]) / window - values[targets]) ** 2)
        for window in range(1, longest + 1)
    ]
    return int(np.argmin(errors)) + 1
