"""The Lyapunov spectrum from local linear fits (Sano and Sawada)."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import MINIMUM_POINTS, TooShortError, as_count, as_limit, as_positive
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.kernels.compiled import bare_kernel
from dynsys.kernels.neighbours import nearest
from dynsys.lyapunov.divergence import largest_lyapunov
from dynsys.lyapunov.spectrum import (
    BATCHES,
    STUDENT,
    Spectrum,
    growth_rates,
    mean_rates,
    sampling_error,
    unmatched,
)
from dynsys.result import judged
from dynsys.series import Floats, Integers
from dynsys.state_space import StateSpace

# A ridge of this share of a neighbourhood's variance tames directions in which it is flat.
RIDGE = 1e-7
# The check in the next dimension need only tell exponents apart, so a stretch of orbit serves.
CHECK_DELAYS = 500
# If the fits leave more than this share of the neighbours' parting unexplained, their slopes
# describe noise.
MOST_UNEXPLAINED = 0.25
# Spare dimensions add spurious exponents, at multiples of the true one. So the largest is found
# again in the next dimension and by another method, and must agree to this share.
AGREEMENT = 0.2


def lyapunov_spectrum(
    x: Points,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    *,
    dt: float = 1.0,
    neighbours: int | None = None,
    max_vectors: int | None = None,
    trials: ArrayLike | None = None,
) -> Spectrum:
    """The Lyapunov spectrum, from fits of v(t + delay) = a + J v(t) around each state.

    The exponents are the mean logarithmic growth rates of a frame that the Jacobians J carry along
    the orbit. One that moves by 35% in the next dimension is marked spurious. The result is
    unreliable if the largest moves by 20% there, or by Rosenstein's method.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    dt : float
        The time between samples.
    neighbours : int, optional
        The states in each fit, 4 (dimension + 2) by default.
    max_vectors : int, optional
        Follow only this many states, in stretches from the start to the end. Neighbours still come
        from all of them.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    Spectrum
        All `dimension` exponents, in nats per unit of `dt`.

    Notes
    -----
    Noise as large as the neighbourhoods biases the slopes, and so do curvature and a dimension
    higher than needed. The interval covers the sampling error and those changes.
    `lagwise.analyze` has a more accurate estimate.

    References
    ----------
    Sano and Sawada (1985), Physical Review Letters 55, 1082.
    Benettin, Galgani, Giorgilli and Strelcyn (1980), Meccanica 15, 9.

    Examples
    --------
    >>> from dynsys import systems
    >>> round(lyapunov_spectrum(systems.henon(3000)).kaplan_yorke, 1)
    1.3
    """
    space = as_space(x, dimension, delay, theiler, trials, MINIMUM_POINTS).standardised
    fewest, dt = space.dimension + 2, as_positive(dt, "dt")
    neighbours = 4 * fewest if neighbours is None else as_count(neighbours, "neighbours", fewest)
    max_vectors = as_limit(max_vectors, "max_vectors")

    rates, unexplained = _rates(space, neighbours, max_vectors)
    exponents, local = mean_rates(rates) / dt, rates[:, 0] / dt
    stretch = min(CHECK_DELAYS * space.delay, len(space.recording) // 4 + CHECK_DELAYS)
    wider, _ = _rates(space.resized(space.dimension + 1), neighbours, stretch)
    spurious = unmatched(exponents, mean_rates(wider) / dt)
    # They are compared over the same stretch, so that the luck of the orbit cancels.
    change = abs(np.nanmean(wider[:, 0]) - np.nanmean(rates[: len(wider), 0])) / dt
    with suppress(TooShortError):  # the parting of neighbours needs no Jacobians
        parting = largest_lyapunov(space, dt=dt, max_vectors=CHECK_DELAYS)
        change = max(change, abs(parting.value - exponents[0]))
    sampling = STUDENT * sampling_error(local)
    margin = float(np.hypot(sampling, change))

    doubt = ""
    if unexplained > MOST_UNEXPLAINED:
        doubt = "local linear maps do not explain how neighbours part, as with noise"
    elif change > max(AGREEMENT * abs(exponents[0]), sampling):
        doubt = "the largest exponent changes with the dimension or the method"
    spurious[0] = False
    return Spectrum(
        exponents=exponents,
        interval=(float(exponents[0] - margin), float(exponents[0] + margin)),
        spurious=spurious,
        local=local,
        local_times=np.arange(len(local)),
        method="local-linear",
        dimension=space.dimension,
        delay=space.delay,
        lags=space.lags,
        dt=dt,
        samples=int(np.isfinite(local).sum()),
        **judged(doubt),
    )


def _rates(space: StateSpace, neighbours: int, most: int | None) -> tuple[Floats, float]:
    """Local exponents along the orbit, and the median share that the fits leave unexplained."""
    size, delay = space.dimension, space.delay
    # In a plain delay embedding only the newest coordinate needs a fit: the others shift.
    fitted = space.coordinates[-1:] if space.is_plain else space.coordinates[::-1]
    later = tuple((channel, lag + delay) for channel, lag in fitted)
    extended = replace(space, coordinates=space.coordinates + later).at_least(2)
    points = extended.points[:, :size]
    queries = np.flatnonzero(np.isin(extended.times, extended.covering(most)))
    found, _ = nearest(points, extended.times, neighbours, space.theiler, queries)
    rounding = max(space.resolution**2 / 12, 1e-20)
    fits = [_fit(np.c_[points, target], found, rounding) for target in extended.points.T[size:]]
    slopes, unexplained = (np.stack(part, axis=1) for part in zip(*fits, strict=True))
    targets = extended.times[queries] + extended.span
    gradients = np.full((targets[-1] + 1, len(later), size), np.nan)
    gradients[targets] = slopes[:, :, ::-1]
    rates = growth_rates(gradients, delay)
    if np.isfinite(rates[:, 0]).sum() < BATCHES:
        raise TooShortError(
            f"The series is too short: no stretch without gaps lasts several delays of {delay} "
            "beyond one vector. Pass a longer series, or a smaller dimension or delay."
        )
    return rates, float(np.median(unexplained))


def _fit(extended: Floats, found: Integers, rounding: float) -> tuple[Floats, Floats]:
    """Regress the last column on the others, over each row's neighbours."""
    size, count = extended.shape[1], found.shape[1]
    slopes, unexplained = np.empty((len(found), size - 1)), np.empty(len(found))
    near, moments = np.empty((size, count)), np.empty((size, size))
    _solve(np.ascontiguousarray(extended), found, rounding, near, moments, slopes, unexplained)
    return slopes, unexplained


