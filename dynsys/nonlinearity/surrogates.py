"""Surrogates: random series that keep what a null hypothesis explains, and nothing else."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import fft
from scipy.ndimage import uniform_filter1d

from dynsys.checks import MINIMUM_POINTS, as_choice, as_count
from dynsys.door import Samples, as_recording
from dynsys.linear.autocorrelation import correlations, first_below
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, bridge_gaps, standardise

# IAAFT's spectrum stops improving after about twenty rounds, often long before the ranks settle.
IAAFT_ROUNDS = 25
FEWEST_CYCLES = 5
HARMONICS = 12  # of the mean cycle


def surrogates(
    x: Samples,
    count: int = 1,
    *,
    kind: str = "iaaft",
    random_state: int | None = 0,
    trials: ArrayLike | None = None,
) -> Floats:
    """Make random series that keep what a null hypothesis explains, and nothing else.

    The spectral kinds invert X'(f) = |X(f)| exp(i phi(f)), with random phases phi. Channels share
    their random numbers, and so keep their cross-correlations. Each trial is made from itself.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels)
        The recording. NaN marks a gap.
    count : int
        How many to make.
    kind : {"iaaft", "phase", "shuffle", "cycle"}
        What the surrogates keep. "shuffle" keeps the values, "phase" the power spectrum, and
        "iaaft" the values and nearly the spectrum. "cycle" keeps the mean cycle and its timing, and
        shuffles the departures from it turn by turn.
    random_state : int or None
        Seeds the surrogates.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    array of shape (count, samples) or (count, samples, channels)
        One surrogate a row.

    Notes
    -----
    The spectral kinds treat the series as periodic, so a jump between its ends adds roughness that
    the data lack. Gaps are bridged, then put back.

    References
    ----------
    Theiler and others (1992), Physica D 58, 77.
    Theiler (1995), Physics Letters A 196, 335.
    Schreiber and Schmitz (1996), Physical Review Letters 77, 635.
    Prichard and Theiler (1994), Physical Review Letters 73, 951.

    Examples
    --------
    >>> x = np.random.default_rng(0).exponential(size=100)
    >>> bool(np.array_equal(np.sort(surrogates(x)[0]), np.sort(x)))
    True
    """
    recording, count = as_recording(x, MINIMUM_POINTS, trials), as_count(count, "count")
    kind, rng = as_choice(kind, "kind", NULLS), np.random.default_rng(random_state)
    made = make_surrogates(recording, kind, count, rng)
    return made if recording.channels > 1 else made[:, :, 0]


def make_surrogates(recording: Recording, kind: str, count: int, rng: Generator) -> Floats:
    """Surrogates by samples by channels. Each trial is made from itself, and keeps its gaps."""
    made = np.empty((count, *recording.values.shape))
    for rows in recording.stretches:
        channels = np.array([bridge_gaps(channel) for channel in recording.values[rows].T])
        made[:, rows] = NULLS[kind][0](channels, count, rng).transpose(0, 2, 1)
    made[:, np.isnan(recording.values)] = np.nan
    return made


# Each maker takes channels by samples, and returns surrogates by channels by samples.


def _shuffle(channels: Floats, count: int, rng: Generator) -> Floats:
    return np.array([rng.permutation(channels, axis=1) for _ in range(count)])


def _randomise_phases(channels: Floats, count: int, rng: Generator) -> Floats:
    n, centres = channels.shape[1], channels.mean(axis=1, keepdims=True)
    turns = np.exp(2j * np.pi * rng.random((count, 1, n // 2 + 1)))
    if n % 2 == 0:
        turns[..., -1] = rng.choice([-1, 1], (count, 1))  # the Nyquist term must stay real
    return fft.irfft(fft.rfft(channels - centres) * turns, n) + centres


def _iaaft(channels: Floats, count: int, rng: Generator) -> Floats:
    """By turns, give the channels their spectra and cross spectra, and then their values."""
    # Single precision is enough to find an order, which the values themselves then take.
    standard = np.array([standardise(channel) for channel in channels], dtype=np.float32)
    wanted, values = fft.rfft(standard), np.sort(standard)
    made = np.array([rng.permutation(standard, axis=1) for _ in range(count)])
    for _ in range(IAAFT_ROUNDS):
        # One turn for all channels keeps their differences of phase. This is the nearest such.
        turns = (fft.rfft(made) * wanted.conj()).sum(axis=1, keepdims=True)
        turns *= 1 / np.maximum(np.abs(turns), 1e-30)
        order = np.argsort(fft.irfft(wanted * turns, channels.shape[1]))
        np.put_along_axis(made, order, values[None], axis=2)
    exact = np.empty(made.shape)
    np.put_along_axis(exact, order, np.sort(channels)[None], axis=2)
    return exact


def _shuffle_cycles(channels: Floats, count: int, rng: Generator) -> Floats:
    """Keep the mean cycle and its timing, and give each turn another's departures from it.

    Moving whole cycles would put a jump of phase at every join, which the data lack.
    """
    time, starts = np.arange(channels.shape[1]), _cycle_starts(channels[0])
    inside = time[(time >= starts[0]) & (time < starts[-1])]
    turns = np.interp(inside, starts, np.arange(len(starts)))
    harmonics = np.arange(int(min(HARMONICS, np.diff(starts).mean() / 2)) + 1)
    kept = np.array([_mean_cycle(channel[inside], turns, harmonics) for channel in channels])
    departures, turn = channels[:, inside] - kept, turns.astype(np.int64)
    made = np.tile(channels, (count, 1, 1))
    for surrogate in made:
        donors = rng.permutation(len(starts) - 1)[turn] + turns - turn
        borrowed = np.interp(donors, turns, np.arange(len(inside))).round().astype(np.int64)
        surrogate[:, inside] = kept + departures[:, borrowed]
    return made


def _mean_cycle(series: Floats, turns: Floats, harmonics: Integers) -> Floats:
    waves, turn = np.exp(2j * np.pi * np.outer(turns, harmonics)), turns.astype(np.int64)
    weights = np.linalg.lstsq(waves.view(np.float64), series, rcond=None)[0]
    kept = waves.view(np.float64) @ weights
    # A turn that runs early, late, fast or slow departs along the slope of the mean cycle.
    slope = (1j * harmonics * waves).view(np.float64) @ weights
    for shape in (slope, slope * (turns - turn - 0.5)):
        along = np.bincount(turn, shape * (series - kept))
        kept += shape * (along / np.bincount(turn, shape**2).clip(1e-300))[turn]
    return kept


def _cycle_starts(series: Floats) -> Floats:
    """The times, between samples, at which the smoothed series rises through its mean."""
    half_turn = 2 * (first_below(correlations(series), 0.0) or len(series)) - 1
    smooth = uniform_filter1d(uniform_filter1d(series - series.mean(), half_turn), half_turn)
    before = np.flatnonzero((smooth[:-1] <= 0) & (smooth[1:] > 0))
    before = before[(before >= half_turn) & (before < len(series) - half_turn)]
    if len(before) <= FEWEST_CYCLES:
        raise ValueError(
            f"The series or a trial has {max(0, len(before) - 1)} whole cycles, and shuffling "
            f'needs {FEWEST_CYCLES}. Pass a longer series, or use kind="iaaft".'
        )
    return before + smooth[before] / (smooth[before] - smooth[before + 1])


# The maker of each kind, and the null hypothesis that it stands for.
NULLS = {
    "shuffle": (_shuffle, "independent noise"),
    "phase": (_randomise_phases, "linear Gaussian noise"),
    "iaaft": (_iaaft, "linear noise, however distorted by the sensor"),
    "cycle": (_shuffle_cycles, "a cycle with no memory from one turn to the next"),
}
