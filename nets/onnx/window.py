"""What an exported forecast starts from: the twin of a `Recording` with its origins."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dynsys.series import Floats
from nets.onnx.tensor import Tensor, concatenate


@dataclass(frozen=True)
class Window:
    """The `length` values before each origin of a batch, and the `horizon` to forecast."""

    values: Tensor  # batch, length, channels
    drivers: tuple[Tensor, ...]  # none or more groups of columns: batch, length + horizon, columns
    origin: Tensor  # batch, 1, 1: the time of the first forecast
    length: int
    horizon: int

    @property
    def times(self) -> Tensor:
        """The time of each row of the drivers."""
        return self.origin + np.arange(-self.length, self.horizon, dtype=np.float64)[:, None]

    def latest(self, length: int) -> Self:
        rows = np.arange(self.length - length, self.length + self.horizon)
        drivers = tuple(columns.take(rows, 1) for columns in self.drivers)
        values = self.values.take(rows[:length], 1)
        return replace(self, values=values, drivers=drivers, length=length)

    def channel(self, number: int) -> Self:
        return replace(self, values=self.values.take([number], 2))

    def standard_drivers(self, centre: Floats, scale: Floats) -> list[Tensor]:
        return [(concatenate(self.drivers, 2) - centre) / scale] if self.drivers else []

    def waves(self, frequencies: Floats) -> Tensor:
        """A cosine and a sine for each frequency, at each of `times`."""
        # Older runtimes have no cosine in double precision.
        lead = np.tile([np.pi / 2, 0.0], len(frequencies))
        return Tensor("Sin", self.times * np.repeat(2 * np.pi * frequencies, 2) + lead)
