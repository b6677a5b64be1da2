"""Choose a local model's open settings by forecasting stretches of the training series."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from dynsys.checks import TooShortError
from dynsys.recording import Recording
from dynsys.series import Floats, thinned
from nets.lagged import PATIENCE, Validation, validation_horizon
from nets.local.library import SPLINE_DEGREE
from nets.local.predictor import Predictor

MAX_STEPS = 1600  # of all the forecasts that score one setting
SHARE_PER_FORECAST = 0.1  # of a short series, at most
MIN_GAIN = 0.01  # a share of the score; less is chance
# Interpolation adds a little error at once, and repays it over more steps than are scored. So it
# is given up only for a gain of this share of the series' variance.
UPSAMPLING_CREDIT = 0.005
# Scores are too noisy to choose among these neighbours of the best window, so they are averaged.
NEARBY, AS_GOOD = (-1, 1, 2), 2.0

Settings = dict[str, Any]


class Grid(NamedTuple):
    """The values that a setting may take, and the place among them where a search starts."""

    values: Sequence[Any]
    start: int = 0


def hidden_stretches(history: Recording, table: Floats, span: int, length: int) -> Validation:
    """`history` and its standardised `table` have a gap after each trial of `length` rows."""
    horizon = min(validation_horizon(history.series), max(int(SHARE_PER_FORECAST * length), 1))
    origins, known = np.arange(span, len(history) - horizon + 1), history.is_known
    origins = origins[known[origins] & known[origins - 1] & (history.depths[origins] >= span)]
    origins = origins[thinned(len(origins), MAX_STEPS // horizon)]
    return Validation.of(history, table, origins, horizon)


def blind_score(predictor: Predictor, validation: Validation) -> float:
    """Each forecast is blind to the patterns that touch the stretch it covers."""
    library, origins, horizon = predictor.library, validation.origins, validation.actual.shape[1]
    reach = (SPLINE_DEGREE + 1) // 2  # so far off, an interpolated value betrays a hidden one
    hidden = [1 - library.steps - reach, horizon + int(predictor.lags.max()) + reach]
    spare = len(library) - (hidden[1] - hidden[0]) * library.upsample
    if spare <= predictor.counts[-1] or not len(origins):
        return np.inf
    return validation.score(partial(predictor.forecast, hidden=origins[:, None] + hidden))


def coordinate_search(
    grids: Mapping[str, Grid], build: Callable[[Settings], Predictor], validation: Validation
) -> list[Settings]:
    """Move one setting at a time along its grid while the score improves.

    The best settings come first. Then come those with nearby windows that score about as well.
    """

    def settings(**places: int) -> Settings:
        return {name: grids[name].values[place] for name, place in places.items()}

    @cache
    def score(**places: int) -> float:
        try:
            return blind_score(build(settings(**places)), validation)
        except TooShortError:
            return np.inf

    best = {name: grid.start for name, grid in grids.items()}
    for name, grid in grids.items():
        credit = UPSAMPLING_CREDIT if name == "upsample" else 0.0
        for step, stop in ((-1, -1), (1, len(grid.values))):
            for place in range(best[name] + step, stop, step):
                moved, least = best | {name: place}, score(**best)
                # Where nothing can be scored, the smallest setting is the likeliest to fit.
                is_stuck = step < 0 and least == np.inf
                if is_stuck or score(**moved) < (1 - MIN_GAIN) * least - credit:
                    best = moved
                elif abs(place - best[name]) >= PATIENCE:
                    break
    places = (best["inputs"] + step for step in NEARBY)
    nearby = (best | {"inputs": i} for i in places if 0 <= i < len(grids["inputs"].values))
    good = [other for other in nearby if score(**other) < AS_GOOD * score(**best)]
    return [settings(**places) for places in (best, *good)]
