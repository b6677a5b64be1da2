"""What a whole series says about forecast errors, before any are held out.

A short held-out block holds a few independent errors, and fewer still far ahead. Theta's errors
from every origin of the series are many, and with its few parameters nearly honest. They show how
errors grow with the step and with the level, and about how large they are.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, thinned
from nets.baselines.theta import Theta

MOST_VALUES, MOST_ORIGINS = 2000, 200
WARMUP_SHARE = 0.1
MIN_POINTS = 6


@dataclass(frozen=True)
class ErrorPrior:
    """Absolute errors and their forecasts, one row an origin, over `points` values."""

    errors: Floats
    forecast: Floats
    points: int

    @classmethod
    def of(cls, series: Floats, season: float | None, steps: int) -> Self | None:
        """None if the series is too short. No more steps are kept than half of it."""
        history = Recording.of(series).latest(MOST_VALUES)
        if history.count < MIN_POINTS:
            return None
        known = np.flatnonzero(~np.isnan(history.y))
        origins = known[max(int(WARMUP_SHARE * len(known)), 1) :]
        points, steps = len(origins), min(steps, len(origins) // 2)
        origins = origins[thinned(points, MOST_ORIGINS)]
        forecast = Theta(season)._learn(history)._predict(history, origins, steps)
        actual = np.append(history.y, np.full(steps, np.nan))[origins[:, None] + np.arange(steps)]
        reached = int(np.argmin(np.append((~np.isnan(actual)).any(axis=0), False)))
        return cls(np.abs(forecast - actual)[:, :reached], forecast[:, :reached], points)
