"""Bring an oversampled flow down to the few samples per delay that a model needs."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from dynsys.embedding import fullest_stretch
from dynsys.series import Floats

# More samples than this in one step of a map only repeat each other.
SAMPLES_PER_STEP = 3
# Averaging widens every gap, so it is given up if it would lose more than this share of values.
MOST_LOST = 0.03


class Resampled(NamedTuple):
    """`values[k]` is the mean of `width` samples centred on sample `start + k * stride`."""

    values: Floats
    start: int
    stride: int
    width: int
    step: int  # of the map, in values

    def in_values(self, samples: int) -> int:
        """A delay or a window, in values instead of samples."""
        return max(1, round(samples / self.stride))


def resample(series: Floats, step: int, longest: int) -> Resampled:
    """Average over `step` samples, and keep a few values a step, `longest` at most.

    A moving average lowers white noise and, being a finite filter, leaves exponents and
    dimensions as they are.
    """
    stride = max(1, step // SAMPLES_PER_STEP)
    step = stride * round(step / stride)
    stretch = fullest_stretch(series, longest * stride + step)
    part = series[stretch]
    gaps = np.isnan(part)
    spoilt = uniform_filter1d(gaps.astype(np.float64), step) > 0.5 / step
    if spoilt.mean() - gaps.mean() > MOST_LOST:
        return Resampled(part[::stride], stretch.start, stride, 1, step // stride)
    means = np.where(spoilt, np.nan, uniform_filter1d(np.nan_to_num(part), step))
    inner = means[step // 2 : len(part) - (step - 1) // 2 : stride]
    return Resampled(inner, stretch.start + step // 2, stride, step, step // stride)
