"""The door of the coupling methods, and the embedding that they share."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dynsys.checks import as_count, as_dimension
from dynsys.door import as_recording, as_series
from dynsys.embedding.prediction import neighbour_errors
from dynsys.recording import Recording
from dynsys.series import root_mean_square
from dynsys.state_space import StateSpace, delay_space

MINIMUM_POINTS = 30
MOST_POINTS = 20_000
MOST_DIMENSIONS = 6
NEIGHBOURS = 6
QUERIES = 1000
# A further coordinate must cut the forecast error by more than this share to be worth having.
WORTHWHILE = 0.05


def as_pair(cause: Any, effect: Any, trials: ArrayLike | None) -> Recording:
    """Check two series that were recorded together."""
    pair: Any = {"cause": cause, "effect": effect}
    for series in pair.values():
        values = np.asanyarray(series) if isinstance(series, pd.Series) else series
        as_series(values, MINIMUM_POINTS, allow_constant=True)
    if hasattr(cause, "iloc") and hasattr(effect, "iloc") and len(cause) == len(effect):
        if not cause.index.equals(effect.index):
            raise ValueError(
                "The cause and the effect have different indexes. Align them, as with "
                "cause.align(effect), or pass their values to pair them row by row."
            )
        pair = pd.concat([cause, effect], axis=1).set_axis(list(pair), axis=1)
    return as_recording(pair, MINIMUM_POINTS, trials)


def embedded(
    recording: Recording, channel: int, dimension: int | None, delay: int, theiler: int, least: int
) -> StateSpace:
    """A channel's own space, by default in the fewest dimensions from which it forecasts itself."""
    size = least if dimension is None else as_dimension(dimension)
    space = delay_space(recording.take([channel]), size, delay, theiler)
    needed = 2 * (theiler + max(size, NEIGHBOURS) + 2)
    space.at_least(needed)
    if dimension is not None:
        return space
    deepest = space.resized(MOST_DIMENSIONS + 1).shrunk(max(needed, len(space) / 2), least)
    spaces = [space.resized(size) for size in range(least, deepest.dimension)]
    errors = np.array([root_mean_square(neighbour_errors(s, NEIGHBOURS, QUERIES)) for s in spaces])
    return spaces[np.argmax(errors <= (1 + WORTHWHILE) * errors.min())] if spaces else space


def as_surrogates(count: int) -> int:
    """Check a number of surrogates, where 0 skips the test."""
    if 0 < as_count(count, "surrogates", 0, 10_000) < 19:
        raise ValueError(f"surrogates must be 19 or more, or 0 to skip the test; got {count}.")
    return int(count)
