"""What the maps of lagged values share: their patterns, and the forecasts that tune them."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats, Integers, carried_forward
from nets.base import Joint, require_length
from nets.inputs.lags import (
    MIN_PATTERNS,
    ChannelLags,
    DriverLags,
    Inputs,
    apart,
    as_channel_lags,
    as_driver_lags,
    complete_origins,
    require_patterns,
)
from nets.inputs.scaling import Scaler, correlation_time

WINDOWS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)  # the lengths to try
WINDOW_SHARE = 0.2  # of the series, at most
PATIENCE = 2  # scores are noisy, so a search goes on past this many steps without a gain
HORIZON_SPANS = 10  # correlation times: long enough for an unstable model to show it
MAX_HORIZON = 50


class Lagged(Joint):
    """A map from chosen past values and drivers to the next values, all standardised.

    Parameters
    ----------
    lags : int, list of int, or dict
        How many past values of each channel to read, or which; 1 is the latest. A dict gives
        channels, by name or position, their own, and leaves the others unread.
    driver_lags : int, list of int, or dict
        How many rows of each driver to read, or which; 0 is the row being forecast. A dict gives
        columns of `X`, by position, their own.
    """

    driver_lags: DriverLags
    scaler_: Scaler
    _min_patterns = MIN_PATTERNS

    @abstractmethod
    def _iterate(self, table: Floats, origins: Integers, horizon: int) -> Floats:
        """The closed loop on a standardised table: by origin, step and channel."""

    def _forecast(self, history: Recording, origins: Integers, horizon: int) -> Floats:
        first = int(origins.min()) - self.warmup_
        forecast = self._iterate(self.scaler_.table(history[first:]), origins - first, horizon)
        return history.shaped(self.scaler_.restored(forecast))

    def _inputs(self, history: Recording, lags: ChannelLags) -> Inputs:
        drivers = as_driver_lags(self.driver_lags, history.drivers.shape[1])
        return Inputs.of(as_channel_lags(lags, history.labels) + drivers)

    def _patterns(self, history: Recording, inputs: Inputs, steps: int) -> tuple[Floats, Integers]:
        """The table, and the rows in it that have all their inputs and start `steps` known ones."""
        require_length(self, history, inputs.reach + steps - 1 + self._min_patterns)
        table = self.scaler_.table(apart(history, inputs.reach + steps - 1))
        rows = complete_origins(table[:, : history.channels], range(steps))
        rows = rows[rows >= inputs.reach]
        for column, lag in zip(*inputs, strict=True):
            rows = rows[~np.isnan(table[rows - lag, column])]
        require_patterns(rows, self._min_patterns, "fewer lags")
        return table, rows


class Validation(NamedTuple):
    """Closed-loop forecasts inside the training series, by which open settings are chosen."""

    table: Floats  # with no gaps, and room for the last forecast
    origins: Integers
    actual: Floats

    @classmethod
    def of(cls, history: Recording, table: Floats, origins: Integers, steps: int) -> "Validation":
        actual = history.with_values(table[:, : history.channels]).following(origins, steps)
        filled = np.pad(np.nan_to_num(carried_forward(table)), ((0, steps), (0, 0)), "edge")
        return cls(filled, origins, np.atleast_3d(actual))

    def score(self, forecast: Callable[[Floats, Integers, int], Floats]) -> float:
        """The geometric mean of the squared errors, which no one lost orbit can swamp."""
        errors = forecast(self.table, self.origins, self.actual.shape[1]) - self.actual
        return float(np.exp(np.mean(np.log(np.nanmean(errors**2, axis=1) + 1e-26))))


def longest_window(history: Recording) -> int:
    return max(int(WINDOW_SHARE * history.trial_length), 1)


def validation_horizon(y: Floats) -> int:
    return min(HORIZON_SPANS * correlation_time(y), MAX_HORIZON)
