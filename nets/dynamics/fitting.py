"""Fit a rule and its two noises by the errors of the filter's own forecasts.

Each forecast rests on earlier values alone, so noise on the inputs does not flatten the slopes, as
it does in a regression, nor steepen them, as it does when the orbit is fitted too.
"""

from itertools import islice

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats
from nets.core.graph import Group
from nets.core.marquardt import levenberg_marquardt
from nets.core.patterns import Linearisation
from nets.dynamics.kalman import SURPRISE, Filtered, differentiate_filter, replay, run_filter
from nets.dynamics.rule import Rule, first_weights, jittered, weight_groups, wire

ITERATIONS, REFIT_ITERATIONS = 45, 16
FIRST_DECAY, FREE_DECAY = 1e-2, 1e-6
REFIT_DECAY = 3.0  # times the variance of the noise
# The noises are told apart only once the rule has taken shape.
NOISE_AFTER, NOISE_EVERY = 6, 3
# The logarithm of dynamical over measurement variance: where it starts for a filter and for a
# regression, and its value for a rule with no dynamical noise.
FILTERED, PLAIN, DETERMINISTIC = -3.0, 4.0, -7.0
RATIO_STRIDE, RATIO_RANGE = 1.5, 9.0
LEAST_VARIANCE = 1e-10
MOST_LEVERAGE = 0.95
FAR = 1e6  # an error of a trial step whose filter has diverged
ROUNDING = 1e-7  # of single precision


def rehearse() -> None:
    """Fit a tiny rule, which compiles every kernel that fitting needs."""
    fit(wire(1, 1, (1, 1)), Recording.of(np.sin(np.arange(30))), 1, 0.0, seed=0)


def fit(
    rule: Rule, data: Recording, chains: int, ratio: float, seed: int
) -> tuple[Floats, Floats, Floats]:
    """The likeliest weights and variances of the two noises, and the leverage of each value.

    `data` are standardised, and their `chains` repeat each other. The logarithm of the dynamical
    over the measurement variance starts at `ratio`.
    """
    weights = first_weights(rule, rng := np.random.default_rng(seed))
    problem = Innovations(jittered(rule, rng), data, chains, ratio)
    weights, _ = problem.train(weights, ITERATIONS)
    curvature = problem.linearise(weights).curvature + np.diag(problem.decay)
    sizes, directions = np.linalg.eigh(curvature)
    whitening = directions * problem.typical / np.sqrt(sizes.clip(1e-9 * sizes[-1]))
    leverage = ((problem.rows @ whitening.astype(np.float32)) ** 2).sum(axis=1, dtype=float)
    leverage = np.minimum(chains * leverage, MOST_LEVERAGE).reshape(data.values.shape)
    return weights, problem.noise(problem.ratio), leverage


