"""Test a series against its surrogates."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from dynsys.checks import MINIMUM_POINTS, as_choice, as_count
from dynsys.embedding.prediction import NEIGHBOURS, QUICK_QUERIES, neighbour_errors
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.kernels.threads import in_blocks
from dynsys.nonlinearity.surrogates import NULLS, make_surrogates
from dynsys.recording import Recording
from dynsys.result import CHOSEN, FAINT, Axes, GeometricResult, judged, record, sampled
from dynsys.series import Floats, bridge_gaps
from dynsys.state_space import DELAYS_PER_RUN, StateSpace, delay_space

SIGNIFICANT = 0.05
# Surrogates are made so many at a time, or fewer if they would hold more values than this.
BATCH, BATCH_VALUES = 8, 2**20
# Up to this share of each end is dropped so that the ends meet.
TRIMMED = 0.1
QUICK_POINTS = 2000
# A sample of a long series is cut into few pieces, and long ones: the ends of each must be matched.
MOST_PIECES = 4
QUICK_DELAY = 8  # samples; a series with a longer delay is thinned to about this
# Neighbours are too sparse to forecast with in more dimensions than this.
QUICK_DIMENSIONS = (2, 5)


@record
class SurrogateTest(GeometricResult):
    """The rank of a series among its surrogates.

    Attributes
    ----------
    value : float
        The statistic on the data.
    null : array
        The statistic on each surrogate.
    p_value : float
        By rank, so it is never below 1 / (surrogates + 1).
    score : float
        The distance from the surrogates' mean, in their standard deviations.
    kind, statistic : str
        The kind of surrogate, and the name of the statistic.
    samples : int
        The length of the stretch that was tested.
    """

    _stored_as = "dynsys.SurrogateTest"

    value: float
    null: Floats
    p_value: float
    score: float
    kind: str
    statistic: str
    samples: int

    _headline = ("kind", "statistic", "p_value", "rejected")
    _derived = ("rejected",)

    @property
    def rejected(self) -> bool:
        """Whether the null hypothesis fails at the 5% level."""
        return self.p_value <= SIGNIFICANT

    def _draw(self, ax: Axes) -> None:
        ax.hist(self.null, bins=10, color=FAINT, label=f"{len(self.null)} surrogates ({self.kind})")
        ax.axvline(self.value, color=CHOSEN, lw=2, label=f"the data, p = {self.p_value:.2g}")
        ax.set(xlabel=STATISTICS[self.statistic][1], ylabel="surrogates")
        ax.locator_params(axis="y", integer=True)


def surrogate_test(
    x: Points,
    kind: str = "iaaft",
    statistic: str = "prediction",
    count: int = 39,
    *,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    max_points: int | None = None,
    random_state: int | None = 0,
    trials: ArrayLike | None = None,
) -> SurrogateTest:
    """p = (1 + surrogates at least as extreme as the data) / (1 + count).

    For the spectral kinds, up to a fifth of each trial is trimmed so that its ends meet.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    kind : {"iaaft", "phase", "shuffle", "cycle"}
        What the surrogates keep. "shuffle" keeps the values, "phase" the power spectrum, and
        "iaaft" the values and nearly the spectrum. "cycle" keeps the mean cycle and its timing, and
        shuffles the departures from it turn by turn.
    statistic : {"prediction", "reversal"}
        "prediction" is the mean error of forecasting one delay ahead from four neighbours.
        "reversal" is the skewness of the changes over half a delay, tested on both sides: linear
        Gaussian noise looks the same backwards.
    count : int
        The number of surrogates. It takes 19 to reach the 5% level.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    max_points : int, optional
        Test only this many samples, in two to four stretches from the start to the end.
    random_state : int or None
        Seeds the surrogates.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    SurrogateTest
        `p_value` and `rejected`.

    Notes
    -----
    A rejection shows only that this null hypothesis is wrong. It does not show chaos: nonlinear
    noise and drift are rejected too.

    References
    ----------
    Theiler and others (1992), Physica D 58, 77.
    Schreiber and Schmitz (1996), Physical Review Letters 77, 635.
    """
    kind, statistic = as_choice(kind, "kind", NULLS), as_choice(statistic, "statistic", STATISTICS)
    space = as_space(x, dimension, delay, theiler, trials, MINIMUM_POINTS)
    if max_points is not None:
        as_count(max_points, "max_points", MINIMUM_POINTS)
    count = as_count(count, "count", 2)
    return surrogate_tests(space, kind, (statistic,), count, max_points, random_state)[0]


def surrogate_tests(
    space: StateSpace,
    kind: str,
    statistics: tuple[str, ...],
    count: int,
    max_points: int | None,
    random_state: int | None,
) -> tuple[SurrogateTest, ...]:
    """One test for each statistic, on a single set of surrogates."""
    recording = space.recording.standardised
    if max_points is not None:
        pieces = int(np.clip(max_points // (DELAYS_PER_RUN * space.delay), 2, MOST_PIECES))
        recording = recording.covering(max_points, pieces)
    note = sampled(len(recording), len(space.recording))
    if kind in ("phase", "iaaft"):
        recording = _with_matching_ends(recording)
    batch = int(np.clip(BATCH_VALUES // recording.values.size, 1, BATCH))
    seeds = np.random.default_rng(random_state).integers(2**32, size=count)

    def measure(values: Floats) -> list[float]:
        same = replace(space, recording=replace(recording, values=values))
        return [STATISTICS[statistic][0](same) for statistic in statistics]

    def measure_batch(block: slice) -> list[list[float]]:
        rng = np.random.default_rng(seeds[block])
        return list(map(measure, make_surrogates(recording, kind, len(seeds[block]), rng)))

    observed, nulls = measure(recording.values), np.vstack(in_blocks(measure_batch, count, batch))
    is_too_few = 1 / (count + 1) > SIGNIFICANT
    doubt = f"{count} surrogates cannot reach the 5% level; use 19 or more" if is_too_few else ""
    return tuple(
        SurrogateTest(
            value=value,
            null=null,
            p_value=_p_value(value, null, statistic),
            score=float((value - null.mean()) / max(null.std(ddof=1), 1e-12)),
            kind=kind,
            statistic=statistic,
            **space.settings,
            samples=len(recording),
            **judged(doubt, f"the null hypothesis is {NULLS[kind][1]}" + (note and f"; {note}")),
        )
        for statistic, value, null in zip(statistics, observed, nulls.T, strict=True)
    )


def _p_value(value: float, null: Floats, statistic: str) -> float:
    as_extreme = null <= value if statistic == "prediction" else np.abs(null) >= abs(value)
    return (1 + int(as_extreme.sum())) / (1 + len(null))


def _forecast_error(space: StateSpace) -> float:
    return float(np.abs(neighbour_errors(space, NEIGHBOURS, QUICK_QUERIES)).mean())


def _asymmetry(space: StateSpace) -> float:
    """That of the channel which shows the most."""
    # Over a whole delay a rise and a fall can cancel; half of one still sees the slopes.
    lag, values = (space.delay + 1) // 2, space.recording.values
    changes = (values[lag:] - values[:-lag])[space.recording.remaining[:-lag] >= lag]
    squares = changes * changes
    skews = np.nanmean(squares * changes, 0) / np.maximum(np.nanmean(squares, 0) ** 1.5, 1e-300)
    return float(max(skews, key=abs))


STATISTICS = {
    "prediction": (_forecast_error, "mean forecast error (s.d.)"),
    "reversal": (_asymmetry, "time asymmetry (skewness of differences)"),
}


def _with_matching_ends(recording: Recording) -> Recording:
    """Each trial, trimmed. The whole recording, if that leaves too little."""
    rows = np.arange(len(recording))
    kept = [rows[trial][_matching_ends(recording.values[trial])] for trial in recording.stretches]
    trimmed = recording[np.concatenate(kept)]
    observed = trimmed.values[~np.isnan(trimmed.values).any(axis=1)]
    is_enough = len(observed) >= MINIMUM_POINTS and np.ptp(observed, axis=0).all()
    return trimmed if is_enough else recording


def _matching_ends(values: Floats) -> slice:
    """The stretch whose end runs most smoothly into its start, of a length that the FFT likes."""
    bridged, n = np.array([bridge_gaps(channel) for channel in values.T]), len(values)
    lengths = {fft.next_fast_len(size) for size in range(int(n * (1 - 2 * TRIMMED)), n - 2)}
    best, stretch = np.inf, slice(None)
    for length in sorted(size for size in lengths if size <= n - 2):
        jumps = ((bridged[:, length:] - bridged[:, :-length]) ** 2).sum(axis=0)
        mismatch = jumps[:-1] + jumps[1:]  # two values in a row fix the slope too
        if mismatch.min() <= best:
            best, start = mismatch.min(), int(mismatch.argmin())
            stretch = slice(start, start + length)
    return stretch


def quick_tests(
    space: StateSpace, count: int, random_state: int | None
) -> tuple[SurrogateTest, ...]:
    """Both statistics against IAAFT surrogates, on a sample that is thinned to a short delay."""
    stride = max(1, space.delay // QUICK_DELAY)
    thin, delay = space.recording[::stride], round(space.delay / stride)
    length = min(len(thin), QUICK_POINTS)
    lags = min(length // 8, thin.trial_length // 3) // delay
    dimension = int(np.clip(min(space.dimension, lags * thin.channels), *QUICK_DIMENSIONS))
    thinner = delay_space(thin, dimension, delay, min(space.theiler // stride, length // 20))
    return surrogate_tests(thinner, "iaaft", tuple(STATISTICS), count, QUICK_POINTS, random_state)
