"""First-order trainers, on shuffled batches. Each yields the weights after every epoch."""

from collections.abc import Iterator

import numpy as np

from dynsys.series import Floats
from nets.core.kernels import LANES
from nets.core.patterns import Patterns

MAX_GRADIENT = 1.0  # gradients through a chaotic rollout can explode, so their length is capped
ADAM_MEMORY = (0.9, 0.999)  # Kingma and Ba's decay rates for the first two moments


def momentum_descent(
    patterns: Patterns,
    theta: Floats,
    decay: Floats,
    rates: Floats,
    momentum: float,
    rng: np.random.Generator,
) -> Iterator[Floats]:
    """Backpropagation with momentum: step = momentum * last step - rate * gradient."""
    step = np.zeros_like(theta)
    for rate in rates:
        for batch in _batches(patterns, rng):
            step = momentum * step - rate * _gradient(batch, theta, decay / patterns.targets.size)
            theta = theta + step
        yield theta


def adam(
    patterns: Patterns, theta: Floats, decay: Floats, rates: Floats, rng: np.random.Generator
) -> Iterator[Floats]:
    """Adam, whose cost is linear in the number of weights."""
    mean, square, steps = np.zeros_like(theta), np.zeros_like(theta), 0
    fast, slow = ADAM_MEMORY
    for rate in rates:
        for batch in _batches(patterns, rng):
            gradient = _gradient(batch, theta, decay / patterns.targets.size)
            mean += (1 - fast) * (gradient - mean)
            square += (1 - slow) * (gradient**2 - square)
            steps += 1
            size = np.sqrt(square / (1 - slow**steps)) + 1e-8
            theta = theta - rate * mean / (1 - fast**steps) / size
        yield theta


def _batches(patterns: Patterns, rng: np.random.Generator) -> Iterator[Patterns]:
    order = rng.permutation(len(patterns.unrolled))
    return map(patterns.take, np.array_split(order, -(-len(order) // LANES)))


def _gradient(batch: Patterns, theta: Floats, decay: Floats) -> Floats:
    gradient = batch.pull_back(theta, batch.residuals(theta)) / batch.targets.size + decay * theta
    return gradient / max(float(np.linalg.norm(gradient)) / MAX_GRADIENT, 1.0)
