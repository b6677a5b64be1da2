"""Exponential smoothing with several seasons."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from dynsys.checks import as_count
from dynsys.kernels.compiled import kernel
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, evenly, spread
from nets.base import Univariate, require_length
from nets.inputs.lags import MIN_PATTERNS
from nets.transforms.deseasonalise import Deseasonalise
from nets.transforms.seasons import Seasons, as_seasons, phase_table, recent, repeated

SHARED = 6  # parameters, which `_smooth` names. A gain for each season follows. All lie in (0, 1)
OPENING_CYCLES = 4  # a season's first shape comes from so many, or from a third of the series
SCORED_ORIGINS, SCORED_STEPS = 1000, 12
WIDEST_LIMIT = 6.0  # in mean absolute errors: an outlier corrects the state no more than the limit
SIZE_GAIN = 0.01  # how fast that mean is updated


@dataclass(repr=False, eq=False)
class MultiSeasonalSmoothing(Univariate):
    """A level and several seasons, each corrected by every error, and errors that fade.

        y(t + h) = level(t) + s_1(t + h) + ... + s_k(t + h) + rho^h m(t) + phi^h (e(t) - m(t))
        level(t) = level(t - 1) + alpha e(t)
        s_i(t + season_i) = s_i(t) + gamma_i e(t)

    e is what the level and the seasons leave of y, and m a share of its recent mean. This is the
    additive form of Taylor's method. Three things are this package's: m; a limit on how far one
    outlier moves the state; and gains that minimise the absolute error up to `horizon`.

    Parameters
    ----------
    season : float or list of float, optional
        The steps in each cycle. They need not be whole. One is used if the series holds it twice.
    horizon : int
        The forecasts that the gains are fitted for are this many steps long.

    Attributes
    ----------
    seasons_ : tuple of float
        The seasons in use, shortest first.
    alpha_, phi_ : float
        The level's gain, and the share of the latest error that is left after a step.
    gammas_ : array
        The gain of each season.

    Notes
    -----
    It has no slope, and falls behind a steady trend. The seasons are added, so put `BoxCox` first
    if they grow with the level.

    References
    ----------
    Taylor (2003), Journal of the Operational Research Society 54, 799.
    """

    _stored_as = "nets.MultiSeasonalSmoothing"

    season: Seasons = None
    _: KW_ONLY
    horizon: int = 1

    @property
    def alpha_(self) -> float:
        return float(self.parameters_[0])

    @property
    def phi_(self) -> float:
        return float(self.parameters_[1])

    @property
    def gammas_(self) -> Floats:
        return self.parameters_[SHARED:]

    def _fit(self, history: Recording) -> None:
        require_length(self, history, MIN_PATTERNS)
        horizon = as_count(self.horizon, "horizon")
        self.seasons_ = repeated(as_seasons(self.season), history.count)
        history = recent(history, self.seasons_)
        self.start_, self.warmup_, self.scale_ = history.start, 1, spread(history.y) or 1.0
        self._open(history.with_values(history.y / self.scale_))
        self.parameters_ = self._best_gains(history, horizon)

    def _reads_the_clock(self) -> bool:
        return bool(self.seasons_)

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        joined, origins = history.led_in(self.training_, self.start_, origins)
        phases = phase_table(joined.clock(len(joined) + horizon), self.seasons_)
        state, order = (phases, self.parameters_, self.shapes_, self.size_), np.argsort(origins)
        forecast = _smooth(joined.y / self.scale_, *state, origins[order], np.arange(horizon))
        return self.scale_ * forecast[np.argsort(order)]

    def _open(self, history: Recording) -> None:
        """The first shape of each season, and the first size of the errors."""
        self.shapes_ = np.zeros((len(self.seasons_), round(max(self.seasons_, default=1))))
        known = np.flatnonzero(~np.isnan(history.y))
        for shape, season in zip(self.shapes_, self.seasons_, strict=True):
            count = max(OPENING_CYCLES * round(season), len(known) // 3)
            first = Deseasonalise(season, kind="additive")._learn(history[: known[:count][-1] + 1])
            shape[: round(season)] = first.factors_
            history = history.with_values(first._apply(history))
        self.size_ = float(np.abs(history.y[known] - history.y[known].mean()).mean())

    def _best_gains(self, history: Recording, horizon: int) -> Floats:
        y, horizon = history.y / self.scale_, min(horizon, max(len(history) // 4, 1))
        steps = np.unique(np.linspace(0, horizon - 1, SCORED_STEPS).round().astype(np.int64))
        # The first shapes have seen the opening, which would favour gains of zero.
        first, last = len(y) // 3, len(y) - steps[-1] // 2
        origins = first + evenly(last - first, SCORED_ORIGINS)
        actual = np.append(y, np.full(horizon, np.nan))[origins[:, None] + steps]
        phases = phase_table(history.clock(len(y) + horizon), self.seasons_)
        actual = actual[known := ~np.isnan(actual)]

        def loss(logits: Floats) -> float:
            forecast = _smooth(y, phases, expit(logits), self.shapes_, self.size_, origins, steps)
            errors = np.abs(forecast[known] - actual).mean()
            return float(np.log(errors + 1e-12) + 1e-5 * logits @ logits)

        cycle = min(self.seasons_, default=2.0)
        others = (1 / cycle, 0.5, 1 - 0.5 / cycle, 0.3)
        starts = [
            logit([alpha / cycle, phi, *others, *[gamma] * len(self.seasons_)])
            for alpha in (0.03, 0.3, 1.5)
            for phi in (0.3, 0.9)
            for gamma in (0.03, 0.2)
        ]
        settings = {"ftol": 1e-5, "eps": 1e-3}
        return expit(minimize(loss, min(starts, key=loss), method="L-BFGS-B", options=settings).x)

    def _check_stored(self) -> None:
        if hasattr(self, "seasons_") and (
            as_seasons(self.seasons_) != self.seasons_
            or self.shapes_.shape != (len(self.seasons_), round(max(self.seasons_, default=1)))
            or self.parameters_.shape != (SHARED + len(self.seasons_),)
        ):
            raise ValueError("a smoother's state does not fit its seasons")


@kernel
def _smooth(
    y: Floats,
    phases: Integers,
    parameters: Floats,
    first_shapes: Floats,
    size: float,
    origins: Integers,
    steps: Integers,
) -> Floats:
    """Run the recursion, and forecast `steps` (0 is the next) from each of the sorted origins."""
    alpha, phi, swell_gain, swell_share, rho, limit = parameters[:SHARED]
    gammas, limit = parameters[SHARED:], WIDEST_LIMIT * limit
    gammas = gammas * (1 - alpha) / max(gammas.sum(), 1.0)  # or they would overcorrect together
    fast, slow = phi ** (steps + 1.0), rho ** (steps + 1.0)
    shapes, forecast = first_shapes.copy(), np.empty((len(origins), len(steps)))
    level, left, swell, row, count = 0.0, 0.0, 0.0, 0, 0
    for t in range(len(y) + 1):
        while row < len(origins) and origins[row] == t:
            lasting = swell_share * swell
            for j in range(len(steps)):
                total = level + slow[j] * lasting + fast[j] * (left - lasting)
                for i in range(len(gammas)):
                    total += shapes[i, phases[i, t + steps[j]]]
                forecast[row, j] = total
            row += 1
        if row == len(origins):
            break
        if np.isnan(y[t]):
            left, swell = left * phi, swell * rho
            continue
        error = y[t] - level
        for i in range(len(gammas)):
            error -= shapes[i, phases[i, t]]
        count += 1
        if count == 1:
            level += error
            continue
        limited = min(max(error, -limit * size), limit * size)
        size += SIZE_GAIN * (abs(error) - size)
        gain = max(alpha, 1 / count)  # the first values are averaged evenly
        level += gain * limited
        for i in range(len(gammas)):
            shapes[i, phases[i, t]] += gammas[i] * limited
        left = error - gain * limited
        swell += swell_gain * (left - swell)
    return forecast
