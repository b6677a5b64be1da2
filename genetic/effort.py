"""An effort: the name of an `Evolution`, or a budget from which one follows."""

from dataclasses import asdict, dataclass

from dynsys.checks import as_choice, as_count, as_positive
from genetic.evolution import ALGORITHMS, EFFORTS, Evolution, growth

TASKS_PER_MEMBER = 1.3  # of the population, for one unit of work


@dataclass(frozen=True)
class Effort:
    """A budget for a search, which it shares out: more work buys more tasks, and longer ones.

    `Evolution` has these settings and the others, and each of its own is optional.

    Parameters
    ----------
    work, population, finalists, max_weights, max_patterns, local_models, in_flight
        As in `Evolution`.
    """

    _stored_as = "genetic.Effort"

    work: float
    population: int
    finalists: int
    max_weights: int
    max_patterns: int
    local_models: int = 1
    in_flight: int = 4

    def __post_init__(self) -> None:
        self._evolution()

    def budget(self, samples: int) -> float:
        """The work for a series: in proportion up to 1,000 points, and slowly more beyond.

        Parameters
        ----------
        samples : int
            The length of the series.
        """
        return self.work * growth(samples)

    def task_work(self, samples: int) -> float:
        """The work of one task.

        Parameters
        ----------
        samples : int
            The length of the series.
        """
        return self._evolution()._task_work(samples)

    def _evolution(self) -> Evolution:
        members = TASKS_PER_MEMBER * as_count(self.population, "population")
        return Evolution(**asdict(self), task_work=as_positive(self.work, "work") ** 0.5 / members)


Level = str | Effort | Evolution


def as_evolution(
    effort: Level, evolution: Evolution | None = None, algorithm: str = "nsga2"
) -> Evolution:
    """Every setting of a search: those of `evolution`, or else of its effort or its algorithm."""
    level = effort if isinstance(effort, Effort | Evolution) else Evolution.named(effort)
    level = level._evolution() if isinstance(level, Effort) else level
    if evolution is not None and not isinstance(evolution, Evolution):
        raise ValueError(f"evolution must be a genetic.Evolution; got {evolution!r}.")
    if isinstance(effort, Evolution):
        level = level._over(as_evolution("standard", algorithm="random"))
    given = (evolution or Evolution())._over(level)
    unused = {"crossover", "mutation", "selection", "toolbox"} & given._given().keys()
    if as_choice(algorithm, "algorithm", ALGORITHMS) == "random" and unused:
        raise ValueError(f"A random search does not breed, so it takes no {min(unused)}.")
    if len(given.start) > (given.population or 0):
        raise ValueError(
            f"start has {len(given.start)} designs, and the population only {given.population}. "
            "Raise population."
        )
    return given._over(ALGORITHMS[algorithm])


def is_named(evolution: Evolution) -> bool:
    """Whether its population and its budget are those of an effort level."""
    levels = map(as_evolution, EFFORTS)
    return (evolution.population, evolution.work) in [(e.population, e.work) for e in levels]
