"""How well the futures of a vector's neighbours predict its own."""

from dynsys.kernels.neighbours import nearest
from dynsys.series import Floats, thinned
from dynsys.state_space import QUERIES, StateSpace

# Where many spaces or series are compared, each gets a quick forecast.
NEIGHBOURS, QUICK_QUERIES = 4, 1000


def neighbour_errors(space: StateSpace, neighbours: int, queries: int = QUERIES) -> Floats:
    """Errors of forecasting the next coordinate by its mean over the nearest points.

    The Theiler window keeps each target out of its own forecast, so the errors are out of sample.
    """
    extended = space.resized(space.dimension + 1).at_least(2)
    asked, future = thinned(len(extended), queries), extended.points[:, -1]
    found, _ = nearest(extended.points[:, :-1], extended.times, neighbours, space.theiler, asked)
    return future[asked] - future[found].mean(axis=1)
