"""One learned rule, with how well it forecasts and what it does to small errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from dynsys.lyapunov.spectrum import growth_rates, mean_rates, sampling_error
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.dynamics.fitting import fit, refit_as_exact, surprisal
from nets.dynamics.kalman import run_filter
from nets.dynamics.rule import Rule, jacobians
from nets.dynamics.sampling import ages

ROWS_PER_WEIGHT = 14
FEWEST_ROWS = 600
PIECES = 6  # of a long recording, so that training sees all its parts
# The smoother waits for this many steps beyond the rule's own lags.
HINDSIGHT = 8
LOST = 0.1  # the variance of an estimate that no longer fixes the slopes
FEWEST_RATES = 4


class Stretching(NamedTuple):
    """An exponent in nats per step, and its standard error."""

    rate: float
    error: float


@dataclass(frozen=True, eq=False)
class Member:
    """A rule fitted to `data`.

    `errors` are those of its one-step forecasts, as if each value had been left out of training.
    `surprisal` is minus twice their mean log-likelihood, and `noise` holds the variances of the
    measurement and of the dynamics that account for them.
    """

    rule: Rule
    weights: Floats
    data: Recording
    errors: Floats
    surprisal: float
    noise: Floats

    @classmethod
    def learn(cls, rule: Rule, data: Recording, steps: int, ratio: float, seed: int) -> Self:
        """The first `steps` rows are the recording. Any others are further chains through it."""
        sample, rows = _training_sample(rule, data, steps)
        weights, noise, leverage = fit(rule, sample, round(max(len(rows) / steps, 1)), ratio, seed)
        errors, variances, *_ = run_filter(rule, weights, data[:steps], noise, rule.lags)
        errors[rows[rows < steps]] /= 1 - leverage[rows < steps]
        score, factor = surprisal(errors, variances)
        errors[np.isinf(variances)] = np.nan
        return cls(rule, weights, data[:steps], errors, score, noise * factor)

    def as_exact(self) -> Self:
        """The same rule, trained on with no allowance for dynamical noise."""
        sample, _ = _training_sample(self.rule, self.data, len(self.data))
        weights, noise = refit_as_exact(self.rule, sample, self.weights, self.noise)
        return replace(self, weights=weights, noise=noise)

    @property
    def lags(self) -> int:
        return self.rule.lags

    @property
    def error(self) -> float:
        """The mean absolute error, in standard deviations."""
        errors = np.abs(self.errors[~np.isnan(self.errors)])
        return float(errors.mean()) if len(errors) else 1.0

    @property
    def ratio(self) -> float:
        """The logarithm of the dynamical over the measurement variance."""
        return float(np.log(self.noise[1, 0] / self.noise[0, 0]))

    def smooth(self, data: Recording) -> Floats:
        """The best estimate of the state behind each row; NaN deep in a gap, where it is lost."""
        found = run_filter(self.rule, self.weights, data, self.noise, self.lags + HINDSIGHT)
        return np.where(np.isnan(data.values) & (found.doubt > LOST), np.nan, found.orbit)

    @cached_property
    def orbit(self) -> Floats:
        """The cleaned rows."""
        return self.smooth(self.data)

    def rates(self, count: int, along: Recording | None = None) -> Floats:
        """The `count` largest local exponents in nats per step, on the cleaned orbit or another."""
        slopes = jacobians(self.rule, self.weights, along or self.data.with_values(self.orbit))
        return growth_rates(slopes, 1, min(count, slopes.shape[2]))

    def exponents(self, count: int) -> Floats:
        """The means of those rates, largest first. Zero if the filter never finds the orbit."""
        rates = self.rates(count)
        return mean_rates(rates) if np.isfinite(rates).any() else np.zeros(rates.shape[1])

    @cached_property
    def stretching(self) -> Stretching:
        """The largest exponent along the cleaned orbit."""
        local = self.rates(1)[:, 0]
        if np.isfinite(local).sum() < FEWEST_RATES:
            return Stretching(0.0, 1.0)
        return Stretching(float(np.nanmean(local)), sampling_error(local))


def _training_sample(rule: Rule, data: Recording, steps: int) -> tuple[Recording, Integers]:
    """As many rows as the rule needs, with a new trial wherever they skip; and their numbers."""
    count = min(max(ROWS_PER_WEIGHT * rule.size // rule.channels, FEWEST_ROWS), len(data))
    if count >= steps:
        return data[:count], np.arange(count)
    starts = np.linspace(0, steps - count // PIECES, PIECES).astype(np.int64)
    rows = (starts[:, None] + np.arange(count // PIECES)).ravel()
    begins = (np.diff(rows, prepend=0) > 1) | (ages(data)[rows] == 0)
    return Recording(data.values[rows], np.cumsum(begins)), rows
