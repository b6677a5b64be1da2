"""Seasons: their lengths, their phases, and how much of a series it takes to learn them."""

from collections.abc import Sequence

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import check_range

Seasons = float | Sequence[float] | None

# Older values are forgotten by any useful gain or window, and only cost time.
MOST_VALUES, MOST_CYCLES = 5000, 20


def as_seasons(season: Seasons) -> tuple[float, ...]:
    """Check one season or a list of them, and sort them. A cycle of one step is no season."""
    listed = [] if season is None else np.ravel(np.array(season, dtype=object)).tolist()
    for length in listed:
        if length != 1:
            check_range(length, "season, unless 1,", 2, np.inf)
    return tuple(sorted({float(n) if n % 1 else int(n) for n in listed} - {1}))


def repeated(seasons: Sequence[float], samples: int) -> tuple[float, ...]:
    """The seasons that so many samples hold twice."""
    return tuple(season for season in seasons if samples >= 2 * round(season))


def recent(history: Recording, seasons: Sequence[float] = ()) -> Recording:
    """The end of a long series, which is enough to learn a model of these seasons from."""
    return history.latest(max(MOST_VALUES, MOST_CYCLES * round(max(seasons, default=1))))


def phases_of(times: Integers, season: float) -> Integers:
    """The place of each time in a cycle that is cut into `round(season)` equal parts."""
    slots = round(season)
    return np.rint(times * (slots / season)).astype(np.int64) % slots


def phase_table(times: Integers, seasons: Sequence[float]) -> Integers:
    """The phases in each season: one row a season."""
    return np.array([phases_of(times, s) for s in seasons], np.int64).reshape(-1, len(times))


def require_two_cycles(history: Recording, season: float) -> None:
    if not repeated([season], history.count):
        raise ValueError(
            f"The series is too short: a season of {season:g} needs at least "
            f"{2 * round(season)} points. Pass a longer series, or leave the season out."
        )


def harmonics_of(season: float, count: int, shorter: Sequence[float] = ()) -> Floats:
    """The first frequencies of a season, in cycles a step, but for those of `shorter` seasons."""
    frequencies = np.arange(1, min(count, int(season / 2)) + 1) / season
    turns = np.outer(frequencies, shorter)
    return frequencies[(np.abs(turns - np.rint(turns)) > 1e-9).all(axis=1)]


def waves(times: Integers, frequencies: Floats) -> Floats:
    """A cosine and a sine for each frequency: one row a time."""
    return np.exp(2j * np.pi * np.outer(times, frequencies)).view(np.float64)
