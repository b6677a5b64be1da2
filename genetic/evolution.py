"""How a search breeds, and how much it may do. Work is counted, not timed, so results repeat."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Real
from typing import Any

from deap.base import Toolbox

from dynsys.checks import as_choice, as_count, as_name, as_positive
from genetic.criteria import Fitness, as_fitness
from genetic.genome import Genome
from genetic.user_code import CODE, OPERATORS

SELECTIONS = ("tournament", "roulette", "best", "random")
COUNTS = ("population", "generations", "finalists", "max_weights", "local_models", "in_flight")
REFERENCE_LENGTH = 1000
MAX_GROWTH = 2.5  # a longer series gets only a little more work, since training samples it
LEAST_TASK_WORK = 0.04  # a shorter task would be mostly wiring and scoring


@dataclass(frozen=True, repr=False)
class Evolution:
    """The settings of a search. Those left out come from its effort, one of `Evolution.named`.

    Parameters
    ----------
    population : int, optional
        The candidates in each generation, and the survivors that breed.
    generations : int, optional
        How many to train, the founders included. Without it, `work` ends the search.
    crossover, mutation : float, optional
        The chances that a child is crossed with a mate, and that it is mutated. With neither it
        is its parent, trained on. A child that would repeat an earlier one is drawn again.
    selection : "tournament", "roulette", "best" or "random", optional
        How parents are picked: the best of five; with odds of 1 / error; the best; or any.
    fitness : str or function, optional
        What ranks the candidates and weighs the committee: "mae", "rmse", "mape", "mase",
        "valid_time", "aic" or "mdl"; or `f(actual, forecast)`, which takes two flat arrays and
        returns an error. By default it is that of `Holdout.error`.
    start : list of Genome or dict
        Designs that open the first generation. A dict names genes, and leaves the others as the
        diagnosis suggests.
    toolbox : deap.base.Toolbox or dict, optional
        Its `select`, `mate` and `mutate`, where it has them, replace ours. An individual is a list
        of indices: entry i picks a value of `individual.genes[i]` from `individual.options[i]`.
    work : float, optional
        The training budget for a series of 1,000 points, in the units of `nets.Network.work_`.
    task_work : float, optional
        What a founder may take of that. A child of the leaders takes more, and one that is bred
        to give its family a share takes less.
    finalists : int, optional
        The size of the hall of fame, whose networks compete to be members of the committee.
    max_weights : int, optional
        The most weights in a network that evolution proposes.
    max_patterns : int, optional
        The most patterns that a network trains on. A longer series is sampled.
    local_models : int, optional
        How many local linear models `lagwise.AutoForecaster` tries on a flow, up to 3.
    in_flight : int, optional
        The networks in training at once. A child is bred from all the results but so many, so
        more keep more workers busy, and fewer give more rounds of inheritance. By default it is
        in proportion to the population.

    References
    ----------
    Fortin, De Rainville, Gardner, Parizeau and Gagné (2012), Journal of Machine Learning Research
        13, 2171.

    Examples
    --------
    >>> Evolution(population=24, generations=10, fitness="mase")
    Evolution(population=24, generations=10, fitness='mase')
    """

    _stored_as = "genetic.Evolution"

    population: int | None = None
    generations: int | None = None
    crossover: float | None = None
    mutation: float | None = None
    selection: str | None = None
    fitness: Fitness = field(default=None, metadata=CODE)
    start: Sequence[Genome | Mapping[str, Any]] = ()
    toolbox: Toolbox | Mapping[str, Callable[..., Any]] | None = field(default=None, metadata=CODE)
    _: KW_ONLY
    work: float | None = None
    task_work: float | None = None
    finalists: int | None = None
    max_weights: int | None = None
    max_patterns: int | None = None
    local_models: int | None = None
    in_flight: int | None = None

    @staticmethod
    def named(effort: str) -> "Evolution":
        """The settings of an effort level.

        Parameters
        ----------
        effort : "quick", "standard" or "thorough"
            The level.
        """
        return EFFORTS[as_choice(effort, "effort", EFFORTS)]

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            object.__setattr__(self, name, _checked(name, value))
        object.__setattr__(self, "start", tuple(self.start or ()))
        if self.generations and self.work:
            raise ValueError("generations and work each say how long to search. Give one of them.")
        if self.selection and "select" in self._operators():
            raise ValueError("selection and the toolbox's select each pick parents. Give one.")

    def __repr__(self) -> str:
        return f"Evolution({', '.join(f'{k}={v!r}' for k, v in self._given().items())})"

    def _given(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None and value != ()}

    def _over(self, defaults: "Evolution") -> "Evolution":
        """These settings, and `defaults` where there are none."""
        given = self._given()
        if self.generations or self.work:
            given = {"generations": None, "work": None} | given
        if "select" in self._operators():
            given["selection"] = None
        if self.population and defaults.population and defaults.in_flight:
            in_flight = round(defaults.in_flight * self.population / defaults.population)
            given = {"in_flight": max(in_flight, 1)} | given
        return replace(defaults, **given)

    def _operators(self) -> dict[str, Callable[..., Any]]:
        tools = (
            self.toolbox if isinstance(self.toolbox, Mapping) else vars(self.toolbox or Toolbox())
        )
        return {name: tools[name] for name in OPERATORS if name in tools}

    def _task_work(self, samples: int) -> float:
        return max((self.task_work or 0.0) * growth(samples), LEAST_TASK_WORK)


def growth(samples: int) -> float:
    """Work grows in proportion to a series up to 1,000 points, and slowly beyond."""
    ratio = samples / REFERENCE_LENGTH
    return min(ratio, ratio**0.25, MAX_GROWTH)


def _checked(name: str, value: Any) -> Any:
    if name in COUNTS:
        return as_count(value, name)
    if name == "max_patterns":
        return as_count(value, name, 4)
    if name in ("work", "task_work"):
        return as_positive(value, name)
    if name in ("crossover", "mutation"):
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
            raise ValueError(f"{name} is a chance, from 0 to 1; got {value!r}.")
        return float(value)
    if name == "selection":
        return as_choice(value, name, SELECTIONS)
    if name == "fitness":
        return as_fitness(value)
    if name == "start":
        designs = [value] if isinstance(value, Genome | Mapping | str) else value
        if not isinstance(designs, Sequence) or not all(
            isinstance(design, Genome | Mapping) for design in designs
        ):
            raise ValueError(f'start must list designs, as [{{"family": "gamma"}}]; got {value!r}.')
        return designs
    tools = vars(value) if isinstance(value, Toolbox) else value
    if isinstance(tools, Mapping) and "evaluate" in tools:
        raise ValueError("The search trains and scores by itself. Give evaluate as fitness.")
    for operator in value if isinstance(value, Mapping) else ():
        as_name(operator, "operator", OPERATORS)
    operators = [tools[op] for op in OPERATORS if isinstance(tools, Mapping) and op in tools]
    if not operators or not all(map(callable, operators)):
        raise ValueError("toolbox must be a deap.base.Toolbox with select, mate or mutate.")
    return value


def _level(population: int, work: float, task_work: float, *limits: int) -> Evolution:
    names = "finalists", "max_weights", "max_patterns", "local_models", "in_flight"
    rest: dict[str, Any] = dict(zip(names, limits, strict=True))
    return Evolution(population, work=work, task_work=task_work, **rest)


EFFORTS = {
    "quick": _level(12, 4, 0.13, 6, 300, 3000, 1, 4),
    "standard": _level(20, 30, 0.26, 12, 500, 6000, 3, 8),
    "thorough": _level(48, 500, 0.36, 16, 900, 20_000, 3, 64),
}
ALGORITHMS = {
    "nsga2": Evolution(crossover=0.15, mutation=0.75, selection="tournament"),
    "generational": Evolution(crossover=1, mutation=1, selection="roulette"),
    "random": Evolution(),
}
