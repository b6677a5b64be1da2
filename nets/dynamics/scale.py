"""The scale on which a rule is learned: the values themselves, or their logarithms."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dynsys.recording import Recording
from dynsys.series import Floats, spread

WIDE = 3.0  # within a smaller ratio of values, the logarithm is almost a straight line


@dataclass(frozen=True)
class Scale:
    """Standardises each channel, after taking the logarithm of those that are `logged`."""

    logged: NDArray[np.bool_]
    centre: Floats
    unit: Floats

    @classmethod
    def candidates(cls, values: Floats) -> list[Self]:
        """The plain scale, and the logarithmic one if a channel is positive and ranges widely."""
        low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
        wide, scales = (low > 0) & (high / WIDE > low), []
        for logged in [wide & False, wide][: 1 + wide.any()]:
            warped = np.log(values, out=values.copy(), where=logged)
            units = np.array([spread(channel) or 1.0 for channel in warped.T])
            scales.append(cls(logged, np.nanmean(warped, axis=0), units))
        return scales

    def apply(self, data: Recording) -> Recording:
        values = np.where(self.logged & (data.values <= 0), np.nan, data.values)
        np.log(values, out=values, where=self.logged)
        return data.with_values((values - self.centre) / self.unit)

    def invert(self, standard: Floats) -> Floats:
        values = self.centre + self.unit * standard
        return np.exp(values, out=values, where=self.logged)

    def stretch(self, values: Floats) -> Floats:
        """How far each of these values moves for one unit on this scale."""
        return self.unit * np.where(self.logged, np.abs(values), 1.0)
