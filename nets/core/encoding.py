"""From a series and its drivers to a network's inputs, and from its outputs back."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dynsys.recording import Recording
from dynsys.series import Floats
from nets.core.patterns import Unrolled

HARMONICS = 2  # of the calendar cycle; hidden units can make sharper shapes from these


@dataclass(frozen=True)
class Encoding:
    """The rows that a network reads: the channels, the drivers, then the calendar.

    A network with several outputs also gets the drivers and calendar of each later output's step.
    """

    _stored_as = "nets.Encoding"

    centre: Floats  # of each channel, then of each driver
    scale: Floats
    low: Floats | float  # the range of each standardised channel in training
    high: Floats | float
    season: float | None
    outputs: int = 1
    by_window: bool = False
    channels: int = 1

    @classmethod
    def of(cls, history: Recording, season: float | None) -> Self:
        table = np.column_stack([history.y, history.drivers])
        centre, scale = np.nanmean(table, axis=0), np.nanstd(table, axis=0)
        is_constant = np.nanmin(table, axis=0) == np.nanmax(table, axis=0)
        scale[is_constant] = np.abs(centre[is_constant]) + (centre[is_constant] == 0)
        return cls(centre, scale, 0.0, 0.0, season, channels=history.channels).widened(history)

    def widened(self, history: Recording) -> Self:
        y = self._standardised(history)
        low, high = np.fmin(self.low, np.nanmin(y, 0)), np.fmax(self.high, np.nanmax(y, 0))
        return replace(self, low=low, high=high)

    @property
    def drivers(self) -> int:
        return len(self.centre) - self.channels

    @property
    def calendar_rows(self) -> range:
        harmonics = min(HARMONICS, int(self.season // 2)) if self.season else 0
        return range(len(self.centre), len(self.centre) + 2 * harmonics)

    @property
    def rows(self) -> int:
        return self.rows_ahead(self.outputs).start

    def rows_ahead(self, steps: int) -> range:
        width = self.calendar_rows.stop - self.channels
        return range(self.channels + steps * width, self.channels + (steps + 1) * width)

    def encode(self, history: Recording) -> Floats:
        """One row an input, and one column for each row of the drivers."""
        length, drivers = len(history.drivers), slice(self.channels, len(self.centre))
        inputs = np.zeros((self.rows, length))
        inputs[: self.channels, : len(history)] = self._standardised(history).T
        inputs[drivers] = ((history.drivers - self.centre[drivers]) / self.scale[drivers]).T
        if self.season:
            angle = 2 * np.pi * history.clock(length) / self.season
            for k, row in enumerate(self.calendar_rows[::2], start=1):
                inputs[row : row + 2] = np.cos(k * angle), np.sin(k * angle)
        for ahead in range(1, min(self.outputs, length)):
            inputs[self.rows_ahead(ahead), :-ahead] = inputs[self.rows_ahead(0), ahead:]
        return inputs

    def decode(self, unrolled: Unrolled, outputs: Floats) -> Floats:
        """Bounded forecasts in the series' units, by origin, step and channel."""
        windows, outputs = unrolled.windows, outputs.reshape(unrolled.horizon, self.channels, -1)
        standard = np.clip(outputs, windows.low, windows.high) * windows.scale + windows.centre
        own = slice(self.channels)
        return standard.transpose(2, 0, 1) * self.scale[own] + self.centre[own]

    def _standardised(self, history: Recording) -> Floats:
        return (history.values - self.centre[: self.channels]) / self.scale[: self.channels]
