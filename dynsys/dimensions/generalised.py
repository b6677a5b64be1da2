"""The capacity dimension D0 and the information dimension D1, by the method of fixed mass."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from dynsys.embedding.reconstruction import Points, as_space
from dynsys.kernels.neighbours import nearest
from dynsys.result import CHOSEN, DATA, Axes, GeometricResult, judged, record
from dynsys.series import Floats, thinned
from dynsys.state_space import MAX_VECTORS, QUERIES, StateSpace

FEWEST_VECTORS = 200  # the largest ball then holds a third of them
MASSES = np.array([4, 6, 8, 12, 16, 24, 32, 48, 64])  # neighbours in a ball
# The dimension may differ by this share between small and large balls, and between embeddings.
AGREEMENT = 0.12


@record
class GeneralisedDimensions(GeometricResult):
    """The dimensions D0 and D1.

    Attributes
    ----------
    capacity, information : float
        D0 and D1.
    masses, log_radii : array
        Numbers of neighbours, and the mean log distance (in standard deviations) that holds each.
    vectors : int
        How many points were used.
    """

    _stored_as = "dynsys.GeneralisedDimensions"

    capacity: float
    information: float
    masses: Floats
    log_radii: Floats
    vectors: int

    _headline = ("capacity", "information")

    def _draw(self, ax: Axes) -> None:
        logs = digamma(self.masses)
        line = logs.mean() + self.information * (self.log_radii - self.log_radii.mean())
        ax.plot(self.log_radii, logs, "o", color=DATA)
        ax.plot(self.log_radii, line, "--", color=CHOSEN, label=f"D1 = {self.information:.2f}")
        ax.set(xlabel="mean ln(radius / s.d.)", ylabel="ln(neighbours in the ball)")


def generalised_dimensions(
    x: Points,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    *,
    trials: ArrayLike | None = None,
) -> GeneralisedDimensions:
    """With r the distance to the k-th neighbour, mean ln r = digamma(k) / D1 and mean r^D0 ~ k.

    Here k runs from 4 to 64, in a space with one more coordinate than `dimension`.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    GeneralisedDimensions
        The `capacity` D0 and the `information` dimension D1.

    Notes
    -----
    Both converge more slowly than the correlation dimension, and noise raises both. D0 rests on the
    rarest parts of the attractor, so read it to one decimal at best.

    References
    ----------
    Badii and Politi (1985), Journal of Statistical Physics 40, 725.
    """
    space = as_space(x, dimension, delay, theiler, trials, FEWEST_VECTORS).standardised
    space = space.resized(space.dimension + 1)  # which unfolds the last crossings
    (radii, vectors), (wider, _) = _radii(space), _radii(space.resized(space.dimension + 1))
    logs, half = np.log(radii).mean(axis=0), len(MASSES) // 2
    information = _information(logs, slice(None))
    small, large = _information(logs, slice(half + 1)), _information(logs, slice(half, None))

    doubt = ""
    if np.median(radii[:, 0]) <= 2 * max(space.resolution, 1e-9):
        doubt = "neighbours coincide, or lie within the rounding of the values"
    elif abs(small - large) > AGREEMENT * information:
        doubt = "the dimension changes with the size of the balls"
    elif _information(np.log(wider).mean(axis=0), slice(None)) > (1 + AGREEMENT / 2) * information:
        doubt = "the dimension keeps rising with the embedding, as it does for noise"
    return GeneralisedDimensions(
        capacity=_capacity(radii, information),
        information=information,
        masses=MASSES.astype(np.float64),
        log_radii=logs,
        **space.settings,
        vectors=vectors,
        **judged(doubt),
    )


def _radii(space: StateSpace) -> tuple[Floats, int]:
    points, times = space.at_least(2).points, space.times
    # Several samples of one passing stretch of orbit would count as a line, of dimension 1.
    kept = thinned(len(times), min(MAX_VECTORS, max(2 * len(times) // space.delay, FEWEST_VECTORS)))
    window = -(-space.theiler * len(kept) // len(times))
    queries = thinned(len(kept), QUERIES)
    _, distances = nearest(points[kept], np.arange(len(kept)), MASSES[-1], window, queries)
    return np.maximum(distances[:, MASSES - 1], 1e-9), len(kept)


def _information(logs: Floats, masses: slice) -> float:
    slope = np.polyfit(digamma(MASSES[masses]), logs[masses], 1)[0]
    return float(1 / slope) if slope > 1e-6 else 0.0


def _capacity(radii: Floats, guess: float) -> float:
    """The power at which the mean of r^power grows in proportion to the mass."""
    if guess == 0:
        return 0.0
    powers = guess * np.geomspace(0.5, 3, 40)
    scaled = radii / radii.max()
    growth = [np.polyfit(np.log(MASSES), np.log((scaled**p).mean(axis=0)), 1)[0] for p in powers]
    return float(np.interp(1, np.maximum.accumulate(growth), powers))
