"""How much of the next value the past can tell."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

from dynsys.checks import as_count
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.kernels.neighbours import nearest
from dynsys.recording import Lags
from dynsys.result import DATA, Axes, Result, judged, record
from dynsys.series import thinned

QUERIES = 2000
NEIGHBOUR_COUNTS = (2, 4, 8, 16, 32)
RELIABLE_VECTORS = 200


@record
class Learnability(Result):
    """How much of the next value its past explains.

    Attributes
    ----------
    value : float
        I(inputs; output) / H(output), from 0 to 1.
    information, entropy : float
        Those two terms, in nats.
    classes : int
        The classes into which the output was divided.
    dimension, delay : int
        The number of inputs, and the samples between them.
    lags : dict
        The channels that were read, by name or by column, each with its lags.
    """

    _stored_as = "dynsys.Learnability"

    value: float
    information: float
    entropy: float
    classes: int
    dimension: int
    delay: int
    lags: Lags | None = None

    def _draw(self, ax: Axes) -> None:
        ax.bar(["H(output)", "I(inputs; output)"], [self.entropy, self.information], color=DATA)
        ax.set(ylabel="nats")


def learnability(
    x: Points,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    *,
    classes: int = 8,
    trials: ArrayLike | None = None,
) -> Learnability:
    """The ratio I(inputs; output) / H(output): near 1 a network can learn the map, near 0 not.

    The inputs are a delay vector, and the output is the class of the value one delay later.
    H(output | inputs) is the log loss of the neighbours' vote, out of sample.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    classes : int
        The output's classes, which hold equal shares of the values.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    Learnability
        `value`, and its two terms in nats.

    Notes
    -----
    It is a lower bound, which rises with the length of the series.

    References
    ----------
    Paggi (2013), Master's thesis, Universidad de la República.
    """
    space = as_space(x, dimension, delay, theiler, trials, 20).standardised
    theiler, classes = space.theiler, as_count(classes, "classes", 2)
    deeper = space.resized(space.dimension + 1).at_least(2 * theiler + 3)
    extended, times = deeper.points, deeper.times
    edges = np.quantile(extended[:, -1], np.arange(1, classes) / classes)
    labels = np.searchsorted(edges, extended[:, -1])
    shares = np.bincount(labels) / len(labels)

    queries = thinned(len(times), QUERIES)
    most = min(NEIGHBOUR_COUNTS[-1], len(times) - 2 * theiler - 1)
    found, _ = nearest(extended[:, :-1], times, most, theiler, queries)
    votes = np.cumsum(labels[found] == labels[queries, None], axis=1)
    prior = shares[labels[queries]]
    gains = [
        np.log((1 - left) * votes[:, count - 1] / count / prior + left).mean()
        for count in NEIGHBOUR_COUNTS
        if count <= most
        for left in (0.003, 0.03, 0.1, 0.3, 0.6, 1.0)  # the weight left on the prior
    ]
    entropy = float(entr(shares).sum())
    information = min(float(max(gains)), entropy)
    doubt = f"fewer than {RELIABLE_VECTORS} vectors make the bound very loose"
    return Learnability(
        value=information / entropy if entropy else 0.0,
        information=information,
        entropy=entropy,
        classes=classes,
        dimension=space.dimension,
        delay=space.delay,
        lags=space.lags,
        **judged(doubt if len(times) < RELIABLE_VECTORS else ""),
    )
