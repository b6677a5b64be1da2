"""The correlation dimension of an orbit, which the model cleans where it is noisy."""

from dataclasses import replace
from functools import partial

import numpy as np

from dynsys.dimensions.correlation import CorrelationDimension, correlation_dimension
from dynsys.state_space import StateSpace
from nets.dynamics.cleaning import smoothed
from nets.dynamics.model import Model

PAIR_VECTORS = 10_000  # for the methods that visit every pair


def orbit_dimension(
    space: StateSpace, model: Model, dt: float, is_noisy: bool
) -> CorrelationDimension:
    """Of the cleaned orbit if `is_noisy`, since its plateau reaches three times further down."""
    estimate = partial(correlation_dimension, dt=dt, max_vectors=PAIR_VECTORS)
    if not is_noisy:
        return estimate(space)
    recording = model.recording
    means = np.where(np.isnan(recording.values), np.nan, smoothed(model, recording))
    cleaned = estimate(replace(recording, values=means), delay=space.delay, theiler=space.theiler)
    if not cleaned.reliable and (measured := estimate(space)).reliable:
        return measured
    return replace(cleaned, reason=cleaned.reason or "measured after the noise had been reduced")
