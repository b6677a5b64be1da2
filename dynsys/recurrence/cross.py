"""Cross recurrence: when does one orbit pass through the states of another?"""

from dataclasses import field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import as_count, as_dimension
from dynsys.door import as_recording
from dynsys.embedding.false_neighbours import embedding_dimension
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.embedding.time_scales import delay_and_theiler
from dynsys.recurrence.lines import count_cross_lines
from dynsys.recurrence.plot import binned
from dynsys.recurrence.quantification import (
    PICTURE_DELAYS,
    LineMeasures,
    line_measures,
    pairs_by_offset,
    scarcity,
)
from dynsys.recurrence.radius import recurrence_radius
from dynsys.result import BULKY, CHOSEN, DATA, Axes, judged, on_axes, record
from dynsys.series import Floats, Integers, spread
from dynsys.state_space import QUERIES, StateSpace, delay_space


@record
class CrossRecurrence(LineMeasures):
    """The measures of a cross recurrence plot, whose pairs are one state of x and one of y.

    A diagonal line is a stretch over which the two orbits run together, and a vertical line one
    over which y stays near one state of x. Lengths are in samples.

    Attributes
    ----------
    offsets, profile : array
        The rate among the pairs in which y's state comes so many samples after x's.
    lag : int
        The offset with the most recurrences.
    dimension, delay : int
        The embedding.
    """

    _stored_as = "dynsys.CrossRecurrence"

    offsets: Integers = field(metadata=BULKY)
    profile: Floats = field(metadata=BULKY)
    lag: int
    dimension: int
    delay: int

    _headline = ("rate", "determinism", "laminarity", "lag")

    def plot_profile(self, ax: Axes | None = None) -> Axes:
        """Draw the rate by offset.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.
        """
        return on_axes(self._draw_profile, ax)

    def _draw(self, ax: Axes) -> None:
        self.picture.plot(ax).set(xlabel="time in x (samples)", ylabel="time in y (samples)")

    def _draw_profile(self, ax: Axes) -> None:
        is_near = np.abs(self.offsets) <= 2 * abs(self.lag) + 25 * self.delay
        ax.plot(self.offsets[is_near], self.profile[is_near], color=DATA)
        ax.axvline(self.lag, color=CHOSEN, ls="--", label=f"lag {self.lag}")
        ax.set(xlabel="samples by which y follows", ylabel="recurrence rate")


def cross_recurrence_analysis(
    x: Points,
    y: Points,
    dimension: int | None = None,
    delay: int | None = None,
    radius: float | None = None,
    *,
    rate: float | None = None,
    min_length: int = 2,
    rescale: bool = True,
    trials: ArrayLike | None = None,
) -> CrossRecurrence:
    """Quantify CR(i, j) = [max |v(i) - w(j)| <= radius], for states v of `x` and w of `y`.

    Parameters
    ----------
    x, y : array of shape (samples,) or (samples, channels), or StateSpace
        Two recordings of the same channels, of any lengths, or two spaces of one dimension.
    dimension, delay : int, optional
        The embedding of both. By default the larger dimension and the shorter delay of the two.
    radius : float, optional
        The distance within which states recur, in the units of `x`; in standard deviations for
        several channels.
    rate : float, optional
        In place of `radius`, the share of pairs that should recur. It is 0.02 if both are left out.
    min_length : int
        The fewest points that make a line.
    rescale : bool
        Whether to give `y` the mean and the standard deviation of `x` first.
    trials : array of shape (samples,), optional
        A label for each sample of both. A new trial starts wherever the label changes.

    Returns
    -------
    CrossRecurrence
        The measures, and the `lag` at which `y` follows `x` most closely.

    Notes
    -----
    It measures likeness, not coupling: two separate runs of one system recur as much as one does
    with itself. For unlike quantities, use `joint_recurrence_analysis`.

    References
    ----------
    Marwan, Romano, Thiel and Kurths (2007), Physics Reports 438, 237.

    Examples
    --------
    >>> from dynsys import systems
    >>> x = systems.henon(505)
    >>> cross_recurrence_analysis(x[5:], x[:-5]).lag
    5
    """
    min_length = as_count(min_length, "min_length")
    one, other = _alike(x, y, dimension, delay, rescale, trials)
    within = recurrence_radius(one.at_least(2), radius, rate, other.at_least(2))
    columns, rows = one.path(), other.path()
    lines = count_cross_lines(columns, rows, within)
    offsets, pairs = np.arange(1 - len(columns), len(rows)), pairs_by_offset(columns, rows)
    recurrent, shown = int(lines.by_lag.sum()), PICTURE_DELAYS * one.delay
    shown = min(shown, len(one.vectors), len(other.vectors))
    return CrossRecurrence(
        rate=recurrent / (len(one) * len(other)),
        **line_measures(lines, min_length),
        offsets=offsets[pairs > 0],
        profile=lines.by_lag[pairs > 0] / pairs[pairs > 0],
        lag=int(offsets[lines.by_lag.argmax()]) if recurrent else 0,
        radius=within,
        dimension=one.dimension,
        delay=one.delay,
        min_length=min_length,
        picture=binned(one, one.vectors[:shown], other.vectors[:shown], within),
        **judged(scarcity(recurrent)),
    )


def _alike(
    x: Any, y: Any, dimension: int | None, delay: int | None, rescale: bool, trials: Any
) -> list[StateSpace]:
    """The two spaces, with as many coordinates, in the units of the first."""
    if isinstance(x, StateSpace) or isinstance(y, StateSpace):
        spaces = [as_space(each, dimension, delay, None, trials) for each in (x, y)]
    else:
        both = [as_recording(each, trials=trials) for each in (x, y)]
        delay = min(delay_and_theiler(each, delay, 0)[0] for each in both)
        if dimension is None:
            found = (embedding_dimension(each, delay, max_vectors=QUERIES) for each in both)
            dimension = max(both[0].channels, *(each.value for each in found))
        spaces = [delay_space(each, as_dimension(dimension), delay) for each in both]
    shapes = [(space.recording.channels, space.dimension) for space in spaces]
    if shapes[0] != shapes[1]:
        raise ValueError(
            f"x and y have (channels, coordinates) of {shapes[0]} and {shapes[1]}, so their states "
            "cannot be compared. Pass the same of each, or use joint_recurrence_analysis."
        )
    first, second = (space.recording for space in spaces)
    centre, unit = np.nanmean(first.values, axis=0), np.array([spread(c) for c in first.values.T])
    moved = second.standardised.values * unit + centre if rescale else second.values
    return [
        replace(s, recording=s.recording.with_values(v if len(unit) == 1 else (v - centre) / unit))
        for s, v in zip(spaces, (first.values, moved), strict=True)
    ]
