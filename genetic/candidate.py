"""Training and scoring one model. These are the tasks that workers run."""

import re
from collections.abc import Iterable
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from deap import base, tools
from sklearn.base import clone

import nets
from dynsys.series import Floats
from genetic.fitness import Holdout
from genetic.genome import Genome, taken_by
from nets.base import Univariate

PENALTY = 1e6  # a failure's error. Nothing is ranked by it: a failure has no model
# The most iterations in a task. A first one is brief, since more may overfit a short series.
FIRST_ITERATIONS, LATER_ITERATIONS = 24, 100
PATTERNS_PER_WEIGHT = 10  # a longer series is sampled
LEAST_WEIGHTS = 120  # a smaller network gets as many patterns as one of this size
WORK_OF_A_TASK = 0.012  # wiring, scoring and copying, beside the training that networks count


class ErrorAndSize(base.Fitness):
    weights = (-1.0, -1.0)


@dataclass(frozen=True)
class Candidate:
    """A model that a search tried, and its scores on the later block.

    Parameters
    ----------
    name : str
        A short description.
    genome : Genome or None
        None for a baseline.
    model : nets.Forecaster or None
        Fitted on the training part. None if it failed.
    error : float
        Its fitness, as `Holdout.error` gives it. A million marks a failure.
    screening_error : float
        A network's error when its design was first trained.
    aic, mdl : float
        A network's information criteria, from its one-step errors.
    parameters : int
        A network's weights.
    iterations : int
        How long a network was trained, its ancestors' training included.
    work : float
        What it took of the budget, in the units of `Evolution.work`.
    generation : int
        When a network was bred, counted from 0.
    status : str
        "trained"; "converged" if it is its parent trained on, and no better;
        or "failed:" and the reason.
    forecasts : array or None
        Of the later block. A search leaves them out, and `Holdout.forecasts` makes them.
    id, parent, mate : int or None
        A network's place in the order of breeding, and those of the networks it was bred from.
    origin : str
        How it came about: as a "founder", by "crossover", "mutation" or both, by "migration" from
        another family, by further "training", or by "chance".
    """

    _stored_as = "genetic.Candidate"

    name: str
    genome: Genome | None = None
    model: nets.Forecaster | None = None
    error: float = PENALTY
    screening_error: float = PENALTY
    aic: float = np.nan
    mdl: float = np.nan
    parameters: int = 0
    iterations: int = 0
    work: float = WORK_OF_A_TASK
    generation: int = 0
    status: str = "trained"
    forecasts: Floats | None = None
    id: int | None = None
    parent: int | None = None
    mate: int | None = None
    origin: str = ""

    @property
    def fitness(self) -> base.Fitness:
        """Its error and its weights, as DEAP's statistics and halls of fame read them."""
        return ErrorAndSize((np.inf if self.has_failed else self.error, self.parameters))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Nothing changes a candidate, so DEAP's containers may share it."""
        return self

    @property
    def has_failed(self) -> bool:
        """Whether it could not be trained or scored."""
        return self.status.startswith("failed")

    @property
    def is_baseline(self) -> bool:
        """Whether it is a working model that follows a level and seasons, and no other dynamics."""
        return self.model is not None and isinstance(network_of(self.model), Univariate)


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Those that have a working model, best first."""
    return sorted((c for c in candidates if c.model), key=lambda candidate: candidate.error)


def hall_of_fame(candidates: Iterable[Candidate], size: int) -> tools.HallOfFame:
    """The best, and no two of one design."""
    hall = tools.HallOfFame(size, similar=lambda a, b: a.genome == b.genome)
    hall.update(ranked(candidates))
    return hall


def evaluate(
    child: Candidate,
    parent: Candidate | None,
    holdout: Holdout,
    seed: int,
    work: float,
    most_patterns: int,
) -> Candidate:
    """Train for one task's `work`, from the weights of `parent` where they fit the genome."""
    genome = child.genome
    assert genome is not None
    size = max(genome.rough_size, LEAST_WEIGHTS) // min(holdout.history.channels, 3)
    limits = {"max_work": work, "max_patterns": min(PATTERNS_PER_WEIGHT * size, most_patterns)}
    if not isinstance(genome._model, nets.Network):  # its work is not counted, and cannot be cut
        model = genome.build(seed, **taken_by(genome._model, {"max_patterns": most_patterns}))
        child = replace(child, work=work)
    elif parent and parent.model and parent.genome == genome:
        model = resumable(parent.model, max_iter=LATER_ITERATIONS, **limits)
        child = fit_and_score(replace(child, model=model, iterations=parent.iterations), holdout)
        status = "converged" if child.model and child.error >= parent.error else child.status
        return replace(child, status=status, screening_error=parent.screening_error)
    else:
        model = genome.build(seed, max_iter=FIRST_ITERATIONS, warm_start=True, **limits)
    if parent and parent.model and parent.genome and genome._can_inherit(parent.genome):
        model, child = _heir(model, parent.model), replace(child, iterations=parent.iterations)
    child = fit_and_score(replace(child, model=model), holdout)
    return replace(child, screening_error=child.error)


