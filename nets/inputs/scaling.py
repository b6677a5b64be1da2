"""Standard units for a model's inputs, in value and in time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dynsys.linear.autocorrelation import correlations, first_below
from dynsys.recording import Recording
from dynsys.series import Floats, spread

BOUND_MARGIN = 0.25  # how far, as a share of the range seen, a forecast may leave it
MIN_WINDOW_SCALE = 0.02  # in standard deviations, so that a flat window is not magnified for ever


@dataclass(frozen=True)
class Scaler:
    """The mean and the standard deviation of each channel, then of each driver."""

    _stored_as = "nets.Scaler"

    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, history: Recording) -> Self:
        columns = np.column_stack([history.y, history.drivers]).T
        return cls(np.nanmean(columns, axis=1), np.array([spread(c) or 1.0 for c in columns]))

    def table(self, history: Recording) -> Floats:
        """The standardised series beside its drivers; NaN where the drivers run on past it."""
        room = ((0, len(history.drivers) - len(history)), (0, 0))
        y = np.pad(history.values, room, constant_values=np.nan)
        return (np.column_stack([y, history.drivers]) - self.centre) / self.scale

    def restored(self, forecast: Floats) -> Floats:
        """Forecasts, whose last axis is the channel, in the series' units."""
        channels = forecast.shape[-1]
        return self.centre[:channels] + self.scale[:channels] * forecast


def correlation_time(y: Floats) -> int:
    """The steps in which the autocorrelation falls to 1 / e."""
    if np.nanmin(y) == np.nanmax(y):
        return 1
    return first_below(correlations(y), 1 / np.e) or len(y)
