"""Delay vectors as a plain array."""

from dynsys.checks import as_count, as_dimension
from dynsys.door import Samples, as_series
from dynsys.recording import Recording
from dynsys.series import Floats
from dynsys.state_space import delay_space


def embed(x: Samples, dimension: int, delay: int = 1) -> Floats:
    """Delay vectors: row i is (x[i], x[i + delay], ..., x[i + (dimension - 1) delay]).

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    dimension : int
        The number of coordinates.
    delay : int
        The samples between them.

    Returns
    -------
    array of shape (samples - (dimension - 1) delay, dimension)
        Rows that touch a gap hold NaN.

    Notes
    -----
    Too few coordinates fold the attractor onto itself, and too short a delay squeezes it onto the
    diagonal. `reconstruct` chooses both.

    References
    ----------
    Takens (1981), Lecture Notes in Mathematics 898, 366.

    Examples
    --------
    >>> embed([1, 2, 3, 4, 5], dimension=2, delay=3)
    array([[1., 4.],
           [2., 5.]])
    """
    dimension, delay = as_dimension(dimension), as_count(delay, "delay")
    series = as_series(x, (dimension - 1) * delay + 1, allow_constant=True)
    return delay_space(Recording.of(series), dimension, delay).vectors.copy()
