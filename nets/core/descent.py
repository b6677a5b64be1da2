"""First-order training on shuffled batches: with momentum, or by Adam."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from dynsys.series import Floats
from nets.core.kernels import LANES
from nets.core.patterns import Patterns

MAX_GRADIENT = 1.0  # gradients through a chaotic rollout can explode, so their length is capped
ADAM_MEMORY = (0.9, 0.999)  # Kingma and Ba's decay rates for the first two moments


def descend(
    patterns: Patterns,
    theta: Floats,
    decay: Floats,
    rates: Floats,
    momentum: float | None,
    rng: Generator,
) -> Iterator[Floats]:
    """Yield the weights after each epoch; there is one for each rate. No momentum means Adam."""
    count, decay = len(patterns.unrolled), decay / patterns.targets.size
    (step, mean, square), (fast, slow), steps = np.zeros((3, len(theta))), ADAM_MEMORY, 0
    for rate in rates:
        for batch in map(patterns.take, np.array_split(rng.permutation(count), -(-count // LANES))):
            gradient = batch.pull_back(theta, batch.residuals(theta)) / batch.targets.size
            gradient += decay * theta
            gradient /= max(float(np.linalg.norm(gradient)) / MAX_GRADIENT, 1.0)
            if momentum is None:
                mean, steps = mean + (1 - fast) * (gradient - mean), steps + 1
                square = square + (1 - slow) * (gradient**2 - square)
                size = np.sqrt(square / (1 - slow**steps)) + 1e-8
                step = -rate * mean / (1 - fast**steps) / size
            else:
                step = momentum * step - rate * gradient
            theta = theta + step
        yield theta
