"""What sensors do to a series: spikes and clipping."""

import numpy as np

from dynsys.series import Floats, Integers

# The bulk of a series is what remains without this share at each end.
TAIL = 0.01
# A spike has both neighbours inside the bulk, and lies outside it by this share of its width
SPIKE_MARGIN = 0.1
# plus this many times the length of the last decile. For Gaussian noise that makes 6 sigma.
TAIL_LENGTHS = 3.0
# A sensor is clipped if its limit holds this share of the values,
CLIPPED_SHARE = 0.005
# and this many times as many as any of the next few levels.
PILE_UP = 4
FEWEST_LEVELS = 16  # with fewer, as in small counts, a pile at the limit is natural


def spikes(series: Floats) -> Integers:
    """The positions of lone values that are far out of range."""
    levels = [TAIL, 10 * TAIL, 1 - 10 * TAIL, 1 - TAIL]
    low, lower, upper, high = np.nanquantile(series, levels, method="nearest")
    if len(series) * TAIL < 1 or lower == upper:
        return np.empty(0, dtype=np.int64)
    margin = SPIKE_MARGIN * (high - low)
    is_low = series < low - margin - TAIL_LENGTHS * (lower - low)
    is_high = series > high + margin + TAIL_LENGTHS * (high - upper)
    outside = np.pad((series < low) | (series > high), 1)
    return np.flatnonzero((is_low | is_high) & ~outside[:-2] & ~outside[2:])


def clipped_share(series: Floats) -> float:
    """The share of the values that are piled up at the highest or the lowest level."""
    _, counts = np.unique(series[~np.isnan(series)], return_counts=True)
    if len(counts) < FEWEST_LEVELS:
        return 0.0
    least = CLIPPED_SHARE * counts.sum()
    piles = [
        end[0] for end in (counts, counts[::-1]) if end[0] > max(least, PILE_UP * end[1:4].max())
    ]
    return float(sum(piles) / counts.sum())
