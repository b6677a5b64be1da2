"""Polynomials in several inputs: their terms, their least-squares fit, and their closed loop."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgeqrt, dtpqrt

from dynsys.kernels.compiled import kernel
from dynsys.series import Floats, Integers
from nets.core.kernels import LANES
from nets.inputs.scaling import BOUND_MARGIN

LEAST_RIDGE = 1e-30  # keeps equal terms solvable
BLOCK = 48  # of LAPACK's factorisations


def monomials(points: Floats, degree: int) -> tuple[Integers, Integers, Floats]:
    """The terms by rising degree: their parents, their factors, and a row of values for each.

    The first term is 1, and term k is term `parents[k]` times the input `factors[k]`.
    """
    terms, first, inputs = [(0, 0)], 0, points.T.copy()
    for _ in range(degree):
        last = range(first, first := len(terms))
        terms += [(k, factor) for k in last for factor in range(terms[k][1], len(inputs))]
    values, (parents, factors) = np.ones((len(terms), len(points))), np.array(terms).T.copy()
    for k in range(1, len(terms)):
        np.multiply(values[parents[k]], inputs[factors[k]], out=values[k])
    return parents, factors, values


def ridge_fits(
    design: Floats, targets: Floats, sizes: Sequence[int], ridges: Sequence[float]
) -> list[list[Floats]]:
    """The coefficients, channels by terms, of the first so many terms under each ridge.

    The leading block of a QR factor is the factor of the leading terms, so sizes cost nothing. A
    ridge adds rows, which are folded into the factor.
    """
    lengths = np.sqrt(np.einsum("ki,ki->k", design, design)) + 1e-300
    joined = np.vstack([design / lengths[:, None], targets.T]).T
    width = joined.shape[1]
    packed = dgeqrt(min(BLOCK, *joined.shape), joined, overwrite_a=True)[0][:width]
    factor = np.pad(np.triu(packed), ((0, width - len(packed)), (0, 0)))
    found: list[list[Floats]] = [[] for _ in sizes]
    for ridge in ridges:
        penalty = np.eye(width, order="F") * np.sqrt(max(ridge, LEAST_RIDGE))
        penalty[0, 0] = np.sqrt(LEAST_RIDGE)  # the constant is free
        r = dtpqrt(width, min(BLOCK, width), factor, penalty, overwrite_b=True)[0]
        for fits, size in zip(found, sizes, strict=True):
            solved = solve_triangular(r[:size, :size], r[:size, len(design) :], check_finite=False)
            fits.append(np.ascontiguousarray(solved.T / lengths[:size]))
    return found


@dataclass(frozen=True)
class PolynomialMap:
    """Input i is column `columns[i]` of a table, `lags[i]` rows back. The channels come first."""

    _stored_as = "nets.PolynomialMap"

    columns: Integers
    lags: Integers
    parents: Integers
    factors: Integers
    coefficients: Floats
    low: Floats  # the range of each channel in training
    high: Floats

    def forecast(self, table: Floats, origins: Integers, horizon: int) -> Floats:
        """By origin, step and channel."""
        span, channels, parts = int(self.lags.max()), len(self.low), []
        if self.columns.max() >= table.shape[1]:
            raise ValueError("The polynomial reads a column that the series lacks. Fit it again.")
        margin = BOUND_MARGIN * (self.high - self.low)
        wiring = self.columns, self.lags, self.parents, self.factors, self.coefficients
        for block in np.split(origins, range(LANES, len(origins), LANES)):
            paths = table[block + np.arange(-span, horizon)[:, None]].transpose(0, 2, 1).copy()
            low = np.minimum(paths[:span, :channels].min(axis=0), (self.low - margin)[:, None])
            high = np.maximum(paths[:span, :channels].max(axis=0), (self.high + margin)[:, None])
            _iterate(*wiring, low, high, span, paths)
            parts.append(paths[span:, :channels].transpose(2, 0, 1))
        return np.vstack(parts)

    def _check_stored(self) -> None:
        terms = len(self.parents)
        if not (
            self.columns.shape == self.lags.shape
            and self.coefficients.shape == (len(self.low), terms) == (len(self.high), terms)
            and self.factors.shape == (terms,)
            and min(part.min() for part in (self.columns, self.lags, self.parents)) >= 0
            and 0 <= self.factors.min() <= self.factors.max() < len(self.lags)
            and self.parents.max() < terms
        ):
            raise ValueError("a polynomial's terms do not fit its inputs")


@kernel
def _iterate(
    columns: Integers,
    lags: Integers,
    parents: Integers,
    factors: Integers,
    coefficients: Floats,
    low: Floats,
    high: Floats,
    span: int,
    paths: Floats,
) -> None:
    """Fill in the channels of `paths`, which goes by step, column and origin, from `span` on."""
    lanes = paths.shape[2]
    terms, total = np.ones((len(parents), lanes)), np.empty(lanes)
    for now in range(span, len(paths)):
        for k in range(1, len(parents)):
            factor, parent = paths[now - lags[factors[k]], columns[factors[k]]], terms[parents[k]]
            term = terms[k]
            for b in range(lanes):
                term[b] = parent[b] * factor[b]
        for channel in range(len(coefficients)):
            total[:] = 0.0
            for k in range(len(parents)):
                coefficient = coefficients[channel, k]
                for b in range(lanes):
                    total[b] += coefficient * terms[k, b]
            for b in range(lanes):
                paths[now, channel, b] = min(max(total[b], low[channel, b]), high[channel, b])
