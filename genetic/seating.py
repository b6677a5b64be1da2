"""Who sits on the committee, and with what weight."""

from dataclasses import dataclass

import numpy as np

from dynsys.series import Floats
from genetic.trial import Trial, typical_error

ROUNDS = 8
BLOCKS = 6
BAGS = 12
MAX_STEPS = 16
MIN_WEIGHT = 0.02


@dataclass(frozen=True)
class Seating:
    weights: Floats
    method: str
    trust: float


def seat(votes: Floats, trial: Trial, anchors: Floats) -> Seating:
    errors = (votes - trial.actual) / trial.deviation
    order = np.argsort(typical_error(errors))[:7]
    weights = np.zeros(len(votes))
    weights[order] = 1 / len(order)
    return Seating(weights, "median", 1.0)