def refit_as_exact(
    rule: Rule, data: Recording, weights: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """The weights and the noises after training on as if there were no dynamical noise.

    The filter then leans on the rule's own past forecasts, so that the rule is judged many steps
    ahead. That tests the products of its Jacobians, which single steps leave loose.
    """
    rule, level = jittered(rule, np.random.default_rng(0)), noise.sum(axis=0)
    problem = Innovations(rule, data, 1, DETERMINISTIC, REFIT_DECAY * level.mean())
    problem.level = level
    weights, _ = problem.train(weights, REFIT_ITERATIONS, wait=REFIT_ITERATIONS)
    return weights, problem.noise(DETERMINISTIC)


def surprisal(errors: Floats, variances: Floats) -> tuple[float, float]:
    """Minus twice the mean log-likelihood, at the factor on the variances that is returned too."""
    seen = ~np.isnan(errors)
    squares, made = errors[seen] ** 2, np.isfinite(variances[seen])
    expected = np.where(made, variances[seen], 1.0)
    factor = max(np.minimum(squares / expected, SURPRISE**2) @ made / max(made.sum(), 1), 1e-9)
    expected = np.maximum(np.where(made, factor * expected, 1.0), squares / SURPRISE**2)
    return float(np.mean(np.log(expected) + squares / expected)), factor


class Innovations:
    """The filter's errors as a least-squares problem. Its gains are renewed at each step."""

    def __init__(
        self, rule: Rule, data: Recording, chains: int, ratio: float, decay: float = FIRST_DECAY
    ) -> None:
        self.rule, self.groups, self.data = rule, weight_groups(rule), data
        self.targets = np.ascontiguousarray(data.values)
        self.distinct_targets = int(np.isfinite(data.values).sum()) // chains
        self.ratio, self.level = ratio, np.full(rule.channels, 0.5)
        self.decay = np.where(self.groups == Group.LEVEL, FREE_DECAY, decay)

    def train(self, weights: Floats, most: int, wait: int = NOISE_AFTER) -> tuple[Floats, int]:
        """The weights after `most` steps or fewer, and the steps taken. The noises follow."""
        self.renew(weights)
        steps, taken = islice(levenberg_marquardt(self, weights, self.decay, True), most), 0
        for taken, weights in enumerate(steps, start=1):
            if taken in range(wait + 1, most + 1, NOISE_EVERY):
                self.share_noise(weights)
        return weights, taken

    def noise(self, ratio: float) -> Floats:
        return np.outer(1 / (1 + np.exp([ratio, -ratio])), self.level)

    def filter(self, weights: Floats, ratio: float) -> Filtered:
        return run_filter(self.rule, weights, self.data, self.noise(ratio), self.rule.lags)

    def renew(self, weights: Floats) -> None:
        """Take the gains at these weights, and the scale of each error."""
        noise = self.noise(self.ratio)
        self.filtered, self.rows = differentiate_filter(self.rule, weights, self.data, noise)
        errors, variances, scales, *_ = self.filtered
        used = scales > 0
        squares = np.where(used, errors**2 / variances, 0.0)
        self.typical = np.exp(np.log(variances[used]).sum() / max(2 * used.sum(), 1))
        change = (np.minimum(squares, SURPRISE**2).sum(axis=0) + 1) / (used.sum(axis=0) + 1)
        self.level = np.maximum(self.level * change, LEAST_VARIANCE)

    def share_noise(self, weights: Floats) -> None:
        """Take a Newton step in the ratio of the two noises."""
        ratios = self.ratio + np.array([-1.0, 0.0, 1.0])
        found = [surprisal(*self.filter(weights, ratio)[:2]) for ratio in ratios]
        (below, here, above), factors = np.transpose(found)
        move = (below - above) / (2 * max(below - 2 * here + above, 1e-12))
        ratio = self.ratio + np.clip(move, -RATIO_STRIDE, RATIO_STRIDE)
        self.ratio = float(np.clip(ratio, -RATIO_RANGE, RATIO_RANGE))
        factor = np.exp(np.interp(self.ratio, ratios, np.log(factors)))
        self.level = np.maximum(self.level * factor, LEAST_VARIANCE)

    def residuals(self, theta: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):  # a step that runs away is bounded
            return self._bounded(replay(self.rule, theta, self.targets, self.filtered))

    def _bounded(self, scaled: Floats) -> Floats:
        return np.fmin(np.fmax(-self.typical * scaled, -FAR), FAR)

    def squared_error(self, theta: Floats) -> float:
        residuals = self.residuals(theta)
        return float(residuals @ residuals)

    def linearise(self, theta: Floats) -> Linearisation:
        self.renew(theta)
        rows, typical, (errors, _, scales, *_) = self.rows, self.typical, self.filtered
        found = self._bounded(np.where(scales, errors * scales, 0.0).ravel())

        def pull_back(residuals: Floats) -> Floats:
            return typical * (residuals.astype(np.float32) @ rows).astype(np.float64)

        curvature = typical**2 * (rows.T @ rows).astype(np.float64)
        curvature.flat[:: len(curvature) + 1] *= 1 + ROUNDING  # keeps it positive definite
        return Linearisation(curvature, pull_back(found), float(found @ found), pull_back)
