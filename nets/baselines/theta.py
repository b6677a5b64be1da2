"""The Theta method."""

from dataclasses import dataclass

from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import require_length
from nets.baselines.adjusted import SeasonallyAdjusted
from nets.baselines.smoother import fit_smoother
from nets.inputs.lags import MIN_PATTERNS
from nets.transforms.detrend import fitted_line


@dataclass(repr=False, eq=False)
class Theta(SeasonallyAdjusted):
    """Simple exponential smoothing, plus half the trend.

        y(t + h) = level(t) + (h - 1 + 1 / alpha) slope / 2

    The slope is that of the least-squares line through the seasonally adjusted series. The season
    is put back afterwards.

    Parameters
    ----------
    season : float, optional
        The steps in a cycle. It is used if the series holds two cycles.

    Attributes
    ----------
    alpha_ : float
        The share of each error by which the level is corrected.
    slope_ : float
        The whole slope, per step.

    Notes
    -----
    Halving the slope is a hedge that suits business series, and falls behind a trend that is truly
    straight.

    References
    ----------
    Assimakopoulos and Nikolopoulos (2000), International Journal of Forecasting 16, 521.
    Hyndman and Billah (2003), International Journal of Forecasting 19, 287.
    """

    _stored_as = "nets.Theta"

    def _fit_adjusted(self, history: Recording) -> None:
        require_length(self, history, MIN_PATTERNS)
        simple = fit_smoother(history, "none", None, relative_errors=False)
        self.alpha_, self.slope_ = float(simple.parameters[0]), fitted_line(history)[1]
        # The method equals smoothing with a fixed drift (Hyndman and Billah, 2003).
        self.smoother_ = simple.drifting(self.slope_ / 2)

    def _forecast_adjusted(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        training = self._adjusted(self.training_)
        joined, origins = history.led_in(training, self.smoother_.start, origins)
        return self.smoother_.forecast(joined, origins, horizon)
