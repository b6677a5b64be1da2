"""One form of exponential smoothing: its recursion, and its maximum-likelihood fit.

statsmodels' ETSModel refuses gaps, and takes a quarter of a second to compare the forms on 100
points. The tests hold this recursion to its forecasts.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from scipy.optimize import minimize

from dynsys.kernels.compiled import kernel
from dynsys.recording import Recording
from dynsys.series import EXACT, Floats, Integers
from nets.transforms.deseasonalise import MIN_FACTOR, Deseasonalise
from nets.transforms.detrend import fitted_line
from nets.transforms.seasons import phases_of

# The parameters are alpha, beta, gamma, phi, and the first level and slope. Beta is a share of
# alpha, and gamma of 1 - alpha, so the bounds are a box.
BOUNDS = np.array([(1e-4, 1), (0, 1), (0, 1), (0.8, 0.98), (-np.inf, np.inf), (-np.inf, np.inf)])
STARTS = np.array(list(product((0.02, 0.15, 0.4, 0.7, 0.95), (0.01, 0.2), (0.01, 0.3))))
MOST_FITTED = 2000  # values; enough to fix a dozen coefficients, and for a state to settle
STEP = 1e-7  # of the finite differences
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
        *gains, level, slope = self.parameters
        phases = phases_of(history.clock(len(history) + horizon), self.season)
        y, forecast = history.y / self.scale, np.empty((len(origins), horizon))
        if history.start < self.start:
            factor = self.factors[phases[0]]
            level = y[0] / factor if self.is_multiplicative else y[0] - factor
        order = np.argsort(origins)
        state = (np.array([*gains, level, slope]), self.factors, self.is_multiplicative)
        _smooth(y, phases, *state, False, origins[order], forecast)
        return self.scale * forecast[np.argsort(order)]

    def drifting(self, drift: float) -> Self:
        """A form with no trend, given a fixed slope that leaves its first forecast as it was."""
        *gains, level, _ = self.parameters
        slope = drift / self.scale
        return replace(self, parameters=np.array([*gains, level - slope, slope]))

    def _check_stored(self) -> None:
        shapes = self.parameters.shape, self.factors.shape
        if self.season < 1 or shapes != ((len(BOUNDS),), (round(self.season),)):
            raise ValueError("a smoother's state does not fit its season")


def fitted_part(history: Recording, season: float | None = None) -> Recording:
    """The end of a long series that a few coefficients are fitted on. It holds three cycles."""
    return history.latest(max(MOST_FITTED, 3 * round(season or 1)))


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
    y, phases = history.y / scale, phases_of(history.times, season)
    has_trend, is_damped = trend != "none", trend == "damped"
    free = np.flatnonzero([True, has_trend, bool(seasonal), is_damped, True, has_trend])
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

    line = fitted_line(Recording.of(adjusted / scale, start=1))
    level, slope = line if has_trend else (np.nanmean(adjusted) / scale, 0.0)
    gains = np.unique(STARTS * [1, has_trend, bool(seasonal)], axis=0)
    phi = BOUNDS[3].mean() if is_damped else 1.0
    starts = np.array([[*gain, phi, level, slope] for gain in gains])
    best = starts[np.argmin(deviances(starts))]
    settings = {"jac": True, "bounds": BOUNDS[free], "tol": 1e-6, "options": {"maxfun": 100}}
    best[free] = minimize(with_gradient, best[free] / units, **settings).x * units
    size = len(free) + 1 + (seasonal.degrees_of_freedom_ if seasonal else 0)
    penalty = 2 * size * count / (count - size - 1) if count > size + 1 else np.inf
    aicc = float(deviances(best[None])[0] + penalty)
    return Smoother(best, factors, season, is_multiplicative, scale, history.start, aicc)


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
    alpha, beta, gamma, phi, level, slope = parameters
    beta, gamma, factors = alpha * beta, (1 - alpha) * gamma, first_factors.copy()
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
    deviance = count * np.log(squares / count + EXACT**2) + 2 * log_sizes
    return deviance if np.isfinite(deviance) else 1e100
