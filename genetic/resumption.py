"""Whether what a search has stored is the search that is now asked for."""

import numpy as np

from genetic.candidate import ranked
from genetic.evolution import Evolution
from genetic.fitness import Holdout
from genetic.journal import Journal
from genetic.record import SearchRecord
from genetic.result import SearchResult
from genetic.user_code import path_of


def is_answered(result: SearchResult, wanted: Evolution, journal: Journal) -> bool:
    """Whether there is nothing to add to a stored result. A shorter search would replace it."""
    had = result.evolution
    if had is None:  # an earlier release's, whose length was part of its effort
        return True
    if (had.generations, had.work) == (wanted.generations, wanted.work):
        return not (journal.is_current and (result.ran_out_of_time or result.was_stopped))
    if is_shorter(wanted, had, result.generations):
        raise ValueError(
            f"{journal.path.parent} holds a longer search, of {result.generations} generations. It "
            "is left as it is. Set generations to as many or more, or use another folder."
        )
    return False


def is_shorter(wanted: Evolution, had: Evolution, generations: int) -> bool:
    """Than a search that ran for so many `generations`."""
    if wanted.generations:
        return wanted.generations < generations
    return had.work is None or (wanted.work or 0) < had.work


def require_same_fitness(record: SearchRecord, holdout: Holdout) -> None:
    """A function is known by its scores, so one that raised may be mended and the run resumed."""
    if not callable(holdout.fitness):
        return
    for old in ranked(record.candidates)[:1] + ranked(record.baselines)[:1]:
        assert old.model is not None
        if not np.isclose(error := holdout.error(holdout.forecasts(old.model)), old.error, 1e-4, 0):
            raise ValueError(
                f"The fitness has changed: {path_of(holdout.fitness)} gives {old.name} an error of "
                f"{error:.4g}, and the search so far gave it {old.error:.4g}. That search is left "
                "as it is. Restore its fitness, or start a new one."
            )
