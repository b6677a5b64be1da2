"""The best estimate of the Lyapunov spectrum, from the Jacobians of the learned rules."""

import numpy as np
from numpy.typing import NDArray

from dynsys.dimensions.correlation import CorrelationDimension
from dynsys.kernels.threads import in_threads
from dynsys.lyapunov.spectrum import STUDENT, Spectrum, off_the_attractor, unmatched
from dynsys.series import Floats
from nets.dynamics.member import Member
from nets.dynamics.model import Model
from nets.dynamics.noise import FAINT
from nets.dynamics.polynomial import polynomial_exponents
from nets.dynamics.sampling import step_starts
from nets.dynamics.simulation import free_runs

# What the scatter of the members cannot show, as shares of the exponent: the bias that they have
# in common, and what a one-step error of one standard deviation, or runs that all escape, add.
SHARED_BIAS, BIAS_PER_ERROR, BIAS_OF_ESCAPE = 0.03, 1.5, 0.4
RIVALS = 3  # the best members: their median is the estimate, and their scatter widens its interval
# A compact rule has lags enough once one more no longer cuts its error by this factor.
ENOUGH = 2.0


def network_spectrum(
    model: Model, dimension: int, sums: CorrelationDimension, dt: float, is_chaos: bool
) -> Spectrum:
    """Multiply the rules' Jacobians along their cleaned orbits.

    Many lags measure the growing and neutral directions well, but add decaying modes of their own
    that hide the true ones. For chaos those come from the most compact rule that still fits;
    otherwise they are marked spurious.
    """
    rivals = model.members[:RIVALS]
    chosen = in_threads(Member.as_exact, rivals) if is_chaos else [model.best]
    count = min(dimension + 1, *(member.rule.inputs for member in chosen))
    exponents = np.median([member.exponents(count) for member in chosen], axis=0)
    margin = _margin(model, exponents[0], [*rivals, *chosen])

    if is_chaos:
        exponents, spurious = _with_true_decay(exponents, model, dimension)
        if sums.reliable and sums.value is not None:
            # A chaotic flow has a neutral direction, and so two dimensions at the least.
            is_flow = model.step > 1 and (np.abs(exponents[1:]) <= margin).any()
            spurious = off_the_attractor(exponents, max(sums.value, 2.0 * is_flow))
    else:
        exponents = exponents[:dimension]
        spurious = exponents < min(-margin, exponents[0])
    unit, local = model.step * dt, chosen[0].rates(1)[:, 0]
    return Spectrum(
        exponents=exponents / unit,
        interval=(float(exponents[0] - margin) / unit, float(exponents[0] + margin) / unit),
        spurious=spurious,
        local=local / unit,
        local_times=step_starts(model.recording, model.step)[: len(local)] + model.step // 2,
        method="networks",
        reason="from the Jacobians of the learned rule",
        dimension=model.best.rule.inputs,
        delay=model.step,
        dt=dt,
        samples=int(np.isfinite(model.best.data.values[:, 0]).sum()) * model.step,
    )


def _margin(model: Model, value: float, members: list[Member]) -> float:
    """Half the 95% interval: sampling, the scatter over lags and training, and shared bias."""
    best = model.best
    scatter = np.std([member.stretching.rate for member in members], ddof=1)
    sampling = STUDENT * best.stretching.error
    escaped = 1 - free_runs(best, shaken=False).stay
    bias = value * np.hypot(SHARED_BIAS + BIAS_PER_ERROR * best.error, BIAS_OF_ESCAPE * escaped)
    return float(np.linalg.norm([sampling, 2 * scatter, bias, 1 / len(best.errors)]))


def _with_true_decay(
    wide: Floats, model: Model, dimension: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """Replace the decaying exponents by a compact rule's, and mark those that do not persist."""
    known = max(1, int(np.count_nonzero(np.cumsum(wide) > 0)))
    # Only a map of one variable can do without a contracting direction.
    fewest = known if known == 1 else known + 1
    channels = model.best.rule.channels
    lags = -(-fewest // channels)
    compact, wider = model.with_lags(lags), model.with_lags(lags + 1)
    while compact.error > ENOUGH * wider.error and wider.rule.inputs <= dimension:
        compact, wider = wider, model.with_lags(wider.lags + 1)
    is_whole = channels > 1 and compact.lags == 1 and compact.error < FAINT
    if is_whole and (exact := polynomial_exponents(model.recording)) is not None:
        return np.r_[wide[:known], model.step * exact[known:]], np.zeros(len(exact), bool)
    found, others = (member.exponents(member.rule.inputs) for member in (compact, wider))
    exponents = np.concatenate([wide[:known], found[known:]])
    return exponents, unmatched(found, others) & (np.arange(len(found)) >= known)
