"""Whether one regime holds from the start of a series to its end."""

import numpy as np

from dynsys.checks import MINIMUM_POINTS, as_count
from dynsys.door import Samples, as_series
from dynsys.embedding.delay import FEWEST_DELAYS, optimal_delay
from dynsys.embedding.prediction import QUICK_QUERIES
from dynsys.kernels.neighbours import nearest
from dynsys.recording import Recording
from dynsys.result import CHOSEN, Axes, Result, record
from dynsys.series import Floats, Integers, standardise, thinned
from dynsys.state_space import MAX_VECTORS, delay_space

BLOCKS, FEWEST_BLOCKS = 20, 6
BLOCK_DELAYS = 8  # two cycles, where the series is long enough
# Student's t for the best of all splits. Independent blocks pass 6 about once in 5,000 series; a
# straight line gives 7.4.
LEAST_SCORE = 6.0
# In a very long series any wobble is significant. A change must be this many standard deviations.
LEAST_CHANGE = 0.1
# Neighbours must be close in the full state, for a drift to be what parts them.
SEPARATION_DIMENSION = 5


@record
class Stationarity(Result):
    """The strongest change in a series.

    Attributes
    ----------
    stationary : bool
        Whether no clear change was found.
    feature : str
        What changes most clearly: "level", "spread" or "speed".
    change : int
        The sample at which it does.
    score : float
        Student's t for that change.
    separation : float
        How far apart in time nearest neighbours lie, as a rank among all pairs: about 0.5 for
        steady chaos or noise, and less when a slow drift keeps old states from coming back.
    centres : array
        The middle of each block, in samples.
    features : dict
        Each feature by name, with a value for each block.
    """

    _stored_as = "dynsys.Stationarity"

    stationary: bool
    feature: str
    change: int
    score: float
    separation: float
    centres: Floats
    features: dict[str, Floats]

    _headline = ("stationary", "score")

    def _draw(self, ax: Axes) -> None:
        for name, values in self.features.items():
            ax.plot(self.centres, values, ".-", label=name)
        if not self.stationary:
            ax.axvline(self.change, color=CHOSEN, ls="--", label=f"change in {self.feature}")
        ax.set(xlabel="centre of block (samples)", ylabel="mean over the block (s.d.)")


def stationarity(x: Samples, delay: int | None = None) -> Stationarity:
    """Compare the level, spread and speed of up to twenty blocks before and after every split.

    The series is stationary if t = |mean before - mean after| / standard error stays under 6. The
    scatter between blocks sets the error, so correlation shorter than a block raises no alarm.

    Parameters
    ----------
    x : array of shape (samples,)
        The series. NaN marks a gap.
    delay : int, optional
        Speed is the mean change over this many samples. By default `optimal_delay` chooses it.

    Returns
    -------
    Stationarity
        `stationary`, and the `feature` and sample of the clearest `change`.

    Notes
    -----
    A change that leaves all three alone, or a regime that comes and goes, is missed:
    `recurrence_windows` can show those.

    References
    ----------
    Kennel (1997), Physical Review E 56, 316.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=1000)
    >>> stationarity(noise + (np.arange(1000) >= 600)).change
    600
    """
    series = standardise(as_series(x, MINIMUM_POINTS))
    delay = optimal_delay(Recording.of(series)).value if delay is None else as_count(delay, "delay")
    blocks = observed_blocks(series, BLOCK_DELAYS * delay)
    level, spread, speed = np.array([_features(series[block], delay) for block in blocks]).T
    features = {"level": level, "spread": spread, "speed": speed}
    score, split, feature = max((*_best_split(values), name) for name, values in features.items())
    change, stationary = int(blocks[split][0]), score < LEAST_SCORE
    return Stationarity(
        stationary=stationary,
        feature=feature,
        change=change,
        score=score,
        separation=_separation(series, delay),
        centres=np.array([block.mean() for block in blocks]),
        features=features,
        reason="level, spread and speed hold steady"
        if stationary
        else f"the {feature} differs before and after sample {change:,}",
    )


def _separation(series: Floats, delay: int) -> float:
    deepest = delay_space(Recording.of(series), SEPARATION_DIMENSION, delay)
    space = deepest.shrunk(len(series) / 4).at_least(2)
    times = space.times[thinned(len(space), MAX_VECTORS)]
    queries = thinned(len(times), QUICK_QUERIES)
    theiler = min(BLOCK_DELAYS * delay, len(series) // FEWEST_DELAYS, len(times) // 4)
    points = space.vectors[times]
    apart = np.abs(nearest(points, times, 1, theiler, queries)[0][:, 0] - queries)
    nearer = np.minimum(queries, apart) + np.minimum(len(times) - 1 - queries, apart)
    return float(nearer.mean() / len(times))


def observed_blocks(series: Floats, shortest: int) -> list[Integers]:
    """The observed samples, in consecutive blocks that are no shorter, if there are enough."""
    observed = np.flatnonzero(~np.isnan(series))
    count = min(BLOCKS, len(observed) // shortest)
    return np.array_split(observed, max(count, FEWEST_BLOCKS))


def _features(block: Floats, delay: int) -> tuple[float, float, float]:
    def mean(values: Floats) -> float:
        # Tapered, so that a cycle cut off at the block's ends does not pass for a slow drift.
        return float(np.average(values, weights=np.hanning(len(values) + 2)[1:-1]))

    level, lag = mean(block), min(delay, len(block) // 2)
    return level, mean((block - level) ** 2) ** 0.5, mean(np.abs(block[lag:] - block[:-lag]))


def _best_split(values: Floats) -> tuple[float, int]:
    """The largest two-sample t over splits that leave two blocks on each side."""
    scores = []
    for split in range(2, len(values) - 1):
        before, after = values[:split], values[split:]
        pooled = (before.var() * len(before) + after.var() * len(after)) / (len(values) - 2)
        error = np.sqrt(pooled * (1 / len(before) + 1 / len(after)))
        error = max(error, LEAST_CHANGE / LEAST_SCORE)
        scores.append((float(abs(before.mean() - after.mean()) / error), split))
    return max(scores)
