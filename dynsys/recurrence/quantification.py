"""Recurrence quantification (RQA)."""

from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

from dynsys.checks import as_count, as_limit
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.recurrence.lines import Lines, count_lines
from dynsys.recurrence.plot import RecurrencePlot, binned
from dynsys.recurrence.radius import DEFAULT_RATE, recurrence_radius
from dynsys.result import BULKY, Axes, GeometricResult, Result, judged, record, sampled
from dynsys.series import Floats

# The far corner of the plot has too few pairs to give a rate.
TREND_REACH = 0.9
# Shares of fewer recurrent pairs than this are uncertain by more than a tenth.
FEWEST_RECURRENCES = 100
# Lines stay visible while a pixel is no wider than about half a delay.
PICTURE_DELAYS = 250


@record
class LineMeasures(Result):
    """The measures of any recurrence plot. Lengths are in samples.

    Attributes
    ----------
    rate : float
        The share of pairs that recur, outside the Theiler window if there is one.
    determinism, laminarity : float
        The shares of recurrent points on diagonal, and on vertical, lines.
    mean_diagonal, trapping_time : float
        The mean lengths of those lines; 0 if there are none.
    longest_diagonal, longest_vertical : int
        Their greatest lengths.
    entropy : float
        Shannon's, in nats, of the diagonal lines' lengths.
    radius : float
        The distance within which points recur, in the units of x.
    min_length : int
        The shortest run that counts as a line.
    picture : RecurrencePlot
        The start of the plot.
    """

    rate: float
    determinism: float
    laminarity: float
    mean_diagonal: float
    longest_diagonal: int
    entropy: float
    trapping_time: float
    longest_vertical: int
    radius: float
    min_length: int
    picture: RecurrencePlot = field(metadata=BULKY)


@record
class Recurrence(LineMeasures, GeometricResult):
    """The measures of a recurrence plot. Lengths are in samples.

    Attributes
    ----------
    trend : float
        The change in the rate per 1,000 samples of distance from the main diagonal.
    vectors : int
        How many points were used.
    """

    _stored_as = "dynsys.Recurrence"

    trend: float
    vectors: int

    _headline = ("rate", "determinism", "laminarity")

    def _draw(self, ax: Axes) -> None:
        self.picture.plot(ax)


def recurrence_analysis(
    x: Points,
    dimension: int | None = None,
    delay: int | None = None,
    radius: float | None = None,
    *,
    rate: float | None = None,
    theiler: int | None = None,
    min_length: int = 2,
    max_vectors: int | None = None,
    trials: ArrayLike | None = None,
) -> Recurrence:
    """Quantify R(i, j) = [max |v(i) - v(j)| <= radius], for |i - j| > theiler.

    Pairs inside the Theiler window count nowhere, not even in the rate's denominator. Lines cut by
    an edge or a gap count at the length seen.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    radius : float, optional
        The distance within which states recur, in the units of `x`; in standard deviations for
        several channels.
    rate : float, optional
        In place of `radius`, the share of pairs that should recur. It is 0.02 if both are left out.
    min_length : int
        The fewest points that make a line.
    max_vectors : int, optional
        Keep only this many vectors, in up to eight stretches from the start to the end. No line is
        then longer than a stretch.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    Recurrence
        The rate, determinism, laminarity and the other measures.

    Notes
    -----
    Determinism is high for any smooth series, random or not, so it is no test for chaos.

    References
    ----------
    Zbilut and Webber (1992), Physics Letters A 171, 199.
    Marwan, Romano, Thiel and Kurths (2007), Physics Reports 438, 237.

    Examples
    --------
    >>> cycle = np.tile([0.0, 1.0, 3.0, 2.0], 50)
    >>> recurrence_analysis(cycle, dimension=2, delay=1, radius=0.5).determinism > 0.999
    True
    """
    min_length = as_count(min_length, "min_length")
    space = as_space(x, dimension, delay, theiler, trials)
    within = recurrence_radius(space, radius, rate)
    rows = space.covering(as_limit(max_vectors, "max_vectors"))
    measures, pairs = quantify(space.path(rows), within, space.theiler, min_length)
    measures["trend"] *= len(rows) / (rows[-1] - rows[0] + 1)
    doubt = scarcity(round(measures["rate"] * pairs))
    if not doubt and radius is None and measures["rate"] > 2 * (rate := rate or DEFAULT_RATE):
        doubt = f"so many vectors coincide that no radius gives a rate of {rate:g}"
    shown = space.vectors[: PICTURE_DELAYS * space.delay]
    return Recurrence(
        **measures,  # type: ignore[arg-type]
        radius=within,
        **space.settings,
        min_length=min_length,
        vectors=len(rows),
        picture=binned(space, shown, shown, within),
        **judged(doubt, sampled(len(rows), len(space.vectors))),
    )


def pairs_by_offset(columns: Floats, rows: Floats) -> Floats:
    """How many pairs of complete vectors there are at each row less column, from the lowest."""
    size = len(columns) + len(rows) - 1
    fast = 1 << size.bit_length()
    one, other = (np.fft.rfft(~np.isnan(each.sum(axis=1)), fast) for each in (columns[::-1], rows))
    return np.fft.irfft(one * other, fast)[:size].round()


def quantify(
    points: Floats, radius: float, theiler: int, min_length: int
) -> tuple[dict[str, float], int]:
    """The measures by name, and the number of pairs that could have recurred."""
    points = np.array(points, order="C")
    lines = count_lines(points, radius, theiler)
    pairs = pairs_by_offset(points, points)[len(points) - 1 :]
    pairs[: theiler + 1] = 0
    lags = np.flatnonzero(pairs[: int(TREND_REACH * len(points))])
    rates = lines.by_lag[lags] / (2 * pairs[lags])
    return {
        "rate": float(lines.by_lag.sum() / max(1, 2 * pairs.sum())),
        **line_measures(lines, min_length),
        "trend": 1000 * float(np.polyfit(lags, rates, 1)[0]) if len(lags) > 1 else 0.0,
    }, int(pairs.sum())


def line_measures(lines: Lines, min_length: int) -> dict[str, Any]:
    """The measures that rest on the lengths of lines alone, by name."""
    measures: dict[str, Any] = {}
    for counts, share, mean, longest in (
        (lines.diagonal, "determinism", "mean_diagonal", "longest_diagonal"),
        (lines.vertical, "laminarity", "trapping_time", "longest_vertical"),
    ):
        points = counts * np.arange(len(counts))
        on_lines = int(points[min_length:].sum())
        measures[share] = on_lines / max(1, int(points.sum()))
        measures[mean] = on_lines / max(1, int(counts[min_length:].sum()))
        measures[longest] = int(np.flatnonzero(counts).max(initial=0))
    long_lines = lines.diagonal[min_length:]
    return measures | {"entropy": float(entr(long_lines / max(1, long_lines.sum())).sum())}


def scarcity(recurrences: int) -> str:
    """The doubt about measures of so many pairs, if there is one."""
    if recurrences < FEWEST_RECURRENCES:
        return f"only {recurrences} pairs recur; use a longer series or a larger radius"
    return ""
