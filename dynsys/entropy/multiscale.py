"""Multiscale entropy: the sample entropy of a series that is averaged over longer and longer."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import TooShortError, as_count, as_dimension, as_limit, as_positive
from dynsys.door import Samples, as_channel
from dynsys.entropy.sample import FEWEST_MATCHES, MAX_VECTORS, count_matches
from dynsys.result import DATA, Axes, Result, judged, record, sampled
from dynsys.series import Floats, Integers

SCALES = 20


@record
class MultiscaleEntropy(Result):
    """Sample entropy by time scale.

    Attributes
    ----------
    value : float
        The mean of `entropies`, in nats.
    scales, entropies : array
        The samples in each average, and the sample entropy of those averages.
    vectors : array
        How many points were used at each scale.
    dimension : int
        The values in a stretch.
    tolerance : float
        The distance within which stretches match, in standard deviations of the series itself.
    """

    _stored_as = "dynsys.MultiscaleEntropy"

    value: float
    scales: Integers
    entropies: Floats
    vectors: Integers
    dimension: int
    tolerance: float

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.scales, self.entropies, "o-", ms=4, color=DATA)
        ax.set(xlabel="scale (samples)", ylabel="sample entropy (nats)")
        ax.set_ylim(0, 1.1 * self.entropies.max() or 1)
        ax.locator_params(axis="x", integer=True)


def multiscale_entropy(
    x: Samples,
    scales: int | ArrayLike | None = None,
    dimension: int = 2,
    tolerance: float = 0.15,
    *,
    max_vectors: int | None = MAX_VECTORS,
    trials: ArrayLike | None = None,
) -> MultiscaleEntropy:
    """The sample entropy of y(j) = mean of x[j s], ..., x[j s + s - 1], for each scale s.

    The tolerance stays the same at every scale. So the entropy of white noise falls as it is
    averaged away, and that of a series with structure at all scales does not.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    scales : int or sequence of int, optional
        The largest scale, or each one. By default up to 20, for as long as enough stretches match.
    dimension : int
        The length of the stretches, in averages.
    tolerance : float
        Values match within this many standard deviations of `x`.
    max_vectors : int or None
        A longer series is sampled down to this many stretches. None uses them all.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    MultiscaleEntropy
        `entropies` by `scales`, and their mean as `value`.

    Notes
    -----
    A scale needs a few hundred averages. Outliers and trends widen the tolerance, and so lower the
    whole curve. Compare only series that were sampled alike.

    References
    ----------
    Costa, Goldberger and Peng (2002), Physical Review Letters 89, 068102.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> multiscale_entropy(noise, [1, 4]).entropies.round(1)
    array([2.5, 1.8])
    """
    recording = as_channel(x, trials=trials).standardised
    dimension, tolerance = as_dimension(dimension), as_positive(tolerance, "tolerance")
    max_vectors = as_limit(max_vectors, "max_vectors")
    parts = [recording.series[trial] for trial in recording.stretches]
    rows: list[tuple[int, int, int, int]] = []
    for scale in _as_scales(SCALES if scales is None else scales):
        means = np.concatenate([_averaged(trial, scale) for trial in parts])
        shorter, longer, vectors = count_matches(means, dimension, tolerance, max_vectors)
        if scales is None and rows and longer < FEWEST_MATCHES:
            break
        if not longer:
            raise TooShortError(
                f"At scale {scale} no two stretches of {dimension + 1} values match, so the "
                "entropy is infinite. Pass a longer series, smaller scales or a larger tolerance."
            )
        rows.append((scale, shorter, longer, vectors))
    used, fewer_values, matches, counts = np.array(rows).T
    entropies, is_enough = np.log(fewer_values / matches), matches.min() >= FEWEST_MATCHES
    scarce = f"only {matches.min()} pairs of stretches match at scale {used[matches.argmin()]}"
    note = sampled(counts.max(), len(recording)) if counts.max() == max_vectors else ""
    return MultiscaleEntropy(
        value=float(entropies.mean()),
        scales=used,
        entropies=entropies,
        vectors=counts,
        dimension=dimension,
        tolerance=tolerance,
        **judged("" if is_enough else scarce, note),
    )


def _as_scales(scales: ArrayLike) -> Sequence[int]:
    if np.ndim(scales) == 0:
        return range(1, as_count(scales, "scales") + 1)
    if not np.size(scales):
        raise ValueError("scales is empty. Pass one scale or more, or leave it out.")
    return [as_count(scale, "Each scale") for scale in np.ravel(scales).tolist()]


def _averaged(trial: Floats, scale: int) -> Floats:
    """Means of `scale` samples, and then a gap, which no stretch crosses."""
    blocks = trial[: len(trial) // scale * scale].reshape(-1, scale)
    return np.append(np.einsum("ij->i", blocks) / scale, np.nan)
