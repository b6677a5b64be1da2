"""Sample paths: the members' orbits under random kicks, or a forecast plus linear errors."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.signal import fftconvolve

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Forecaster
from nets.ensemble.committee import Committee

SPREAD_PATHS = 16


@dataclass(frozen=True)
class Kicks:
    """Every `leg` steps, a path's recent values get Gaussian noise of each channel's `size`.

    The dynamics damp it where the orbit is calm, and magnify it before a collapse.
    """

    _stored_as = "nets.Kicks"

    size: Floats
    leg: int

    def orbits(
        self,
        committee: Committee,
        history: Recording,
        origins: Integers,
        horizon: int,
        count: int = SPREAD_PATHS,
        seed: int | None = 0,
    ) -> Floats:
        """By origin, path and step. Each path is the closed loop of one member.

        Members must read neither a calendar nor drivers. Every origin gets the same draws.
        """
        run = partial(self._run, committee, count, seed)
        return committee._by_trial(run, history, origins, horizon)

    def _run(
        self,
        committee: Committee,
        count: int,
        seed: int | None,
        history: Recording,
        origins: Integers,
        horizon: int,
    ) -> Floats:
        rng, weights = np.random.default_rng(seed), np.abs(committee.weights_)
        owners = np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(count) + 0.5) / count)
        paths = np.empty((len(origins), count, horizon, history.channels))
        for owner, own in enumerate(rng.spawn(len(weights))):
            member, taken = committee.members_[owner], np.flatnonzero(owners == owner)
            rows = np.maximum(origins[:, None] + np.arange(-member._memory(), 0), 0)
            recent = np.repeat(history.values[rows][:, None], len(taken), axis=1)
            for now in range(0, horizon if len(taken) else 0, self.leg):
                recent += self.size * own.normal(size=recent.shape[1:])
                ahead = _continued(member, history, recent, min(self.leg, horizon - now))
                paths[:, taken, now : now + self.leg] = ahead
                recent = np.concatenate([recent, ahead], axis=2)[:, :, ahead.shape[2] :]
        return history.shaped(paths)


def _continued(member: Forecaster, like: Recording, recent: Floats, steps: int) -> Floats:
    """The forecast from each window of `recent`. They are laid end to end, as one series."""
    *paths, width, channels = recent.shape
    y = like.shaped(recent.reshape(-1, channels))
    joined = Recording.of(y, drivers=np.empty((len(y) + steps, 0)))
    ends = np.arange(width, len(y) + 1, width)
    return member._predict(joined, ends, steps).reshape(*paths, steps, channels)


def linear_errors(deviations: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Paths of errors with these standard deviations by step, correlated as a linear model's are.

    The error at step h is the sum over k < h of psi_k e_(h - k), so psi_k^2 is the variance gained
    at step k + 1: a random walk's errors persist, and white noise's do not.
    """
    variances = np.maximum.accumulate(deviations**2)
    psi = np.sqrt(np.diff(variances, axis=0, prepend=0.0))
    shocks = rng.normal(size=(count, *deviations.shape))
    errors = fftconvolve(shocks, psi[None], axes=1)[:, : len(deviations)]
    return errors * deviations / np.sqrt(variances + (variances == 0))
