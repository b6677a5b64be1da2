"""From a recording to its state space, choosing whatever is not given."""

from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from dynsys.checks import as_count, as_dimension
from dynsys.door import Samples, as_recording
from dynsys.embedding.false_neighbours import embedding_dimension
from dynsys.embedding.selection import select_coordinates
from dynsys.embedding.time_scales import delay_and_theiler
from dynsys.state_space import QUERIES, StateSpace, delay_space

Points = Samples | StateSpace


def reconstruct(
    x: Samples,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    trials: ArrayLike | None = None,
    *,
    lags: Sequence[int] | None = None,
) -> StateSpace:
    """Rebuild the state space from delays: v(t) = (x[t], x[t + delay], x[t + 2 delay], ...).

    Every geometric diagnostic accepts the result in place of a series and its settings.

    Of several channels it takes, one at a time, the channel and lag whose nearest neighbours best
    forecast all the channels. Present values come before lagged ones, so a whole state is kept as
    it is, and a channel that adds only noise is left out.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels)
        The recording, or a data frame, of up to 100 channels. NaN marks a gap. Several channels
        are each scaled to unit variance.
    dimension : int, optional
        The number of coordinates, taken from the channels in turn. By default
        `embedding_dimension` chooses it for one channel, and the rule above for several.
    delay : int, optional
        In samples. By default `optimal_delay` chooses it.
    theiler : int, optional
        Points this close in time, or closer, are never neighbours. By default `theiler_window`
        chooses it.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.
    lags : sequence of int, optional
        Uneven lags in place of `dimension`, rising from 0, as in (0, 3, 20). Each channel is read
        at each.

    Returns
    -------
    StateSpace
        Its `points` are the complete vectors, and `times` the samples at which they start.
        `lags` says which channels it reads, and at which lags.

    Notes
    -----
    More than twice the attractor's dimension unfolds it for almost any sensor, if there is no
    noise. A variable that barely shows part of the state gives a folded picture at any dimension.

    References
    ----------
    Takens (1981), Lecture Notes in Mathematics 898, 366.
    Sauer, Yorke and Casdagli (1991), Journal of Statistical Physics 65, 579.
    Vlachos and Kugiumtzis (2010), Physical Review E 82, 016207.

    Examples
    --------
    >>> reconstruct([1, 2, 3, 4, 5, 6], 2, 1, 0, trials=list("aaabbb")).points
    array([[1., 2.],
           [2., 3.],
           [4., 5.],
           [5., 6.]])
    """
    recording = as_recording(x, trials=trials)
    if lags is None:
        return as_space(recording, dimension, delay, theiler).at_least(1)
    lags = [as_count(lag, "Each lag", 0) for lag in lags]
    if dimension is not None or lags[:1] != [0] or lags != sorted(set(lags)):
        raise ValueError(f"lags must rise from 0, and come without a dimension; got {lags}.")
    coordinates = tuple((channel, lag) for lag in lags for channel in range(recording.channels))
    space = as_space(recording, len(coordinates), delay, theiler)
    return replace(space, coordinates=coordinates).at_least(1)


def as_space(
    x: Points,
    dimension: int | None,
    delay: int | None,
    theiler: int | None,
    trials: ArrayLike | None = None,
    minimum: int = 2,
) -> StateSpace:
    """The door of the geometric diagnostics: a state space as it is, or one built from a series."""
    if isinstance(x, StateSpace):
        if any(setting is not None for setting in (dimension, delay, theiler, trials)):
            raise ValueError(
                "A StateSpace has its own dimension, delay, Theiler window and trials. Pass them "
                "to reconstruct, and leave them out here."
            )
        as_recording(x.recording, minimum)
        return x
    recording = as_recording(x, minimum, trials)
    if dimension is None and recording.channels > 1:
        return select_coordinates(recording.standardised, delay, theiler)
    delay, theiler = delay_and_theiler(recording, delay, theiler)
    if dimension is None:
        found = embedding_dimension(recording, delay, theiler=theiler, max_vectors=QUERIES)
        dimension = found.value
    scaled = recording.standardised if recording.channels > 1 else recording
    return delay_space(scaled, as_dimension(dimension), delay, theiler)
