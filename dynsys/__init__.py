"""From a series to its geometry: delay, dimension, recurrences, invariants and surrogates."""

from dynsys import systems
from dynsys.autocorrelation import autocorrelation, theiler_window
from dynsys.correlation import correlation_dimension, correlation_sum
from dynsys.delay import mutual_information, optimal_delay
from dynsys.dimension import embedding_dimension
from dynsys.divergence import largest_lyapunov
from dynsys.drift import stationarity
from dynsys.embedding import embed
from dynsys.entropy import learnability, permutation_entropy, sample_entropy
from dynsys.fluctuation import detrended_fluctuation, hurst_exponent
from dynsys.generalised import generalised_dimensions
from dynsys.local_linear import lyapunov_spectrum
from dynsys.nonlinearity import surrogate_test
from dynsys.picture import recurrence_plot
from dynsys.power import power_spectrum
from dynsys.recurrence import recurrence_analysis, recurrence_windows
from dynsys.season import seasonal_period
from dynsys.surrogate import surrogates

__all__ = [
    "autocorrelation",
    "correlation_dimension",
    "correlation_sum",
    "detrended_fluctuation",
    "embed",
    "embedding_dimension",
    "generalised_dimensions",
    "hurst_exponent",
    "largest_lyapunov",
    "learnability",
    "lyapunov_spectrum",
    "mutual_information",
    "optimal_delay",
    "permutation_entropy",
    "power_spectrum",
    "recurrence_analysis",
    "recurrence_plot",
    "recurrence_windows",
    "sample_entropy",
    "seasonal_period",
    "stationarity",
    "surrogate_test",
    "surrogates",
    "systems",
    "theiler_window",
]