@bare_kernel
def _solve(
    extended: Floats,
    found: Integers,
    rounding: float,
    near: Floats,
    moments: Floats,
    slopes: Floats,
    unexplained: Floats,
) -> None:
    size, count = extended.shape[1], found.shape[1]
    last = size - 1
    for row in range(len(found)):
        for a in range(size):
            mean = 0.0
            for j in range(count):
                near[a, j] = extended[np.uint64(found[row, j]), a]
                mean += near[a, j]
            for j in range(count):
                near[a, j] -= mean / count
        trace = 0.0
        for a in range(size):
            for b in range(a, size):
                total = 0.0
                for j in range(count):
                    total += near[a, j] * near[b, j]
                moments[a, b] = total
            trace += moments[a, a]
        parting = moments[last, last] + 1e-300
        for a in range(last):
            moments[a, a] += RIDGE * trace + rounding
        for a in range(last):  # Gaussian elimination leaves the residual in the last corner
            for b in range(a + 1, size):
                factor = moments[a, b] / moments[a, a]
                for c in range(b, size):
                    moments[b, c] -= factor * moments[a, c]
        unexplained[row] = moments[last, last] / parting
        for a in range(last - 1, -1, -1):
            total = moments[a, last]
            for b in range(a + 1, last):
                total -= moments[a, b] * slopes[row, b]
            slopes[row, a] = total / moments[a, a]
