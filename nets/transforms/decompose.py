"""The multi-seasonal decomposition by loess."""

from dataclasses import dataclass

import numpy as np

from dynsys.checks import as_count
from dynsys.kernels.compiled import inlined, kernel
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, bridge_gaps
from nets.transforms.seasons import Seasons, as_seasons, phase_table, require_two_cycles
from nets.transforms.transformed import Transform

ROUNDS = 2
WIDENING = 4  # each longer season's window has so many more cycles


@dataclass(repr=False, eq=False)
class Decompose(Transform):
    """Take out several seasons whose shapes change slowly, by MSTL.

        z(t) = y(t) - s_1(t) - ... - s_k(t)

    Each s is fitted by STL to what the others leave, twice over. Past the training series the last
    cycle of each s goes on, and every new value corrects it by the weight that the loess gives its
    latest cycle. That continuation is this package's addition.

    Parameters
    ----------
    season : float or list of float
        The steps in each cycle. They need not be whole.
    window : int
        The cycles that the shortest season's shape is averaged over. Each longer one gets 4 more.

    Attributes
    ----------
    seasons_ : tuple of float
        The seasons, shortest first.
    components_ : array of shape (samples, seasons)
        Each s over the training series.

    Notes
    -----
    The seasons are added, so put `BoxCox` first if they grow with the level. Within the training
    series s has seen later values, and errors there flatter a model.

    References
    ----------
    Bandara, Hyndman and Bergmeir (2021), arXiv:2107.13462.
    Cleveland, Cleveland, McRae and Terpenning (1990), Journal of Official Statistics 6, 3.

    Examples
    --------
    >>> from nets import Mean, Transformed
    >>> y = np.tile([0, 4], 24) + np.tile([0, 0, 9], 16)
    >>> Transformed(Mean(), [Decompose([2, 3])]).fit(y).predict(4).round() + 0
    array([0., 4., 9., 4.])
    """

    _stored_as = "nets.Decompose"

    season: Seasons
    window: int = 11

    def _fit(self, history: Recording) -> None:
        as_count(self.window, "window", 3)
        self.seasons_ = as_seasons(self.season)
        if not self.seasons_:
            raise ValueError("Decompose needs a season, such as 12 or [24, 168].")
        require_two_cycles(history, self.seasons_[-1])
        gaps, y = np.isnan(history.y), bridge_gaps(history.y).copy()
        parts = np.zeros((len(y), len(self.seasons_)))
        for _ in range(ROUNDS + gaps.any()):
            for i, (season, window) in enumerate(zip(self.seasons_, self._windows(), strict=True)):
                parts[:, i] = _stl(y - parts.sum(axis=1) + parts[:, i], season, window)
                seasonal = parts.sum(axis=1)
                y[gaps] = (seasonal + bridge_gaps(history.y - seasonal))[gaps]
        self.components_, self.start_ = parts, history.start

    def _reads_the_clock(self) -> bool:
        return True

    def _apply(self, history: Recording) -> Floats:
        return history.y - self._continued(history, np.empty(0, dtype=np.int64), 0)[0]

    def _invert(self, forecast: Floats, history: Recording, origins: Integers) -> Floats:
        return forecast + self._continued(history, origins, forecast.shape[1])[1]

    def _windows(self) -> list[int]:
        return [(self.window + WIDENING * i) | 1 for i in range(len(self.seasons_))]

    def _continued(
        self, history: Recording, origins: Integers, steps: int
    ) -> tuple[Floats, Floats]:
        """The sum of the seasons at each value, and over `steps` from each origin."""
        times = history.clock(len(history) + steps) - self.start_
        length, seasons = len(self.components_), self.seasons_
        fitted = self.components_.take(times, axis=0, mode="clip").sum(axis=1)
        fitted[(times < 0) | (times >= length)] = np.nan
        shapes = np.zeros((len(seasons), round(seasons[-1])))
        latest = np.arange(max(length - 2 * round(seasons[-1]), 0), length)
        np.put_along_axis(shapes, phase_table(latest, seasons), self.components_[latest].T, 1)
        # A tricube's weights sum to 0.58 of its window. A short series has fewer cycles.
        gains = 1 / np.minimum(0.58 * np.array(self._windows()), length / np.array(seasons) + 1)
        order, ahead = np.argsort(origins), np.empty((len(origins), steps))
        state = (phase_table(times, seasons), shapes, gains, 1 / np.sqrt(seasons[0] * seasons[-1]))
        now = _continue(history.y, fitted, *state, origins[order], ahead)
        return now, ahead[np.argsort(order)]

    def _check_stored(self) -> None:
        if hasattr(self, "seasons_") and (
            as_seasons(self.seasons_) != self.seasons_
            or self.components_.shape[1:] != (len(self.seasons_),)
        ):
            raise ValueError("a decomposition does not fit its seasons")


def _stl(y: Floats, season: float, window: int) -> Floats:
    """One seasonal component. A cycle that is not whole is first cut into whole ones."""
    from statsmodels.tsa.seasonal import STL  # slow to import

    period = round(season)
    slots = np.rint(np.arange(len(y)) * (period / season)).astype(np.int64)
    trend, low_pass = int(np.ceil(1.5 * period / (1 - 1.5 / window))) | 1, (period + 1) | 1
    fit = STL(
        y[np.searchsorted(slots, np.arange(slots[-1] + 1))],
        period,
        window,
        trend,
        low_pass,
        seasonal_deg=0,
        trend_jump=-(-trend // 10),
        low_pass_jump=-(-low_pass // 10),
    ).fit(inner_iter=2)
    return np.asarray(fit.seasonal)[slots]


@kernel
def _continue(
    y: Floats,
    fitted: Floats,
    phases: Integers,
    shapes: Floats,
    gains: Floats,
    level_gain: float,
    origins: Integers,
    ahead: Floats,
) -> Floats:
    """Return the seasons' sum at each value, and fill it in `ahead` of the sorted origins.

    `fitted` is that sum within the training series. Outside it is NaN, and the shapes serve.
    """
    now, level, row = np.zeros(len(y)), np.nan, 0
    for t in range(len(y) + 1):
        while row < len(origins) and origins[row] == t:
            for step in range(ahead.shape[1]):
                ahead[row, step] = _seasonal(fitted, shapes, phases, t + step)
            row += 1
        if t == len(y):
            break
        now[t] = _seasonal(fitted, shapes, phases, t)
        if np.isnan(y[t]):
            continue
        level = y[t] - now[t] if np.isnan(level) else level
        error = y[t] - now[t] - level
        level += level_gain * error
        if np.isnan(fitted[t]):
            for i in range(len(gains)):
                shapes[i, phases[i, t]] += gains[i] * error
    return now


@inlined
def _seasonal(fitted: Floats, shapes: Floats, phases: Integers, t: int) -> float:
    total = 0.0
    for i in range(len(shapes)):
        total += shapes[i, phases[i, t]]
    return total if np.isnan(fitted[t]) else fitted[t]
