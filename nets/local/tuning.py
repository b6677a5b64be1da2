"""Choose a local model's open settings by forecasting stretches of the training series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np

from dynsys.checks import TooShortError
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, carried_forward, thinned
from nets.inputs.scaling import correlation_time
from nets.local.predictor import Predictor

HORIZON_SPANS = 10  # correlation times: long enough for an unstable model to show it
MAX_HORIZON = 50
TRIAL_STEPS = 1600  # the forecast steps that one trial may cost
MAX_ORIGINS = 200
SHARE_PER_TRIAL = 0.1  # of a short series, the most that one forecast covers
SPLINE_REACH = 3  # samples over which an interpolated value still betrays a hidden one
PATIENCE = 2  # scores are noisy, so a search goes on past this many steps without a gain
MIN_GAIN = 0.01  # a share of the score; less is chance
# Interpolation adds a little error at once, and repays it over more steps than a trial runs. So
# it is given up only for a gain of this share of the series' variance.
UPSAMPLING_CREDIT = 0.005

# Scores are too noisy to choose among these neighbours of the best window, so they are averaged.
NEARBY, AS_GOOD = (-1, 1, 2), 2.0

Settings = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """Closed-loop forecasts inside the training series, each blind to the stretch it covers."""

    table: Floats
    origins: Integers
    actual: Floats

    @classmethod
    def of(cls, history: Recording, table: Floats, span: int, length: int) -> Self:
        """`history` and its standardised `table` have a gap after each trial of `length` rows."""
        longest = min(MAX_HORIZON, max(int(SHARE_PER_TRIAL * length), 1))
        horizon = min(HORIZON_SPANS * correlation_time(history.values[:, 0]), longest)
        origins, known = np.arange(span, len(history) - horizon + 1), history.is_known
        origins = origins[known[origins] & known[origins - 1] & (history.depths[origins] >= span)]
        origins = origins[thinned(len(origins), min(MAX_ORIGINS, TRIAL_STEPS // horizon))]
        actual = history.with_values(table[:, : history.channels]).following(origins, horizon)
        return cls(np.nan_to_num(carried_forward(table)), origins, np.atleast_3d(actual))

    def score(self, predictor: Predictor) -> float:
        """The geometric mean of the squared errors, which no one lost orbit can swamp."""
        horizon, library = self.actual.shape[1], predictor.library
        span = int(predictor.lags.max())
        hidden = [1 - library.steps - SPLINE_REACH, horizon + span + SPLINE_REACH]
        spare = len(library) - (hidden[1] - hidden[0]) * library.upsample
        if spare <= predictor.counts[-1] or not len(self.origins):
            return np.inf
        ranges = self.origins[:, None] + hidden
        errors = predictor.forecast(self.table, self.origins, horizon, ranges) - self.actual
        return float(np.exp(np.mean(np.log(np.nanmean(errors**2, axis=1) + 1e-20))))


def coordinate_search(
    grids: Mapping[str, Sequence[Any]],
    start: Mapping[str, int],
    build: Callable[[Settings], Predictor],
    trial: Trial,
) -> list[Settings]:
    """Move one setting at a time along its grid while the score improves.

    The best settings come first. Then come those with nearby windows that score about as well.
    """

    def settings(indices: Sequence[int]) -> Settings:
        return {name: grids[name][index] for name, index in zip(grids, indices, strict=True)}

    @cache
    def score(indices: tuple[int, ...]) -> float:
        try:
            return trial.score(build(settings(indices)))
        except TooShortError:
            return np.inf

    best = tuple(start[name] for name in grids)
    for axis, (name, grid) in enumerate(grids.items()):
        credit = UPSAMPLING_CREDIT if name == "upsample" else 0.0
        for direction in (-1, 1):
            index = best[axis] + direction
            while 0 <= index < len(grid):
                moved = (*best[:axis], index, *best[axis + 1 :])
                # Where nothing can be scored, the smallest setting is the likeliest to fit.
                is_stuck = direction < 0 and score(best) == np.inf
                if is_stuck or score(moved) < (1 - MIN_GAIN) * score(best) - credit:
                    best = moved
                elif abs(index - best[axis]) >= PATIENCE:
                    break
                index += direction
    axis = list(grids).index("lags")
    windows = (best[axis] + step for step in NEARBY if 0 <= best[axis] + step < len(grids["lags"]))
    nearby = [(*best[:axis], index, *best[axis + 1 :]) for index in windows]
    return [settings(best), *(settings(i) for i in nearby if score(i) < AS_GOOD * score(best))]
