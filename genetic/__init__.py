"""The search: a space sized from an embedding, evolved by DEAP, and a committee of the winners."""

from genetic import deprecated as deprecated
from genetic.candidate import Candidate as Candidate
from genetic.contract import check_family as check_family
from genetic.effort import Effort as Effort
from genetic.evolution import Evolution as Evolution
from genetic.fitness import Holdout as Holdout
from genetic.genome import Genome as Genome
from genetic.record import SearchRecord as SearchRecord
from genetic.result import SearchResult as SearchResult
from genetic.search import Search as Search
from genetic.space import Space as Space

__all__ = [name for name, value in sorted(vars().items()) if callable(value)]
