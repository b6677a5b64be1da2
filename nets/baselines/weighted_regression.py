"""Exponentially weighted regression, as Lin (1993) compares it with networks."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from dynsys.kernels.compiled import kernel
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, carried_forward
from nets.base import check_range, require_length
from nets.baselines.adjusted import SeasonallyAdjusted
from nets.baselines.smoother import fitted_part
from nets.inputs.lags import MIN_PATTERNS

DISCOUNTS = 1 - np.geomspace(0.005, 0.8, 14)  # memories from 200 steps down to about one
TO_LAST = np.linspace(0, 1, 11)
TO_ZERO = np.array([0.0, 0.005, 0.01, 0.02, 0.04, 0.08])


@dataclass(repr=False, eq=False)
class WeightedRegression(SeasonallyAdjusted):
    """A line through the recent past, shrunk to the last value and to zero.

        y(t + h) = (1 - to_zero) ((1 - to_last) line(t + h) + to_last y(t))

    At each origin the line is fitted to the seasonally adjusted past, with weights discount^age,
    and the season is put back. Settings left out are averaged over a grid, each point weighted by
    the likelihood of its one-step errors.

    Parameters
    ----------
    season : float, optional
        The steps in a cycle. It is used if the series holds two cycles.
    discount : float, optional
        The factor, from 0.01 to 1, by which a value's weight falls with each step of age.
    to_last, to_zero : float, optional
        How far the forecast shrinks to the last value, and to zero. Shrinking to zero lowers
        percentage errors, so it is tried only on a positive series.

    Attributes
    ----------
    discount_, to_last_, to_zero_ : float
        The settings in use.

    Notes
    -----
    Settings chosen one step ahead suit short horizons: far ahead, a recent slope misleads.

    References
    ----------
    Lin (1993), Master's thesis, Oklahoma State University.
    """

    _stored_as = "nets.WeightedRegression"

    _: KW_ONLY
    discount: float | None = None
    to_last: float | None = None
    to_zero: float | None = None

    def _fit_adjusted(self, history: Recording) -> None:
        require_length(self, history, MIN_PATTERNS)
        y = fitted_part(history).y
        is_positive = np.nanmin(y) > 0
        discounts = _tried(self.discount, "discount", DISCOUNTS, 0.01)
        to_last = _tried(self.to_last, "to_last", TO_LAST)
        to_zero = _tried(self.to_zero, "to_zero", TO_ZERO if is_positive else TO_ZERO[:1])
        targets = np.flatnonzero(~np.isnan(y))[2:]  # a line takes the first two
        lines = np.array([_lines(y, discount).sum(axis=1)[targets - 1] for discount in discounts])
        last = carried_forward(y)[targets - 1]
        blends = lines[:, None] + to_last[:, None] * (last - lines[:, None])
        errors = np.abs((1 - to_zero[:, None]) * blends[:, :, None] - y[targets])
        loss = np.mean(errors / (y[targets] if is_positive else 1.0), axis=-1) + 1e-300
        belief = (loss.min() / loss) ** len(targets)  # the likelihood of Laplace errors
        grid = np.meshgrid(discounts, to_last, to_zero, indexing="ij")
        means = [float(np.average(axis, weights=belief)) for axis in grid]
        self.discount_, self.to_last_, self.to_zero_ = means

    def _forecast_adjusted(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        level, slope = _lines(history.y, self.discount_)[origins - 1].T
        line = level[:, None] + slope[:, None] * np.arange(1, horizon + 1)
        return (1 - self.to_zero_) * (line + self.to_last_ * (history.y[origins - 1, None] - line))


def _tried(value: float | None, name: str, grid: Floats, least: float = 0.0) -> Floats:
    if value is None:
        return grid
    if value != 1:
        check_range(value, f"{name}, unless it is 1,", least, 1)
    return np.array([float(value)])


@kernel
def _lines(y: Floats, discount: float) -> Floats:
    """Row t: the level at t and the slope of the weighted line through `y[:t + 1]`."""
    lines = np.empty((len(y), 2))
    weight = age = mean = age_squares = products = 0.0  # running moments about the weighted means
    for t in range(len(y)):
        weight, age = discount * weight, age + 1
        age_squares, products = discount * age_squares, discount * products
        if not np.isnan(y[t]):
            weight += 1
            older = 1 - 1 / weight
            age_squares += older * age * age
            products += older * age * (y[t] - mean)
            mean += (y[t] - mean) / weight
            age *= older
        slope = products / age_squares if age_squares > 0 else 0.0
        lines[t, 0], lines[t, 1] = mean + slope * age, slope
    return lines
