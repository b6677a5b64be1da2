"""Any scikit-learn regressor, as a map of lagged values."""

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils import get_tags

from dynsys.checks import as_count
from dynsys.quiet import warn
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, evenly
from nets.base import as_season
from nets.inputs.lags import MIN_PATTERNS, ChannelLags, DriverLags, Inputs
from nets.inputs.scaling import BOUND_MARGIN, Scaler
from nets.lagged import Lagged

PROBES = 20  # patterns whose forecasts are kept, to know the regressor again


def _least_squares() -> Any:
    from sklearn.linear_model import LinearRegression  # slow to import

    return LinearRegression()


@dataclass(repr=False, eq=False)
class Regressor(Lagged):
    """A scikit-learn regressor that forecasts one step from lagged values, and is iterated.

        y(t) = f(y(t - lag) for lag in lags; the drivers; the position in the season)

    It sees standardised values. Each of several channels gets a copy of its own.

    Parameters
    ----------
    estimator : scikit-learn regressor
        Copies of it are fitted. It may be a pipeline. By default it is linear least squares.
    season : float, optional
        The length of a calendar cycle, in steps. Its position becomes an input.
    max_patterns : int
        A longer series is sampled down to this many patterns.
    random_state : int or None
        Seeds each part of the regressor that has no seed of its own.

    Notes
    -----
    Forecasts stay within the range of the training series and of the latest values, plus a margin:
    difference a trending series first. A model file holds the regressor's settings and its
    patterns, and no fitted state, so it is fitted again at its first forecast after loading. A
    warning tells if that gives other forecasts, as another release of its library may.

    References
    ----------
    Pedregosa and others (2011), Journal of Machine Learning Research 12, 2825.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> y = np.sin(np.arange(200) / 3)
    >>> forecast = Regressor(Ridge(1e-9), lags=2).fit(y[:190]).predict(10)
    >>> bool(np.allclose(forecast, y[190:]))
    True
    """

    _stored_as = "nets.Regressor"

    estimator: Any = field(default_factory=_least_squares)
    lags: ChannelLags = 8
    _: KW_ONLY
    driver_lags: DriverLags = 1
    season: float | None = None
    max_patterns: int = 10_000
    random_state: int | None = 0

    @cached_property
    def estimators_(self) -> list[Any]:
        """The fitted copy for each channel."""
        estimators, probe = self._fitted(self.training_)
        if not np.allclose(probe, self.probe_, 1e-6, 1e-6):
            doubt = (
                f"{type(self.estimator).__name__} was fitted again after loading, and its "
                "forecasts are not what they were. Install the release of its library that "
                "made the file."
            )
            warn([doubt])
        return estimators

    def _fit(self, history: Recording) -> None:
        self._check_estimator()
        self.scaler_ = Scaler.of(self._dated(history))
        (columns, lags), width = self._inputs(history, self.lags), len(self.scaler_.centre)
        calendar = np.arange(history.channels + history.drivers.shape[1], width)
        self.inputs_ = np.append(columns, calendar), np.append(lags, 0 * calendar)
        self.warmup_ = int(lags.max())
        self.seed_ = int(np.random.default_rng(self.random_state).integers(2**31))
        values = self.scaler_.table(self._dated(history))[:, : history.channels]
        self.range_ = np.array([np.nanmin(values, axis=0), np.nanmax(values, axis=0)])
        self.estimators_, self.probe_ = self._fitted(history)

    def _fitted(self, history: Recording) -> tuple[list[Any], Floats]:
        """The copies, and their forecasts of the first patterns."""
        columns, lags = self.inputs_
        table, rows = self._patterns(self._dated(history), Inputs(columns, lags), 1)
        rows = rows[evenly(len(rows), as_count(self.max_patterns, "max_patterns", MIN_PATTERNS))]
        unset = [name for name, value in self.estimator.get_params().items() if value is None]
        seeds = {name: self.seed_ for name in unset if name.endswith("random_state")}
        copies = [clone(self.estimator).set_params(**seeds) for _ in range(history.channels)]
        for channel, copy in enumerate(copies):
            copy.fit(table[rows[:, None] - lags, columns], table[rows, channel])
        return copies, _predicted(copies, table[rows[:PROBES, None] - lags, columns])

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return super()._forecast(self._dated(history), origins, horizon)

    def _iterate(self, table: Floats, origins: Integers, horizon: int) -> Floats:
        (columns, lags), span, own = self.inputs_, self.warmup_, slice(self.range_.shape[1])
        windows = table[origins[:, None] + np.arange(-span, horizon)]
        low = np.minimum(windows[:, :span, own].min(axis=1), self.range_[0])
        high = np.maximum(windows[:, :span, own].max(axis=1), self.range_[1])
        margin = BOUND_MARGIN * (high - low)
        for t in range(span, span + horizon):
            step = _predicted(self.estimators_, windows[:, t - lags, columns])
            windows[:, t, own] = np.clip(step, low - margin, high + margin)
        return windows[:, span:, own]

    def _dated(self, history: Recording) -> Recording:
        """With the position in the season as two more drivers."""
        if (season := as_season(self.season)) is None:
            return history
        angle = 2 * np.pi * (history.clock(len(history.drivers)) % season) / season
        return replace(history, drivers=np.c_[history.drivers, np.cos(angle), np.sin(angle)])

    def _reads_the_clock(self) -> bool:
        return self.season not in (None, 1)

    def _check_settings(self) -> None:
        if hasattr(self.estimator, "_parameter_constraints"):
            self.estimator._validate_params()

    def _check_estimator(self) -> None:
        methods = ("fit", "predict", "get_params", "set_params")
        has_tags = isinstance(self.estimator, BaseEstimator)
        kind = get_tags(self.estimator).estimator_type if has_tags else None
        if kind not in (None, "regressor") or not all(hasattr(self.estimator, m) for m in methods):
            raise ValueError(
                f"{type(self.estimator).__name__} is no regressor. Pass one of scikit-learn's, "
                f"such as Ridge(), or a model with the methods {', '.join(methods)}."
            )


def _predicted(estimators: list[Any], features: Floats) -> Floats:
    return np.column_stack([np.ravel(each.predict(features)) for each in estimators])
