"""A test of whether a series has a season of a given length."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, stats

from dynsys.series import EXACT, Floats, bridge_gaps

COUNTS = (1, 2, 4, 16, 64)  # of the first harmonics, which are tested together
NEIGHBOURS = 4  # on each side of a harmonic, unless the next is further off


def season_p_value(series: Floats, period: float, shorter: Sequence[float] = ()) -> float:
    """The chance of peaks so high at the harmonics of `period`, if the spectrum were smooth.

    Each harmonic of the changes is set against the frequencies beside it by an F test, so trends
    and cycles that wander do not count. Nor do the `shorter` seasons. It needs two cycles.
    """
    cycles = int(len(series) / period)
    if cycles < 2:
        return 1.0
    series = bridge_gaps(series)
    changes = np.diff(series, prepend=series[0])[-round(cycles * period) :]
    floor = EXACT**2 * len(changes) * (changes @ changes) + 1e-300
    bins = np.arange(len(changes) // 2 + 1)
    is_taken = bins == 0
    for season in shorter:
        changes = without_season(changes, season)
        spacing = len(changes) / season
        is_taken |= np.abs(bins - spacing * np.rint(bins / spacing)) < 0.75
    power = np.abs(fft.rfft(changes)) ** 2
    is_background, surprises = ~is_taken & (bins % cycles > 0), []
    for peak in [peak for peak in bins[cycles::cycles] if not is_taken[peak]][: COUNTS[-1]]:
        reach = min(max(cycles // 2, NEIGHBOURS), peak - 1)
        beside = slice(peak - reach, peak + reach + 1)
        if len(others := power[beside][is_background[beside]]):
            freedom = 1 if 2 * peak == len(changes) else 2  # the fastest wave has no sine
            ratio = power[peak] / (others.mean() + floor)
            surprises.append(-stats.f.logsf(ratio, freedom, 2 * len(others)))
    if not surprises:
        return 1.0
    counts = np.unique(np.minimum(COUNTS, len(surprises)))
    combined = stats.chi2.sf(2 * np.cumsum(surprises)[counts - 1], 2 * counts)  # Fisher's method
    return float(min(len(counts) * combined.min(), 1.0))


def without_season(series: Floats, period: float) -> Floats:
    """The series less its mean at each place in the cycle. It has no gaps."""
    slots = round(period)
    place = np.rint(np.arange(len(series)) * (slots / period)).astype(np.int64) % slots
    return series - (np.bincount(place, series) / np.bincount(place).clip(1))[place]
