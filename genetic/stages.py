"""The stages of a search: evolve, train the finalists to the end, seat a committee, refit it."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from sklearn.base import clone

from genetic.breeding import Breeder
from genetic.candidate import PENALTY, Candidate, enter, evaluate, refit, step_work, train_further
from genetic.effort import Effort
from genetic.journal import Journal
from genetic.result import SearchRecord, SearchResult
from genetic.seating import seat
from genetic.space import Space
from genetic.trial import HELD_OUT_SHARE, Trial
from genetic.workers import Workers
from nets import MLP, Committee, Forecaster, LocalLinear, Transformed
from nets.history import History

MIN_POINTS_TO_EVOLVE = 16  # in the training part

# The budget's shares. The rest goes on refitting the committee.
EVOLUTION_SHARE = 0.65
FINALS_SHARE = 0.25
MAX_FINAL_ITERATIONS = 1000
REFIT_ITERATIONS = 20
AUDITION_PASS = 0.4  # the share of recent auditions that a candidate must be among to go on
PATIENCE = 25  # generations with no better candidate, after which more would only overfit
NOMINEES_PER_FINALIST = 2

Progress = Callable[[str, float], None]


class Stages:
    """One search as it runs. A task's key names it in the journal."""

    def __init__(
        self,
        trial: Trial,
        crew: Workers,
        effort: Effort,
        seed: int,
        time_limit: float | None,
        progress: Progress | None,
    ) -> None:
        self.trial, self.crew, self.effort, self.seed = trial, crew, effort, seed
        self.progress = progress or (lambda stage, done: None)
        self.deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
        self.budget = effort.budget(len(trial.history))
        self.nominees = NOMINEES_PER_FINALIST * effort.finalists
        self.done = 0.0
        self.ran_out_of_time = False

    def invite(self, *groups: Sequence[Forecaster]) -> list[list[Candidate]]:
        """Fit and score the models that are not evolved."""
        self.progress("Fitting baselines", 0.0)
        guests = [Candidate(_name(m), model=clone(m)) for group in groups for m in group]
        tasks = {f"guest {i}": partial(enter, guest, self.trial) for i, guest in enumerate(guests)}
        entered = iter(self.crew.run(tasks).values())
        return [[next(entered) for _ in group] for group in groups]

    def evolve(self, space: Space, algorithm: str) -> list[Candidate]:
        if self.trial.split < MIN_POINTS_TO_EVOLVE:
            return []
        effort = self.effort
        space = replace(space, max_weights=min(space.max_weights, effort.max_weights))
        breeder = Breeder(space, effort.population, algorithm, self.seed)
        candidates: list[Candidate] = []
        generation, bar = 0, PENALTY
        while genomes := breeder.propose():
            if self.deadline == np.inf:  # the large ones first, so that no worker waits at the end
                genomes.sort(key=lambda genome: -genome.rough_size * genome.steps**0.5)
            settings = (self.trial, self.seed, bar, effort.max_patterns, generation)
            tasks = {f"network {g}": partial(evaluate, g, *settings) for g in genomes}
            generation += 1
            born = self._train(tasks, f"Generation {generation}")
            breeder.learn(born)
            candidates = self._lightened(candidates + born)
            recent = [
                candidate.audition_error for candidate in candidates[-2 * effort.population :]
            ]
            bar = float(np.quantile(recent, AUDITION_PASS))
            # Stop if the next generation would be mostly over budget.
            spent = sum(c.work for c in candidates) + sum(c.work for c in born) / 2
            is_stale = generation - min(candidates, key=lambda c: c.error).generation > PATIENCE
            if spent > EVOLUTION_SHARE * self.budget or is_stale or self.ran_out_of_time:
                break
        return candidates

    def finals(self, candidates: list[Candidate]) -> list[Candidate]:
        """Share the rest of the training among the best."""
        if self.ran_out_of_time:
            return candidates
        finalists = _ranked(candidates)[: self.effort.finalists]
        tasks, patterns = {}, self.effort.max_patterns
        for finalist in finalists:
            share = FINALS_SHARE * self.budget / len(finalists)
            steps = int(
                np.clip(share / step_work(finalist, self.trial, patterns), 1, MAX_FINAL_ITERATIONS)
            )
            task = partial(train_further, finalist, self.trial, steps, patterns)
            tasks[f"finalist {finalist.genome}"] = task
            self.done -= finalist.work  # it comes back with the finalist's total
        trained = {c.genome: c for c in self._train(tasks, "Training the finalists")}
        return [trained.get(candidate.genome, candidate) for candidate in candidates]

    def conclude(
        self,
        space: Space,
        evolved: list[Candidate],
        anchors: list[Candidate],
        guests: list[Candidate],
        history: History,
    ) -> SearchResult:
        self.progress("Seating the committee", EVOLUTION_SHARE + FINALS_SHARE)
        working, networks = _ranked(anchors), _ranked(evolved)[: self.nominees]
        nominees = working + _ranked(guests) + networks
        if not nominees:
            raise ValueError(_why_nothing_trained(evolved + anchors + guests))
        models = [nominee.model for nominee in nominees if nominee.model]
        votes = np.stack(
            [
                self.trial.forecasts(model) if nominee.forecasts is None else nominee.forecasts
                for nominee, model in zip(nominees, models, strict=True)
            ]
        )
        seating = seat(votes, self.trial, len(working), len(networks))
        seated = [i for i in np.argsort(-seating.weights, kind="stable") if seating.weights[i]]
        members = [models[i] for i in seated]
        committee = Committee(
            [clone(member) for member in members],
            seating.method,
            weights=seating.weights[seated].tolist(),
        )._adopt(members, self.trial.training)
        result = SearchResult(
            space=space,
            candidates=tuple(evolved),
            guests=tuple(replace(guest, forecasts=None) for guest in anchors + guests),
            seated=tuple(replace(nominees[i], forecasts=None) for i in seated),
            committee=renewed(committee, history, self.trial.steps, self.effort, self.crew),
            scout=committee,
            trial=self.trial,
            ran_out_of_time=self.ran_out_of_time,
        )
        if self.crew.journal:
            self.crew.journal.record("result", result)
        return result

    def _train(self, tasks: Mapping[str, Callable[[], Candidate]], stage: str) -> list[Candidate]:
        def report(candidate: Candidate) -> None:
            self.done += candidate.work
            self.progress(
                stage, min(max(self.done / self.budget, 0), EVOLUTION_SHARE + FINALS_SHARE)
            )

        trained = self.crew.run(tasks, report, self.deadline)
        self.ran_out_of_time = time.monotonic() > self.deadline
        return list(trained.values())

    def _lightened(self, candidates: list[Candidate]) -> list[Candidate]:
        """Let go of the models that can no longer win a seat."""
        worst = sorted(candidate.error for candidate in candidates)[: self.nominees][-1]
        return [c if c.error <= worst else replace(c, model=None) for c in candidates]


