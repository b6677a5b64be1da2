"""Sample entropy: how often stretches that match go on matching."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import TooShortError, as_dimension, as_limit, as_positive
from dynsys.door import Samples, as_channel
from dynsys.kernels.compiled import bare_kernel
from dynsys.result import DATA, Axes, Result, judged, record, sampled
from dynsys.series import Floats, thinned
from dynsys.state_space import delay_space

FEWEST_MATCHES = 50
MAX_VECTORS = 20_000


@record
class SampleEntropy(Result):
    """How often stretches that match go on matching.

    Attributes
    ----------
    value : float
        -ln(`matches[1]` / `matches[0]`), in nats.
    matches : tuple of int
        The close pairs without, and with, one more value.
    dimension : int
        The values in a stretch.
    tolerance : float
        The distance within which stretches match, in standard deviations.
    vectors : int
        How many points were used.
    """

    _stored_as = "dynsys.SampleEntropy"

    value: float
    matches: tuple[int, int]
    dimension: int
    tolerance: float
    vectors: int

    def _draw(self, ax: Axes) -> None:
        ax.bar([f"{self.dimension + k} values" for k in (0, 1)], self.matches, color=DATA)
        ax.set(ylabel=f"pairs within {self.tolerance:g} s.d.")


def sample_entropy(
    x: Samples,
    dimension: int = 2,
    tolerance: float = 0.2,
    *,
    max_vectors: int | None = MAX_VECTORS,
    trials: ArrayLike | None = None,
) -> SampleEntropy:
    """-ln P(two stretches that match for `dimension` values also match in the next).

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    dimension : int
        The length of the stretches, in samples.
    tolerance : float
        Values match within this many standard deviations.
    max_vectors : int or None
        A longer series is sampled down to this many stretches. None uses them all.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    SampleEntropy
        `value` is in nats.

    Notes
    -----
    It is a measure per sample, so it falls as the sampling rate rises. Compare only series that
    were sampled alike.

    References
    ----------
    Richman and Moorman (2000), American Journal of Physiology: Heart and Circulatory Physiology
        278, H2039.
    """
    recording = as_channel(x, 10, trials).standardised
    dimension, tolerance = as_dimension(dimension), as_positive(tolerance, "tolerance")
    space = delay_space(recording, dimension + 1, 1).at_least(2)
    series, most = recording.separated(1).series, as_limit(max_vectors, "max_vectors")
    shorter, longer, vectors = count_matches(series, dimension, tolerance, most)
    if not longer:
        raise TooShortError(
            f"No two stretches of {dimension + 1} values match, so the entropy is infinite. Pass "
            "a longer series or a larger tolerance."
        )
    scarce = f"only {longer} pairs of stretches match"
    return SampleEntropy(
        value=math.log(shorter / longer),
        matches=(shorter, longer),
        dimension=dimension,
        tolerance=tolerance,
        vectors=vectors,
        **judged(scarce if longer < FEWEST_MATCHES else "", sampled(vectors, len(space))),
    )


def count_matches(
    series: Floats, dimension: int, tolerance: float, most: int | None
) -> tuple[int, int, int]:
    """The pairs that match in `dimension` values and in one more, and the stretches compared."""
    gaps = np.append(0, np.isnan(series).cumsum())
    starts = np.flatnonzero(gaps[dimension + 1 :] == gaps[: -dimension - 1])
    starts = starts[thinned(len(starts), most)]
    columns = series[starts[series[starts].argsort()] + np.arange(dimension + 1)[:, None]]
    return *_matches(columns, tolerance, np.zeros(len(starts))), len(starts)


@bare_kernel
def _matches(columns: Floats, tolerance: float, inner: Floats) -> tuple[int, int]:
    """The first values rise, so those that match one of them follow it in a run."""
    last, shorter, longer, stop = len(columns) - 1, 0, 0, 0
    for i in range(len(inner)):
        while stop < len(inner) and columns[0, stop] - columns[0, i] <= tolerance:
            stop += 1
        run = range(np.uint64(i + 1), np.uint64(stop))
        for c in range(1, last - 1):
            value = columns[c, i]
            for j in run:
                inner[j] = max(inner[j] if c > 1 else 0.0, abs(columns[c, j] - value))
        value, sequel = columns[last - 1, i], columns[last, i]
        for j in run:
            is_close = (inner[j] <= tolerance) & (abs(columns[last - 1, j] - value) <= tolerance)
            shorter += is_close
            longer += is_close & (abs(columns[last, j] - sequel) <= tolerance)
    return shorter, longer
