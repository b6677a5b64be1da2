"""The effect of the drivers, for models that cannot read them."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from dynsys.checks import as_count
from dynsys.recording import Recording
from dynsys.series import Floats, carried_forward, spread
from nets.transforms.deseasonalise import Deseasonalise
from nets.transforms.regression import effects
from nets.transforms.seasons import Seasons, as_seasons, phases_of, repeated
from nets.transforms.transformed import Effect

KNOTS = (0.25, 0.5, 0.75)  # the quantiles of a driver at which its effect may bend
MIN_POINTS_TO_BEND = 100  # fewer pin down no more than a straight line


@dataclass(repr=False, eq=False)
class DriverEffects(Effect):
    """Take out what the drivers explain, so that any model can use them.

        z(t) = y(t) - sum over the drivers of  a x(t) + b x(t - 1) + bends(x(t)) + c x(t) s(t)

    The coefficients come from a regression that allows for a trend, a wandering level and the
    seasons, so a driver gets no credit for what those explain. Each term is shrunk by MacKay's
    evidence rule, to nothing if it does not help. On 100 points or more, an effect may bend at the
    driver's quartiles, and vary with the shape s of the longest whole season.

    Parameters
    ----------
    season : float or list of float, optional
        The steps in each cycle of the series.
    horizon : int
        The forecasts that the effects are meant for are this many steps long. Far ahead, a
        driver's lasting effect counts, and not that of its changes from step to step.

    Attributes
    ----------
    coefficients_ : array of shape (drivers, terms)
        a, b and the rest, for standardised drivers.

    Notes
    -----
    The effects are added, so put `BoxCox` first if they grow with the level. They show what goes
    with a driver, and not what it causes.

    References
    ----------
    MacKay (1992), Neural Computation 4, 448.

    Examples
    --------
    >>> from nets import Drift, Transformed
    >>> x = np.random.default_rng(0).normal(size=30)
    >>> model = Transformed(Drift(), [DriverEffects()]).fit(np.arange(30) + 5 * x, x)
    >>> model.predict(2, [0, 10]).round(2)
    array([30., 81.])
    """

    _stored_as = "nets.DriverEffects"

    season: Seasons = None
    _: KW_ONLY
    horizon: int = 1

    def _reads_drivers(self) -> bool:
        return True

    def _fit(self, history: Recording) -> None:
        seasons = repeated(as_seasons(self.season), history.count)
        X = history.drivers[: len(history)]
        memory = max(min(as_count(self.horizon, "horizon") / 2, history.count / 10), 1)
        self.centre_ = np.nanmean(X, axis=0)
        self.scale_ = np.array([spread(column) or 1.0 for column in X.T])
        is_rich = history.count >= MIN_POINTS_TO_BEND
        self.knots_ = np.quantile(self._standardised(history), KNOTS if is_rich else [], axis=0)
        self.shape_ = np.zeros(1)
        if is_rich and (whole := [season for season in seasons if not season % 1]):
            shape = Deseasonalise(whole[-1], kind="additive")._learn(history).factors_
            self.shape_ = shape / (shape.std() or 1.0)
        terms = self._terms(history)[: len(history)]
        kinds = [0, 1, *[2] * len(self.knots_), 3]
        groups = (4 * np.arange(X.shape[1])[:, None] + kinds).ravel()
        y = np.where(np.isnan(X).any(axis=1), np.nan, history.y)
        y = y if np.count_nonzero(~np.isnan(y)) > history.count / 2 else history.y
        found = effects(y, terms.reshape(len(y), -1), groups, history.times, seasons, memory)
        self.coefficients_ = found.reshape(terms.shape[1:])

    def _reads_the_clock(self) -> bool:
        return len(self.shape_) > 1

    def _effect(self, history: Recording, rows: int) -> Floats:
        return (self._terms(history)[:rows] * self.coefficients_).sum(axis=(1, 2))

    def _standardised(self, history: Recording) -> Floats:
        return np.nan_to_num((carried_forward(history.drivers) - self.centre_) / self.scale_)

    def _terms(self, history: Recording) -> Floats:
        """Rows by drivers by terms."""
        x = self._standardised(history)
        shape = self.shape_[phases_of(history.clock(len(x)), len(self.shape_))]
        bends = [np.abs(x - knot) for knot in self.knots_]
        return np.stack([x, np.vstack([x[:1], x[:-1]]), *bends, x * shape[:, None]], axis=2)
