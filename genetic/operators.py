"""Individuals, and the DEAP toolbox that selects, crosses and mutates them."""

import random
import threading
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, Self

import numpy as np
from deap import base
from deap.tools import crossover, mutation, selection

from genetic.candidate import Candidate, ErrorAndSize
from genetic.criteria import as_sizes
from genetic.evolution import Evolution
from genetic.genome import Genome
from genetic.user_code import Reference, path_of

TOURNAMENT = 5
# How often each kind of mutation is made. After the first two, a child is its parent's function.
MUTATIONS = {"grow": 0.35, "add a lag": 0.2, "drop a lag": 0.1, "vary": 0.35}
GROWTHS = 3  # the next larger layouts, of which growth takes one
FURTHER = 1.5  # a new lag lies up to this many times as far back as the oldest
MUTATED_GENES = 1.2  # on average, in a child of the generational algorithm
OWN_GENES = 0.5  # the chance of varying one of the genes that a user added, if there are any
LONG_JUMP = 0.25  # the chance that a mutation lands anywhere, and not next door

_borrowing = threading.Lock()


class _Odds(base.Fitness):
    weights = (1.0,)


class Individual(list[int]):
    """A design as DEAP sees it: entry i picks a value of `genes[i]` from `options[i]`.

    The genes are those that its family varies. `base` holds the others, and any uneven lags.
    """

    def __init__(self, genome: Genome, offered: Mapping[str, tuple[Any, ...]]) -> None:
        self.base, values = genome, genome.genes
        self.genes = [gene for gene, options in offered.items() if len(options) > 1]
        self.options = [_including(offered[gene], values[gene]) for gene in self.genes]
        super().__init__(o.index(values[g]) for g, o in zip(self.genes, self.options, strict=True))
        self.fitness, self.odds = ErrorAndSize(), _Odds()
        self.candidate: Candidate | None = None

    @property
    def genome(self) -> Genome:
        """An index that an operator left outside its options, or between two, takes the nearest."""
        chosen = zip(self.genes, self.options, self, strict=True)
        return self.base._with(**{g: o[min(max(round(i), 0), len(o) - 1)] for g, o, i in chosen})

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """DEAP's `clone` need not copy the trained model."""
        twin = copy(self)
        twin.fitness = ErrorAndSize(self.fitness.values)
        return twin

    def like(self, other: "Individual") -> Self:
        """A copy with each value of `other` that it can take, so that the two can be crossed."""
        twin, values = self.__deepcopy__({}), other.genome.genes
        for locus, (gene, options) in enumerate(zip(self.genes, self.options, strict=True)):
            if gene in values and values[gene] in options:
                twin[locus] = options.index(values[gene])
        twin.fitness = other.fitness
        return twin


def toolbox_for(evolution: Evolution, algorithm: str, rng: random.Random, uneven: bool) -> Any:
    """With `select`, `mate` and `mutate`, which draw from `rng` alone."""
    tools, toolbox = _drawing_from(rng, crossover, mutation, selection), base.Toolbox()
    selections = {
        "tournament": partial(tools.selTournament, tournsize=TOURNAMENT),
        "roulette": partial(_roulette, tools),
        "best": lambda individuals, k: (tools.selBest(individuals, k) * k)[:k],
        "random": tools.selRandom,
    }
    toolbox.register("select", selections[evolution.selection or "tournament"])
    toolbox.register("scatter", _scattered, tools)
    if algorithm == "generational":
        toolbox.register("mate", lambda a, b: tools.cxOnePoint(a, b) if len(a) > 1 else (b, a))
        toolbox.register("mutate", lambda a: [_scattered(tools, a, MUTATED_GENES / (len(a) or 1))])
    else:
        toolbox.register("mate", tools.cxUniform, indpb=0.5)
        toolbox.register("mutate", _mutated, rng, uneven)
    for name, operator in evolution._operators().items():
        toolbox.register(name, _seeded, name, operator, rng)
    return toolbox


def _roulette(tools: Any, individuals: Sequence[Individual], k: int) -> Any:
    errors = np.array([individual.fitness.values[0] for individual in individuals])
    for individual, size in zip(individuals, as_sizes(errors, None, 0), strict=True):
        individual.odds.values = (1 / size,)
    return tools.selRoulette(individuals, k, fit_attr="odds")


