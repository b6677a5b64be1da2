"""One form of exponential smoothing: its recursion, and its maximum-likelihood fit.

statsmodels' ETSModel refuses gaps, and takes a quarter of a second to compare the forms on 100
points. The tests hold this recursion to its forecasts.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize

from dynsys.kernels.compiled import kernel
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.transforms.deseasonalise import MIN_FACTOR, Deseasonalise, phases_of
from nets.transforms.detrend import fitted_line

# A row of parameters. Beta is a share of alpha, and gamma of 1 - alpha, so the bounds are a box.
ALPHA, BETA, GAMMA, PHI, LEVEL, SLOPE = range(6)
BOUNDS = np.array([(1e-4, 1), (0, 1), (0, 1), (0.8, 0.98), (-np.inf, np.inf), (-np.inf, np.inf)])
STARTS = np.array(list(product((0.02, 0.15, 0.4, 0.7, 0.95), (0.01, 0.2), (0.01, 0.3))))
MIN_POINTS = 3
FIRST_DAMPING = 0.95
OPENING = 10  # the first level and slope start from the line through this many values
STEP = 1e-7  # of the finite differences
EXACT = 1e-20  # a mean squared error below this is rounding, so exact fits tie
LEAST_LEVEL = 1e-6  # of the series' size; nothing is divided by less


@dataclass(frozen=True)
class Smoother:
    """A fitted form. `parameters` and additive `factors` are in units of `scale`."""

    _stored_as = "nets.Smoother"

    parameters: Floats
    factors: Floats  # one cycle; a single zero without a season
    season: float
    is_multiplicative: bool
    scale: float
    start: int  # the time of the first value that the state has not seen
    aicc: float

    def forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        parameters = self.parameters.copy()
        phases = _phases(history.start, len(history) + horizon, self.season)
        y, forecast = history.y / self.scale, np.empty((len(origins), horizon))
        if history.start < self.start:
            factor = self.factors[phases[0]]
            parameters[LEVEL] = y[0] / factor if self.is_multiplicative else y[0] - factor
        order = np.argsort(origins)
        state = (parameters, self.factors, self.is_multiplicative)
        _smooth(y, phases, *state, False, origins[order], forecast)
        return self.scale * forecast[np.argsort(order)]

    def _check_stored(self) -> None:
        shapes = self.parameters.shape, self.factors.shape
        if self.season < 1 or shapes != ((len(BOUNDS),), (round(self.season),)):
            raise ValueError("a smoother's state does not fit its season")


def fit_smoother(
    history: Recording, trend: str, seasonal: Deseasonalise | None, relative_errors: bool
) -> Smoother:
    """Fit the gains and the first level and slope. The first season is that of `seasonal`."""
    history = history[int(np.argmax(~np.isnan(history.y))) :]
    scale = float(np.nanmean(np.abs(history.y))) or 1.0
    factors, season, is_multiplicative, adjusted = np.zeros(1), 1.0, False, history.y
    if seasonal:
        season, is_multiplicative = float(seasonal.season), seasonal.is_multiplicative_
        factors = seasonal.factors_ / (1.0 if is_multiplicative else scale)
        adjusted = seasonal._apply(history)
    y, phases = history.y / scale, _phases(history.start, len(history), season)
    free = [ALPHA, LEVEL] + [BETA, SLOPE] * (trend != "none") + [PHI] * (trend == "damped")
    free += [GAMMA] * bool(seasonal)
    count = np.count_nonzero(~np.isnan(y))
    # The optimiser needs parameters of like size: a level moves by about one step's change.
    change = np.sqrt(np.mean(np.diff(adjusted[~np.isnan(y)] / scale) ** 2)) or 1.0
    units = np.array([1, 1, 1, 1, 3 * change, change])[free]

    def deviances(rows: Floats) -> Floats:
        state = (factors, is_multiplicative, relative_errors)
        origins, forecast = np.empty(0, dtype=np.int64), np.empty((0, 0))
        return np.array([_smooth(y, phases, row, *state, origins, forecast) for row in rows])

    def with_gradient(values: Floats) -> tuple[float, Floats]:
        rows = np.tile(best, (len(free) + 1, 1))
        rows[:, free] = (values + STEP * np.eye(len(free) + 1, len(free), -1)) * units
        losses = deviances(rows) / count
        return losses[0], (losses[1:] - losses[0]) / STEP

    starts = _starts(adjusted / scale, trend, bool(seasonal))
    best = starts[np.argmin(deviances(starts))]
    settings = {"jac": True, "bounds": BOUNDS[free], "tol": 1e-6, "options": {"maxfun": 100}}
    best[free] = minimize(with_gradient, best[free] / units, **settings).x * units
    size = len(free) + 1 + (seasonal.degrees_of_freedom_ if seasonal else 0)
    penalty = 2 * size * count / (count - size - 1) if count > size + 1 else np.inf
    aicc = float(deviances(best[None])[0] + penalty)
    return Smoother(best, factors, season, is_multiplicative, scale, history.start, aicc)


def _phases(start: int, count: int, season: float) -> Integers:
    return phases_of(start + np.arange(count), season)


def _starts(adjusted: Floats, trend: str, is_seasonal: bool) -> Floats:
    """Each trial of the gains, with a first state from the opening values and from all of them."""
    rows = []
    for stop in np.flatnonzero(~np.isnan(adjusted))[:OPENING][-1] + 1, len(adjusted):
        values = adjusted[:stop]
        level, slope = fitted_line(Recording.of(values, start=1))
        if trend == "none":
            level, slope = float(np.nanmean(values)), 0.0
        phi = FIRST_DAMPING if trend == "damped" else 1.0
        gains = np.unique(STARTS * [1, trend != "none", is_seasonal], axis=0)
        rows += [[*gain, phi, level, slope] for gain in gains]
    return np.array(rows)


@kernel
def _smooth(
    y: Floats,
    phases: Integers,
    parameters: Floats,
    first_factors: Floats,
    is_multiplicative: bool,
    relative_errors: bool,
    origins: Integers,
    forecast: Floats,
) -> float:
    """Run the recursion, fill in the forecasts from the sorted origins, and return -2 ln L."""
    alpha, phi = parameters[ALPHA], parameters[PHI]
    beta, gamma = alpha * parameters[BETA], (1 - alpha) * parameters[GAMMA]
    level, slope, factors = parameters[LEVEL], parameters[SLOPE], first_factors.copy()
    squares, log_sizes, count, row = 0.0, 0.0, 0, 0
    for t in range(len(y) + 1):
        while row < len(origins) and origins[row] == t:
            ahead, rise = level, slope
            for step in range(forecast.shape[1]):
                rise *= phi
                ahead += rise
                factor = factors[phases[t + step]]
                forecast[row, step] = ahead * factor if is_multiplicative else ahead + factor
            row += 1
        slope *= phi
        level += slope
        if t == len(y) or np.isnan(y[t]):
            continue
        factor = factors[phases[t]]
        expected = level * factor if is_multiplicative else level + factor
        error = y[t] - expected
        size = max(expected, LEAST_LEVEL) if relative_errors else 1.0
        squares += (error / size) ** 2
        log_sizes += np.log(size) if relative_errors else 0.0
        count += 1
        if not is_multiplicative:
            factors[phases[t]] += gamma * error
        elif level > LEAST_LEVEL:
            factors[phases[t]] = max(factor + gamma * error / level, MIN_FACTOR)
        surprise = error / factor if is_multiplicative else error
        level += alpha * surprise
        slope += beta * surprise
    deviance = count * np.log(squares / count + EXACT) + 2 * log_sizes
    return deviance if np.isfinite(deviance) else 1e100
