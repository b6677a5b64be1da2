"""The Box-Cox transform, and the choice of its power."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import boxcox, inv_boxcox

from dynsys.recording import Recording
from dynsys.series import EXACT, Floats, Integers, spread
from nets.base import check_range
from nets.inputs.lags import complete_origins
from nets.onnx.tensor import Tensor
from nets.onnx.window import Window
from nets.transforms.seasons import recent
from nets.transforms.transformed import Transform

POWERS = np.linspace(1, 0, 11)  # from no transform to the logarithm; a tie goes to the first
CLEARANCE = 0.1  # in standard deviations: how far above zero a shifted series is lifted
HEADROOM = 100.0  # times the training maximum: room for growth, but none for an overflow
LEAST_POWER = 1e-8  # below it, the logarithm is nearer the curve than a rounded u^power - 1 is


@dataclass(repr=False, eq=False)
class BoxCox(Transform):
    """A power transform, which evens out errors that grow with the level.

        z = (u^power - 1) / power,  or ln(u) at power 0;    u = (y + shift) / mean(y + shift)

    A series that reaches zero or below is shifted up first. Far outside the training range the
    curve goes on as a straight line, so that it and its inverse are finite everywhere. A series
    that was never negative gets no negative forecast.

    Parameters
    ----------
    power : float, optional
        By default, the likeliest of 0, 0.1, ..., 1 under a linear autoregression.

    Attributes
    ----------
    power_, shift_ : float
        The power and the shift in use.

    Notes
    -----
    Transformed back, a forecast of the mean becomes one of the median, so a sum of forecasts comes
    out low. With many zeros the result depends on the shift.

    References
    ----------
    Box and Cox (1964), Journal of the Royal Statistical Society B 26, 211.
    """

    _stored_as = "nets.BoxCox"

    power: float | None = None

    def _fit(self, history: Recording) -> None:
        if self.power is not None:
            check_range(self.power, "power", -2, 3)
        least = float(np.nanmin(history.y))
        self.shift_ = 0.0 if least > 0 else (CLEARANCE * spread(history.y) or 1.0) - least
        self.scale_ = float(np.nanmean(history.y + self.shift_))
        self.is_never_negative_ = least >= 0
        u = (history.y + self.shift_) / self.scale_
        self.curved_range_ = np.array([np.nanmin(u) / 2, np.nanmax(u) * HEADROOM])
        latest = recent(history.with_values(u)).y
        self.power_ = likeliest_power(latest) if self.power is None else float(self.power)

    def _apply(self, history: Recording) -> Floats:
        u = (history.y + self.shift_) / self.scale_
        inside = np.clip(u, *self.curved_range_)
        return boxcox(inside, self.power_) + (u - inside) * inside ** (self.power_ - 1)

    def _invert(self, forecast: Floats, history: Recording, origins: Integers) -> Floats:
        inside = np.clip(forecast, *boxcox(self.curved_range_, self.power_))
        u = np.clip(inv_boxcox(inside, self.power_), *self.curved_range_)
        y = (u + (forecast - inside) * u ** (1 - self.power_)) * self.scale_ - self.shift_
        return np.maximum(y, 0.0) if self.is_never_negative_ else y

    def _apply_onnx(self, window: Window) -> Window:
        u, power = (window.values + self.shift_) / self.scale_, self.power_
        inside = u.clip(*self.curved_range_)
        z = Tensor("Log", inside) if abs(power) < LEAST_POWER else (inside**power - 1) / power
        return replace(window, values=z + (u - inside) * inside ** (power - 1))

    def _invert_onnx(self, forecast: Tensor, window: Window) -> Tensor:
        z, power = forecast.clip(*boxcox(self.curved_range_, self.power_)), self.power_
        u = Tensor("Exp", z) if abs(power) < LEAST_POWER else (z * power + 1) ** (1 / power)
        u = u.clip(*self.curved_range_)
        y = (u + (forecast - z) * u ** (1 - power)) * self.scale_ - self.shift_
        return Tensor("Max", y, 0.0) if self.is_never_negative_ else y


def likeliest_power(u: Floats) -> float:
    """The power that maximises the likelihood of an autoregression of the positive series `u`.

    The likelihood of the values taken one by one would make their histogram normal. A forecaster
    needs errors of even size instead.
    """
    order = int(np.cbrt(np.count_nonzero(~np.isnan(u))))  # the usual rate for a long autoregression
    offsets = np.arange(-order, 1)
    windows = u[complete_origins(u, offsets)[:, None] + offsets]

    def deviance(power: float) -> float:
        z = boxcox(windows, power)
        z -= z.mean(axis=0)
        residuals = z[:, -1] - z[:, :-1] @ np.linalg.lstsq(z[:, :-1], z[:, -1], rcond=None)[0]
        log_slope = (power - 1) * np.log(windows[:, -1]).mean()
        return np.log(np.mean(residuals**2) + EXACT**2) - 2 * log_slope

    is_determined = len(windows) > 2 * len(offsets)
    return round(float(min(POWERS, key=deviance)), 1) if is_determined else 1.0
