"""The stored patterns of a local model, and the search among them.

The queries are forecasts, not stored vectors, and have tens of coordinates, so the tree in
`dynsys.neighbours` does not serve. A scan along the series does, and needs no table of vectors.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

from dynsys.kernels.compiled import kernel
from dynsys.series import Floats, Integers

SPLINE_DEGREE = 5  # close to band-limited interpolation, without its ringing at a stretch's ends
CHUNK = 1024  # distances that stay in the fastest cache while every coordinate is added
FARTHEST = 1e15  # in standard deviations; its square must fit single precision

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Library:
    """The standardised series and drivers, end to end. A pattern is named by its target's place."""

    _stored_as = "nets.Library"

    values: Floats
    offsets: Integers  # from a target to each of its inputs
    metric: Floats  # each input's weight in a distance
    is_usable: NDArray[np.bool_]  # whether a pattern, and the steps after it, touch no gap
    upsample: int
    steps: int
    channels: int = 1

    @classmethod
    def of(
        cls,
        table: Floats,
        columns: Integers,
        lags: Integers,
        metric: Floats,
        upsample: int,
        steps: int,
        channels: int,
    ) -> Self:
        """Input c is `table[t - lags[c], columns[c]]`, and `table[t, :channels]` follows."""
        fine = np.array([upsampled(column, upsample) for column in table.T])
        length, is_known = fine.shape[1], ~np.isnan(fine.ravel())
        offsets = columns * length - lags * upsample
        first, stop = int(lags.max()) * upsample, length - (steps - 1) * upsample
        is_usable = np.arange(max(stop, 0)) >= first
        if first < stop and not is_known.all():
            read = np.append(offsets, length * np.arange(channels))
            for shift in np.unique(read[:, None] + upsample * np.arange(steps)):
                is_usable[first:] &= is_known[first + shift : stop + shift]
        values = np.nan_to_num(fine.ravel())
        return cls(values, offsets, metric, is_usable, upsample, steps, channels)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.is_usable))

    def _check_stored(self) -> None:
        first, stop = int(self.is_usable.argmax()), len(self.is_usable)
        if not (
            self.values.ndim == self.is_usable.ndim == self.offsets.ndim == 1
            and self.metric.shape == self.offsets.shape
            and self.offsets.dtype == np.int64
            and -first <= self.offsets.min() <= self.offsets.max() <= len(self.values) - stop
            and min(self.steps, self.channels) >= 1
        ):
            raise ValueError("a local model's patterns lie outside its series")

    def scanner(self) -> tuple[Singles, Singles]:
        """What `nearest` reads, in single precision: the values, and infinity where unusable."""
        barred = np.where(self.is_usable, 0, np.inf)
        return self.values.astype(np.float32), barred.astype(np.float32)

    def nearest(
        self, scanner: tuple[Singles, Singles], queries: Floats, count: int, hidden: Integers
    ) -> Integers:
        """Each query's nearest patterns, in order, outside its range of `hidden` times."""
        first = int(self.is_usable.argmax())
        found = np.full((len(queries), count), first)
        squares = np.full(found.shape, np.inf, dtype=np.float32)
        points = np.clip(queries, -FARTHEST, FARTHEST).astype(np.float32)
        weights, hidden = (self.metric**2).astype(np.float32), hidden * self.upsample
        _scan(*scanner, self.offsets, weights, first, points, hidden, found, squares)
        return found

    def patterns(self, found: Integers) -> tuple[Floats, Floats]:
        """The weighted inputs and the targets, by query, step along the orbit, and neighbour."""
        places = found[:, None] + self.upsample * np.arange(self.steps)[:, None]
        length = len(self.is_usable) + (self.steps - 1) * self.upsample
        targets = self.values.take(places[..., None] + length * np.arange(self.channels))
        return self.values.take(places[..., None] + self.offsets) * self.metric, targets


def upsampled(values: Floats, factor: int) -> Floats:
    """Put `factor - 1` points between samples, by a spline through each stretch without a gap."""
    fine = np.full((len(values) - 1) * factor + 1, np.nan)
    edges = np.flatnonzero(np.diff(~np.isnan(values), prepend=False, append=False))
    for begin, end in edges.reshape(-1, 2) if factor > 1 else ():
        if end - begin > SPLINE_DEGREE:
            spline = make_interp_spline(np.arange(begin, end), values[begin:end], SPLINE_DEGREE)
            between = np.arange(begin * factor, (end - 1) * factor)
            fine[between] = spline(between / factor)
    fine[::factor] = values
    return fine


@kernel
def _scan(
    values: Singles,
    barred: Singles,
    offsets: Integers,
    weights: Singles,
    first: int,
    queries: Singles,
    hidden: Integers,
    found: Integers,
    squares: Singles,
) -> None:
    last, distances = found.shape[1] - 1, np.empty(CHUNK, dtype=np.float32)
    for start in range(first, len(barred), CHUNK):
        size = min(CHUNK, len(barred) - start)
        for q in range(len(queries)):
            for i in range(size):
                distances[i] = barred[np.uint64(start + i)]
            for c in range(len(offsets)):
                column, value, weight = values[start + offsets[c] :], queries[q, c], weights[c]
                for i in range(size):
                    difference = column[i] - value
                    distances[i] += weight * difference * difference
            worst = squares[q, last]
            for i in range(size):
                if distances[i] < worst and not hidden[q, 0] <= start + i < hidden[q, 1]:
                    slot = last
                    while slot and squares[q, slot - 1] > distances[i]:
                        squares[q, slot], found[q, slot] = squares[q, slot - 1], found[q, slot - 1]
                        slot -= 1
                    squares[q, slot], found[q, slot] = distances[i], start + i
                    worst = squares[q, last]