def fit_and_score(candidate: Candidate, holdout: Holdout) -> Candidate:
    """Fit the candidate's model and score it. A failure costs only this candidate."""
    assert candidate.model is not None
    try:
        model = candidate.model._learn(holdout.training)
        forecasts = holdout.forecasts(model)
    except Exception as failure:
        return replace(candidate, model=None, status=f"failed: {failure}")
    network = network_of(model)
    parameters = getattr(network, "n_parameters_", 0)
    if (error := holdout.error(forecasts, parameters)) == np.inf:
        return replace(candidate, model=None, status="failed: its error is infinite")
    if candidate.genome is None:
        return replace(candidate, error=error)
    criteria: dict[str, Any] = holdout._information(forecasts, parameters) if parameters else {}
    return replace(
        candidate,
        error=error,
        parameters=parameters,
        iterations=candidate.iterations + getattr(network, "n_iter_", 0),
        work=candidate.work + getattr(network, "work_", 0.0),
        **criteria,
    )


def name_of(model: nets.Forecaster) -> str:
    """A short name for a model that has no genome at hand."""
    if isinstance(model, nets.Transformed):
        transforms = (type(transform).__name__ for transform in model.transforms)
        return ", after ".join([name_of(model.model), *transforms])
    if isinstance(model, nets.Committee):
        return f"{type(model.members[0]).__name__} on {len(model.members)} windows"
    if isinstance(model, nets.MLP) and not model.hidden:
        return "linear autoregression"
    if isinstance(model, nets.LocalLinear) and isinstance(model.lags, list):
        return f"LocalLinear on {max(model.lags)} steps"
    name = " ".join(repr(model).split()).removesuffix("()")
    return re.sub(r"\d+\.\d{5,}", lambda number: f"{float(number[0]):.5g}", name)


def lag_of(candidate: Candidate) -> int:
    """How far back it looks, if it is a naive rule; else 0."""
    model = candidate.model
    return model.warmup_ if isinstance(model, nets.Naive | nets.SeasonalNaive) else 0


def network_of(model: nets.Forecaster) -> Any:
    """The fitted model inside any transforms."""
    return model.model_ if isinstance(model, nets.Transformed) else model


def as_fitted(candidate: Candidate) -> nets.Forecaster:
    """A copy of its model, with none of the limits of a task."""
    model: Any = deepcopy(candidate.model)
    for network in (network_of(model), getattr(model, "model", model)):
        if candidate.genome and getattr(network, "warm_start", False):
            limits = "max_iter", "max_work", "max_patterns", "warm_start", "validation_fraction"
            usual = {name: getattr(type(network), name, None) for name in limits}
            network.set_params(**taken_by(network, usual))
    return model


def _heir(model: nets.Forecaster, parent: nets.Forecaster) -> nets.Forecaster:
    """`model`, ready to start from the weights of `parent`, and inside its fitted transforms."""
    network: Any = model.model if isinstance(model, nets.Transformed) else model
    network.set_params(max_iter=LATER_ITERATIONS)._descend_from(network_of(parent))
    if not isinstance(parent, nets.Transformed):
        return model
    heir = copy(parent)
    heir.model, heir.model_, heir.transforms_ = clone(network), network, deepcopy(heir.transforms_)
    return heir


def resumable(model: nets.Forecaster, **settings: Any) -> nets.Forecaster:
    """A copy whose next fit goes on from the present weights, with these settings."""
    shared = (each.training_ for each in (model, network_of(model)))
    model = deepcopy(model, {id(series): series for series in shared})
    (model.model if isinstance(model, nets.Transformed) else model).set_params(**settings)
    return model
