"""Tones: the sharp lines of a spectrum, such as mains hum or a drive."""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter

from dynsys.checks import FEWEST_POINTS, as_positive
from dynsys.door import Samples, as_recording
from dynsys.result import CHOSEN, Axes, TimedResult, record
from dynsys.series import Floats, bridge_gaps

LOBE = 2  # frequencies on each side, over which Hann's window spreads a line
AROUND = 61  # frequencies, whose median is the continuum
FALSE_ALARMS = 0.001  # for a whole spectrum of noise
FAINTEST = 1e-3  # of the variance, which is 3% of the standard deviation


@record
class Tones(TimedResult):
    """The cycles of a series that keep one frequency throughout, strongest first.

    Attributes
    ----------
    frequencies : array
        In cycles per unit of time.
    shares : array
        The share of the variance in each, with its harmonics.
    dt : float
        The time between samples.
    """

    _stored_as = "dynsys.Tones"

    frequencies: Floats
    shares: Floats

    _headline = ("frequencies",)

    def _draw(self, ax: Axes) -> None:
        scale, unit = self._frequency_unit
        ax.vlines(scale * self.frequencies, 0, self.shares, color=CHOSEN)
        ax.set(xlabel=f"frequency ({unit})", ylabel="share of variance", xlim=(0, None))


def find_tones(x: Samples, dt: float = 1.0) -> Tones:
    """Find the peaks of |FFT|² that stand further above their surroundings than noise would.

    A peak at a whole multiple of a lower and stronger one counts as its harmonic.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    dt : float
        The time between samples. In seconds, it gives frequencies in hertz.

    Returns
    -------
    Tones
        Their `frequencies`, and their `shares` of the variance.

    Notes
    -----
    Chaos whose phase hardly wanders, such as Rössler's, has a tone of its own. A tone above half
    the sampling rate shows at its alias. One that makes under 15 cycles is missed.

    References
    ----------
    Welch (1967), IEEE Transactions on Audio and Electroacoustics 15, 70.

    Examples
    --------
    >>> t = np.arange(2000) / 1000
    >>> hum = 0.5 * np.sin(2 * np.pi * 50 * t) + np.random.default_rng(0).normal(size=2000)
    >>> find_tones(hum, dt=0.001).frequencies.round()
    array([50.])
    """
    recording, dt = as_recording(x, FEWEST_POINTS), as_positive(dt, "dt")
    series = bridge_gaps(recording.standardised.series)
    power = np.abs(fft.rfft(series * np.hanning(len(series)))) ** 2
    power /= power.sum() or 1.0
    is_peak = power == maximum_filter1d(power, 2 * LOBE + 1)
    is_peak &= power > _chance_height(len(power)) * median_filter(power, AROUND, mode="mirror")
    lines: dict[float, float] = {}
    for peak in np.flatnonzero(is_peak & (power > FAINTEST / 2)).tolist():
        lobe = np.arange(max(peak - LOBE, 0), min(peak + LOBE + 1, len(power)))
        share = float(power[lobe].sum())
        centre = float(lobe @ power[lobe]) / share
        if peak >= AROUND // 4:
            bases = (b for b in lines if lines[b] > share and _is_multiple(centre, b))
            base = next(bases, centre)
            lines[base] = lines.get(base, 0.0) + share
    order = sorted(lines, key=lines.__getitem__, reverse=True)
    frequencies = np.array(order) / (len(series) * dt)
    return Tones(frequencies=frequencies, shares=np.array([lines[c] for c in order]), dt=dt)


def _chance_height(frequencies: int) -> float:
    """The multiple of the continuum that noise passes with the probability `FALSE_ALARMS`.

    Powers are exponential, and the window leaves every other one independent. One passes t times
    the median of 2m others with a probability of about (1 + t / 1.5m)^-m.
    """
    m = AROUND / 4
    return float(1.5 * m * ((frequencies / FALSE_ALARMS) ** (1 / m) - 1))


def _is_multiple(centre: float, base: float) -> bool:
    return abs(centre - base * round(centre / base)) < 1
