"""Surrogates: random series that keep what a null hypothesis explains, and nothing else."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import fft

from dynsys.autocorrelation import correlations, first_below
from dynsys.series import Floats, as_choice, as_count, as_series

MINIMUM_POINTS = 20
# IAAFT's spectrum stops improving after a few dozen rounds, long before the ranks settle.
IAAFT_ROUNDS = 40
FEWEST_CYCLES = 5

NULLS = {
    "shuffle": "independent noise",
    "phase": "linear Gaussian noise",
    "iaaft": "linear noise, however distorted by the sensor",
    "cycle": "a cycle with no memory from one turn to the next",
}


def surrogates(
    x: ArrayLike, count: int = 1, *, kind: str = "iaaft", random_state: int | None = 0
) -> Floats:
    """Make `count` surrogates, one a row.

    "shuffle" keeps the values. "phase" keeps the power spectrum. "iaaft" keeps the values and
    nearly the spectrum (Schreiber and Schmitz). "cycle" keeps each cycle and shuffles their order
    (Theiler). The spectral kinds treat the series as periodic, so a jump between its ends adds
    roughness that the data lack. Gaps are bridged by straight lines, then put back.

    Examples
    --------
    >>> x = np.random.default_rng(0).exponential(size=100)
    >>> bool(np.array_equal(np.sort(surrogates(x)[0]), np.sort(x)))
    True
    """
    series = as_series(x, MINIMUM_POINTS)
    make = _MAKERS[as_choice(kind, "kind", NULLS)]
    rng, gaps = np.random.default_rng(random_state), np.isnan(series)
    bridged = bridge_gaps(series)
    made = np.array([make(bridged, rng) for _ in range(as_count(count, "count"))])
    made[:, gaps] = np.nan
    return made


def bridge_gaps(series: Floats) -> Floats:
    """Fill gaps by straight lines, for the methods that cannot skip them."""
    observed = np.flatnonzero(~np.isnan(series))
    if len(observed) == len(series):
        return series
    return np.interp(np.arange(len(series)), observed, series[observed])


def _shuffle(series: Floats, rng: Generator) -> Floats:
    return rng.permutation(series)


def _randomise_phases(series: Floats, rng: Generator) -> Floats:
    transform = fft.rfft(series - series.mean())
    turns = np.exp(2j * np.pi * rng.random(len(transform)))
    if len(series) % 2 == 0:
        turns[-1] = rng.choice([-1, 1])  # the Nyquist term must stay real
    return fft.irfft(transform * turns, len(series)) + series.mean()


def _iaaft(series: Floats, rng: Generator) -> Floats:
    values, centre = np.sort(series), series.mean()
    amplitudes = np.abs(fft.rfft(series - centre))
    surrogate = rng.permutation(series)
    for _ in range(IAAFT_ROUNDS):
        transform = fft.rfft(surrogate - centre)
        transform *= amplitudes / np.maximum(np.abs(transform), np.finfo(float).tiny ** 0.5)
        surrogate[np.argsort(fft.irfft(transform, len(series)))] = values
    return surrogate


def _shuffle_cycles(series: Floats, rng: Generator) -> Floats:
    # Cut at upward crossings of the median, where every cycle has the same value. The first zero
    # of the autocorrelation is a quarter turn: crossings closer than two of those are noise.
    quarter = first_below(correlations(series), 0.0) or len(series)
    above = series > np.median(series)
    cuts: list[int] = []
    for crossing in np.flatnonzero(above[1:] & ~above[:-1]) + 1:
        stays_above = above[crossing : crossing + quarter].mean() > 0.5
        if stays_above and (not cuts or crossing - cuts[-1] >= 2 * quarter):
            cuts.append(crossing)
    if len(cuts) <= FEWEST_CYCLES:
        raise ValueError(
            f"The series has {max(0, len(cuts) - 1)} whole cycles, and shuffling needs "
            f'{FEWEST_CYCLES}. Pass a longer series, or use kind="iaaft".'
        )
    head, *cycles, tail = np.split(series, cuts)
    return np.concatenate([head, *(cycles[k] for k in rng.permutation(len(cycles))), tail])


_MAKERS: dict[str, Callable[[Floats, Generator], Floats]] = {
    "shuffle": _shuffle,
    "phase": _randomise_phases,
    "iaaft": _iaaft,
    "cycle": _shuffle_cycles,
}
