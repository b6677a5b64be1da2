"""Linear memory: the autocorrelation, its partial form, and the time scales read from it."""

import numpy as np
from scipy import fft

from dynsys.checks import as_count
from dynsys.door import Samples, as_series
from dynsys.result import CHOSEN, DATA, FAINT, Axes, Result, record
from dynsys.series import Floats, standardise

DECORRELATED = 1 / np.e
# Partial autocorrelations cost the square of the lag, and nobody reads them further out.
PARTIAL_LAGS = 200

FEW_LAGS = 300  # direct sums beat the Fourier transform up to about here


@record
class Autocorrelation(Result):
    """The linear memory of a series.

    Attributes
    ----------
    acf, pacf : array
        The autocorrelation and the partial autocorrelation, by lag from 0.
    band : float
        White noise stays within this 95% of the time.
    decorrelation_time : int
        The lag at which `acf` falls under 1/e.
    """

    _stored_as = "dynsys.Autocorrelation"

    acf: Floats
    pacf: Floats
    band: float
    decorrelation_time: int | None

    _headline = ("decorrelation_time",)

    def _draw(self, ax: Axes) -> None:
        ax.axhspan(-self.band, self.band, color=FAINT, alpha=0.35, lw=0, label="white noise")
        ax.plot(self.acf, color=DATA, label="autocorrelation")
        ax.vlines(np.arange(1, len(self.pacf)), 0, self.pacf[1:], color=CHOSEN, label="partial")
        ax.set(xlabel="lag (samples)", ylabel="correlation")


def autocorrelation(x: Samples, max_lag: int | None = None) -> Autocorrelation:
    """r(k) = sum (x[t] - mean)(x[t + k] - mean) / sum (x[t] - mean)², and the partial r(k).

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    max_lag : int, optional
        The largest k. By default ten decorrelation times, and 40 at least.

    Returns
    -------
    Autocorrelation
        `acf`, and `pacf` by the Durbin-Levinson recursion.

    Notes
    -----
    It sees linear dependence only: the logistic map looks like white noise. A trend keeps it high
    at every lag.

    References
    ----------
    Durbin (1960), Revue de l'Institut International de Statistique 28, 233.

    Examples
    --------
    >>> autocorrelation([1, 2, 3, 4], max_lag=1).acf.round(2)
    array([1.  , 0.25])
    """
    series = as_series(x, 3)
    curve = correlations(series)
    time = first_below(curve, DECORRELATED)
    if max_lag is None:
        max_lag = min(max(40, 10 * (time or 0)), len(series) // 2, 2000)
    acf = curve[: as_lag(max_lag, series) + 1].copy()
    return Autocorrelation(
        acf=acf,
        pacf=_durbin_levinson(acf[: PARTIAL_LAGS + 1]),
        band=1.96 / np.sqrt(np.isfinite(series).sum()),
        decorrelation_time=time,
    )


def correlations(series: Floats, last: int | None = None) -> Floats:
    """The autocorrelation up to lag `last` at least, corrected for the pairs that gaps remove."""
    n, observed = len(series), ~np.isnan(series)
    if last is not None and last <= FEW_LAGS and observed.all():
        z = standardise(series)
        sums = np.correlate(np.append(z, np.zeros(last)), z)
        return np.clip(sums / sums[0], -1, 1)
    sums = _lagged_sums(np.where(observed, standardise(series), 0.0))
    if not observed.all():
        pairs = np.round(_lagged_sums(observed.astype(np.float64)))
        seen = np.flatnonzero(pairs)
        sums = np.interp(np.arange(n), seen, sums[seen] * (n - seen) / pairs[seen])
    return np.clip(sums / sums[0], -1, 1)


def first_below(curve: Floats, level: float) -> int | None:
    """The first lag at which the curve is at or under `level`."""
    below = curve <= level
    return int(below.argmax()) if below.any() else None


def as_lag(max_lag: int, series: Floats) -> int:
    """Check that the series is long enough to have this lag."""
    if as_count(max_lag, "max_lag") > len(series) - 2:
        raise ValueError(
            f"max_lag={max_lag} needs at least {max_lag + 2} points, and the series has "
            f"{len(series)}. Pass a smaller max_lag, or leave it out."
        )
    return int(max_lag)


def _lagged_sums(values: Floats) -> Floats:
    size = fft.next_fast_len(2 * len(values), real=True)
    transform = fft.rfft(values, size)
    return fft.irfft(transform.real**2 + transform.imag**2, size)[: len(values)]


def _durbin_levinson(acf: Floats) -> Floats:
    """Partial autocorrelations, up to the order at which nothing is left to explain."""
    partial, weights, variance = [1.0], np.empty(0), 1.0
    for lag in range(1, len(acf)):
        reflection = (acf[lag] - weights @ acf[lag - 1 : 0 : -1]) / variance
        if abs(reflection) >= 1:
            break
        weights = np.append(weights - reflection * weights[::-1], reflection)
        variance *= 1 - reflection**2
        partial.append(reflection)
    return np.array(partial)
