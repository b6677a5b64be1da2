"""Local constant and local linear forecasts."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from nets.base import check_range
from nets.local.base import LocalModel
from nets.local.tuning import Grid

REGULARISATIONS = (1e-5, 1e-3, 1e-2, 1e-1, 1.0, 10.0)


@dataclass(repr=False, eq=False)
class LocalConstant(LocalModel):
    """The weighted mean of what followed the nearest past patterns.

        y(t) = sum of w_i y_i, over sum of w_i

    y_i followed the i-th neighbour of the present lagged values, and w_i is its tricube weight.
    Their number is chosen for each forecast by PRESS, the leave-one-out error. Settings left out
    are chosen by forecasting stretches of the training series, each hidden in turn.

    Parameters
    ----------
    neighbours : int or list of int, optional
        The counts that compete, such as `range(4, 13)`. 1 is Lorenz's method of analogues. Counts
        that the series cannot supply are left out.

    Attributes
    ----------
    upsample_ : int
        The points stored for each sample.

    Notes
    -----
    It is steadier than `LocalLinear` under heavy noise, and far coarser on clean data. It
    cannot follow a trend. It stores the training series, and so forecasts that one too well.

    References
    ----------
    Lorenz (1969), Journal of the Atmospheric Sciences 26, 636.
    Farmer and Sidorowich (1987), Physical Review Letters 59, 845.
    Bontempi, Birattari and Bersini (1999), Local Learning for Iterated Time Series Prediction.
    """

    _stored_as = "nets.LocalConstant"


@dataclass(repr=False, eq=False)
class LocalLinear(LocalModel):
    """A linear map, fitted anew for each forecast to the nearest past patterns.

        y(t) = a + b . u(t),    u(t) = (y(t - lag) for lag in lags)
        a and b minimise  sum of w_i (y_i - a - b . u_i)^2 + ridge |b|^2

    The neighbours u_i of u(t) have tricube weights w_i. Their number is chosen for each forecast by
    PRESS, the leave-one-out error. Settings left out are chosen by forecasting stretches of the
    training series, each hidden in turn.

    Parameters
    ----------
    press_steps : int
        PRESS scores leave-one-out forecasts iterated for this many steps along each neighbour's
        orbit. 1 is the conventional statistic.
    regularisation : float, optional
        The ridge on the slopes, as a share of the neighbours' mean squared distance.

    Attributes
    ----------
    regularisation_ : float
        The ridge in use.

    Notes
    -----
    It needs a system that returns near its past states, so it cannot follow a trend: forecasts stay
    near the range seen. It stores the training series, and so forecasts that one too well.

    References
    ----------
    Farmer and Sidorowich (1987), Physical Review Letters 59, 845.
    Bontempi, Birattari and Bersini (1999), Local Learning for Iterated Time Series Prediction.
    Sauer (1994), Time Series Prediction: Forecasting the Future and Understanding the Past, 175.

    Examples
    --------
    >>> from dynsys.systems import henon
    >>> y = henon(1005)
    >>> forecast = LocalLinear(lags=2).fit(y[:1000]).predict(5)
    >>> bool(np.allclose(forecast, y[1000:], atol=0.02))
    True
    """

    _stored_as = "nets.LocalLinear"

    _: KW_ONLY
    press_steps: int = 1
    regularisation: float | None = None

    def _ridges(self) -> Grid:
        if self.regularisation is None:
            return Grid(REGULARISATIONS, start=REGULARISATIONS.index(1e-2))
        check_range(self.regularisation, "regularisation", 0, np.inf)
        return Grid([float(self.regularisation)])
