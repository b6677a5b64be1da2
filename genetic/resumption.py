"""Whether what a search has stored is the search that is now asked for."""

import numpy as np

from genetic.candidate import ranked
from genetic.evolution import Evolution
from genetic.fitness import Holdout
from genetic.journal import Journal
from genetic.record import SearchRecord
from genetic.result import SearchResult
from genetic.user_code import path_of


def answer_in(journal: Journal, wanted: Evolution) -> SearchResult | None:
    """The stored result, if there is nothing to add to it. A shorter search would replace it."""
    record = journal.search()
    if (had := record.evolution) is None:  # no search yet, or one of an earlier release
        return journal.result()
    done = len(record.candidates) // (had.population or 1)
    if isinstance(record, SearchResult):
        goes_on = journal.is_current and (record.ran_out_of_time or record.was_stopped)
        if (had.generations, had.work) == (wanted.generations, wanted.work):
            return None if goes_on else record
        done = record.generations
    if is_shorter(wanted, had, done):
        raise ValueError(
            f"{journal.path.parent} holds a longer search, of {done} generations. It is left as it "
            "is. Set generations to as many or more, or use another folder."
        )
    return None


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
