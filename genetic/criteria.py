"""The fitness that a user may choose: a measure by name, or a function."""

import re
from collections.abc import Callable
from numbers import Real

import numpy as np

from dynsys.checks import as_choice
from dynsys.series import EXACT, Floats
from genetic.user_code import path_of

Fitness = str | Callable[[Floats, Floats], float] | None

LABELS = {
    "mae": "MAE",
    "rmse": "RMSE",
    "mape": "MAPE (%)",
    "mase": "MASE",
    "valid_time": "1 / valid time (steps)",
    "aic": "AIC",
    "mdl": "MDL",
}
INFORMATION = ("aic", "mdl")


class FitnessError(ValueError):
    """The fitness cannot score a forecast. That is no fault of the candidate, so a search stops."""


def as_fitness(fitness: object) -> Fitness:
    if callable(fitness):
        if re.fullmatch(r"sklearn\..*_score", path := path_of(fitness)):
            raise ValueError(f"More is better in {path}, and a fitness is an error. Negate it.")
        return fitness
    name = str(fitness).lower().replace(" ", "_").replace("-", "_")
    return as_choice(name if name in LABELS else fitness, "fitness, unless a function,", LABELS)


def label_of(fitness: Fitness) -> str:
    """What an axis calls the error."""
    if callable(fitness):
        return path_of(fitness).rpartition(":")[2].rpartition(".")[2]
    return LABELS[fitness] if fitness else "error (standard deviations)"


def checked(fitness: Fitness, measure: Callable[[], object]) -> float:
    """What `measure` returns, if that is a number."""
    name = f"The fitness {path_of(fitness) if callable(fitness) else repr(fitness)}"
    try:
        error = measure()
    except Exception as failure:
        raise FitnessError(
            f"{name} raised {type(failure).__name__}: {str(failure).rstrip('.')}. Mend "
            "it. A run's folder keeps the finished work."
        ) from failure
    if isinstance(error, np.ndarray) and error.size == 1:
        error = error.item()
    if not isinstance(error, Real) or not float(error) > -np.inf:
        raise FitnessError(
            f"{name} returned {' '.join(str(error).split())[:40].replace('nan', 'NaN')}. It must "
            "return one number, or infinity for a forecast that it rejects. A run's folder keeps "
            "the finished work."
        )
    return float(error)


def as_sizes(errors: Floats, fitness: Fitness, count: int) -> Floats:
    """The errors as positive sizes, whose ratios say how much better one model is than another.

    An information criterion of `count` values holds count * ln(mse). Any other measure that goes
    below zero has no scale, so the median model is taken to err twice as much as the best.
    """
    above = errors - errors.min()
    if fitness in INFORMATION:
        return np.exp(np.minimum(above / (2 * count), 100))
    if errors.min() >= 0:
        return errors + (errors == 0) * EXACT * (errors.max() or 1.0)
    return 1 + above / (np.median(above) or above.max() or 1.0)
