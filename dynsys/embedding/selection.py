"""Which channels, at which lags, make a state space: those whose neighbours forecast best."""

from dataclasses import dataclass
from statistics import median_low
from typing import NamedTuple, Self

import numpy as np

from dynsys.checks import MINIMUM_POINTS
from dynsys.embedding.prediction import NEIGHBOURS, QUICK_QUERIES
from dynsys.embedding.time_scales import time_scales
from dynsys.kernels.neighbours import nearest
from dynsys.kernels.threads import in_threads
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, bridge_gaps, thinned
from dynsys.state_space import StateSpace

Coordinate = tuple[int, int]  # a channel, and the samples by which it lies in the past

MOST_COORDINATES = 12
DEEPEST = 4  # delays into the past
MOST_POINTS = 5000
SURE = 2.0  # standard errors
# A lag lengthens every vector, and on clean data only reshapes the distances. So it must cut the
# errors by this share, where a present value need only cut them surely.
WORTHWHILE = 0.1


class _Candidate(NamedTuple):
    """Coordinates, and the absolute errors of the forecasts from them, by query and channel."""

    coordinates: list[Coordinate]
    errors: Floats

    def beats(self, other: Self, margin: float = 0.0) -> bool:
        """Whether its errors are surely smaller in sum, and by the share `margin` in a channel."""
        saved = (other.errors - self.errors).sum(axis=1)
        is_sure = saved.mean() > SURE * saved.std() / np.sqrt(len(saved))
        is_large = self.errors.sum(axis=0) < (1 - margin) * other.errors.sum(axis=0)
        return bool(is_sure and is_large.any())


def select_coordinates(recording: Recording, delay: int | None, theiler: int | None) -> StateSpace:
    """Add coordinates while they improve the forecast of the channels, and drop any that harm."""
    delays, windows = time_scales(recording, delay, theiler)
    deepest = recording.trial_length // 3
    present = [(channel, 0) for channel in range(recording.channels)]
    lagged = [
        (channel, back)
        for channel, step in enumerate(delays)
        for back in range(step, min(DEEPEST * step, deepest) + 1, step)
    ]
    task = _Task.of(recording, max(back for _, back in present + lagged), delays, max(windows))

    chosen = task.best([[coordinate] for coordinate in present])
    while len(kept := chosen.coordinates) < MOST_COORDINATES:
        for offered, margin in ((present, 0.0), (lagged, WORTHWHILE)):
            longer = [[*kept, new] for new in offered if new not in kept]
            if longer and (best := task.best(longer)).beats(chosen, margin):
                chosen = best
                break
        else:
            break
    while len(kept := chosen.coordinates) > 1:  # an early choice may have been overtaken
        best = task.best([[one for one in kept if one != left] for left in kept])
        if not best.beats(chosen):
            break
        chosen = best

    used, span = sorted({channel for channel, _ in kept}), max(back for _, back in kept)
    in_order = sorted((span - back, used.index(channel)) for channel, back in kept)
    return StateSpace(
        recording.take(used),
        tuple((channel, lag) for lag, channel in in_order),
        median_low(delays[channel] for channel in used),
        max(windows[channel] for channel in used),
    )


@dataclass(frozen=True)
class _Task:
    """To forecast each channel one of its delays ahead, from the same `times` in every space."""

    values: Floats
    times: Integers
    futures: Floats
    theiler: int

    @classmethod
    def of(cls, recording: Recording, back: int, delays: list[int], theiler: int) -> Self:
        values, span = recording.values, back + max(delays)
        bridged = np.column_stack([bridge_gaps(channel) for channel in values.T])
        reach = StateSpace(Recording(bridged, recording.trials), ((0, 0), (0, span)), span, 0)
        starts = reach.at_least(MINIMUM_POINTS).times
        # Among many channels few stretches are free of gaps, so the fuller half serves.
        gaps = np.append(0, np.isnan(values).sum(axis=1).cumsum())
        touched = gaps[starts + span + 1] - gaps[starts]
        starts = starts[touched <= np.median(touched)]
        times = back + starts[thinned(len(starts), MOST_POINTS)]
        futures = bridged[times[:, None] + delays, np.arange(len(delays))]
        return cls(bridged, times, futures, min(theiler, len(times) // 4))

    def best(self, spaces: list[list[Coordinate]]) -> _Candidate:
        # To keep the errors of every space would take memory as the square of the channels.
        means = in_threads(lambda space: self._tried(space).errors.mean(), spaces)
        return self._tried(spaces[np.argmin(means)])

    def _tried(self, coordinates: list[Coordinate]) -> _Candidate:
        channels, backs = np.transpose(coordinates)
        points = self.values[self.times[:, None] - backs, channels]
        asked = thinned(len(points), QUICK_QUERIES)
        found, _ = nearest(points, self.times, NEIGHBOURS, self.theiler, asked)
        errors = np.abs(self.futures[asked] - self.futures[found].mean(axis=1))
        # A channel that neighbours cannot forecast gets its mean, lest its luck sway the choice.
        blind = np.abs(self.futures[asked])
        errors = np.where(errors.sum(axis=0) < blind.sum(axis=0), errors, blind)
        return _Candidate(coordinates, errors)
