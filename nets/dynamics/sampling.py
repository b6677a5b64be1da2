"""Bring a recording to the few values per cycle that a rule is learned from."""

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from dynsys.recording import Recording
from dynsys.series import Floats, Integers, bridge_gaps

POWER_KEPT = 0.95
STEPS_PER_CYCLE = 4  # of the highest frequency kept
FEWEST_STEPS = 100
FLOOR_BANDS = 4
CHAINS = 3  # more starts within one step would only repeat each other
REACH = 3  # the steps on each side of a sample, from whose means it is rebuilt


def model_step(recording: Recording, delay: int) -> int:
    """The rule's step in samples: short enough for the fastest motion, and a delay at most."""
    highest = max(_bandwidth(channel) for channel in recording.standardised.values.T)
    longest = min(delay, (recording.remaining.max() + 1) // 16, len(recording) // FEWEST_STEPS)
    return max(1, min(round(1 / (STEPS_PER_CYCLE * highest)), longest))


def _bandwidth(series: Floats) -> float:
    """The frequency, in cycles a sample, under which most of the power above white noise lies."""
    power = np.abs(fft.rfft(bridge_gaps(series) * np.hanning(len(series) + 2)[1:-1])) ** 2
    floor = min(band.mean() for band in np.array_split(power, FLOOR_BANDS))
    excess = np.cumsum(power - floor)
    return (1 + int(np.argmax(excess >= POWER_KEPT * excess[-1]))) / len(series)


def ages(recording: Recording) -> Integers:
    """How many samples precede each one in its trial."""
    trials = recording.trials
    return np.arange(len(recording)) - (0 if trials is None else trials.searchsorted(trials))


def step_starts(recording: Recording, step: int, chains: int = 1) -> Integers:
    """The first sample of each step, chain after chain. Each chain begins a little later."""
    phases = np.where(recording.remaining >= step - 1, ages(recording) % step, -1)
    return np.concatenate([np.flatnonzero(phases == k * step // chains) for k in range(chains)])


def step_means(recording: Recording, step: int, chains: int = 1) -> Recording:
    """The mean over each of those steps. A chain's run through one trial becomes a trial.

    A moving average lowers white noise and, being a finite filter, leaves exponents and dimensions
    as they are.
    """
    values, starts = recording.values, step_starts(recording, step, chains)
    if step > 1:
        values = np.column_stack([_bridge_within(step, channel) for channel in values.T])
        gaps = uniform_filter1d(np.isnan(values) * 1.0, step, axis=0, origin=-(step // 2))
        means = uniform_filter1d(np.nan_to_num(values), step, axis=0, origin=-(step // 2))
        values = np.where(gaps > 0.5 / step, np.nan, means)
    return Recording(values[starts], np.cumsum(ages(recording)[starts] < step))


def _bridge_within(step: int, series: Floats) -> Floats:
    """Interpolate the gaps that are no longer than a step, over which the motion is smooth."""
    seen, missing = np.flatnonzero(~np.isnan(series)), np.flatnonzero(np.isnan(series))
    missing = missing[(missing > seen[0]) & (missing < seen[-1])]
    short = missing[np.diff(seen)[seen.searchsorted(missing) - 1] <= step + 1]
    if not len(short):
        return series
    bridged = series.copy()
    bridged[short] = CubicSpline(seen, series[seen])(short)
    return bridged
