"""The state space that every geometric diagnostic reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dynsys.checks import TooShortError
from dynsys.recording import PIECES, Lags, Recording
from dynsys.series import Floats, Integers, covering_rows, resolution, spread

DELAYS_PER_RUN = 100  # of a sample of an orbit, so that little of it is near an end
MAX_VECTORS = 20_000  # 200 million pairs: the counting error is then far below the ripples
QUERIES = 2000  # points whose neighbours give a mean to about 2%


@dataclass(frozen=True, eq=False, repr=False)
class StateSpace:
    """The `points` of a reconstructed orbit, their `times`, and a Theiler window.

    Make one with `reconstruct`. No point touches a gap or reaches from one trial into the next.

    Parameters
    ----------
    recording : Recording
        The samples, as `recording.values`.
    coordinates : tuple of (channel, lag)
        The point at time t holds `values[t + lag, channel]` for each of these.
    delay : int
        The step, in samples, by which a diagnostic adds coordinates and looks ahead.
    theiler : int
        Points this close in time, or closer, are never neighbours.
    """

    recording: Recording
    coordinates: tuple[tuple[int, int], ...]
    delay: int
    theiler: int

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        settings = f"dimension={self.dimension}, delay={self.delay}, theiler={self.theiler}"
        if self.recording.names or not self.is_plain:
            settings += f", lags={self.lags}"
        return f"StateSpace({len(self):,} points, {settings})"

    @property
    def lags(self) -> Lags:
        """The channels in use, by name or by column, each with the lags at which it is read."""
        ordered, labels = sorted(self.coordinates), self.recording.labels
        return {labels[c]: tuple(lag for d, lag in ordered if d == c) for c, _ in ordered}

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return len(self.coordinates)

    @cached_property
    def times(self) -> Integers:
        """The sample at which each point starts."""
        missing, count = np.isnan(self.recording.values), max(0, len(self.recording) - self.span)
        complete = self.recording.remaining[:count] >= self.span
        for channel, lag in self.coordinates:
            complete &= ~missing[lag : lag + count, channel]
        return np.flatnonzero(complete)

    @cached_property
    def points(self) -> Floats:
        """One row for each of `times`, and one column for each coordinate."""
        return self.vectors[self.times]

    @cached_property
    def vectors(self) -> Floats:
        """One row for each sample, with NaN where the point is incomplete."""
        windows = sliding_window_view(self.recording.values, self.span + 1, axis=0)
        if self.is_plain and self.recording.trials is None:
            return windows[:, 0, :: self.delay]
        vectors = windows[:, *np.transpose(self.coordinates)]
        vectors[self.recording.remaining[: len(vectors)] < self.span] = np.nan
        return vectors

    def path(self, rows: Integers | None = None) -> Floats:
        """Those `vectors`, with a row of NaN wherever one does not follow on from the last.

        Parameters
        ----------
        rows : array of int, optional
            The samples at which they start, in order. By default all.
        """
        rows = np.arange(len(self.vectors)) if rows is None else rows
        is_break = np.diff(rows) > 1
        if not self.span:  # a longer vector that would reach into the next trial is NaN already
            is_break |= self.recording.remaining[rows[:-1]] == 0
        return np.insert(self.vectors[rows], np.flatnonzero(is_break) + 1, np.nan, axis=0)

    def covering(self, most: int | None) -> Integers:
        """The rows of up to `most` vectors, in runs that are spread over the whole recording.

        Parameters
        ----------
        most : int or None
            None gives every row.
        """
        if most is None or len(self.vectors) <= most:
            return np.arange(len(self.vectors))
        pieces = int(np.clip(most // (DELAYS_PER_RUN * self.delay), 2, PIECES))
        return covering_rows(self.times, most, pieces)

    @property
    def settings(self) -> dict[str, Any]:
        """The dimension, the delay, the Theiler window and the lags, by name."""
        return {name: getattr(self, name) for name in ("dimension", "delay", "theiler", "lags")}

    @property
    def span(self) -> int:
        """The samples between a point's first coordinate and its last."""
        return max(lag for _, lag in self.coordinates)

    @property
    def is_plain(self) -> bool:
        """Whether this is a delay embedding of one channel, with even lags."""
        return self.coordinates == tuple((0, k * self.delay) for k in range(self.dimension))

    @property
    def standardised(self) -> Self:
        """The same space, in standard deviations of each channel."""
        return replace(self, recording=self.recording.standardised)

    @property
    def unit(self) -> float:
        """The standard deviation of the coordinates."""
        return spread(self.recording.series)

    @property
    def resolution(self) -> float:
        """The coarsest step to which a channel was rounded, or 0."""
        return max(resolution(channel) for channel in self.recording.values.T)

    def resized(self, dimension: int) -> Self:
        """Drop the last coordinates, or continue each channel in turn by one more delay.

        Parameters
        ----------
        dimension : int
            The number of coordinates to have.
        """
        coordinates, channels = list(self.coordinates[:dimension]), self.recording.channels
        for channel in (k % channels for k in range(len(coordinates), dimension)):
            later = [lag + self.delay for c, lag in coordinates if c == channel]
            coordinates.append((channel, max(later, default=0)))
        return replace(self, coordinates=tuple(coordinates))

    def shrunk(self, points: float, least: int = 1) -> Self:
        """The same space without its last coordinates, until it has enough points.

        Parameters
        ----------
        points : float
            How many are enough.
        least : int
            The fewest coordinates to keep, however few points they leave.
        """
        deeper = (self.resized(dimension) for dimension in range(self.dimension, least, -1))
        return next((space for space in deeper if len(space) >= points), self.resized(least))

    def at_least(self, count: int) -> Self:
        """This space, or a refusal if it has too few points.

        Parameters
        ----------
        count : int
            The points that are needed.
        """
        if len(self) < count and self.recording.trials is not None:
            raise TooShortError(
                f"The trials are too short to embed: a vector of {self.dimension} values spans "
                f"{self.span + 1} samples, and the longest trial has "
                f"{self.recording.remaining.max() + 1}. That gives {len(self)} complete vectors, "
                f"and {count} are needed. Pass longer trials, each in consecutive rows, or a "
                "smaller dimension or delay."
            )
        if len(self) < count:
            raise TooShortError(
                f"The series is too short: it gives {len(self)} complete vectors of "
                f"{self.dimension} values at delay {self.delay}, and at least {count + self.span} "
                "points without gaps are needed. Pass a longer series, or a smaller dimension, "
                "delay or Theiler window."
            )
        return self


def delay_space(recording: Recording, dimension: int, delay: int, theiler: int = 0) -> StateSpace:
    """Every channel at lag 0, then every channel one delay later, and so on."""
    return StateSpace(recording, (), delay, theiler).resized(dimension)
