"""The linear algebra of a training step.

At these sizes BLAS spends a third of its time packing its operands, and SciPy holds the GIL, which
would stall a search.
"""

import numpy as np
from scipy.linalg.blas import dtrsv

from dynsys.kernels.compiled import bare_kernel
from dynsys.kernels.vectors import aligned_zeros, load, store
from dynsys.series import Floats

LANES = 8
# A product is summed over so many columns at a time, for a panel of rows that stays in the cache.
STRETCH, PANEL = 640, 48


def cholesky(curvature: Floats, diagonal: Floats) -> Floats | None:
    """U, where U^T U = curvature + diag(diagonal), if that is positive definite.

    It is padded to whole vectors, and what lies below its diagonal means nothing.
    """
    factor = _padded(curvature, diagonal, blocks=1)
    return factor if _eliminate(factor) else None


def solve(factor: Floats, right: Floats) -> Floats:
    padded = np.zeros(len(factor))
    padded[: len(right)] = right
    return dtrsv(factor.T, dtrsv(factor.T, padded, lower=1), lower=1, trans=1)[: len(right)]


def inverse_diagonal(curvature: Floats, diagonal: Floats) -> Floats | None:
    """The diagonal of (U^T U)^-1. The steps that make U turn an identity beside it into U^-T."""
    both = _padded(curvature, diagonal, blocks=2)
    inverse = both[:, len(both) :][:, : len(diagonal)]
    np.fill_diagonal(inverse, 1.0)
    return np.einsum("ij,ij->j", inverse, inverse) if _eliminate(both) else None


def _padded(curvature: Floats, diagonal: Floats, blocks: int) -> Floats:
    n, size = len(diagonal), -(-len(diagonal) // LANES) * LANES
    matrix = aligned_zeros(size, blocks * size)
    matrix[:n, :n] = curvature
    entries = matrix.ravel()[:: blocks * size + 1]
    entries[:n] += diagonal
    entries[n:] = 1.0
    return matrix


@bare_kernel
def _eliminate(u: Floats) -> bool:
    """Cholesky's method on whole rows, four at a time, which share each load of an earlier one."""
    size, width = u.shape
    for top in range(0, size, 4):
        left, right = top - top % LANES, min(size + top + 4, width)
        for j in range(left, right, LANES):
            a, b = load(u, top, j, LANES), load(u, top + 1, j, LANES)
            c, d = load(u, top + 2, j, LANES), load(u, top + 3, j, LANES)
            for k in range(max(j - size, 0), top):
                row, above = load(u, k, j, LANES), u[np.uint64(k)]
                a, b = a - above[top] * row, b - above[top + 1] * row
                c, d = c - above[top + 2] * row, d - above[top + 3] * row
            store(u, top, j, a)
            store(u, top + 1, j, b)
            store(u, top + 2, j, c)
            store(u, top + 3, j, d)
        for i in range(top, top + 4):
            if not u[i, i] > 0:
                return False
            scale = 1 / np.sqrt(u[i, i])
            for j in range(left, right, LANES):
                store(u, i, j, scale * load(u, i, j, LANES))
            for later in range(i + 1, top + 4):
                share = u[i, later]
                for j in range(left, right, LANES):
                    store(u, later, j, load(u, later, j, LANES) - share * load(u, i, j, LANES))
    return True


@bare_kernel
def add_products(rows: Floats, sums: Floats) -> None:
    """Add `rows @ rows.T` to the lower triangle of `sums`, and spoil the rest.

    Twelve sums at once fill the registers.
    """
    last = len(rows) - 1
    for start in range(0, rows.shape[1], STRETCH):
        begin, end = np.uint64(start), np.uint64(min(start + STRETCH, rows.shape[1]))
        for panel in range(0, last + 1, PANEL):
            for a in range(panel, last + 1, 4):
                b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
                for x in range(panel, min(panel + PANEL, d + 1), 3):
                    y, z = min(x + 1, last), min(x + 2, last)
                    ax, ay, az = sums[a, x], sums[a, y], sums[a, z]
                    bx, by, bz = sums[b, x], sums[b, y], sums[b, z]
                    cx, cy, cz = sums[c, x], sums[c, y], sums[c, z]
                    dx, dy, dz = sums[d, x], sums[d, y], sums[d, z]
                    for k in range(begin, end):
                        u, v, w = rows[x, k], rows[y, k], rows[z, k]
                        ax, ay, az = ax + rows[a, k] * u, ay + rows[a, k] * v, az + rows[a, k] * w
                        bx, by, bz = bx + rows[b, k] * u, by + rows[b, k] * v, bz + rows[b, k] * w
                        cx, cy, cz = cx + rows[c, k] * u, cy + rows[c, k] * v, cz + rows[c, k] * w
                        dx, dy, dz = dx + rows[d, k] * u, dy + rows[d, k] * v, dz + rows[d, k] * w
                    sums[a, x], sums[a, y], sums[a, z] = ax, ay, az
                    sums[b, x], sums[b, y], sums[b, z] = bx, by, bz
                    sums[c, x], sums[c, y], sums[c, z] = cx, cy, cz
                    sums[d, x], sums[d, y], sums[d, z] = dx, dy, dz
