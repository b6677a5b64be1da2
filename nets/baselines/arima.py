"""ARIMA with an automatic order, and a regression on the drivers."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from dynsys.checks import as_choice, as_count
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, spread, standardise
from nets.base import Forecaster, as_season, require_length
from nets.baselines.arma import Terms, best_arma, quiet_statsmodels
from nets.baselines.smoother import MOST_FITTED, fitted_part
from nets.transforms.deseasonalise import Deseasonalise, centred_average, has_two_seasons
from nets.transforms.difference import Difference
from nets.transforms.transformed import Transform, through

MAX_ORDER, MAX_SEASONAL_ORDER, MAX_DIFFERENCES = 5, 1, 2
MAX_SEASON = 24  # the filter's cost grows as the cube of the season
STRONG_SEASON = 0.64  # the share of variance beyond which a season is differenced (Wang et al.)
MIN_TESTED = 6


@dataclass(repr=False, eq=False)
class ARIMA(Forecaster):
    """A linear model of the differenced series, with a regression on the drivers.

        phi(B) (1 - B)^d (y(t) - b . x(t)) = constant + theta(B) e(t)

    B steps back once, x holds the drivers, and e is white noise. phi and theta are polynomials of
    degree p and q; seasonal factors of degree P, D and Q in B^season multiply them. d comes from
    the KPSS test, D from the strength of the season, and the rest from a stepwise search by AICc,
    on the last 2,000 values.

    Parameters
    ----------
    order : (p, d, q), optional
        The autoregressive terms, the differences and the moving-average terms; chosen by default.
    seasonal_order : (P, D, Q), optional
        The same at the season's lag.
    season : float, optional
        The steps in a cycle. It is used if the series holds two cycles. Unless `seasonal_order`
        is given, one that is fractional or above 24 is taken out by fixed factors.
    constant : bool, optional
        A mean, or a drift after one difference. By default the search decides.

    Attributes
    ----------
    order_, seasonal_order_ : tuple of int
        The orders in use.
    coefficients_ : array
        AR, MA, seasonal AR and seasonal MA, with statsmodels' signs.

    Notes
    -----
    The model is linear: its forecast of a chaotic series soon fades to the mean. The stepwise
    search fits 30 models at most, and can miss the best order.

    References
    ----------
    Hyndman and Khandakar (2008), Journal of Statistical Software 27(3), 1.
    Kwiatkowski, Phillips, Schmidt and Shin (1992), Journal of Econometrics 54, 159.
    """

    _stored_as = "nets.ARIMA"

    order: Sequence[int] | None = None
    seasonal_order: Sequence[int] | None = None
    _: KW_ONLY
    season: float | None = None
    constant: bool | None = None

    @property
    def coefficients_(self) -> Floats:
        return self.arma_.coefficients

    def _fit(self, history: Recording) -> None:
        as_choice(self.constant, "constant", (None, True, False))
        order, season = _as_order(self.order, "order"), as_season(self.season)
        seasonal = _as_order(self.seasonal_order, "seasonal_order")
        if any(seasonal) and (not season or season % 1):
            raise ValueError("seasonal_order needs a whole number of steps in a cycle. Set season.")
        history = fitted_part(history, season)
        self.transforms_: list[Transform] = []
        if not seasonal and not (season and has_two_seasons(history, season)):
            seasonal = (0, 0, 0)
        elif not seasonal and season and (season % 1 or season > MAX_SEASON):
            seasonal, self.transforms_ = (0, 0, 0), [Deseasonalise(season)._learn(history)]
        lag = round(season or 1)
        require_length(self, history, 3 + sum(order or ()) + lag * sum(seasonal or ()))
        big_d = seasonal[1] if seasonal else int(_seasonal_strength(history, lag) > STRONG_SEASON)
        self.transforms_ += [Difference(lag)] * big_d
        d = order[1] if order else self._differences(history, MAX_DIFFERENCES - big_d)
        self.transforms_ += [Difference(1)] * d

        w, x = self._stationary(history)
        if np.isnan(w).all():
            raise ValueError("The gaps leave no differences to fit. Fill them, or lower the order.")
        # The optimiser needs values near 1, and a mean far from zero would swamp its steps.
        self.centre_ = float(np.nanmean(w)) if not d + big_d and self.constant is not False else 0.0
        self.scale_ = spread(w) or float(np.nanmax(np.abs(w))) or 1.0
        self.driver_scale_ = np.array([spread(column) or 1.0 for column in x.T])
        least, most = self._limits(order, seasonal, d + big_d, lag)
        w, x = (w - self.centre_) / self.scale_, x / self.driver_scale_
        self.arma_ = best_arma(w, x, lag, least, most)
        p, q, big_p, big_q, _ = self.arma_.terms
        self.order_, self.seasonal_order_ = (p, d, q), (big_p, big_d, big_q)
        self.warmup_ = max(d + lag * big_d, 1)

    def _reads_the_clock(self) -> bool:
        return any(transform._reads_the_clock() for transform in self.transforms_)

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        first = max(int(origins.min()) - MOST_FITTED - self.warmup_, 0)
        history, origins = history[first:], origins - first
        w, x = self._stationary(history)
        w, x = (w - self.centre_) / self.scale_, x / self.driver_scale_
        forecast = self.centre_ + self.scale_ * self.arma_.forecast(w, x, origins, horizon)
        return through(self.transforms_, lambda *_: forecast, history, origins, horizon)

    def _stationary(self, history: Recording) -> tuple[Floats, Floats]:
        """The differenced series and drivers. A gap in a driver becomes one in the series."""
        x = history.drivers
        for transform in self.transforms_:
            history = history.with_values(transform._apply(history))
            if isinstance(transform, Difference) and x.size:
                x = transform._apply(history.with_values(x)).reshape(x.shape)
        is_gap = np.isnan(x[: len(history)]).any(axis=1)
        return np.where(is_gap, np.nan, history.y), np.nan_to_num(x)

    def _differences(self, history: Recording, most: int) -> int:
        w, x = self._stationary(history)
        known = ~np.isnan(w)
        if known.sum() < MIN_TESTED:
            return 0
        design = np.column_stack([np.ones(known.sum()), *map(standardise, x[known].T)])
        values = standardise(w[known])
        values -= design @ np.linalg.lstsq(design, values, rcond=None)[0]
        return next((d for d in range(most) if _is_level(np.diff(values, d))), most)

    def _limits(self, order: Terms, seasonal: Terms, d: int, lag: int) -> tuple[Terms, Terms]:
        if any(big and terms >= lag for terms, big in zip(order[::2], seasonal[::2], strict=False)):
            raise ValueError(
                f"An ordinary and a seasonal term fall on the same lag, {lag}. Lower the order."
            )
        longest = MAX_ORDER if seasonal == (0, 0, 0) else min(MAX_ORDER, lag - 1)
        constant = (int(d == 0), int(d < 2)) if self.constant is None else (int(self.constant),) * 2
        least = (*(order[::2] or (0, 0)), *(seasonal[::2] or (0, 0)), constant[0])
        big = tuple(MAX_SEASONAL_ORDER * (terms < lag) for terms in least[:2])
        return least, (*(order[::2] or (longest, longest)), *(seasonal[::2] or big), constant[1])


def _as_order(order: Sequence[int] | None, name: str) -> Terms:
    if order is None:
        return ()
    if np.shape(order) != (3,):
        raise ValueError(f"{name} must be three whole numbers, such as (1, 1, 1); got {order!r}.")
    return tuple(as_count(part, f"Each of {name}", minimum=0) for part in order)


def _seasonal_strength(history: Recording, season: int) -> float:
    """The share of the detrended variance that a fixed season explains."""
    adjustment = Deseasonalise(season)._learn(history)
    level = centred_average(history.y, season)
    total = spread(history.y - level)
    is_rounding = total <= 1e-9 * spread(history.y)
    return 0.0 if is_rounding else 1 - (spread(adjustment._apply(history) - level) / total) ** 2


def _is_level(values: Floats) -> bool:
    if np.ptp(values) < 1e-9:
        return True
    with quiet_statsmodels():
        from statsmodels.tsa.stattools import kpss

        statistic, *_, limits = kpss(values, nlags=int(3 * np.sqrt(len(values)) / 13))
    return bool(statistic < limits["5%"])
