"""How much a search may do. It is counted in work, not time, so that results repeat."""

from dataclasses import dataclass

from dynsys.checks import as_choice

REFERENCE_LENGTH = 1000
MAX_GROWTH = 2.5  # a longer series gets only a little more work, since training samples it
TASKS_PER_MEMBER = 1.3  # of the population, for one unit of work
LEAST_TASK_WORK = 0.04  # a shorter task would be mostly wiring and scoring


@dataclass(frozen=True)
class Effort:
    """How much a search may do. "quick", "standard" and "thorough" each name one.

    Parameters
    ----------
    work : float
        The training budget for a series of 1,000 points, in the units of `nets.Network.work_`.
    population : int
        The networks that breed. So many tasks count as a generation.
    finalists : int
        So many of the best networks compete to be members of the committee.
    max_weights : int
        The most weights in a network that evolution proposes.
    max_patterns : int
        The most patterns that a network trains on. A longer series is sampled.
    local_models : int
        How many local linear models `lagwise.AutoForecaster` tries on a flow, up to 3.
    in_flight : int
        The networks in training at once. A child is bred from all the results but so many, so
        more keep more workers busy, and fewer give more rounds of inheritance.
    """

    _stored_as = "genetic.Effort"

    work: float
    population: int
    finalists: int
    max_weights: int
    max_patterns: int
    local_models: int = 1
    in_flight: int = 4

    def budget(self, samples: int) -> float:
        """The work for a series: in proportion up to 1,000 points, and slowly more beyond.

        Parameters
        ----------
        samples : int
            The length of the series.
        """
        ratio = samples / REFERENCE_LENGTH
        return self.work * min(ratio, ratio**0.25, MAX_GROWTH)

    def task_work(self, samples: int) -> float:
        """The work of one task. More effort buys more tasks, and longer ones.

        Parameters
        ----------
        samples : int
            The length of the series.
        """
        tasks = TASKS_PER_MEMBER * self.population * self.work**0.5
        return max(self.budget(samples) / tasks, LEAST_TASK_WORK)


EFFORTS = {
    # work, population, finalists, max_weights, max_patterns, local_models, in_flight
    "quick": Effort(4, 12, 6, 300, 3000, 1, 4),
    "standard": Effort(30, 16, 8, 500, 6000, 3, 8),
    "thorough": Effort(500, 48, 16, 900, 20_000, 3, 64),
}


def as_effort(effort: str | Effort) -> Effort:
    return effort if isinstance(effort, Effort) else EFFORTS[as_choice(effort, "effort", EFFORTS)]
