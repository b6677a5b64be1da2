"""Check a rule by letting it run: does it stay where the data are, and keep moving as they do?"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dynsys.recording import Recording
from nets.dynamics.kalman import simulate
from nets.dynamics.member import Member
from nets.dynamics.sampling import ages

RUNS, STEPS = 12, 150
MARGIN = 0.5  # standard deviations beyond the data's range, past which a run has escaped


class FreeRuns(NamedTuple):
    """The share of runs that `stay` in range, and their late `amplitude` over the data's.

    `rate` is their largest exponent per step, or the one along the data if none stays.
    """

    stay: float
    amplitude: float
    rate: float


def free_runs(member: Member, shaken: bool) -> FreeRuns:
    """Run the rule from states along its orbit, with its dynamical noise if `shaken`."""
    orbit, lags, rng = member.orbit, member.lags, np.random.default_rng(0)
    states = sliding_window_view(orbit, lags, axis=0)[ages(member.data)[lags - 1 :] >= lags]
    states = states[~np.isnan(states.sum(axis=(1, 2)))]
    low, high = np.nanmin(orbit, axis=0) - MARGIN, np.nanmax(orbit, axis=0) + MARGIN
    starts = states[np.linspace(0, len(states) - 1, RUNS * bool(len(states))).astype(int)]
    kicks = np.sqrt(member.noise[1]) * rng.standard_normal((len(starts), STEPS, orbit.shape[1]))
    runs = simulate(member.rule, member.weights, starts.swapaxes(1, 2), shaken * kicks)
    kept = runs[((low < runs) & (runs < high)).all(axis=(1, 2))]
    if not len(kept):
        return FreeRuns(0.0, 0.0, member.stretching.rate)
    along = Recording(np.vstack(kept), np.repeat(np.arange(len(kept)), lags + STEPS))
    amplitude = np.std(kept[:, STEPS // 2 :], axis=1).mean() / (np.nanstd(orbit) or 1.0)
    return FreeRuns(len(kept) / RUNS, float(amplitude), float(np.nanmean(member.rates(1, along))))
