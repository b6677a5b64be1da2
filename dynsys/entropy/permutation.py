"""Permutation entropy: how varied the orderings of successive values are."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

from dynsys.checks import as_count
from dynsys.door import Samples, as_channel
from dynsys.result import CHOSEN, DATA, Axes, Result, judged, record
from dynsys.series import Floats
from dynsys.state_space import delay_space

HIGHEST_ORDER = 9
VECTORS_PER_PATTERN = 5  # with fewer, patterns go unseen by chance and the entropy is too low
MOST_TIES = 0.1


@record
class PermutationEntropy(Result):
    """The entropy of the ordinal patterns.

    Attributes
    ----------
    value : float
        From 0 (monotone) to 1 (white noise).
    shares : array
        How often each pattern occurs.
    order, delay : int
        The values in a pattern, and the samples between them.
    """

    _stored_as = "dynsys.PermutationEntropy"

    value: float
    shares: Floats
    order: int
    delay: int

    def _draw(self, ax: Axes) -> None:
        ax.stairs(self.shares, fill=True, color=DATA, label=f"entropy {self.value:.3f}")
        ax.axhline(1 / len(self.shares), color=CHOSEN, ls="--", label="white noise")
        ax.set(xlabel=f"ordinal pattern of {self.order} values", ylabel="share of vectors")


def permutation_entropy(
    x: Samples, order: int | None = None, delay: int = 1, *, trials: ArrayLike | None = None
) -> PermutationEntropy:
    """H = -sum p ln p / ln(order!), over the orderings of `order` values.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    order : int, optional
        The values in a pattern, up to 9. By default the most, up to 5, that the length supports.
    delay : int
        The samples between them.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    PermutationEntropy
        `value` runs from 0 for a monotone series to 1 for white noise.

    Notes
    -----
    Equal values count as rising, so coarse rounding lowers the entropy. So does oversampling: raise
    the delay.

    References
    ----------
    Bandt and Pompe (2002), Physical Review Letters 88, 174102.

    Examples
    --------
    >>> round(permutation_entropy([4, 7, 9, 10, 6, 11, 3], order=2).value, 3)
    0.918
    """
    recording, delay = as_channel(x, 3, trials), as_count(delay, "delay")
    if order is None:
        supported = np.isfinite(recording.series).sum() / VECTORS_PER_PATTERN
        order = max((k for k in (3, 4, 5) if math.factorial(k) <= supported), default=2)
    order = as_count(order, "order", 2, HIGHEST_ORDER)
    points = delay_space(recording, order, delay).at_least(2).points
    codes = np.zeros(len(points), dtype=np.int64)
    for first in range(order - 1):  # the Lehmer code numbers the orderings
        smaller = sum(points[:, later] < points[:, first] for later in range(first + 1, order))
        codes = codes * (order - first) + smaller
    shares = np.bincount(codes, minlength=math.factorial(order)) / len(codes)

    doubt = ""
    if len(codes) < VECTORS_PER_PATTERN * len(shares):
        doubt = f"{len(codes)} vectors are too few for {len(shares)} patterns"
    elif np.mean(points[:, 0] == points[:, 1]) > MOST_TIES:
        doubt = "many values are tied, and ties have no order"
    return PermutationEntropy(
        value=float(entr(shares).sum()) / math.log(len(shares)),
        shares=shares,
        order=order,
        delay=delay,
        **judged(doubt),
    )
