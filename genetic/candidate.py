"""Training and scoring one model. These are the tasks that workers run."""

import re
from collections.abc import Iterable
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

import nets
from dynsys.series import Floats
from genetic.fitness import Holdout
from genetic.genome import Genome
from nets.base import Univariate

# A failure's error, in standard deviations. NaN would take over DEAP's Pareto front, and
# infinity would break its crowding distance.
PENALTY = 1e6
# The most iterations in a task. A first one is brief, since more may overfit a short series.
FIRST_ITERATIONS, LATER_ITERATIONS = 24, 100
PATTERNS_PER_WEIGHT = 10  # a longer series is sampled
LEAST_WEIGHTS = 120  # a smaller network gets as many patterns as one of this size
WORK_OF_A_TASK = 0.012  # wiring, scoring and copying, beside the training that networks count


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
        Fitted on the training part. None if it failed, or fell too far behind to be kept.
    error : float
        Its fitness, as `Holdout.error` gives it. A million marks a failure.
    screening_error : float
        A network's error after its first task.
    aic, mdl : float
        A network's information criteria, from its one-step errors.
    parameters : int
        A network's weights.
    iterations : int
        How long a network was trained, its ancestors' training included.
    work : float
        What it took of the budget, in the units of `Effort.work`.
    generation : int
        When a network was bred, counted from 0.
    status : str
        "trained"; "converged" if more training did not help; or "failed:" and the reason.
    forecasts : array or None
        Of the later block. A search leaves them out, and `Holdout.forecasts` makes them.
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

    @property
    def is_baseline(self) -> bool:
        """Whether it is a working model that follows a level and seasons, and no other dynamics."""
        return self.model is not None and isinstance(network_of(self.model), Univariate)


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Those that have a working model, best first."""
    return sorted((c for c in candidates if c.model), key=lambda candidate: candidate.error)


def evaluate(
    genome: Genome,
    parent: Candidate | None,
    holdout: Holdout,
    seed: int,
    work: float,
    most_patterns: int,
    generation: int,
) -> Candidate:
    """Train for one task's `work`, from the weights of `parent` where they fit the genome."""
    size = max(genome.rough_size, LEAST_WEIGHTS) // min(holdout.history.channels, 3)
    limits = {"max_work": work, "max_patterns": min(PATTERNS_PER_WEIGHT * size, most_patterns)}
    if parent and parent.genome == genome:
        return _trained_further(parent, holdout, max_iter=LATER_ITERATIONS, **limits)
    model = genome.build(seed, max_iter=FIRST_ITERATIONS, warm_start=True, **limits)
    candidate = Candidate(genome.describe(), genome, model, generation=generation)
    if parent and parent.model and parent.genome and genome._can_inherit(parent.genome):
        heir = _heir(model, parent.model)
        candidate = replace(candidate, model=heir, iterations=parent.iterations)
    candidate = fit_and_score(candidate, holdout)
    return replace(candidate, screening_error=candidate.error)


def fit_and_score(candidate: Candidate, holdout: Holdout) -> Candidate:
    """Fit the candidate's model and score it. A failure costs only this candidate."""
    assert candidate.model is not None
    try:
        model = candidate.model._learn(holdout.training)
        forecasts = holdout.forecasts(model)
    except Exception as failure:
        return replace(candidate, model=None, error=PENALTY, status=f"failed: {failure}")
    candidate = replace(candidate, error=min(holdout.error(forecasts), PENALTY / 2))
    if candidate.genome is None:
        return candidate
    network = network_of(model)
    unit = holdout.deviation if holdout.history.channels > 1 else 1.0
    first = holdout.actual[:, 0] / unit, forecasts[:, 0] / unit
    mse = max(nets.metrics.mse(*first), np.finfo(float).tiny)
    return replace(
        candidate,
        aic=nets.metrics.aic(mse, len(forecasts), network.n_parameters_),
        mdl=nets.metrics.mdl(mse, len(forecasts), network.n_parameters_),
        parameters=network.n_parameters_,
        iterations=candidate.iterations + network.n_iter_,
        work=candidate.work + network.work_,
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


def _trained_further(candidate: Candidate, holdout: Holdout, **limits: float) -> Candidate:
    """Go on training, and keep the new weights only if the later block prefers them."""
    assert candidate.model is not None
    model, work = resumable(candidate.model, **limits), candidate.work + WORK_OF_A_TASK
    further = fit_and_score(replace(candidate, model=model, work=work), holdout)
    if further.error < candidate.error:
        return further
    return replace(candidate, iterations=further.iterations, work=further.work, status="converged")


def _heir(model: nets.Forecaster, parent: nets.Forecaster) -> nets.Forecaster:
    """`model`, ready to start from the weights of `parent`, and inside its fitted transforms."""
    network: Any = model.model if isinstance(model, nets.Transformed) else model
    network.set_params(max_iter=LATER_ITERATIONS)._descend_from(network_of(parent))
    if not isinstance(parent, nets.Transformed):
        return model
    heir = copy(parent)
    heir.model, heir.model_, heir.transforms_ = clone(network), network, deepcopy(heir.transforms_)
    return heir


def resumable(model: nets.Forecaster, **settings: float) -> nets.Forecaster:
    """A copy whose next fit goes on from the present weights, with these settings."""
    model = deepcopy(model)
    (model.model if isinstance(model, nets.Transformed) else model).set_params(**settings)
    return model
