"""A line or a parabola that the level of a series follows."""

import numpy as np

from dynsys.quality.stationarity import observed_blocks
from dynsys.series import Floats

# A trend is worth removing if it explains this share of the variance of the blocks' means,
TREND_SHARE = 0.7
# and this share of the variance of the series.
LEAST_TREND = 0.002


def trend(series: Floats) -> Floats | None:
    """The straight line or parabola that the level of a standardised series clearly follows."""
    observed, blocks = ~np.isnan(series), observed_blocks(series, shortest=3)
    time = np.linspace(-1, 1, len(series))
    centres, level = np.array([(time[b].mean(), series[b].mean()) for b in blocks]).T
    left = [np.var(level - np.polyval(np.polyfit(centres, level, k), centres)) for k in range(3)]
    degree = 2 if left[2] < left[1] / 2 else 1
    if left[degree] >= (1 - TREND_SHARE) * left[0]:
        return None
    fitted = np.polynomial.Polynomial.fit(time[observed], series[observed], degree)(time)
    if np.nanstd(series - fitted) < 1e-6:  # without its trend, only rounding errors would be left
        return None
    return fitted if fitted.var() > LEAST_TREND * np.nanvar(series) else None
