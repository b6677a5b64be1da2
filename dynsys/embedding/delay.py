"""The embedding delay, from mutual information or from the autocorrelation."""

import numpy as np

from dynsys.checks import FEWEST_POINTS, as_choice
from dynsys.door import Samples, as_channel
from dynsys.embedding.mutual_information import information_at
from dynsys.linear.autocorrelation import DECORRELATED, as_lag, correlations, first_below
from dynsys.result import CHOSEN, DATA, Axes, Result, judged, record
from dynsys.series import Floats, Integers

# A dip while the coordinates are still this alike comes from the bins, not from the dynamics.
STILL_REDUNDANT = 0.8
# A dip after this many decorrelation times is a wiggle in a curve that has already died away.
LATEST_MINIMUM = 2.0
# A clear minimum is not undercut within this multiple of its lag.
CLEARANCE = 1.3
# In a map, the information at lag 1 passes the linear part by this share of the entropy,
FOLDING = 0.12
# and half of it is gone for good well within this many steps.
MAP_MEMORY = 12
# The series must span this many delays for its memory to be told from a drift.
FEWEST_DELAYS = 20
# A trial holds this many delays at least: three coordinates and their sequel take half of it.
DELAYS_PER_TRIAL = 6
# A curve with more lags than this is computed on an even grid, unless max_lag is given.
MOST_LAGS = 400
# Changes two lags apart are never more opposed than this if the correlation merely decays.
TURNING = -1 / 8
# This share of the variance is added to that of the changes, so that a faint hum is no motion.
FAINT_MOTION = 0.1


@record
class Delay(Result):
    """The delay of an embedding.

    Attributes
    ----------
    value : int
        The delay, in samples.
    method : str
        The rule that gave it.
    lags, information, acf : array
        The lags, with the mutual information (nats) and the autocorrelation at each.
    """

    _stored_as = "dynsys.Delay"

    value: int
    method: str
    lags: Integers
    information: Floats
    acf: Floats

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.lags[1:], self.information[1:], ".-", ms=3, color=DATA)
        ax.axvline(self.value, color=CHOSEN, ls="--", label=f"delay {self.value}")
        ax.set(xlabel="lag (samples)", ylabel="mutual information (nats)", ylim=(0, None))
        ax.locator_params(axis="x", integer=True)


def optimal_delay(x: Samples, max_lag: int | None = None, *, method: str = "auto") -> Delay:
    """Choose the embedding delay: the first clear minimum of mutual information.

    The minimum must come within two decorrelation times. Coloured noise has none, and gets the lag
    at which its autocorrelation falls to 1/e. Maps forget their past within a step or two, and
    their delay is 1. Where a slow motion lies over a fast one, these rules follow the slow one and
    would pass half a cycle of the fast one: the delay is then a quarter of that cycle.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    max_lag : int, optional
        The longest delay to try, in samples. By default it follows the autocorrelation.
    method : {"auto", "acf-decay", "acf-zero"}
        The rule above, or the lag at which the autocorrelation first falls to 1/e, or to zero.

    Returns
    -------
    Delay
        `value` is in samples, `reason` says which rule applied, and `plot()` draws the curve.

    Notes
    -----
    A trend lengthens every rule's answer. A delay past a twentieth of the series is unreliable.

    References
    ----------
    Fraser and Swinney (1986), Physical Review A 33, 1134.

    Examples
    --------
    >>> from dynsys import systems
    >>> optimal_delay(systems.henon(2000)).value
    1
    """
    recording = as_channel(x, FEWEST_POINTS)
    series = recording.separated().series
    as_choice(method, "method", ("auto", "acf-decay", "acf-zero"))
    level, name = (0.0, "zero") if method == "acf-zero" else (DECORRELATED, "1/e")
    acf = correlations(series, None if max_lag is None else as_lag(max_lag, series))
    crossing = first_below(acf, level) or first_below(correlations(series), level) or len(series)
    lags = _lags(series, crossing, max_lag)
    information = information_at(series, lags)

    value, reason, doubt = crossing, f"the autocorrelation falls to {name} here", ""
    if method == "auto":
        value, reason = _by_information(lags, information, acf, crossing)
        if turn := _quarter_turn(series, value // 2):
            value, reason = turn, "a quarter cycle of the fast motion, which a slower one overlies"
    if value > (longest := max(2, len(series) // FEWEST_DELAYS)):
        doubt = (
            f"the memory of the series ({value} samples) is long against its length, as with a "
            "trend, a random walk or too few cycles"
        )
    elif value > lags[-1]:
        doubt = f"the series is still correlated at max_lag={max_lag}; raise it or leave it out"
    value = int(min(value, lags[-1], longest if method == "auto" else value))
    most = max(1, recording.trial_length // DELAYS_PER_TRIAL)
    if recording.trials is not None and value > most:
        value, doubt = most, f"the trials are short against the series' memory of {value} samples"
    trust = judged(doubt, reason)
    return Delay(
        value=value, method=method, lags=lags, information=information, acf=acf[lags], **trust
    )


def _by_information(
    lags: Integers, information: Floats, acf: Floats, crossing: int
) -> tuple[int, str]:
    if crossing == 1:
        return 1, "successive values are already decorrelated, as in a map or in noise"
    if _is_map(lags, information, acf):
        return 1, "each value fixes the next far more than their correlation explains"
    # Noise lowers the whole autocorrelation, so redundancy is judged against its first lag.
    earliest = first_below(acf, STILL_REDUNDANT * acf[1]) or len(acf)
    for index in np.flatnonzero((lags >= earliest) & (lags <= LATEST_MINIMUM * crossing)).tolist():
        start, stop = max(1, int(index / CLEARANCE)), max(index + 1, round(CLEARANCE * index))
        if stop < len(lags) and information[index] <= information[start : stop + 1].min():
            return int(lags[index]), "the first minimum of mutual information"
    reason = "mutual information has no clear minimum, and the autocorrelation falls to 1/e here"
    return crossing, reason


def _lags(series: Floats, crossing: int, max_lag: int | None) -> Integers:
    if max_lag is not None:
        return np.arange(as_lag(max_lag, series) + 1)
    last = min(max(20, 5 * crossing), len(series) // 2)
    return np.arange(0, last + 1, -(-last // MOST_LAGS))


def _is_map(lags: Integers, information: Floats, acf: Floats) -> bool:
    """A map that lingers in one lobe is correlated for long, yet folds at every step.

    A flow with sharp turns folds too, but each of its changes tends to continue the last.
    """
    if lags[1] != 1 or 1 - acf[2] > 2 * (1 - acf[1]):
        return False
    linear = -0.5 * np.log(max(1 - acf[1] ** 2, 1e-12))  # what Gaussian values would share
    later = information[1 : MAP_MEMORY + 1]
    folds = information[1] - later.min() / 2 - linear > FOLDING * information[0]
    return bool(folds and later[len(later) // 2 :].max() < information[1] / 2)


def _quarter_turn(series: Floats, limit: int) -> int | None:
    """The first lag under `limit` at which a change is most clearly undone two lags later."""
    lags = np.arange(min(limit + 1, len(series) // FEWEST_DELAYS))
    acf = correlations(series, 3 * len(lags))
    echo = (2 * acf[2 * lags] - acf[lags] - acf[3 * lags]) / (2 - 2 * acf[lags] + FAINT_MOTION)
    turns = np.flatnonzero((echo[:-1] < TURNING) & (np.diff(echo) > 0))
    return int(turns[0]) if len(turns) else None
