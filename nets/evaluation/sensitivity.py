"""Which past values and drivers a fitted model leans on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dynsys.recording import Recording
from dynsys.series import Floats, Integers, evenly
from nets.base import Forecaster

NUDGE = 0.1  # of a standard deviation: near enough to the data, and far enough to move a tree
ORIGINS = 128


def sensitivity(model: Forecaster) -> pd.Series:
    """How far the one-step forecast moves with each past value and each driver.

    Each input in turn is nudged up and down, at origins all over the training series.

    Parameters
    ----------
    model : Forecaster
        A fitted one that reads a window of the past, such as a network or a local model.

    Returns
    -------
    Series
        By `input` and `lag`: the root mean square slope, in standard deviations of the series for
        one of the input. A lag of 1 is the latest value; of a driver, 0 is the step being
        forecast. What the model does not read is left out.

    Notes
    -----
    It tells what the model uses, not what causes the series. Neighbouring lags of a smooth series
    can have large slopes that cancel.

    Examples
    --------
    >>> from nets import MLP
    >>> y = np.sin(np.arange(200) / 3)
    >>> sensitivity(MLP([1, 2], hidden=()).fit(y)).round(2).tolist()
    [1.89, 1.0]
    """
    model._require_fitted()
    history, memory = model.training_, model._memory()
    history = history.trial(history.longest)
    memory = max(min(memory, int(history.depths.max()) - 1), model.warmup_)
    usable = np.flatnonzero(history.depths[:-1] >= memory)
    # Origins that are a memory apart can all be nudged at once.
    apart = memory + 1
    phases = evenly(min(apart, len(usable)), -(-ORIGINS * apart // len(usable)))
    batches = [usable[phase::apart][-ORIGINS:] for phase in phases]
    names = [*(history.labels if history.channels > 1 else [history.name or "y"])]
    names += history.driver_names or [f"x{n + 1}" for n in range(history.drivers.shape[1])]
    slopes = {}
    for column, name in enumerate(names):
        for lag in range(column < history.channels, apart):
            moves = np.concatenate([_move(model, history, b, column, lag) for b in batches])
            slopes[name, lag] = np.sqrt(np.mean(moves**2))
    found = pd.Series(slopes, name="sensitivity").rename_axis(["input", "lag"])
    return found[found > 1e-9 * found.max()]


def _move(
    model: Forecaster, history: Recording, origins: Integers, column: int, lag: int
) -> Floats:
    table, channels = np.column_stack([history.values, history.drivers]), history.channels
    deviations, ends = np.nanstd(table, axis=0), []
    for sign in (-1, 1):
        moved = table.copy()
        moved[origins - lag, column] += sign * NUDGE * deviations[column]
        nudged = replace(history, values=moved[:, :channels], drivers=moved[:, channels:])
        ends.append(model._predict(nudged, origins, 1).reshape(len(origins), channels))
    return (ends[1] - ends[0]) / (2 * NUDGE * np.maximum(deviations[:channels], 1e-300))
