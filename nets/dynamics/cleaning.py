"""Take the measurement noise out of a recording, by the model of its dynamics."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from dynsys.recording import Recording
from dynsys.series import Floats
from nets.dynamics.model import Model
from nets.dynamics.sampling import REACH, step_means, step_starts

BANDS = 40  # of the spectrum of what the means leave out


def smoothed(model: Model, recording: Recording) -> Floats:
    """The cleaned mean over the step that starts at each sample. NaN where there is none."""
    step, (members, weights) = model.step, model.trusted
    data = model.scale.apply(step_means(recording, step, chains=step))
    orbit = np.average([member.smooth(data) for member in members], axis=0, weights=weights)
    means = np.full(recording.values.shape, np.nan)
    means[step_starts(recording, step, chains=step)] = orbit
    return model.scale.invert(means)


def cleaned(model: Model, recording: Recording) -> Floats:
    """The best estimate of each sample without its measurement noise. Gaps stay gaps."""
    means, values = smoothed(model, recording), recording.values
    if model.step == 1:
        return np.where(np.isnan(values + means), values, means)
    rebuilt = [_rebuild(recording, c, means[:, c], model.step) for c in range(recording.channels)]
    return np.column_stack(rebuilt)


def _rebuild(recording: Recording, channel: int, means: Floats, step: int) -> Floats:
    """Undo the averaging, by regressing each sample on the cleaned means around it.

    They lie half a step apart: nearer ones would give the sample's own noise back.
    """
    values, times = recording.values[:, channel], np.arange(len(recording))
    centre, unit = np.nanmean(values), np.nanstd(values)
    values, means = (values - centre) / unit, (means - centre) / unit
    last = times + recording.remaining
    rows = times[:, None] + np.arange(-REACH * step, REACH * step + 1, step // 2) - step // 2
    inside = rows.clip(0, len(values) - 1)
    around = np.where((rows == inside) & (last[inside] == last[:, None]), means[inside], np.nan)
    known, rest = ~np.isnan(around.sum(axis=1) + values), np.zeros(len(values))
    slopes = np.linalg.lstsq(around[known], values[known], None)[0]
    rest[known] = values[known] - around[known] @ slopes
    return centre + unit * (values - rest + known * _above_white(rest))


def _above_white(rest: Floats) -> Floats:
    """What stands above the white floor, by Wiener's filter: motion too sharp for the step."""
    spectrum = fft.rfft(rest)
    power = uniform_filter1d(np.abs(spectrum) ** 2, len(spectrum) // BANDS + 1) + 1e-300
    floor = np.median(power[len(power) // 2 :])
    return fft.irfft(spectrum * (1 - floor / power).clip(0), len(rest))
