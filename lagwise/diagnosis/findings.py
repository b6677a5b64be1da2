"""Everything that `analyze` found."""

import math
from collections.abc import Hashable
from dataclasses import field, replace
from typing import Any, Self

import dynsys
from dynsys.recording import Lags
from dynsys.result import BULKY, Result, TimedResult, record, time_unit
from dynsys.series import Floats
from nets.dynamics.noise import Noise

# However clean the series, no forecast starts nearer than this many standard deviations.
SMALLEST_ERROR = 0.01


@record
class Findings:
    """The fields of a `Diagnosis`, which its wording and its figures read."""

    verdict: str
    probability: float | None = None
    evidence: tuple[str, ...]
    warnings: tuple[str, ...]
    samples: int
    dt: float
    fs: float | None = None
    name: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    channels: tuple[Hashable, ...] = (0,)
    lags: Lags | None = None
    trials: int = 1
    delay: dynsys.Delay
    dimension: dynsys.EmbeddingDimension
    correlation_dimension: dynsys.CorrelationDimension
    lyapunov: dynsys.Spectrum
    recurrence: dynsys.Recurrence
    noise: Noise
    season: dynsys.Season
    tones: dynsys.Tones | None = None
    surrogates: dynsys.SurrogateTest | None
    time_reversal: dynsys.SurrogateTest | None
    repetition: dynsys.Repetition | None
    stationarity: dynsys.Stationarity
    autocorrelation: dynsys.Autocorrelation
    power_spectrum: dynsys.PowerSpectrum
    local_linear: dynsys.Spectrum | None
    rosenstein: dynsys.Divergence | None
    kantz: dynsys.Divergence | None
    generalised_dimensions: dynsys.GeneralisedDimensions | None
    learnability: dynsys.Learnability | None
    permutation_entropy: dynsys.PermutationEntropy | None
    sample_entropy: dynsys.SampleEntropy | None
    detrended_fluctuation: dynsys.PowerLaw | None
    hurst: dynsys.PowerLaw | None
    further: dict[str, Result | None] = field(default_factory=dict)
    skipped: dict[str, str]
    series: Floats = field(metadata=BULKY)
    analysed: Floats = field(metadata=BULKY)

    _derived = ("horizon", "horizon_time")

    def _labelled(self, name: str | None, fs: float | None) -> Self:
        """With the name of the values and the sampling rate, for the words and the axes."""
        timed: dict[str, Any] = {k: v for k, v in vars(self).items() if isinstance(v, TimedResult)}
        timed = {key: replace(result, fs=fs) for key, result in timed.items()}
        return replace(self, name=name, fs=fs, **timed)

    @property
    def _time_unit(self) -> str:
        return time_unit(self.dt, self.fs)

    @property
    def _is_signal(self) -> bool:
        """Whether an instrument timed the samples, so that cycles are tones and not seasons."""
        return self.tones is not None and (self.fs >= 1 if self.fs else self.dt != 1)

    @property
    def horizon_time(self) -> float | None:
        """The time, in the units of `dt`, in which the noise grows to one standard deviation.

        Only chaos has such a horizon: a regular series has no limit, and a stochastic one no rule.
        """
        if self.verdict != "chaotic":
            return None
        # At least one e-folding, so that heavy noise cannot shrink the horizon to nothing.
        return self.lyapunov.horizon(min(max(self.noise.value, SMALLEST_ERROR), 1 / math.e))

    @property
    def horizon(self) -> float | None:
        """The prediction horizon in samples."""
        return None if self.horizon_time is None else self.horizon_time / self.dt
