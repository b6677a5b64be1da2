"""The best estimate of the Lyapunov spectrum, from the committee's Jacobians."""

import numpy as np

from dynsys.embedding import TooShortError
from dynsys.prediction import robust_spread
from dynsys.series import Floats
from dynsys.spectrum import STUDENT, Spectrum, growth_rates, mean_rates, sampling_error, unmatched
from lagwise.diagnosis.model import Model, member_rates
from nets.jacobians import delay_map

# What the scatter of the members cannot show: the bias that they share, as a share of the
# exponent, and how much each unit of one-step error adds to it.
SHARED_BIAS = 0.03
BIAS_PER_ERROR = 0.4
COMPACT_PATTERNS = 1500
# A compact network has lags enough once one more no longer cuts its error by this factor.
ENOUGH = 2.0


def network_spectrum(
    model: Model, orbit: Floats, dimension: int, dt: float, deterministic: bool
) -> Spectrum:
    """Multiply the networks' Jacobians along `orbit`, and take the median over the members.

    The committee's many lags measure the growing and neutral directions well, but its noise
    filter adds decaying modes of its own that hide the true ones. For a `deterministic` series
    those come from the most compact network that still fits. Any others are marked spurious.
    """
    committee, data = model.committee, model.data
    count = min(dimension, *(np.size(member.lags) for member in committee.members))
    rates = member_rates(committee, orbit, count) / data.stride
    by_member = np.array([mean_rates(member) for member in rates])
    exponents = np.median(by_member, axis=0)
    local = np.median(rates[:, :, 0], axis=0)
    margin = _margin(model, by_member[:, 0], rates[:, :, 0])

    spurious = np.arange(count) >= max(1, np.count_nonzero(np.cumsum(exponents) > 0))
    if deterministic:
        kept = exponents[~spurious]
        decaying, doubtful = _decaying(model, orbit, len(kept), dimension)
        exponents = np.concatenate([kept, np.minimum(decaying, kept[-1])])
        spurious = np.concatenate([np.zeros(len(kept), dtype=bool), doubtful])
    return Spectrum(
        exponents=exponents / dt,
        interval=(float(exponents[0] - margin) / dt, float(exponents[0] + margin) / dt),
        spurious=spurious,
        local=local / dt,
        local_times=data.start + data.stride * np.arange(len(local)),
        method="networks",
        dimension=committee.dimension,
        delay=model.step,
        dt=dt,
        samples=int(np.isfinite(orbit).sum()) * data.stride,
    )


def _margin(model: Model, largest: Floats, local: Floats) -> float:
    """Half the 95% interval: sampling, the members' scatter and their shared bias."""
    sampling = STUDENT * np.mean([sampling_error(member) for member in local])
    bias = (SHARED_BIAS + BIAS_PER_ERROR * model.error) * abs(np.median(largest))
    # Over a finite orbit even a neutral direction grows or shrinks by about one nat.
    ends = model.data.step / np.isfinite(local[0]).sum() / model.step
    return float(np.linalg.norm([sampling, 2 * largest.std(ddof=1), bias, ends]))


def _decaying(model: Model, orbit: Floats, known: int, dimension: int) -> tuple[Floats, np.ndarray]:
    """The exponents after the first `known`, and which of them change with the dimension."""
    step, hidden = model.data.step, model.committee.members[0].hidden
    spectra: list[Floats] = []
    error = np.inf
    for lags in range(known, max(known, dimension) + 2):
        network = delay_map(lags, step, tuple(np.ravel(hidden)), lags)
        try:
            network.set_params(max_patterns=COMPACT_PATTERNS).fit(orbit)
            spectra.append(mean_rates(growth_rates(network.gradients(orbit), step)))
        except TooShortError:
            break
        previous, error = error, robust_spread(orbit - network.predict_one_step(orbit))
        if previous < ENOUGH * error:
            break
    compact, wider = (spectrum / model.data.stride for spectrum in spectra[-2:])
    return compact[known:], unmatched(compact, wider)[known:]
