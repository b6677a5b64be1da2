"""A model left to itself: it writes a series of its own."""

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats
from nets.base import Forecaster

RECENT = 200  # values beyond the warm-up that the model is shown; smoothers need some to settle


def free_run(model: Forecaster, length: int, block: int, shocks: Floats | None = None) -> Floats:
    """Continue the training series for `length` steps, feeding back `block` forecasts at a time.

    Left apart, a committee's members drift out of step and average to a flat line; short blocks
    keep them together. `shocks` are added on the way, one a step. Drivers replay their past.
    """
    past = model._last_trial()
    y = np.concatenate([past.y, np.zeros((length, *past.y.shape[1:]))])
    drivers = past.drivers[np.arange(len(y) + block) % len(past)]
    for origin in range(len(past), len(y), block):
        first = max(origin - model.warmup_ - RECENT, 0)
        rows = drivers[first : origin + block]
        recent = Recording.of(y[first:origin], drivers=rows, start=past.start + first)
        forecast = model._predict(recent, np.array([len(recent)]), min(block, len(y) - origin))[0]
        if shocks is not None:
            forecast = forecast + shocks[origin - len(past) :][: len(forecast)]
        y[origin : origin + block] = forecast
    return y[len(past) :]
