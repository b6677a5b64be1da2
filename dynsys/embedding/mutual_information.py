"""The mutual information between a value and a later one."""

import numpy as np
from numpy.typing import NDArray

from dynsys.checks import FEWEST_POINTS, as_count
from dynsys.door import Samples, as_series
from dynsys.kernels.compiled import bare_kernel
from dynsys.linear.autocorrelation import as_lag
from dynsys.series import Floats, Integers

STRETCHES = 4


def mutual_information(x: Samples, max_lag: int, *, bins: int | None = None) -> Floats:
    """I(k) = sum p(a, b) ln[p(a, b) / (p(a) p(b))], for a = x[t] and b = x[t + k].

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    max_lag : int
        The largest k, in samples.
    bins : int, optional
        The bins along each axis, up to 1024. By default a cell holds about five pairs.

    Returns
    -------
    array of shape (max_lag + 1,)
        In nats, from lag 0.

    Notes
    -----
    The bins hold equal shares of the data, so spikes and monotone distortions change nothing.
    Independent values give about (bins - 1)² / 2n nats, not zero.

    References
    ----------
    Fraser and Swinney (1986), Physical Review A 33, 1134.
    """
    series = as_series(x, FEWEST_POINTS)
    bins = None if bins is None else as_count(bins, "bins", 2, 1024)
    return information_at(series, np.arange(as_lag(max_lag, series) + 1), bins)


def information_at(series: Floats, lags: Integers, bins: int | None = None) -> Floats:
    observed = np.sort(series[~np.isnan(series)])
    # About five pairs to a cell: coarser bins push the minimum to later lags.
    bins = bins or int(np.clip(np.sqrt(len(observed) / 5), 3, 64))
    edges = observed[np.arange(1, bins, dtype=np.int64) * len(observed) // bins]
    # A value that fills most bins, as zero does in sparse counts, gets one bin to itself.
    edges = np.where(edges == observed[0], np.nextafter(edges, np.inf), edges)
    symbols = np.searchsorted(edges, series, side="right").astype(np.uint16)
    symbols[np.isnan(series)] = bins
    joint, information = np.empty((bins + 1, bins + 1), dtype=np.int32), np.zeros(len(lags))
    counts = np.arange(len(series) + 1)
    n_log_n = counts * np.log(counts.clip(1))
    _inform(symbols, lags, n_log_n, joint, information)
    return information.clip(0)


@bare_kernel
def _inform(
    symbols: NDArray[np.uint16],
    lags: Integers,
    n_log_n: Floats,
    joint: NDArray[np.int32],
    information: Floats,
) -> None:
    """The last symbol marks a gap: it is counted like any other, then ignored."""
    bins = len(joint) - 1
    for index in range(len(lags)):
        for a in range(bins + 1):
            for b in range(bins + 1):
                joint[a, b] = 0
        # A smooth series stays in one cell, and each count would wait for the last. So count in
        # several distant stretches by turns.
        lag, pairs = np.uint64(lags[index]), len(symbols) - lags[index]
        stretch = pairs // STRETCHES
        for t in range(stretch):
            for part in range(STRETCHES):
                at = np.uint64(t + part * stretch)
                joint[symbols[at], symbols[at + lag]] += 1
        for t in range(STRETCHES * stretch, pairs):
            joint[symbols[t], symbols[np.uint64(t) + lag]] += 1
        total, cells = 0, 0.0
        for a in range(bins):
            row = column = 0
            for b in range(bins):
                row, column = row + joint[a, b], column + joint[b, a]
                cells += n_log_n[np.uint32(joint[a, b])]
            total, cells = total + row, cells - n_log_n[row] - n_log_n[column]
        if total:
            information[index] = (cells + n_log_n[total]) / total
