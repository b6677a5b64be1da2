"""What channels may share without any coupling: a trend, seasons, or the course of a trial."""

import numpy as np
from numpy.polynomial.legendre import legvander

from dynsys.checks import as_positive
from dynsys.linear.season import seasonal_period
from dynsys.recording import Recording
from dynsys.series import Floats

TREND_DEGREE = 3
MOST_HARMONICS = 12
MOST_SEASONS = 3
SAMPLES_PER_TERM = 20  # so that a fit takes little of the variance by chance
MANY_TRIALS = 8  # whose mean shows what they share
# Less than this many standard deviations is what the fit of a season leaves of a pure cycle.
FAINTEST = 0.01

Periods = list[list[list[float]]]  # of the seasons, by trial and then by channel


def seasons(recording: Recording, season: float | None) -> Periods:
    """Find the seasons of a standardised recording, unless one is given, or 1 for none."""
    if season is not None and 1 != as_positive(season, "season") < 2:
        raise ValueError(f"season must be 2 samples or more, or 1 for none; got {season}.")
    values, given = _off_course(recording), [season] if season and season > 1 else []
    trials = [values[rows].T for rows in recording.stretches]
    return [[given if season else _periods(c) for c in trial] for trial in trials]


def anomalies(recording: Recording, periods: Periods) -> Recording:
    """Each channel without its trend, those seasons and the course of a trial."""
    values = _off_course(recording)
    for rows, by_channel in zip(recording.stretches, periods, strict=True):
        for channel, own in zip(values[rows].T, by_channel, strict=True):
            channel[:] = _departures(channel, own)
    return recording.with_values(values)


def _off_course(recording: Recording) -> Floats:
    """A copy of the values, less the mean over the trials if they are many."""
    values, trials = recording.values.copy(), recording.stretches
    if len(trials) >= MANY_TRIALS:
        ages = np.concatenate([np.arange(rows.stop - rows.start) for rows in trials])
        for channel in values.T:
            counts = np.bincount(ages, ~np.isnan(channel))
            means = np.bincount(ages, np.nan_to_num(channel)) / counts.clip(1)
            channel -= np.where(counts >= MANY_TRIALS / 2, means, 0)[ages]
    return values


def _periods(series: Floats) -> list[float]:
    """Each season is sought in what the last has left."""
    periods: list[float] = []
    while len(periods) < MOST_SEASONS and np.isfinite(series).sum() >= 2 * SAMPLES_PER_TERM:
        if np.nanstd(left := _departures(series, periods)) < FAINTEST:
            break
        if not (period := seasonal_period(Recording.of(left)).period):
            break
        periods.append(period)
    return periods


def _departures(series: Floats, periods: list[float]) -> Floats:
    time, observed = np.arange(len(series)), ~np.isnan(series)
    if not (affordable := int(observed.sum()) // SAMPLES_PER_TERM):
        return series
    columns = [legvander(np.linspace(-1, 1, len(series)), min(TREND_DEGREE, affordable - 1))]
    for period in periods:
        harmonics = np.arange(1, min(round(period) // 2, MOST_HARMONICS, affordable) + 1)
        columns.append(np.exp(2j * np.pi * np.outer(time / period, harmonics)).view(np.float64))
    terms = np.hstack(columns)
    return series - terms @ np.linalg.lstsq(terms[observed], series[observed], rcond=1e-6)[0]
