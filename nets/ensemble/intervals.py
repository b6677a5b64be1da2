"""Prediction intervals from a committee's held-out errors.

    half-width = quantile(step, level) * typical error(step) * |forecast|^power * disagreement

Each factor is read from the held-out forecasts. Where those are few it leans on a prior, by
n / (n + PRIOR_ERRORS) for n independent errors: the typical error on Theta's, from every origin of
the series, and the quantile on Student's t.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import stats
from scipy.optimize import isotonic_regression
from scipy.special import softmax

from dynsys.recording import Recording
from dynsys.series import Floats, thinned
from nets.baselines.theta import Theta

LEVELS = np.array([0.01, 0.2, 0.5, 0.68, 0.8, 0.9, 0.95, 0.98, 0.99])
POWERS = (0.0, 0.5, 1.0)  # errors are even, as for counts, or in proportion to the level
RELIANCES = (0.2, 0.5, 0.8, 0.95)  # the share of the width that follows the members' disagreement
PRIOR_ERRORS = 25
MAX_LEANING = 0.5  # a logarithm: past it, the committee is just better or worse than Theta
DRIFT = 0.4  # the size of the errors drifts, and a block of n points misses this much / sqrt(n)
MEAN_ABSOLUTE_NORMAL = np.sqrt(2 / np.pi)


def independent_errors(points: int, steps: Any) -> Any:
    """About how many there are among overlapping forecasts, so many steps ahead, of `points`.

    One-step errors are all independent, and a random walk's only one in `steps`. This lies between.
    """
    return points / np.sqrt(steps)


@dataclass(frozen=True)
class Calibration:
    """What `half_width` needs. The arrays go step by step."""

    _stored_as = "nets.Calibration"

    typical_error: Floats
    typical_spread: Floats
    quantiles: Floats  # one column for each of LEVELS
    power: float
    least_level: float
    reliance: float
    max_disagreement: float
    growth: float  # past the last calibrated step, errors grow as step^growth...
    ceiling: float  # ...up to this
    borrowed: int = 0  # the last steps, which only the whole series' errors reach

    @classmethod
    def fit(
        cls,
        actual: Floats,
        forecast: Floats,
        spread: Floats,
        points: int,
        series: Floats,
        is_bounded: bool,
        season: float | None = None,
    ) -> Self:
        """Calibrate on forecasts, one row an origin, that cover `points` held-out values.

        `spread` is the members' mean distance from the forecast. `is_bounded` says that `series`
        stays on an attractor, so that errors stop growing. `season` is the series' own.
        """
        errors, levels = _errors(actual, forecast, series)
        tested, least, most = errors.shape[1], float(np.nanmin(series)), 3 + points / 10
        has_prior = not is_bounded and len(series) > points  # Theta knows nothing of an attractor
        prior = _theta_errors(series, season, actual.shape[1]) if has_prior else (errors, levels)
        power = _power(*prior) if least > 0 and not is_bounded else 0.0
        errors = errors / levels**power
        spread = np.where(np.isnan(errors), np.nan, spread[:, :tested] / levels**power)
        typical, usual = _rising_mean(errors), _rising_mean(spread)

        reliances = RELIANCES if points >= 4 * PRIOR_ERRORS else RELIANCES[:1]
        scales = {r: typical * _disagreement(spread, usual, r, most) for r in reliances}
        reliance = min(scales, key=lambda r: _misfit(errors, scales[r]))

        typical = _leaning(typical, _rising_mean(prior[0] / prior[1] ** power), points)
        usual = np.append(usual, usual[-1] * typical[tested:] / typical[tested - 1])
        quantiles = _quantiles(errors / scales[reliance], points, len(typical))
        ceiling = np.sqrt(2) * np.nanmean(np.abs(series - np.nanmean(series)))
        return cls(
            typical,
            usual,
            quantiles * (1 + DRIFT / np.sqrt(points)),
            power,
            least,
            reliance,
            most,
            _growth(typical, is_bounded),
            max(ceiling, typical[-1]) if is_bounded else np.inf,
            len(typical) - tested,
        )

    @property
    def tested(self) -> int:
        """The steps that held-out errors reach."""
        return len(self.typical_error) - self.borrowed

    def half_width(self, forecast: Floats, spread: Floats, level: float) -> Floats:
        """For forecasts and spreads whose last axis is the step; `level` is a percentage."""
        step = np.arange(forecast.shape[-1])
        known = np.minimum(step, len(self.typical_error) - 1)
        grown = ((step + 1) / (known + 1)) ** self.growth
        grown = np.minimum(grown, self.ceiling / self.typical_error[known])
        size = np.maximum(forecast, self.least_level) ** self.power
        usual = self.typical_spread[known] * grown
        widening = _disagreement(spread / size, usual, self.reliance, self.max_disagreement)
        # Quantiles are interpolated as multiples of the normal's, which extends them to any level.
        normal = _normal_quantile(level / 100)
        multiples = self.quantiles / _normal_quantile(LEVELS)
        quantile = normal * np.array([np.interp(level / 100, LEVELS, row) for row in multiples])
        return quantile[known] * self.typical_error[known] * grown * size * widening


def _errors(actual: Floats, forecast: Floats, series: Floats) -> tuple[Floats, Floats]:
    """The absolute errors and the levels that they were made at, as far as any forecast reaches."""
    reached = int(np.argmin(np.append((~np.isnan(actual)).any(axis=0), False)))
    errors = np.abs(forecast - actual) + 1e-12 * np.nanmax(np.abs(series))
    return errors[:, :reached], np.maximum(forecast, np.nanmin(series))[:, :reached]


def _theta_errors(series: Floats, season: float | None, steps: int) -> tuple[Floats, Floats]:
    """They are many, and with Theta's few parameters nearly honest."""
    history = Recording.of(series).latest(2000)
    known = np.flatnonzero(history.is_known)
    origins = known[max(len(known) // 10, 1) :]  # the first ones rest on too little
    steps, origins = min(steps, len(origins) // 2), origins[thinned(len(origins), 200)]
    forecast = Theta(season)._learn(history)._predict(history, origins, steps)
    return _errors(history.following(origins, steps), forecast, series)


def _normal_quantile(level: Floats | float) -> Floats:
    return stats.norm.ppf((1 + level) / 2)


def _rising_mean(values: Floats) -> Floats:
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    return isotonic_regression(np.nanmean(values, axis=0), weights=counts).x


def _disagreement(spread: Floats, usual: Floats, reliance: float, most: float) -> Floats:
    ratio = np.where(usual > 0, spread / np.where(usual > 0, usual, 1.0), 1.0)
    return 1 - reliance + reliance * np.minimum(ratio, most)


def _misfit(errors: Floats, scale: Floats) -> float:
    """Laplace's negative log-likelihood, for one error."""
    return float(np.nanmean(np.log(scale) + errors / scale))


def _power(errors: Floats, levels: Floats) -> float:
    """The mean of the powers, by their likelihood."""
    misfits = [_misfit(errors, levels**p * _rising_mean(errors / levels**p)) for p in POWERS]
    return float(softmax(-independent_errors(*errors.shape) * np.array(misfits)) @ POWERS)


def _leaning(typical: Floats, expected: Floats, points: int) -> Floats:
    """The held-out errors by step, drawn toward the `expected` ones, and carried on by them."""
    shared = min(len(typical), len(expected))
    gap = np.log(expected[:shared] / typical[:shared])
    share = PRIOR_ERRORS / (PRIOR_ERRORS + independent_errors(points, np.arange(shared) + 1))
    gap -= np.clip(share * gap, -MAX_LEANING, MAX_LEANING)
    leaning = expected / np.exp(np.pad(gap, (0, len(expected) - shared), "edge"))
    return np.maximum.accumulate(np.append(leaning, typical[len(leaning) :]))


def _quantiles(standardised: Floats, points: int, steps: int) -> Floats:
    """Each step's quantiles, from the steps within a factor of two of it."""
    knots = np.unique(np.geomspace(1, standardised.shape[1], 12).round().astype(np.int64))
    at_knots = [np.nanquantile(standardised[:, k // 2 : 2 * k - 1], LEVELS) for k in knots]
    step = np.arange(steps) + 1
    own = np.column_stack([np.interp(step, knots, q) for q in np.transpose(at_knots)])
    count = independent_errors(points, step)[:, None]
    share = count / (count + PRIOR_ERRORS)
    multiple = share * own / _normal_quantile(LEVELS) + (1 - share) / MEAN_ABSOLUTE_NORMAL
    return multiple * stats.t.ppf((1 + LEVELS) / 2, count + 2)  # so that its variance is finite


def _growth(typical: Floats, is_bounded: bool) -> float:
    """The power of the step by which the errors grew. Chaos speeds up, so only its latest tells."""
    if len(typical) == 1:
        return 0.5
    start = len(typical) // 2 if is_bounded else 1
    slope = float(np.log(typical[-1] / typical[start - 1]) / np.log(len(typical) / start))
    return slope if is_bounded else min(slope, 1.0)
