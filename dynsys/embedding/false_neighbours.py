"""The embedding dimension, from false neighbours, Cao's ratios or prediction error."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import FEWEST_POINTS, MINIMUM_POINTS, as_choice, as_dimension, as_limit
from dynsys.door import Samples, as_recording
from dynsys.embedding.prediction import neighbour_errors
from dynsys.embedding.time_scales import delay_and_theiler
from dynsys.kernels.neighbours import MISSING, nearest_by_dimension
from dynsys.result import CHOSEN, DATA, FAINT, Axes, Result, judged, record
from dynsys.series import Floats, Integers, root_mean_square, thinned
from dynsys.state_space import StateSpace, delay_space

# The dimensions at which the search builds a new tree. Past four, a tree prunes little more.
TREES = (1, 2, 4)
# Kennel's criteria: the next coordinate parts the pair by this multiple of its distance,
STRETCH_TOLERANCE = 15.0
# or leaves it this many standard deviations apart.
SIZE_TOLERANCE = 2.0
# Rare events leave a floor of false neighbours in any dimension. Above this it is noise,
HIGHEST_FLOOR = 0.03
# and below it they count as gone once they come this near to it.
VANISHED = 0.01
# Cao's E1 has stopped rising once it stays above this.
SATURATED = 0.9
# A further coordinate must cut the prediction error by more than this share to be worth having.
WORTHWHILE = 0.03
# With fewer vectors every neighbour is far away, and no pair can be stretched fifteenfold.
RELIABLE_VECTORS = 80


@record
class EmbeddingDimension(Result):
    """The number of coordinates that unfolds the attractor.

    Attributes
    ----------
    value : int
        The dimension.
    method : str
        The rule that gave it.
    dimensions : array
        The dimensions tried.
    false_fraction, cao_e1, cao_e2 : array
        The share of false neighbours, and Cao's two ratios, in each.
    prediction_error : array or None
        In standard deviations. It is computed only when it decides.
    delay, theiler : int
        The delay and the Theiler window, in samples.
    max_vectors : int
        The most points whose neighbours were sought.
    """

    _stored_as = "dynsys.EmbeddingDimension"

    value: int
    method: str
    dimensions: Integers
    false_fraction: Floats
    cao_e1: Floats
    cao_e2: Floats
    prediction_error: Floats | None
    delay: int
    theiler: int
    max_vectors: int | None

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.dimensions, self.false_fraction, "o-", color=DATA, label="false neighbours")
        ax.plot(self.dimensions[:-1], self.cao_e1, "s-", ms=3, color=FAINT, label="Cao's E1")
        ax.plot(self.dimensions[:-1], self.cao_e2, "^:", ms=3, color=FAINT, label="Cao's E2")
        if self.prediction_error is not None:
            ax.plot(self.dimensions, self.prediction_error, "k.-", label="prediction error (s.d.)")
        ax.axvline(self.value, color=CHOSEN, ls="--", label=f"dimension {self.value}")
        ax.set(xlabel="embedding dimension", ylabel="share or ratio", ylim=(-0.03, 1.5))
        ax.locator_params(axis="x", integer=True)


def embedding_dimension(
    x: Samples,
    delay: int | None = None,
    max_dimension: int = 10,
    theiler: int | None = None,
    *,
    method: str = "auto",
    max_vectors: int | None = None,
    trials: ArrayLike | None = None,
) -> EmbeddingDimension:
    """Choose the smallest dimension in which false nearest neighbours have vanished.

    A pair at distance R is false if the next coordinate parts it by more than 15 R, or leaves it
    more than two standard deviations apart. They have vanished once their share is within 1% of its
    floor. If the floor is over 3%, as in noise, or the values are coarsely rounded, the dimension
    is the smallest whose neighbours forecast within 3% of the best.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels)
        The recording. NaN marks a gap. Coordinates are taken from the channels in turn.
    delay : int, optional
        In samples. By default `optimal_delay` chooses it.
    max_dimension : int
        The highest dimension to try.
    theiler : int, optional
        The Theiler window, in samples. By default `theiler_window` chooses it.
    method : {"auto", "false-neighbours", "cao", "prediction"}
        The rule above, or one criterion alone. "cao" waits for Cao's E1 to stay above 0.9.
    max_vectors : int, optional
        Test the neighbours of only this many vectors, still searching among all.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    EmbeddingDimension
        `value`, the `method` that gave it, and each method's curve.

    Notes
    -----
    Noise raises the dimension. A low one is no proof of determinism: smooth noise has one too.

    References
    ----------
    Kennel, Brown and Abarbanel (1992), Physical Review A 45, 3403.
    Cao (1997), Physica D 110, 43.

    Examples
    --------
    >>> from dynsys import systems
    >>> embedding_dimension(systems.henon(2000)).value
    2
    """
    recording = as_recording(x, MINIMUM_POINTS, trials).standardised
    as_choice(method, "method", ("auto", "false-neighbours", "cao", "prediction"))
    space = delay_space(recording, 1, *delay_and_theiler(recording, delay, theiler))
    largest = as_dimension(max_dimension, "max_dimension")
    max_vectors = as_limit(max_vectors, "max_vectors")
    false, stretch, parting = _neighbour_curves(space, largest, max_vectors).T
    dimensions = np.arange(1, len(false) + 1)
    e1, e2 = stretch[1:] / stretch[:-1], parting[1:] / parting[:-1]

    errors = None
    # A pair one rounding step apart must be able to part fifteenfold within the attractor.
    coarse = STRETCH_TOLERANCE * space.resolution > SIZE_TOLERANCE / 2
    if method == "prediction" or (method == "auto" and (coarse or false.min() >= HIGHEST_FLOOR)):
        errors = _prediction_errors(space, dimensions)
        method, met = "prediction", errors <= (1 + WORTHWHILE) * errors.min()
        reason = "more coordinates predict no better"
        if coarse:
            reason = f"the values are too coarsely rounded to show false neighbours, and {reason}"
        elif false.min() >= HIGHEST_FLOOR:
            reason = f"false neighbours never vanish, as in a noisy series, and {reason}"
    elif method == "cao":
        met, reason = np.minimum.accumulate(e1[::-1])[::-1] >= SATURATED, "Cao's E1 levels off"
    else:
        method, reason = "false-neighbours", "false neighbours vanish"
        met = (false < false.min() + VANISHED) & (false.min() < HIGHEST_FLOOR)

    value = int(met.argmax()) + 1 if met.any() else len(dimensions)
    doubt = ""
    if not met.any() or (errors is not None and value == len(dimensions)):
        doubt = f"the {method} curve has not settled by dimension {len(dimensions)}"
    elif len(space) - space.resized(value + 1).span < RELIABLE_VECTORS:
        doubt = f"fewer than {RELIABLE_VECTORS} delay vectors leave no close neighbours to test"
    return EmbeddingDimension(
        value=value,
        method=method,
        dimensions=dimensions,
        false_fraction=false,
        cao_e1=e1,
        cao_e2=e2,
        prediction_error=errors,
        delay=space.delay,
        theiler=space.theiler,
        max_vectors=max_vectors,
        **judged(doubt, reason),
    )


def _neighbour_curves(space: StateSpace, largest: int, max_vectors: int | None) -> Floats:
    """A row for each dimension that the series can fill: false share, Cao's E and Cao's E*."""
    needed = FEWEST_POINTS + 2 * space.theiler
    longer = [space.resized(2).at_least(needed)]  # each dimension, with its next coordinate
    for dimension in range(2, largest + 1):
        if len(deeper := space.resized(dimension + 1)) < max(needed, len(space.recording) // 10):
            break
        longer.append(deeper)
    groups = (longer[a - 1 : b - 1] for a, b in pairwise((*TREES, len(longer) + 1)))
    # Rounded values coincide by chance: no distance means less than the rounding.
    floor, rows = max(space.resolution, 1e-9), []
    for distances, parting in (pair for g in groups if g for pair in _partings(g, max_vectors)):
        before = np.maximum(distances, floor)
        after = np.sqrt(before * before + parting * parting)
        false = (parting > STRETCH_TOLERANCE * before) | (after > SIZE_TOLERANCE)
        rows.append((false.mean(), (after / before).mean(), max(parting.mean(), floor)))
    return np.array(rows)


def _partings(spaces: list[StateSpace], most: int | None) -> Iterator[tuple[Floats, Floats]]:
    """For each space, how far neighbours lie without its last coordinate, and then in that."""
    times, first = spaces[0].times, spaces[0].dimension - 1
    channels, coordinates = spaces[0].recording.values.T, spaces[-1].coordinates
    known, is_whole = np.empty((len(coordinates) - 1, len(times))), []
    for column, (channel, lag) in zip(known, coordinates, strict=False):
        channels[channel, lag:].take(times, mode="clip", out=column)
    for column, space in zip(known[first - 1 :], spaces, strict=True):
        flags = np.zeros(len(space.recording), dtype=bool)
        flags[space.times] = True
        column[~flags[times]] = MISSING
        is_whole.append(flags)
    # So many that `most` are left in the longest vectors.
    queries = None if most is None else thinned(len(times), most * len(times) // len(spaces[-1]))
    rows, found, apart = nearest_by_dimension(known.T, first, times, 1, spaces[0].theiler, queries)
    asked = times[rows if queries is None else queries[rows]]
    for m, (channel, lag) in enumerate(coordinates[first:]):
        kept, future = is_whole[m][asked], channels[channel, lag:]
        parting = future[asked[kept]] - future[times[found[m, :, 0][kept]]]
        yield apart[m, :, 0][kept], np.abs(parting)


def _prediction_errors(space: StateSpace, dimensions: Integers) -> Floats:
    samples = len(space.recording)
    count = int(np.clip(np.sqrt(samples) / 3, 2, 20))
    count = min(count, max(FEWEST_POINTS - 1, samples // 10 - 2 * space.theiler - 1))
    errors = [neighbour_errors(space.resized(m), count) for m in dimensions]
    return np.array([root_mean_square(error) for error in errors])
