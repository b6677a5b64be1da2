"""The seasonal period: a cycle that keeps its phase from the start of a series to the end."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from dynsys.checks import as_count
from dynsys.door import Samples, as_series
from dynsys.result import CHOSEN, DATA, Axes, Result, judged, record
from dynsys.series import EXACT, Floats, bridge_gaps, standardise, thinned

MINIMUM_POINTS = 12
FEWEST_CYCLES = 2.5
LONGEST_STRETCH = 100_000  # the latest samples
MOST_ROWS = 2000  # of the regressions
PEAKS = 3  # of the periodogram, whose periods and their multiples are the candidates
MULTIPLES = 6
HARMONICS = (1, 2, 3, 4, 6, 12)
# Two lags let the model without a season imitate a cycle that wanders.
MEMORY = 2
# A season must account for this share of the variation within one period.
LEAST_STRENGTH = 0.2
# A few cycles resemble each other by chance, and must agree better.
MANY_CYCLES, CLEAR_STRENGTH = 4, 0.5
# The periods of the calendar are expected, so they need less evidence than one found by search.
CALENDAR = (4, 7, 12, 24, 52)
# A cycle this exact is a season, though two lags would continue it just as well.
PURE_STRENGTH = 0.98
CLEAR_LEAD = 6.0  # in the criterion: odds of twenty to one


@record
class Season(Result):
    """The seasonal cycle, if there is one.

    Attributes
    ----------
    value, period : int and float, or None
        The period in samples, rounded and exact; None if there is no season.
    strength : float
        The share of the variance about the local level that the season explains.
    profile : array
        The mean departure from that level at each position, in standard deviations.
    """

    _stored_as = "dynsys.Season"

    value: int | None
    period: float | None
    strength: float
    profile: Floats

    _headline = ("value", "strength")

    def _draw(self, ax: Axes) -> None:
        if self.value is None:
            return super()._draw(ax)
        ax.axhline(0, color=CHOSEN, ls="--", lw=1)
        ax.plot(self.profile, ".-", color=DATA, label=f"period {self.period:.4g} samples")
        ax.set(xlabel="position in the season (samples)", ylabel="departure from level (s.d.)")
        return None


def seasonal_period(x: Samples, max_period: int | None = None) -> Season:
    """Find P in x[t] = trend + a x[t - 1] + b x[t - 2] + harmonics of period P + noise.

    The period with the lowest Bayesian information criterion wins, if it beats the same model with
    no harmonics. The calendar's periods 4, 7, 12, 24 and 52 need less evidence than others.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    max_period : int, optional
        The longest period to try, in samples. The series must hold two and a half cycles.

    Returns
    -------
    Season
        `value` is the period in whole samples, or None.

    Notes
    -----
    Under four cycles, a likeness may be chance. Of two seasons, such as a week and a year, it gives
    the one that helps more one step ahead.

    References
    ----------
    Schwarz (1978), Annals of Statistics 6, 461.

    Examples
    --------
    >>> months = np.arange(48)
    >>> seasonal_period(100 + 2 * months + 30 * (months % 12 == 11)).value
    12
    """
    series = as_series(x, 3)[-LONGEST_STRETCH:]
    longest = len(series) / FEWEST_CYCLES
    if max_period is not None:
        longest = min(longest, as_count(max_period, "max_period", 2))
    if np.isfinite(series).sum() < MINIMUM_POINTS:
        return _no_season(f"a season needs {MINIMUM_POINTS} points to show", reliable=False)
    if np.nanmin(series) > 0:  # the season of a growing series often grows with it
        series = min(series, np.log(series), key=_unevenness)
    series = standardise(series)

    fit = _Regressions(series)
    scores = {period: fit.score(period) for period in _candidates(bridge_gaps(series), longest)}
    plain = fit.score(None)
    for period in sorted(scores, key=lambda period: scores[period])[:PEAKS]:
        least = LEAST_STRENGTH if len(series) >= MANY_CYCLES * period else CLEAR_STRENGTH
        if _profile(series, period)[1] >= (least if scores[period] < plain else PURE_STRENGTH):
            return _season(series, period, list(scores), plain - scores[period])
    return _no_season("no cycle keeps its phase through the series")


def _season(series: Floats, period: float, candidates: list[float], lead: float) -> Season:
    """The criterion favours few harmonics, so `period` may be only a harmonic of the season."""
    profile, strength = _profile(series, period)
    for multiple in [k * period for k in range(2, MULTIPLES + 1) if k * period in candidates]:
        longer = _profile(series, multiple)
        if longer[1] > max(strength + LEAST_STRENGTH, CLEAR_STRENGTH):
            period, (profile, strength) = multiple, longer
    reason = f"it explains {strength:.0%} of the variation around the local level"
    is_clear = strength >= PURE_STRENGTH or lead > CLEAR_LEAD
    trust = judged("" if is_clear else f"{reason}, but that could be chance", reason)
    return Season(value=round(period), period=period, strength=strength, profile=profile, **trust)


def _no_season(reason: str, reliable: bool = True) -> Season:
    return Season(
        value=None, period=None, strength=0.0, profile=np.empty(0), reliable=reliable, reason=reason
    )


def _unevenness(series: Floats) -> float:
    """How much larger the changes are in one half of the series than in the other."""
    changes = np.abs(np.diff(standardise(bridge_gaps(series))))
    early, late = (half.mean() for half in np.array_split(changes, 2))
    return float(abs(early - late) / (early + late + EXACT))


def _candidates(series: Floats, longest: float) -> list[float]:
    """Whole periods that have a spectral peak as a harmonic, and the peaks' exact periods."""
    n = len(series)
    time = np.linspace(-1, 1, n)
    detrended = series - np.polyval(np.polyfit(time, series, 1), time)
    size = fft.next_fast_len(16 * n, real=True)
    periods: set[float] = set(CALENDAR)
    for values in (detrended, np.diff(detrended)):  # differences bring out the short periods
        power = np.append(np.abs(fft.rfft(values - values.mean(), size)), 0)
        peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
        for peak in peaks[np.argsort(-power[peaks])[:PEAKS]]:
            exact = size / peak
            for multiple in range(1, MULTIPLES + 1):
                nearby = (np.floor(multiple * exact), np.ceil(multiple * exact))
                # A whole period must stay within half a turn of the peak over the series.
                periods |= {p for p in nearby if abs(multiple / p - 1 / exact) * n < 0.5}
            if n / exact > 10:
                periods.add(exact)
    return sorted(float(period) for period in periods if 2 <= period <= longest)