def _scattered(tools: Any, child: Individual, chance: float) -> Individual:
    highest = [len(options) - 1 for options in child.options]
    return tools.mutUniformInt(child, 0, highest, chance)[0]


def _mutated(rng: random.Random, uneven: bool, child: Individual) -> tuple[Individual]:
    [kind] = rng.choices(list(MUTATIONS), list(MUTATIONS.values()))
    if kind == "vary" and child.genes:
        _nudge(rng, child)
    elif kind == "grow" and "hidden" in child.genes:
        _grow(rng, child)
    elif "lag" in kind and uneven:
        _toggle(rng, child, adds=kind == "add a lag")
    return (child,)


def _grow(rng: random.Random, child: Individual) -> None:
    """Add units or a layer, and keep all that there are."""
    locus = child.genes.index("hidden")
    layouts, now = child.options[locus], child.genome.hidden
    larger = [
        index
        for index, layout in sorted(enumerate(layouts), key=lambda pair: sum(pair[1]))
        if layout != now and all(a >= b for a, b in zip_longest(layout, now, fillvalue=0))
    ]
    child[locus] = rng.choice(larger[:GROWTHS] or [child[locus]])


def _toggle(rng: random.Random, child: Individual, adds: bool) -> None:
    """Add a lag, or drop one."""
    lags = child.genome._expressed().lags
    absent = set(range(lags[0], round(FURTHER * lags[-1]) + 2)) - set(lags)
    if choices := sorted(absent) if adds else lags[1:]:
        uneven = {*child.base.uneven} ^ {rng.choice(choices)}
        child.base = replace(child.base, uneven=tuple(sorted(uneven)))


def _nudge(rng: random.Random, child: Individual) -> None:
    """Change one gene. Options are in order of size, so most moves are to a neighbouring one."""
    own = [child.genes.index(gene) for gene, _ in child.base.own if gene in child.genes]
    locus = rng.choice(own) if own and rng.random() < OWN_GENES else rng.randrange(len(child))
    count = len(child.options[locus])
    if child.genes[locus] == "seasonal" or rng.random() < LONG_JUMP:
        child[locus] = rng.randrange(count)
    else:
        child[locus] += rng.choice((-1, 1)) * rng.randint(1, 1 + count // 8)


def _including(options: tuple[Any, ...], value: Any) -> tuple[Any, ...]:
    """A design that was asked for may lie between the options."""
    if value in options:
        return options
    is_number = all(isinstance(each, int | float) for each in (*options, value))
    return tuple(sorted((*options, value))) if is_number else (*options, value)


def _seeded(name: str, operator: Callable[..., Any], rng: random.Random, *given: Any) -> Any:
    """Run a user's operator with the global generators seeded from `rng`, and put them back."""
    with _borrowing:
        states = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(seed := rng.getrandbits(32))
        np.random.seed(seed)  # noqa: NPY002
        try:
            made = list(operator(*given))
            if name == "select":
                by_id = {id(individual.candidate): individual for individual in given[0]}
                return [by_id[id(made[i].candidate)] for i in (0, -1)]
            given[0][:] = [round(made[0][locus]) for locus in range(len(given[0]))]
            return given
        except Exception as error:
            if isinstance(operator, Reference):
                raise
            raise ValueError(
                f"The toolbox's {name}, {path_of(operator)}, failed ({error!r}). As in DEAP, "
                "select(individuals, k) returns a list of them, and mate(a, b) and mutate(a) a "
                "tuple. A run's folder keeps the finished work."
            ) from error
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])  # noqa: NPY002


def _drawing_from(rng: random.Random, *modules: ModuleType) -> SimpleNamespace:
    """Copies of DEAP's operators in which `random` is `rng`.

    The originals draw from the global generator, from which other threads, Dask's among them, may
    draw at the same time.
    """
    scope = {name: value for module in modules for name, value in vars(module).items()}
    scope["random"] = rng
    for name, value in list(scope.items()):
        if isinstance(value, FunctionType):
            scope[name] = FunctionType(value.__code__, scope, name, value.__defaults__)
    return SimpleNamespace(**scope)