def renewed(
    committee: Committee, history: History, steps: int, effort: Effort, crew: Workers
) -> Committee:
    """The committee with the same seats and weights, refitted on a longer history."""
    check = Trial.at_end(history, steps)
    tasks = {
        f"refit on {len(history)}, seat {seat}: {_name(member)}": partial(
            refit, member, check, REFIT_ITERATIONS, effort.max_patterns
        )
        for seat, member in enumerate(committee.members_)
    }
    return clone(committee)._adopt(list(crew.run(tasks).values()), history)


def recorded(journal: Journal) -> SearchRecord:
    """What the journal of a running, stopped or finished search holds."""
    if result := journal.recall(["result"]):
        return result["result"]
    networks, finalists, guests = (
        journal.recall(journal.keys(kind)).values() for kind in ("network ", "finalist ", "guest ")
    )
    latest = {candidate.genome: candidate for candidate in (*networks, *finalists)}
    return SearchRecord(tuple(latest.values()), tuple(guests))


def _name(model: Forecaster) -> str:
    """A short name for a guest."""
    settings = model.get_params(deep=False)
    if isinstance(model, Transformed):
        return ", after ".join([_name(model.model), *(type(t).__name__ for t in model.transforms)])
    if isinstance(model, MLP) and not model.hidden:
        return "linear autoregression"
    if isinstance(model, LocalLinear) and isinstance(settings["lags"], list):
        return f"LocalLinear on {max(settings['lags'])} steps"
    name = " ".join(repr(model).split()).removesuffix("()")
    return re.sub(r"\d+\.\d{5,}", lambda number: f"{float(number[0]):.5g}", name)


def _ranked(candidates: list[Candidate]) -> list[Candidate]:
    return sorted((c for c in candidates if c.model), key=lambda candidate: candidate.error)


def _why_nothing_trained(candidates: list[Candidate]) -> str:
    if not candidates:
        needed = int(np.ceil(MIN_POINTS_TO_EVOLVE / (1 - HELD_OUT_SHARE)))
        return (
            f"The series is too short for networks: the search needs at least {needed} points, "
            "beside any final block. Pass a longer series, or let baselines take part."
        )
    return f"No candidate could be trained. The first {candidates[0].status}"
