"""The stages of a search: evolve, choose members, refit them."""

import re
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sklearn.base import clone

from dynsys.recording import Recording
from genetic import candidate as training
from genetic.candidate import Candidate, ranked
from genetic.effort import Effort
from genetic.fitness import HELD_OUT_SHARE, Holdout
from genetic.genome import Genome
from genetic.operators import Breeder
from genetic.result import SearchResult
from genetic.selection import select, strays
from genetic.space import Space
from genetic.workers import Progress, Queue, Workers
from nets import MLP, Committee, Forecaster, LocalLinear, Transformed

MIN_POINTS_TO_EVOLVE = 16  # in the training part

EVOLUTION_SHARE = 0.85  # of the budget; the rest goes on refitting the committee
PATIENCE = 10  # generations with no better candidate, after which more would only overfit
SHORTLIST_PER_FINALIST = 2  # the networks that may become members


@dataclass
class Stages:
    """One search as it runs. A task's key names it in the journal."""

    holdout: Holdout
    workers: Workers
    effort: Effort
    seed: int
    deadline: float
    progress: Progress
    ran_out_of_time: bool = False

    def __post_init__(self) -> None:
        self.budget = self.effort.budget(len(self.holdout.history))
        self.shortlist = SHORTLIST_PER_FINALIST * self.effort.finalists

    def train(
        self, space: Space, algorithm: str, models: Sequence[Forecaster]
    ) -> tuple[list[Candidate], list[Candidate]]:
        """The evolved networks, and the baselines, which are fitted meanwhile."""
        self.progress("Fitting baselines", 0.0)
        keys = [f"baseline {number}" for number in range(len(models))]
        with Queue(self.workers) as queue:
            for key, model in zip(keys, models, strict=True):
                baseline = Candidate(_name(model), model=clone(model))
                queue.submit(key, partial(training.fit_and_score, baseline, self.holdout))
            can_evolve = self.holdout.split >= MIN_POINTS_TO_EVOLVE
            evolved = self._evolve(space, algorithm, queue) if can_evolve else []
            return evolved, [queue.result(key) for key in keys]

    def _evolve(self, space: Space, algorithm: str, queue: Queue) -> list[Candidate]:
        """Breed a child as each result is taken in. Results are taken in the order of breeding,
        whichever finishes first, so the course of the search does not depend on the workers."""
        effort, budget = self.effort, EVOLUTION_SHARE * self.budget
        space = replace(space, max_weights=min(space.max_weights, effort.max_weights))
        breeder = Breeder(space, effort.population, algorithm, self.seed)
        work = effort.task_work(len(self.holdout.history))
        settings = self.holdout, self.seed, work, effort.max_patterns
        candidates: dict[Genome | None, Candidate] = {}
        pending: deque[str] = deque()
        bred, spent, least, last_gain = 0, 0.0, np.inf, 0
        while True:
            while breeder.is_founding or (
                len(pending) < effort.in_flight
                and spent + work * len(pending) < budget
                and bred - last_gain < PATIENCE * effort.population
            ):
                if not (birth := breeder.propose()):
                    break
                pending.append(f"network {bred}: {birth.genome.key}")
                task = partial(training.evaluate, birth.genome, birth.parent, *settings)
                task = partial(task, bred // effort.population)
                queue.submit(pending[-1], task)
                bred += 1
            if not pending:
                break
            born: Candidate = queue.result(pending.popleft())
            spent += born.work - (candidates[born.genome].work if born.genome in candidates else 0)
            if born.error < least:
                least, last_gain = born.error, bred
            breeder.learn(born)
            candidates[born.genome] = born
            self._lighten(candidates)
            generation = (bred - len(pending) - 1) // effort.population + 1
            self.progress(f"Generation {generation}", min(spent / self.budget, EVOLUTION_SHARE))
            if time.monotonic() > self.deadline:
                self.ran_out_of_time = True
                queue.cancel(pending)
                break
        return list(candidates.values())

    def conclude(
        self,
        space: Space,
        evolved: list[Candidate],
        baselines: list[Candidate],
        defaults: int,
        history: Recording,
    ) -> SearchResult:
        """Choose the members, and refit them. The first `defaults` baselines are the defaults."""
        self.progress("Choosing the committee", EVOLUTION_SHARE)
        holdout = self.holdout
        working, networks = ranked(baselines[:defaults]), ranked(evolved)[: self.shortlist]
        if space.far_ahead and space.horizon > holdout.steps:
            staying = [
                n for n in networks if n.model and not strays(n.model, holdout, space.horizon)
            ]
            networks = staying if staying or ranked(baselines) else networks
        eligible = working + ranked(baselines[defaults:]) + networks
        if not eligible:
            raise ValueError(_why_nothing_trained(evolved + baselines))
        models = [candidate.model for candidate in eligible if candidate.model]
        votes = [
            holdout.forecasts(model) if candidate.forecasts is None else candidate.forecasts
            for candidate, model in zip(eligible, models, strict=True)
        ]
        weights = select(np.stack(votes), holdout, len(working), len(networks))
        chosen = [i for i in np.argsort(-weights, kind="stable") if weights[i]]
        members = [models[i] for i in chosen]
        committee = Committee(
            list(map(clone, members)), "consensus", weights=weights[chosen].tolist()
        )
        committee._adopt(members, holdout.training)
        result = SearchResult(
            candidates=tuple(evolved),
            baselines=tuple(replace(baseline, forecasts=None) for baseline in baselines),
            space=space,
            members=tuple(replace(eligible[i], forecasts=None) for i in chosen),
            committee=refitted(committee, history, holdout.steps, self.effort, self.workers),
            holdout_committee=committee,
            holdout=holdout,
            ran_out_of_time=self.ran_out_of_time,
        )
        if self.workers.journal:
            self.workers.journal.record("result", result)
        return result

    def _lighten(self, candidates: dict[Genome | None, Candidate]) -> None:
        """Let go of the models that can no longer become members."""
        for candidate in ranked(candidates.values())[self.shortlist :]:
            candidates[candidate.genome] = replace(candidate, model=None)


def refitted(
    committee: Committee, history: Recording, steps: int, effort: Effort, workers: Workers
) -> Committee:
    """The committee with the same members and weights, refitted on a longer history."""
    check = Holdout.at_end(history, steps, committee.warmup_)
    tasks = {
        f"refit on {len(history)}, member {number}: {_name(member)}": partial(
            training.refit, member, check, effort.task_work(len(check.history)), effort.max_patterns
        )
        for number, member in enumerate(committee.members_)
    }
    return clone(committee)._adopt(list(workers.run(tasks).values()), history)


def _name(model: Forecaster) -> str:
    """A short name for a model that has no genome at hand."""
    settings = model.get_params(deep=False)
    if isinstance(model, Transformed):
        return ", after ".join([_name(model.model), *(type(t).__name__ for t in model.transforms)])
    if isinstance(model, Committee):
        return f"{type(model.members[0]).__name__} on {len(model.members)} windows"
    if isinstance(model, MLP) and not model.hidden:
        return "linear autoregression"
    if isinstance(model, LocalLinear) and isinstance(settings["lags"], list):
        return f"LocalLinear on {max(settings['lags'])} steps"
    name = " ".join(repr(model).split()).removesuffix("()")
    return re.sub(r"\d+\.\d{5,}", lambda number: f"{float(number[0]):.5g}", name)


def _why_nothing_trained(candidates: list[Candidate]) -> str:
    if not candidates:
        needed = int(np.ceil(MIN_POINTS_TO_EVOLVE / (1 - HELD_OUT_SHARE)))
        return (
            f"The series is too short for networks: the search needs at least {needed} points, "
            "beside any final block. Pass a longer series, or let baselines take part."
        )
    return f"No candidate could be trained. The first {candidates[0].status}"
