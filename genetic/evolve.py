"""The loop of a search: breed a network, train it, take in its result."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from genetic.candidate import Candidate, evaluate, ranked
from genetic.effort import Effort
from genetic.fitness import Holdout
from genetic.genome import Genome
from genetic.operators import Breeder
from genetic.space import Space
from genetic.workers import Progress, Queue

MIN_POINTS_TO_EVOLVE = 16  # in the training part
EVOLUTION_SHARE = 0.85  # of the budget; the rest goes on refitting the committee
PATIENCE = 10  # generations with no better candidate, after which more would only overfit


def evolve(
    space: Space,
    holdout: Holdout,
    effort: Effort,
    algorithm: str,
    seed: int,
    queue: Queue,
    deadline: float,
    progress: Progress,
) -> tuple[list[Candidate], bool]:
    """The networks that were tried, and whether the `deadline` ended the search.

    Only those that may still become members keep their models.
    """
    if holdout.split < MIN_POINTS_TO_EVOLVE:
        return [], False
    space = replace(space, max_weights=min(space.max_weights, effort.max_weights))
    breeder = Breeder(space, effort.population, algorithm, seed)
    candidates: dict[Genome | None, Candidate] = {}
    for taken, (born, done) in enumerate(_results(breeder, holdout, effort, seed, queue)):
        candidates[born.genome] = born
        for behind in ranked(candidates.values())[effort.finalists :]:
            candidates[behind.genome] = replace(behind, model=None)
        progress(f"Generation {taken // effort.population + 1}", min(done, EVOLUTION_SHARE))
        if time.monotonic() > deadline:
            queue.cancel("network ")
            return list(candidates.values()), True
    return list(candidates.values()), False


def _results(
    breeder: Breeder, holdout: Holdout, effort: Effort, seed: int, queue: Queue
) -> Iterator[tuple[Candidate, float]]:
    """Each trained network, with the share of the budget that is spent.

    A child is bred as each result is taken in. Results are taken in the order of breeding,
    whichever finishes first, so the course of the search does not depend on the workers.
    """
    budget, work = effort.budget(len(holdout.history)), effort.task_work(len(holdout.history))
    spent_on: dict[Genome | None, float] = {}
    pending: deque[str] = deque()
    bred, spent, least, last_gain = 0, 0.0, np.inf, 0
    while True:
        while breeder.is_founding or (
            len(pending) < effort.in_flight
            and spent + work * len(pending) < EVOLUTION_SHARE * budget
            and bred - last_gain < PATIENCE * effort.population
        ):
            if not (birth := breeder.propose()):
                break
            settings = holdout, seed, work, effort.max_patterns, bred // effort.population
            pending.append(f"network {bred}: {birth.genome.key}")
            queue.submit(pending[-1], partial(evaluate, birth.genome, birth.parent, *settings))
            bred += 1
        if not pending:
            return
        born: Candidate = queue.result(pending.popleft())
        spent += born.work - spent_on.get(born.genome, 0)
        spent_on[born.genome] = born.work
        if born.error < least:
            least, last_gain = born.error, bred
        breeder.learn(born)
        yield born, spent / budget
