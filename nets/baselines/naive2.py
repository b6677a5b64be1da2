"""Naive 2, the yardstick of the M competitions."""

from dataclasses import dataclass

import numpy as np

from dynsys.linear.autocorrelation import correlations
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.baselines.adjusted import SeasonallyAdjusted
from nets.transforms.deseasonalise import Deseasonalise

SEASON_TEST_LIMIT = 1.645  # standard errors: the 90% test of the M competitions


@dataclass(repr=False, eq=False)
class Naive2(SeasonallyAdjusted):
    """The last value, moved to the season being forecast.

        y(t + h) = y(t) s(t + h) / s(t)

    As in the M competitions, s is the plain ratio to a moving average, and is used only if the
    autocorrelation at the season's lag is significant. It is added instead unless the series is
    positive.

    Parameters
    ----------
    season : float, optional
        The steps in a cycle. Without it this is `Naive`.

    Attributes
    ----------
    adjustment_ : fitted Deseasonalise, or None
        The factors s; None if no season is used.

    Notes
    -----
    The factors are not shrunk, so on a few cycles they carry much noise. A trend raises the
    autocorrelation at every lag, and can pass for a season.

    References
    ----------
    Makridakis and others (1982), Journal of Forecasting 1, 111.
    Lin (1993), Master's thesis, Oklahoma State University.
    """

    _stored_as = "nets.Naive2"

    def _adjustment(self, history: Recording, season: float) -> Deseasonalise | None:
        adjustment = Deseasonalise(season, shrink=False)
        return adjustment._learn(history) if is_seasonal(history.y, season) else None

    def _forecast_adjusted(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        return history.y[origins - 1, None].repeat(horizon, axis=1)


def is_seasonal(y: Floats, season: float) -> bool:
    """Whether the autocorrelation one season back stands out, by Bartlett's standard error."""
    if np.nanmin(y) == np.nanmax(y):
        return False
    *shorter, seasonal = np.nan_to_num(correlations(y)[1 : round(season) + 1])
    error = np.sqrt((1 + 2 * np.sum(np.square(shorter))) / np.count_nonzero(~np.isnan(y)))
    return bool(abs(seasonal) > SEASON_TEST_LIMIT * error)
