"""The population, and the next child. Each family has a niche in both."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from deap.tools import selBest, selNSGA2

import nets
from genetic import founders
from genetic.candidate import Candidate
from genetic.evolution import Evolution
from genetic.genome import Genome
from genetic.operators import Individual, toolbox_for
from genetic.space import Space

NICHE = 0.55  # of an equal share of the children: what a family gets, however badly it does
# A line of descent gains by deep training, so a parent that won its place gets the longer task.
NICHE_TASK, LEADING_TASK = 0.6, 1.6
MIGRATION = 0.4  # the chance that a mutation for a niche takes its parent from another family
FORM = ("power", "difference", "seasonal", "harmonics", "drivers", "rollout", "input_noise")
FIRST_SCATTER = 0.5  # the chance that a gene of a further founder is drawn afresh
TRIES_PER_CHILD = 200  # after so many repeats, the space is taken to be used up


class Birth(NamedTuple):
    """A candidate to train, and the one to start from. If that has its genome, it trains on."""

    child: Candidate
    parent: Candidate | None
    length: float  # of its task, beside a founder's


class Draft(NamedTuple):
    individual: Individual
    origin: str
    parent: Candidate | None = None
    mate: Candidate | None = None
    length: float = 1.0


class Breeder:
    """Proposes one network at a time, and keeps the population.

    "nsga2" keeps the survivors that are best in error against size. In "generational", the plain
    algorithm that Paggi used, children replace the oldest. Both keep each family's best, and breed
    from it when the family falls behind its share. "random" draws genomes afresh, and spends every
    second task on training the best ones further.
    """

    def __init__(self, space: Space, evolution: Evolution, algorithm: str, seed: int) -> None:
        self.evolution, self.algorithm, self.size = evolution, algorithm, evolution.population or 0
        self.space = space = replace(
            space, max_weights=min(space.max_weights, evolution.max_weights or 0)
        )
        start = founders.asked(space, evolution.start)
        asked = *start, *(design for *_, design in founders.listed(space))
        self.space = replace(space, asked=tuple(map(Genome._expressed, asked)))
        self.population: list[Individual] = []
        self._born: list[Individual] = []
        self._shares: Counter[str] = Counter()
        self._tried: set[Genome] = set()
        self._trained_on: set[int | None] = set()
        self._rng = random.Random(seed)
        self.toolbox = toolbox_for(evolution, algorithm, self._rng, space.uneven)
        is_ours = algorithm == "nsga2" and "mutate" not in evolution._operators()
        self._migration = MIGRATION * is_ours
        self._founders = list(islice(self._first_generation(start), self.size))

    @property
    def is_founding(self) -> bool:
        return bool(self._founders)

    def propose(self) -> Birth | None:
        """The next network to train; None if there is none until more results are in."""
        draft = self._founders.pop(0) if self._founders else next(self._children(), None)
        if draft is None:
            return None
        genome, number = draft.individual.genome._expressed(), len(self._born)
        self._born.append(draft.individual)
        self._shares[genome.family] += 1
        parent, mate = (None if each is None else each.id for each in (draft.parent, draft.mate))
        child = Candidate(genome.describe(), genome, generation=number // self.size, id=number)
        return Birth(
            replace(child, parent=parent, mate=mate, origin=draft.origin),
            draft.parent,
            draft.length,
        )

    def learn(self, candidate: Candidate) -> None:
        """Take in a result. A network that was trained on replaces its parent, if it is better."""
        if candidate.status != "trained" or candidate.id is None:
            return
        child = self._born[candidate.id]
        child.fitness, child.candidate = candidate.fitness, candidate
        replaced = candidate.parent if candidate.origin == "training" else None
        everyone = [i for i in self.population if i.candidate and i.candidate.id != replaced]
        everyone.append(child)
        if self.algorithm == "random":
            self.population = selBest(everyone, self.size)
            return
        leaders = {i.base.family: i for i in selBest(everyone, len(everyone))[::-1]}
        kept = selBest(leaders.values(), self.size)
        rest = [i for i in everyone if all(i is not leader for leader in kept)]
        room = min(self.size - len(kept), len(rest))
        survivors = selNSGA2(rest, room) if self.algorithm == "nsga2" else rest[len(rest) - room :]
        self.population = [i for i in everyone if any(i is each for each in (*kept, *survivors))]

    def _first_generation(self, start: list[Genome]) -> Iterator[Draft]:
        """The designs that were given or that the space suggests, then variations on them."""
        designs = [*start, *founders.suggested(self.space, self.size - len(start))]
        for genome in designs:
            if genome._expressed() not in self._tried:
                self._tried.add(genome._expressed())
                yield Draft(self._individual(genome), "founder")
        for _ in range(TRIES_PER_CHILD * self.size):
            varied = self.toolbox.scatter(
                self._individual(self._rng.choice(designs)), FIRST_SCATTER
            )
            if self._claim(draft := Draft(varied, "founder")):
                yield draft

    def _children(self) -> Iterator[Draft]:
        """Of the families that are behind their share, or else of any."""
        if not self.population:
            return iter(())
        if self.algorithm == "random":
            return filter(self._claim, (self._drawn() for _ in range(TRIES_PER_CHILD)))
        due = NICHE * (len(self._born) + 1) / len(self.space.families)
        behind = sorted(
            (f for f in self.space.families if self._shares[f] < due), key=self._shares.__getitem__
        )
        drafts = (
            draft._replace(length=NICHE_TASK if family else LEADING_TASK)
            for family in chain(behind, [None])
            for _ in range(TRIES_PER_CHILD)
            if (draft := self._bred(family))
        )
        return filter(self._claim, drafts)

    def _bred(self, family: str | None) -> Draft | None:
        """DEAP's `varAnd` for one child: crossover and mutation, each by its own chance."""
        toolbox, rates = self.toolbox, (self.evolution.crossover, self.evolution.mutation)
        crosses, mutates = (self._rng.random() < (rate or 0) for rate in rates)
        niche = [i for i in self.population if family in (None, i.base.family)]
        parent, mate = toolbox.select(self.population, 2)
        if family and mutates and not crosses and self._rng.random() < self._migration:
            return self._migrated(parent, family, niche)
        if not niche:
            return None
        parent = toolbox.select(niche, 2)[0] if family else parent
        child = toolbox.clone(parent)
        if crosses:
            child = toolbox.mate(child, child.like(mate))[0]
        if mutates:
            child = toolbox.mutate(child)[0]
        origin = " and ".join(["crossover"] * crosses + ["mutation"] * mutates) or "training"
        child = self._individual(child.genome)
        return Draft(child, origin, parent.candidate, mate.candidate if crosses else None)

    def _migrated(self, leader: Individual, family: str, niche: list[Individual]) -> Draft:
        """The leader in another family, if that can take over its weights.

        If not, its architecture would be of no use there. The family's own best then takes over the
        form in which the leader sees the series.
        """
        theirs, parent = leader.genome, leader
        moved = founders.in_family(self.space, theirs, family)
        if niche and not moved._expressed()._can_inherit(theirs._expressed()):
            parent = selBest(niche, 1)[0]
            form = {gene: theirs._expressed().genes[gene] for gene in FORM}
            moved = founders.in_family(self.space, parent.genome._with(**form), family)
        mate = None if parent is leader else leader.candidate
        return Draft(self._individual(moved), "migration", parent.candidate, mate)

    def _drawn(self) -> Draft:
        if self._rng.random() < 0.5:
            parent = self.toolbox.select(self.population, 2)[0]
            return Draft(self.toolbox.clone(parent), "training", parent.candidate)
        design = founders.plain(self.space, self._rng.choice(list(self.space.families)))
        return Draft(self.toolbox.scatter(self._individual(design), 1.0), "chance")

    def _claim(self, draft: Draft) -> bool:
        """Whether it is new, and the space allows it. It then counts as tried."""
        genome = draft.individual.genome._expressed()
        if draft.origin == "training" and draft.parent:
            is_new = draft.parent.id not in self._trained_on
            self._trained_on.add(draft.parent.id)
            return is_new and isinstance(genome._model, nets.Network)
        if genome in self._tried or not self.space._allows(genome):
            return False
        self._tried.add(genome)
        return True

    def _individual(self, genome: Genome) -> Individual:
        return Individual(genome, self.space.families[genome.family])
