"""Exponential smoothing with an automatic form."""

from dataclasses import KW_ONLY, dataclass
from itertools import product

import numpy as np

from dynsys.checks import as_choice
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from nets.base import Univariate, as_season, require_length
from nets.baselines.smoother import Smoother, fit_smoother, fitted_part
from nets.inputs.lags import MIN_PATTERNS
from nets.transforms.deseasonalise import Deseasonalise, has_two_seasons

MIN_WEIGHT = 0.01  # a form with less weight is not worth running


@dataclass(repr=False, eq=False)
class ExponentialSmoothing(Univariate):
    """A level, a slope and a season, each corrected by every error.

        y(t + h) = level(t) + (phi + ... + phi^h) slope(t) + s(t + h)
        level(t) = level(t - 1) + phi slope(t - 1) + alpha e(t)
        slope(t) = phi slope(t - 1) + beta e(t)
        s(t + season) = s(t) + gamma e(t)

    e is the one-step error. That is the additive form; a multiplicative season scales the forecast
    instead. Each allowed form is fitted by maximum likelihood, and their forecasts are averaged
    with Akaike weights, where the source picks one.

    Parameters
    ----------
    season : float, optional
        The steps in a cycle. It is used if the series holds two cycles.
    trend : "auto", "none", "damped" or "linear"
        No slope, one that fades (phi from 0.8 to 0.98), or one that lasts. "auto" tries each.
    seasonal : "auto", "none", "additive" or "multiplicative"
        Whether the season is absent, of fixed size, or in proportion to the level.
    error : "auto", "additive" or "multiplicative"
        Whether errors grow with the level. Multiplicative forms need a positive series.

    Attributes
    ----------
    forms_ : list of str
        "error, trend, seasonal" for each form in the average, the best first.
    weights_ : array
        The weight of each form. They sum to 1.

    Notes
    -----
    It follows a level, a trend and a calendar, and no other dynamics: on a cycle whose length it is
    not told, it is no better than the last value.

    References
    ----------
    Hyndman, Koehler, Snyder and Grose (2002), International Journal of Forecasting 18, 439.

    Examples
    --------
    >>> y = np.arange(24) + np.tile([0, 5, -5], 8)
    >>> ExponentialSmoothing(season=3).fit(y).predict(3).round(2)
    array([24., 30., 21.])
    """

    _stored_as = "nets.ExponentialSmoothing"

    season: float | None = None
    _: KW_ONLY
    trend: str = "auto"
    seasonal: str = "auto"
    error: str = "auto"

    def _fit(self, history: Recording) -> None:
        require_length(self, history, MIN_PATTERNS)
        errors = self._allowed("error", ("additive", "multiplicative"), history)
        trends = self._allowed("trend", ("none", "damped", "linear"), history)
        seasons, part = self._seasons(history), fitted_part(history, self.season)
        forms = list(product(errors, trends, seasons))

        def fitted(values: Recording, error: str, trend: str, seasonal: str) -> Smoother:
            return fit_smoother(values, trend, seasons[seasonal], error == "multiplicative")

        smoothers = [fitted(part, *form) for form in forms]
        weights = akaike_weights(np.array([smoother.aicc for smoother in smoothers]))
        kept = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights >= MIN_WEIGHT)]
        if len(part) < len(history):  # on so many values one form wins outright
            kept = kept[:1]
            smoothers[kept[0]] = fitted(history, *forms[kept[0]])
        self.smoothers_ = [smoothers[i] for i in kept]
        self.forms_ = [", ".join(forms[i]) for i in kept]
        self.weights_, self.warmup_ = weights[kept] / weights[kept].sum(), 1

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        joined, origins = history.led_in(self.training_, self.smoothers_[0].start, origins)
        forecasts = [smoother.forecast(joined, origins, horizon) for smoother in self.smoothers_]
        return (self.weights_[:, None, None] * forecasts).sum(axis=0)

    def _reads_the_clock(self) -> bool:
        return any(smoother.season > 1 for smoother in self.smoothers_)

    def _allowed(self, name: str, choices: tuple[str, ...], history: Recording) -> list[str]:
        choice = as_choice(getattr(self, name), name, ("auto", *choices))
        possible = [c for c in choices if c != "multiplicative" or np.nanmin(history.y) > 0]
        if choice not in ("auto", *possible):
            raise ValueError(f'{name}="{choice}" needs a positive series. Use "additive".')
        return possible if choice == "auto" else [choice]

    def _seasons(self, history: Recording) -> dict[str, Deseasonalise | None]:
        season = as_season(self.season)
        kinds = self._allowed("seasonal", ("none", "additive", "multiplicative"), history)
        if "none" in kinds and not (season and has_two_seasons(history, season)):
            return {"none": None}
        if not season:
            raise ValueError(f'seasonal="{self.seasonal}" needs the length of a cycle. Set season.')
        fitted = {k: Deseasonalise(season, kind=k)._learn(history) for k in kinds if k != "none"}
        return {kind: fitted.get(kind) for kind in kinds}


def akaike_weights(criteria: Floats) -> Floats:
    """exp(-criterion / 2), normalised. If no form has enough values, the first takes all."""
    if np.isinf(criteria).all():
        return np.eye(len(criteria))[0]
    weights = np.exp((criteria.min() - criteria) / 2)
    return weights / weights.sum()
