"""The loop of a search: breed a network, train it, take in its result."""

from collections import deque
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from genetic.breeder import Breeder
from genetic.candidate import Candidate, evaluate
from genetic.evolution import growth
from genetic.fitness import Holdout
from genetic.workers import Queue

MIN_POINTS_TO_EVOLVE = 16  # in the training part
EVOLUTION_SHARE = 0.85  # of the budget; the rest goes on refitting the committee
PATIENCE = 10  # generations with no better candidate, after which more would only overfit


def evolve(
    breeder: Breeder,
    holdout: Holdout,
    seed: int,
    queue: Queue,
    earlier: Mapping[int, Candidate],
) -> Iterator[tuple[Candidate, float]]:
    """Each trained network, with the share of the search that is done.

    A child is bred as each result is taken in. Results are taken in the order of breeding,
    whichever finishes first, so the course of the search depends neither on the workers nor on
    where it is to end. Those that are among the `earlier` ones are not trained again.
    """
    if holdout.split < MIN_POINTS_TO_EVOLVE:
        return
    evolution, size = breeder.evolution, breeder.size
    budget = EVOLUTION_SHARE * (evolution.work or np.inf) * growth(len(holdout.history))
    work, most_patterns = evolution._task_work(len(holdout.history)), evolution.max_patterns or 0
    pending: deque[Candidate | str] = deque()
    end = size * (evolution.generations or np.inf)
    bred, taken, spent, least, last_gain = 0, 0, 0.0, np.inf, 0
    while True:
        while breeder.is_founding or len(pending) < (evolution.in_flight or 0):
            is_spent = spent * bred > budget * taken or bred - last_gain >= PATIENCE * size
            if is_spent and not evolution.generations and not breeder.is_founding:
                end = min(end, bred)
            if bred >= end or not (birth := breeder.propose()):
                break
            if bred in earlier:
                pending.append(_recalled(birth.child, earlier[bred]))
            else:
                assert birth.child.genome is not None
                pending.append(key := f"network {bred}: {birth.child.genome.key}")
                task = holdout, seed, work * birth.length, most_patterns
                queue.submit(key, partial(evaluate, birth.child, birth.parent, *task))
            bred += 1
        if not pending:
            return
        born = queue.result(first) if isinstance(first := pending.popleft(), str) else first
        taken, spent = taken + 1, spent + born.work
        if born.model and born.error < least:
            least, last_gain = born.error, bred
        breeder.learn(born)
        yield born, min(max(spent / budget, taken / end), 1.0)


def _recalled(child: Candidate, known: Candidate) -> Candidate:
    if (known.genome, known.parent) != (child.genome, child.parent):
        raise ValueError(
            f"The search has changed: its network {child.id} was {known.name}, and would now be "
            f"{child.name}. Restore its toolbox and its families, or start a new search."
        )
    return known
