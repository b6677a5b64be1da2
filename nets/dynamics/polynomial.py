"""The exponents of a whole, clean state, from a polynomial map.

An attractor is thinnest where it contracts most, often thinner than a network's own error. A
polynomial that fits almost to rounding error still sees that direction.
"""

import numpy as np

from dynsys.lyapunov.spectrum import growth_rates, mean_rates
from dynsys.recording import Recording
from dynsys.series import Floats
from nets.polynomial.model import Polynomial

MOST_SAMPLES = 5000
LARGEST_ERROR = 1e-5  # on average, in standard deviations, of a map that is worth more
NUDGE = 1e-6


def polynomial_exponents(recording: Recording) -> Floats | None:
    """In nats per sample, largest first. None unless each state fixes the next almost exactly."""
    values = recording.standardised.values[recording.longest][:MOST_SAMPLES]
    try:
        model = Polynomial(lags=1).fit(values)
    except ValueError:  # too few samples without a gap
        return None
    states = (values - model.scaler_.centre) / model.scaler_.scale
    origins = 1 + np.flatnonzero(~np.isnan(states[:-1] + states[1:]).any(axis=1))
    following = model.map_.forecast(states, origins, 1)[:, 0]
    if np.abs(following - states[origins]).mean() > LARGEST_ERROR:
        return None
    slopes = np.full((*states.shape, recording.channels), np.nan)
    for channel, nudge in enumerate(NUDGE * np.eye(recording.channels)):
        nudged = model.map_.forecast(states + nudge, origins, 1)[:, 0]
        slopes[origins, :, channel] = (nudged - following) / NUDGE
    return mean_rates(growth_rates(slopes, 1))
