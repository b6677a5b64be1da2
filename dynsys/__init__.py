"""From a series to its geometry: delay, dimension, recurrences, invariants and surrogates."""

from dynsys import systems
from dynsys.autocorrelation import autocorrelation, theiler_window
from dynsys.delay import mutual_information, optimal_delay
from dynsys.dimension import embedding_dimension
from dynsys.embedding import embed

__all__ = [
    "autocorrelation",
    "embed",
    "embedding_dimension",
    "mutual_information",
    "optimal_delay",
    "systems",
    "theiler_window",
]
