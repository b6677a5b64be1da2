"""Detrended fluctuation analysis and the Hurst exponent."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import TooShortError, as_count
from dynsys.door import Samples, as_series
from dynsys.quiet import silenced
from dynsys.result import CHOSEN, DATA, Axes, Result, judged, record
from dynsys.series import Floats, bridge_gaps, root_mean_square, standardise

MINIMUM_POINTS = 100
RELIABLE_POINTS = 500
WINDOW_SIZES = 10
FEWEST_SIZES = 4
SMALLEST_WINDOW = 8
# The smallest size grows until there are this few windows: the exponent is that of long memory.
MOST_WINDOWS = 600
# At these lengths, a power law's three thirds agree in slope to this much.
STRAIGHTNESS = ((1000, 4000), (0.3, 0.2))
SATURATED = 0.9  # a random walk gives a Hurst exponent of 0.9 to 1
MOST_GAPS = 0.05  # bridging more than this share of the series changes its fluctuations


@record
class PowerLaw(Result):
    """A scaling exponent.

    Attributes
    ----------
    value : float
        The exponent, read from the slope of `logs` against the logarithm of `sizes`.
    sizes, logs : array
        The window sizes, and the logarithm of the quantity at each.
    quantity : str
        The name of what was measured.
    """

    _stored_as = "dynsys.PowerLaw"

    value: float
    sizes: Floats
    logs: Floats
    quantity: str

    def _draw(self, ax: Axes) -> None:
        line = np.polyval(np.polyfit(np.log(self.sizes), self.logs, 1), np.log(self.sizes))
        ax.semilogx(self.sizes, self.logs, "o", color=DATA)
        ax.semilogx(self.sizes, line, "--", color=CHOSEN, label=f"exponent {self.value:.2f}")
        ax.set(xlabel="window (samples)", ylabel=f"ln({self.quantity})")


def detrended_fluctuation(x: Samples, windows: ArrayLike | None = None) -> PowerLaw:
    """F(n) ~ n^alpha, for the scatter of the running sum about a line in windows of n samples.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    windows : (int, int) or sequence of int, optional
        The smallest and the largest n, with ten sizes from one to the other, or each size. Heart
        beats are often read over (4, 16) and (16, 64). By default from 8, or a 600th of the series,
        to an eighth of it.

    Returns
    -------
    PowerLaw
        `value` is alpha: 0.5 for white noise, 1 for pink noise and 1.5 for a random walk.

    Notes
    -----
    Short memory and cycles bend the curve, and the result is then unreliable.

    References
    ----------
    Peng and others (1994), Physical Review E 49, 1685.
    """
    series = standardise(as_series(x, MINIMUM_POINTS))
    sizes = np.array(_sizes(series) if windows is None else _as_sizes(windows, len(series)))
    profile = np.cumsum(bridge_gaps(series))
    scatter = np.array([_scatter(profile, size) for size in sizes])
    sizes, logs = np.log(sizes[scatter > 0]), np.log(scatter[scatter > 0])
    return _power_law(sizes, logs, "fluctuation", series)


def hurst_exponent(x: Samples) -> PowerLaw:
    """R / S ~ n^H, for the rescaled range in windows of n samples, corrected for small n.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.

    Returns
    -------
    PowerLaw
        `value` is H: 0.5 for white noise.

    Notes
    -----
    It cannot pass 1, so it is meaningless for a series that wanders.

    References
    ----------
    Hurst (1951), Transactions of the American Society of Civil Engineers 116, 770.
    Anis and Lloyd (1976), Biometrika 63, 111.
    """
    series = standardise(as_series(x, MINIMUM_POINTS))
    options = {"fit": "poly", "debug_data": True}
    value, (sizes, logs, _) = _nolds().hurst_rs(bridge_gaps(series), _sizes(series), **options)
    found = replace(_power_law(sizes, logs, "rescaled range", series), value=float(value))
    if found.reliable and found.value > SATURATED:
        return replace(found, reliable=False, reason="the series wanders, so the range saturates")
    return found


@cache
def _nolds() -> Any:
    with silenced():  # its release for Python 3.11 imports pkg_resources, which warns
        import nolds
    return nolds


def _sizes(series: Floats) -> list[int]:
    smallest = max(SMALLEST_WINDOW, len(series) // MOST_WINDOWS)
    largest = max(len(series) // 8, 3 * smallest)
    return np.unique(np.geomspace(smallest, largest, WINDOW_SIZES).astype(int)).tolist()


def _as_sizes(windows: ArrayLike, samples: int) -> list[int]:
    sizes = [as_count(n, "Each window", 4, samples // 2) for n in np.ravel(windows).tolist()]
    if len(sizes) == 2:
        sizes = np.geomspace(sizes[0], sizes[1], WINDOW_SIZES).round().astype(int).tolist()
    if len(set(sizes)) < FEWEST_SIZES:
        raise ValueError(f"windows must span {FEWEST_SIZES} sizes or more; got {windows!r}.")
    return sorted(set(sizes))


def _scatter(profile: Floats, size: int) -> float:
    """The root mean square about a line in each window."""
    windows = profile[: len(profile) // size * size].reshape(-1, size)
    time = np.arange(size) - (size - 1) / 2
    left = windows - windows.mean(axis=1, keepdims=True)
    return root_mean_square(left - np.outer(left @ time / (time @ time), time))


def _power_law(sizes: Floats, logs: Floats, quantity: str, series: Floats) -> PowerLaw:
    if len(sizes) < FEWEST_SIZES:
        raise TooShortError(
            "The series is constant within most windows. Pass one that changes more often."
        )
    third = max(2, len(sizes) // 3 + 1)
    starts = (0, (len(sizes) - third) // 2, len(sizes) - third)
    slopes = [np.polyfit(sizes[k : k + third], logs[k : k + third], 1)[0] for k in starts]
    doubt = ""
    if len(series) < RELIABLE_POINTS:
        doubt = f"fewer than {RELIABLE_POINTS} points span too few window sizes"
    elif np.isnan(series).mean() > MOST_GAPS:
        doubt = "too much of the series is gaps, bridged by straight lines"
    elif np.ptp(slopes) > np.interp(len(series), *STRAIGHTNESS):
        doubt = "the curve bends, so there is no single power law"
    return PowerLaw(
        value=float(np.polyfit(sizes, logs, 1)[0]),
        sizes=np.exp(sizes),
        logs=logs,
        quantity=quantity,
        **judged(doubt),
    )
