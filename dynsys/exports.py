"""The public names of `dynsys`. One line here exports a name."""

# ruff: noqa: F401
from dynsys import systems
from dynsys.coupling.cross_mapping import CrossMap, cross_map
from dynsys.coupling.matrix import CrossMapMatrix, cross_map_matrix
from dynsys.coupling.transfer import TransferEntropy, transfer_entropy
from dynsys.dimensions.correlation import CorrelationDimension, correlation_dimension
from dynsys.dimensions.correlation_sum import correlation_sum
from dynsys.dimensions.generalised import GeneralisedDimensions, generalised_dimensions
from dynsys.embedding.delay import Delay, optimal_delay
from dynsys.embedding.false_neighbours import EmbeddingDimension, embedding_dimension
from dynsys.embedding.mutual_information import mutual_information
from dynsys.embedding.reconstruction import reconstruct
from dynsys.embedding.theiler import theiler_window
from dynsys.embedding.vectors import embed
from dynsys.entropy.learnability import Learnability, learnability
from dynsys.entropy.multiscale import MultiscaleEntropy, multiscale_entropy
from dynsys.entropy.permutation import PermutationEntropy, permutation_entropy
from dynsys.entropy.sample import SampleEntropy, sample_entropy
from dynsys.linear.autocorrelation import Autocorrelation, autocorrelation
from dynsys.linear.fluctuation import PowerLaw, detrended_fluctuation, hurst_exponent
from dynsys.linear.power_spectrum import PowerSpectrum, power_spectrum
from dynsys.linear.season import Season, seasonal_period
from dynsys.linear.tones import Tones, find_tones
from dynsys.lyapunov.divergence import Divergence, largest_lyapunov
from dynsys.lyapunov.local_linear import lyapunov_spectrum
from dynsys.lyapunov.spectrum import Spectrum
from dynsys.nonlinearity.repetition import Repetition
from dynsys.nonlinearity.surrogate_test import SurrogateTest, surrogate_test
from dynsys.nonlinearity.surrogates import surrogates
from dynsys.quality.stationarity import Stationarity, stationarity
from dynsys.recurrence.cross import CrossRecurrence, cross_recurrence_analysis
from dynsys.recurrence.joint import JointRecurrence, joint_recurrence_analysis
from dynsys.recurrence.plot import RecurrencePlot, recurrence_plot
from dynsys.recurrence.quantification import Recurrence, recurrence_analysis
from dynsys.recurrence.sections import PoincareSection, ReturnMap, poincare_section, return_map
from dynsys.recurrence.windows import RecurrenceWindows, recurrence_windows
from dynsys.state_space import StateSpace
