"""Weighted ridge regressions on a query's neighbours, with their leave-one-out errors.

With Z the centred inputs times the roots of the weights, the slopes are G' (root y), where
G = (Z Z' + ridge)^-1 Z. Leaving neighbour i out turns its error e into e / (1 - h), where
h = w_i / sum(w) + G_i . Z_i, and takes G_i root_i e / (1 - h) from the slopes.
"""

import numpy as np

from dynsys.kernels.compiled import inlined, kernel
from dynsys.series import EXACT, Floats, Integers

BANDWIDTH = 1.01  # times the distance of the first neighbour left out, so that ties keep a weight


def tricube(distances: Floats, counts: Integers) -> Floats:
    """(1 - (d / bandwidth)^3)^3 by query, count and neighbour; 1 for the nearest."""
    bandwidth = BANDWIDTH * distances[:, counts, None] + 1e-300
    ratio = np.minimum(distances[:, None, :-1], bandwidth) / bandwidth
    closeness = 1 - ratio * ratio * ratio
    weights = closeness * closeness * closeness * (np.arange(ratio.shape[2]) < counts[:, None])
    return weights / weights[..., :1]


@kernel
def local_fits(
    inputs: Floats,
    targets: Floats,
    queries: Floats,
    weights: Floats,
    counts: Integers,
    ridges: Floats,
    feedback: Floats,
    sources: Integers,
) -> tuple[Floats, Floats]:
    """Each channel's forecast, and the PRESS, for each query and each count of neighbours.

    `inputs[query, step, neighbour]` follows each neighbour along its own orbit. Each step has its
    own regression, and `feedback[s, c]` says how much of the error made s + 1 steps before, in the
    channel `sources[c]`, lands in input c. PRESS is the weighted mean square of the errors at the
    last step, summed over the channels. An infinite ridge leaves the weighted mean.
    """
    (_, steps, most, width), channels = inputs.shape, targets.shape[3]
    forecasts, press = np.empty((*ridges.shape, channels)), np.empty(ridges.shape)
    z, gain, turned = np.empty((most, width)), np.empty((most, width)), np.empty((width, most))
    factor, errors = np.empty((width, width)), np.empty((steps, most, channels))
    centre, slopes = np.empty(width), np.empty(width)
    for q in range(len(queries)):
        for trial in range(len(counts)):
            w, count = weights[q, trial], counts[trial]
            ridge = ridges[q, trial] + EXACT**2  # keeps identical neighbours solvable
            for step in range(steps):
                x, y, squares = inputs[q, step], targets[q, step], 0.0
                total = _centre(x, w, count, centre, z)
                _gain(z, count, ridge, factor, turned, gain)
                for channel in range(channels):
                    level = _line(gain, y[:, channel], w, count, total, slopes)
                    if step == 0:
                        forecasts[q, trial, channel] = level + _rise(slopes, queries[q], centre)
                    for i in range(count):
                        freedom = 1 - w[i] / total
                        for c in range(width):
                            freedom -= gain[i, c] * z[i, c]
                        error = y[i, channel] - level - _rise(slopes, x[i], centre)
                        error /= max(freedom, EXACT)  # it is zero for a lone neighbour
                        pull = np.sqrt(w[i]) * error
                        for back in range(step):
                            for c in range(width):
                                shift = feedback[back, c] * errors[step - 1 - back, i, sources[c]]
                                error += (slopes[c] - gain[i, c] * pull) * shift
                        errors[step, i, channel] = error
                        squares += w[i] * error * error
                press[q, trial] = squares / total
    return forecasts, press


@inlined
def _centre(x: Floats, w: Floats, count: int, centre: Floats, z: Floats) -> float:
    """Fill in the weighted centre and Z. Return the total weight."""
    total = 0.0
    for c in range(len(centre)):
        centre[c] = 0.0
    for i in range(count):
        total += w[i]
    for i in range(count):
        for c in range(len(centre)):
            centre[c] += w[i] / total * x[i, c]
    for i in range(count):
        for c in range(len(centre)):
            z[i, c] = np.sqrt(w[i]) * (x[i, c] - centre[c])
    return total


@inlined
def _line(gain: Floats, y: Floats, w: Floats, count: int, total: float, slopes: Floats) -> float:
    """Fill in the slopes. Return the mean target."""
    level = 0.0
    for i in range(count):
        level += w[i] * y[i]
    level /= total
    for c in range(len(slopes)):
        slopes[c] = 0.0
    for i in range(count):
        pull = np.sqrt(w[i]) * (y[i] - level)
        for c in range(len(slopes)):
            slopes[c] += pull * gain[i, c]
    return level


@kernel
def _rise(slopes: Floats, point: Floats, centre: Floats) -> float:
    rise = 0.0
    for c in range(len(slopes)):
        rise += slopes[c] * (point[c] - centre[c])
    return rise


@kernel
def _gain(
    z: Floats, count: int, ridge: float, factor: Floats, turned: Floats, gain: Floats
) -> None:
    """(Z Z' + ridge)^-1 Z equals Z (Z' Z + ridge)^-1, so solve whichever system is smaller."""
    width, is_flat = z.shape[1], ridge == np.inf
    for i in range(count):
        for c in range(width):
            gain[i, c] = 0.0 if is_flat else z[i, c]
    if is_flat:
        return
    if count <= width:
        _solve(gain, count, width, ridge, factor)
        return
    for c in range(width):
        for i in range(count):
            turned[c, i] = z[i, c]
    _solve(turned, width, count, ridge, factor)
    for i in range(count):
        for c in range(width):
            gain[i, c] = turned[c, i]


@kernel
def _solve(a: Floats, rows: int, columns: int, ridge: float, factor: Floats) -> None:
    """Replace A by (A A' + ridge)^-1 A, by Cholesky's method. The diagonal is kept inverted."""
    for i in range(rows):
        for j in range(i + 1):
            rest = 0.0
            for c in range(columns):
                rest += a[i, c] * a[j, c]
            for c in range(j):
                rest -= factor[i, c] * factor[j, c]
            factor[i, j] = 1 / np.sqrt(max(rest, 0.0) + ridge) if i == j else rest * factor[j, j]
    for i in range(rows):
        for j in range(i):
            _subtract(a[i], factor[i, j], a[j], columns)
        for c in range(columns):
            a[i, c] *= factor[i, i]
    for i in range(rows - 1, -1, -1):
        for j in range(i + 1, rows):
            _subtract(a[i], factor[j, i], a[j], columns)
        for c in range(columns):
            a[i, c] *= factor[i, i]


@inlined
def _subtract(row: Floats, multiple: float, other: Floats, columns: int) -> None:
    for c in range(columns):
        row[c] -= multiple * other[c]
