"""The search: a space sized from an embedding, evolved by DEAP, and a committee of the winners."""

from genetic.effort import Effort
from genetic.genome import Genome
from genetic.result import SearchRecord, SearchResult
from genetic.search import Search
from genetic.space import Space

__all__ = ["Effort", "Genome", "Search", "SearchRecord", "SearchResult", "Space"]