class _Regressions:
    """The information criterion of the series on its trend, its last values and harmonics."""

    def __init__(self, series: Floats) -> None:
        lagged = np.lib.stride_tricks.sliding_window_view(series, MEMORY + 1)
        if np.isnan(lagged).any(axis=1).mean() > 0.5:
            lagged = np.lib.stride_tricks.sliding_window_view(bridge_gaps(series), MEMORY + 1)
        rows = np.flatnonzero(~np.isnan(lagged).any(axis=1))
        self.times = rows[thinned(len(rows), MOST_ROWS)]
        self.target, self.lags = lagged[self.times, -1], lagged[self.times, -2::-1]
        self.trend = np.vander(self.times / len(series), 2)

    def score(self, period: float | None) -> float:
        """The best criterion over the number of lags and of harmonics."""
        n, waves, sizes, search = len(self.target), np.empty((len(self.target), 0)), {0}, 0.0
        if period is not None:
            count = min(HARMONICS[-1], int(period / 2))
            turns = np.exp(2j * np.pi / period * self.times)
            waves = np.vander(turns, count + 1, increasing=True)[:, 1:]
            waves = waves.view(np.float64)[:, : round(period) - 1]
            sizes = {min(2 * harmonics, waves.shape[1]) for harmonics in HARMONICS}
            # Any other period was picked from many, and a fractional one from many more.
            search = (
                0 if period in CALENDAR else 2 * np.log(n) * (1 if period.is_integer() else 1.5)
            )
        columns = np.column_stack([self.trend, self.lags, waves, self.target])
        moments, best = columns.T @ columns, np.inf
        for memory in range(MEMORY + 1):
            for size in sizes:
                used = [*range(2 + memory), *range(2 + MEMORY, 2 + MEMORY + size)]
                if len(used) > n / 2:
                    continue
                normal = moments[np.ix_(used, used)] + 1e-9 * np.eye(len(used))
                explained = moments[-1, used] @ np.linalg.solve(normal, moments[used, -1])
                variance = max((moments[-1, -1] - explained) / n, 1e-6)
                penalty = len(used) * np.log(n) * n / (n - len(used) / 2)  # steeper if short
                best = min(best, n * np.log(variance) + penalty + search)
        return best


def _profile(series: Floats, period: float) -> tuple[Floats, float]:
    """Mean departures from a moving average of one period, and their adjusted R²."""
    whole = round(period)
    inner = np.arange(whole // 2, len(series) - whole // 2)
    inner = inner[~np.isnan(series[inner])]
    departures = (series - uniform_filter1d(bridge_gaps(series), whole))[inner]
    if len(inner) <= whole or departures.var() < 1e-12:
        return np.zeros(whole), 0.0
    departures -= departures.mean()
    position = np.round(inner % period / period * whole).astype(np.int64) % whole
    profile = np.bincount(position, departures, whole) / np.bincount(position, None, whole).clip(1)
    left = ((departures - profile[position]) ** 2).sum() / (len(inner) - whole)
    return profile, float(max(0, 1 - left / departures.var(ddof=1)))
