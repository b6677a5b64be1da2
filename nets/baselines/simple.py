"""The simple rules: the last value, the last cycle, a mean, and a drift."""

from dataclasses import dataclass

import numpy as np

from dynsys.checks import as_count
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, standardise
from nets.base import Univariate, as_season, require_length

MAX_WINDOW = 50  # a longer average than this differs little from the mean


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
        return history.y[origins - 1, None].repeat(horizon, axis=1)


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
        total = sum(history.y[origins - lag, None] for lag in range(1, self.window_ + 1))
        return np.repeat(total / self.window_, horizon, axis=1)


def _best_window(y: Floats) -> int:
    values = standardise(y[~np.isnan(y)])
    longest = int(np.clip(len(values) // 3, 1, MAX_WINDOW))
    sums, targets = np.cumsum(np.append(0.0, values)), np.arange(longest, len(values))
    errors = [
        np.sum(((sums[targets] - sums[targets - window]) / window - values[targets]) ** 2)
        for window in range(1, longest + 1)
    ]
    return int(np.argmin(errors)) + 1
