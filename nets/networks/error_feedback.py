"""Krycha's (1992) linear network, which reads past changes and its own past errors."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from dynsys.checks import as_count, as_positive
from dynsys.kernels.compiled import inlined, kernel
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, spread
from nets.base import Univariate, require_length
from nets.inputs.lags import MIN_PATTERNS, complete_origins, require_patterns
from nets.transforms.seasons import recent

FIRST_RATE = 0.05
FILTER_RATES = np.geomspace(1e-4, 0.3, 8)
ERROR_LIMIT = 2.0  # in largest training changes; it keeps an unstable feedback finite


@dataclass(repr=False, eq=False)
class ErrorFeedbackNetwork(Univariate):
    """A linear network that reads past changes and its own past errors.

        d(t) = w . u(t) + e(t),    u(t) = (1, d(t - 1), ..., e(t - 1), ...)
        w += rate e(t) u(t) / (1 + rate u(t) . u(t))

    d is the scaled change of the series, and e the network's error. This is ARIMA(lags, 1, errors)
    with a drift, fitted by the rule of Widrow and Hoff. The divisor keeps a large
    rate from overshooting.

    Parameters
    ----------
    lags, errors : int
        The past changes and the past errors to read. Either may be 0.
    adaptive : bool
        Run as an adaptive filter: start from zero weights and learn from each value once, after
        it has been forecast, on through any history. Every error is then out of sample.
    learning_rate : float, optional
        For changes of unit size. The filter chooses the one of least error on the training
        series. Otherwise it starts at 0.05 and falls from epoch to epoch.
    epochs : int
        Passes through the training series, of which the best is kept. The filter makes one.

    Attributes
    ----------
    weights_ : array
        The bias, then the weights of the changes and of the errors, the latest first. For the
        filter, those at the end of the training series.
    learning_rate_ : float
        The filter's rate, or else the first epoch's.

    Notes
    -----
    It is linear, and always differences, which harms a series that keeps its level. No forecast
    change exceeds the largest in training.

    References
    ----------
    Krycha (1992), Research Memorandum 310, Institute for Advanced Studies, Vienna.
    Widrow and Hoff (1960), IRE WESCON Convention Record 4, 96.
    """

    _stored_as = "nets.ErrorFeedbackNetwork"

    lags: int = 3
    errors: int = 2
    _: KW_ONLY
    adaptive: bool = False
    learning_rate: float | None = None
    epochs: int = 120

    def _fit(self, history: Recording) -> None:
        lags, errors = as_count(self.lags, "lags", 0), as_count(self.errors, "errors", 0)
        as_count(self.epochs, "epochs")
        if self.learning_rate is not None:
            as_positive(self.learning_rate, "learning_rate")
        require_length(self, history, lags + 1 + MIN_PATTERNS)
        changes = np.diff((history if self.adaptive else recent(history)).y)
        require_patterns(complete_origins(changes, range(-lags, 1)), MIN_PATTERNS, "fewer lags")
        self.scale_ = float(np.hypot(spread(changes), np.nanmean(changes))) or 1.0
        changes /= self.scale_
        self.largest_, self.warmup_ = float(np.nanmax(np.abs(changes))), lags + 1
        train = self._tune_filter if self.adaptive else self._train
        self.weights_, self.learning_rate_ = train(changes, np.zeros(1 + lags + errors))

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        joined, rows = history.led_in(self.training_, self.training_.start, origins)
        weights = np.zeros_like(self.weights_) if self.adaptive else self.weights_.copy()
        rate, order = self.learning_rate_ * bool(self.adaptive), np.argsort(origins)
        changes, ahead = np.diff(joined.y) / self.scale_, np.empty((len(origins), horizon))
        _filter(changes, int(self.lags), weights, rate, self.largest_, rows[order] - 1, ahead)
        return history.y[origins - 1, None] + self.scale_ * ahead.cumsum(axis=1)[np.argsort(order)]

    def _pass(self, changes: Floats, weights: Floats, rate: float) -> float:
        """Learn from each change in turn, in place. Return the sum of squared errors."""
        origins, ahead = np.empty(0, dtype=np.int64), np.empty((0, 0))
        return _filter(changes, int(self.lags), weights, rate, self.largest_, origins, ahead)

    def _train(self, changes: Floats, weights: Floats) -> tuple[Floats, float]:
        first = float(self.learning_rate or FIRST_RATE)
        seen = [weights.copy()]
        for rate in first / np.arange(1, self.epochs + 1):  # it falls, so that the weights settle
            self._pass(changes, weights, rate)
            seen.append(weights.copy())
        return min(seen, key=lambda frozen: self._pass(changes, frozen, 0.0)), first

    def _tune_filter(self, changes: Floats, weights: Floats) -> tuple[Floats, float]:
        rates = [self.learning_rate] if self.learning_rate else FILTER_RATES.tolist()
        best = min(map(float, rates), key=lambda rate: self._pass(changes, weights.copy(), rate))
        self._pass(changes, weights, best)
        return weights, best


@kernel
def _filter(
    changes: Floats,
    lags: int,
    weights: Floats,
    rate: float,
    largest: float,
    origins: Integers,
    ahead: Floats,
) -> float:
    """One pass of the rule. On the way, forecast the changes from each of the sorted origins."""
    inputs, future = np.zeros(len(weights)), np.zeros(len(weights))
    inputs[0], squares, row = 1.0, 0.0, 0
    for t in range(len(changes) + 1):
        while row < len(origins) and origins[row] == t:
            for i in range(len(inputs)):
                future[i] = inputs[i]
            for step in range(ahead.shape[1]):
                ahead[row, step] = min(max(_dot(weights, future), -largest), largest)
                _push(future, lags, ahead[row, step], 0.0)
            row += 1
        if t == len(changes):
            break
        error = changes[t] - min(max(_dot(weights, inputs), -largest), largest)
        if t < lags or np.isnan(changes[t] + _dot(inputs, inputs)):
            error = 0.0
        else:
            squares += error * error
            error = min(max(error, -ERROR_LIMIT * largest), ERROR_LIMIT * largest)
            # The divisor is near 1 for a small rate, and keeps a large one from overshooting.
            step_size = rate * error / (1 + rate * _dot(inputs, inputs))
            for i in range(len(weights)):
                weights[i] += step_size * inputs[i]
        _push(inputs, lags, changes[t], error)
    return squares


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inlined
def _push(inputs: Floats, lags: int, change: float, error: float) -> None:
    """Shift both delay lines, which follow the bias."""
    for i in range(len(inputs) - 1, 0, -1):
        inputs[i] = error if i == lags + 1 else change if i == 1 else inputs[i - 1]
