"""The power spectrum."""

from dynsys.checks import FEWEST_POINTS, as_count, as_positive
from dynsys.door import Samples, as_series
from dynsys.result import CHOSEN, DATA, Axes, TimedResult, record
from dynsys.series import Floats, bridge_gaps, standardise

LONGEST_SEGMENT = 4096


@record
class PowerSpectrum(TimedResult):
    """The variance by frequency.

    Attributes
    ----------
    frequencies : array
        In cycles per unit of time.
    power : array
        The share of the variance per unit of frequency, so it integrates to 1.
    peak_period : float
        The period of the highest peak, in units of time.
    segment : int
        The samples in each window.
    dt : float
        The time between samples.
    """

    _stored_as = "dynsys.PowerSpectrum"

    frequencies: Floats
    power: Floats
    peak_period: float
    segment: int

    _headline = ("peak_period",)

    def _draw(self, ax: Axes) -> None:
        scale, unit = self._frequency_unit
        power, peak = self.power.clip(1e-14 * self.power.max()), scale / self.peak_period
        ax.loglog(scale * self.frequencies, power / scale, color=DATA, lw=1)
        ax.axvline(peak, color=CHOSEN, ls="--", label=f"peak at {peak:.3g} {unit}")
        ax.set(xlabel=f"frequency ({unit})", ylabel="share of variance per frequency")


def power_spectrum(x: Samples, dt: float = 1.0, segment: int | None = None) -> PowerSpectrum:
    """P(f) = mean |FFT|², over half-overlapping Hann windows.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    dt : float
        The time between samples.
    segment : int, optional
        The samples in a window. By default a quarter of the series, between 128 and 4096.

    Returns
    -------
    PowerSpectrum
        `power` by `frequencies`, and the `peak_period` in the units of `dt`.

    Notes
    -----
    Cycles give lines; chaos and noise both give a continuum, and cannot be told apart here. Gaps
    are bridged by straight lines, which takes a little power from high frequencies.

    References
    ----------
    Welch (1967), IEEE Transactions on Audio and Electroacoustics 15, 70.
    """
    from scipy.signal import welch  # half a second to import

    series, dt = standardise(as_series(x, FEWEST_POINTS)), as_positive(dt, "dt")
    if segment is None:
        segment = min(max(len(series) // 4, 128), LONGEST_SEGMENT)
    segment = min(as_count(segment, "segment", 4), len(series))
    frequencies, power = welch(bridge_gaps(series), 1 / dt, nperseg=segment)
    return PowerSpectrum(
        frequencies=frequencies[1:],
        power=power[1:],
        peak_period=float(1 / frequencies[1 + power[1:].argmax()]),
        segment=segment,
        dt=dt,
    )
