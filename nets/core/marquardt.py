"""Levenberg-Marquardt with geodesic acceleration and Bayesian regularisation.

It minimises |r|^2 + sum_p decay_p * theta_p^2. Each step solves

    (J^T J + decay + damping) v = -(J^T r + decay * theta)

and is then bent along the curvature of r in the direction v (Transtrum and Sethna), which follows
the narrow valleys of a network's error in far fewer steps. The decay of each group of weights is
re-estimated on the way by MacKay's evidence rule.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from dynsys.series import Floats, Integers
from nets.core.algebra import cholesky, inverse_diagonal, solve
from nets.core.graph import Group
from nets.core.patterns import Linearisation

FIRST_DAMPING = 1e-2  # per residual, on standardised data
MAX_TRIES = 12  # the damping has then grown by 2^78: no step will help
PROBE = 0.1  # the share of the step at which the curvature of r is sampled
MAX_BEND = 0.75  # a longer correction, relative to the step, is not a small one
TOLERANCE = 1e-6  # a smaller relative gain ends the training

# The evidence would switch off hidden units that have not yet found their use, so it waits.
EVIDENCE_EVERY = 3
EVIDENCE_SETTLES = 18  # until then a small gain may only mean that the decay is still wrong
DECAY_RANGE = (1e-12, 1e4)
MAX_DECAY_CHANGE = 10.0


class LeastSquares(Protocol):
    """Residuals that depend on weights."""

    @property
    def targets(self) -> Floats: ...
    @property
    def distinct_targets(self) -> int: ...
    @property
    def groups(self) -> Integers: ...
    def residuals(self, theta: Floats) -> Floats: ...
    def squared_error(self, theta: Floats) -> float: ...
    def linearise(self, theta: Floats) -> Linearisation: ...


def levenberg_marquardt(
    patterns: LeastSquares, theta: Floats, decay: Floats, learn_decay: bool
) -> Iterator[Floats]:
    """Yield the weights after each step, until they converge. `decay` is updated in place."""
    damping = FIRST_DAMPING * min(float(patterns.targets.size), patterns.squared_error(theta))
    for iteration in range(1, 2**31):
        here = patterns.linearise(theta)
        if learn_decay and iteration % EVIDENCE_EVERY == 0:
            _reestimate_decay(patterns, theta, decay, here.curvature, here.error)
        cost, gradient = here.error + decay @ theta**2, here.gradient + decay * theta
        for attempt in range(1, MAX_TRIES + 1):
            if (factor := cholesky(here.curvature, decay + damping)) is not None:
                velocity = -solve(factor, gradient)
                trial = theta + velocity + _bend(patterns, theta, here, velocity, factor)
                gain = float(cost - patterns.squared_error(trial) - decay @ trial**2)
                if gain > 0:
                    break
            damping = max(damping, 1e-14) * 2.0**attempt
        else:
            return
        promised = float(velocity @ (damping * velocity - gradient))
        damping *= max(1 - (2 * min(gain / promised, 1.0) - 1) ** 3, 1 / 5)  # Nielsen's rule
        theta = trial
        yield theta
        if gain < TOLERANCE * cost and not (learn_decay and iteration < EVIDENCE_SETTLES):
            return


def _bend(
    patterns: LeastSquares, theta: Floats, here: Linearisation, velocity: Floats, factor: Floats
) -> Floats:
    """Half the geodesic acceleration, from a finite difference of r along the step."""
    probed = here.pull_back(patterns.residuals(theta + PROBE * velocity))
    second = ((probed - here.gradient) / PROBE - here.curvature @ velocity) / PROBE
    bend = -solve(factor, second)
    return bend if bend @ bend < MAX_BEND**2 * (velocity @ velocity) else np.zeros_like(bend)


def _reestimate_decay(
    patterns: LeastSquares, theta: Floats, decay: Floats, curvature: Floats, error: float
) -> None:
    """Set each group's decay to noise variance * well-determined parameters / |weights|^2."""
    if (spread := inverse_diagonal(curvature, decay + 1e-13 * curvature.diagonal().max())) is None:
        return
    determined = np.clip(1 - decay * spread, 0.0, 1.0)
    # Overlapping forecasts repeat each other, so a value of the series counts once.
    observations = patterns.distinct_targets
    variance = error / max(observations - determined.sum(), 1.0)
    for group in (Group.LINEAR, Group.HIDDEN, Group.OUTPUT):
        if (members := patterns.groups == group).any():
            old, size = decay[members][0], theta[members] @ theta[members]
            new = variance * determined[members].sum() / max(size, 1e-300)
            new = np.clip(new, old / MAX_DECAY_CHANGE, old * MAX_DECAY_CHANGE)
            decay[members] = np.clip(new, *DECAY_RANGE)
