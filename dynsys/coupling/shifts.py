"""A channel at other times: at a lag, or rolled so far that no coupling is left."""

import numpy as np
from numpy.random import Generator

from dynsys.recording import Recording
from dynsys.series import Floats, Integers


def shifted_rows(recording: Recording, count: int, reach: int, rng: Generator) -> Integers:
    """Samples by surrogates: the rows of each trial, rolled by more than `reach` if it is long."""
    rolled = []
    for rows in recording.stretches:
        length = rows.stop - rows.start
        least = min(reach + 1, length // 8 + 1)
        choices = rng.permutation(np.arange(least, max(least, length - least) + 1))
        shifts = np.resize(choices, count)
        rolled.append(rows.start + (np.arange(length)[:, None] + shifts) % length)
    return np.vstack(rolled)


def earlier(recording: Recording, channel: int, lags: Integers) -> Floats:
    """Samples by lags: the channel so many samples before, or NaN outside the trial."""
    rows = np.arange(len(recording))[:, None] - lags
    inside = rows.clip(0, len(recording) - 1)
    is_kept = rows == inside
    if recording.trials is not None:
        is_kept &= recording.trials[inside] == recording.trials[:, None]
    return np.where(is_kept, recording.values[inside, channel], np.nan)
