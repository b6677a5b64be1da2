"""Seasonal factors, by ratio to a moving average."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from dynsys.checks import as_choice
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import check_range
from nets.onnx.file import cast
from nets.onnx.tensor import Tensor
from nets.transforms.seasons import phases_of, repeated, require_two_cycles
from nets.transforms.transformed import Effect

MIN_COVER = 0.5  # the share of a moving average's window that must be known
MIN_FACTOR = 0.01  # dividing by less would turn a season's noise into huge values
# The priors that compete to describe a seasonal shape: its first harmonic's power over the noise's.
STRENGTHS = np.concatenate([[0.0], np.logspace(-1, 8, 37)])


@dataclass(repr=False, eq=False)
class Deseasonalise(Effect):
    """Take out fixed seasonal factors, as the classical decomposition does.

        z(t) = y(t) / s(t),  or  y(t) - s(t)

    s repeats every `season` steps. It is the mean ratio, or difference, between the series and its
    centred moving average. Shrinking it is this package's addition.

    Parameters
    ----------
    season : float
        The steps in a cycle. It need not be whole: a year has 52.18 weeks.
    kind : "auto", "additive" or "multiplicative"
        "auto" is multiplicative if every training value is positive.
    shrink : bool
        Damp each harmonic of s by how little it stands out from the noise. A series with no
        season is then left almost as it is.

    Attributes
    ----------
    factors_ : array
        s over one cycle, from the first training value on.
    is_multiplicative_ : bool
        Whether s divides the series.
    degrees_of_freedom_ : float
        The factors that are in effect free: `season - 1` unless they are shrunk.

    Notes
    -----
    s is fixed, so a seasonal shape that changes leaves a trace. It needs about two full seasons.

    References
    ----------
    Hyndman and Athanasopoulos (2018), Forecasting: Principles and Practice.
    """

    _stored_as = "nets.Deseasonalise"

    season: float
    _: KW_ONLY
    kind: str = "auto"
    shrink: bool = True

    def _fit(self, history: Recording) -> None:
        check_range(self.season, "season", 2, np.inf)
        as_choice(self.kind, "kind", ("auto", "additive", "multiplicative"))
        self.is_multiplicative_ = bool(np.nanmin(history.y) > 0) and self.kind != "additive"
        if self.kind == "multiplicative" and not self.is_multiplicative_:
            raise ValueError('Multiplicative factors need positive values. Use kind="additive".')
        require_two_cycles(history, self.season)
        y, level = history.y, centred_average(history.y, round(self.season))
        effects = y / level - 1 if self.is_multiplicative_ else y - level
        known = ~np.isnan(effects)
        shape = self._shape(effects[known], phases_of(history.times, self.season)[known])
        self.factors_ = np.maximum(1 + shape, MIN_FACTOR) if self.is_multiplicative_ else shape

    def _effect(self, history: Recording, rows: int) -> Floats:
        return self.factors_[phases_of(history.clock(rows), self.season)]

    def _effect_onnx(self, times: Tensor) -> Tensor:
        slots = len(self.factors_)
        steps = cast(Tensor("Round", times * (slots / self.season)), "int64")
        return Tensor("Gather", self.factors_, Tensor("Mod", steps, np.array(slots, np.int64)))

    def _shape(self, effects: Floats, phases: Integers) -> Floats:
        """The mean effect at each phase, centred. A phase never seen is put between its sides."""
        slots = round(self.season)
        counts = np.bincount(phases, minlength=slots)
        if not len(seen := np.flatnonzero(counts)):
            raise ValueError("The gaps leave no half of a season known. Leave the season out.")
        size = np.abs(effects).max() or 1.0
        means = np.bincount(phases, effects / size, slots)[seen] / counts[seen]
        shape = np.interp(np.arange(slots), seen, means, period=slots)
        gains = np.ones(slots - 1)
        if self.shrink and len(effects) > len(seen):
            variance = np.sum((effects / size - shape[phases]) ** 2) / (len(effects) - len(seen))
            gains = _gains(shape, variance * np.mean(1 / counts[seen]))
        self.degrees_of_freedom_ = float(gains.sum())
        return size * np.fft.ifft(np.append(0.0, gains) * np.fft.fft(shape)).real


def has_two_seasons(history: Recording, season: float) -> bool:
    return bool(repeated([season], history.count))


def centred_average(y: Floats, length: int) -> Floats:
    """The mean of the known values in the cycle around each position; NaN at both ends."""
    weights = np.ones(length) if length % 2 else np.convolve(np.ones(length), [0.5, 0.5])
    known = ~np.isnan(y)
    cover = np.convolve(known.astype(np.float64), weights, "valid")
    total = np.convolve(np.where(known, y, 0.0), weights, "valid")
    average = total / np.where(cover >= MIN_COVER * length, cover, np.nan)
    return np.pad(average, length // 2, constant_values=np.nan)


def _gains(shape: Floats, noise: float) -> Floats:
    """The share of each harmonic to keep, in a cycle whose values carry the variance `noise`.

    Harmonic k has the prior power strength / k^2. The priors are averaged by evidence.
    """
    if noise <= np.var(shape) / STRENGTHS[-1]:
        return np.full(len(shape) - 1, float(shape.any()))
    harmonic = np.abs(np.fft.fftfreq(len(shape), 1 / len(shape)))[1:]
    power = np.abs(np.fft.fft(shape)[1:]) ** 2 / (len(shape) * noise)
    prior = STRENGTHS[:, None] / harmonic**2
    log_evidence = -0.5 * (np.log1p(prior) + power / (1 + prior)).sum(axis=1)
    belief = np.exp(log_evidence - log_evidence.max())
    return belief @ (prior / (1 + prior)) / belief.sum()
