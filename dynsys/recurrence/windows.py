"""Recurrence quantification in sliding windows."""

import numpy as np
from numpy.typing import ArrayLike

from dynsys.checks import as_count
from dynsys.embedding.reconstruction import Points, as_space
from dynsys.recurrence.quantification import quantify
from dynsys.recurrence.radius import recurrence_radius
from dynsys.result import Axes, GeometricResult, record
from dynsys.series import Floats


@record
class RecurrenceWindows(GeometricResult):
    """Recurrence measures through time.

    Attributes
    ----------
    centres : array
        The middle of each window, in samples.
    measures : dict
        Each measure of `Recurrence` by name, with a value for each window.
    window : int
        The length of a window.
    radius : float
        The distance within which points recur, in the units of the series.
    """

    _stored_as = "dynsys.RecurrenceWindows"

    centres: Floats
    measures: dict[str, Floats]
    window: int
    radius: float

    _headline = ("window", "radius")

    def _draw(self, ax: Axes) -> None:
        for name in ("rate", "determinism", "laminarity"):
            ax.plot(self.centres, self.measures[name], ".-", label=name)
        ax.set(xlabel="centre of window (samples)", ylabel="share", ylim=(0, 1.03))


def recurrence_windows(
    x: Points,
    window: int,
    step: int | None = None,
    *,
    dimension: int | None = None,
    delay: int | None = None,
    radius: float | None = None,
    rate: float | None = None,
    theiler: int | None = None,
    min_length: int = 2,
    trials: ArrayLike | None = None,
) -> RecurrenceWindows:
    """Quantify R(i, j) = [max |v(i) - v(j)| <= radius] in windows that slide along the series.

    Parameters
    ----------
    x : array of shape (samples,) or (samples, channels), or StateSpace
        The recording, with NaN for a gap, or a state space from `reconstruct`.
    window : int
        The vectors in a window.
    step : int, optional
        The samples from one window to the next, half a window by default.
    dimension, delay, theiler : int, optional
        The embedding and the Theiler window, in samples. `reconstruct` chooses those left out.
    radius : float, optional
        The distance within which states recur, in the units of `x`; in standard deviations for
        several channels.
    rate : float, optional
        In place of `radius`, the share of pairs that should recur. It is 0.02 if both are left out.
    min_length : int
        The fewest points that make a line.
    trials : array of shape (samples,), optional
        A label for each sample. A new trial starts wherever the label changes.

    Returns
    -------
    RecurrenceWindows
        Each measure of `recurrence_analysis`, by window.

    Notes
    -----
    One radius serves every window, so a change of amplitude shows in the rate. Windows that gaps
    leave without a pair are left out.

    References
    ----------
    Marwan, Romano, Thiel and Kurths (2007), Physics Reports 438, 237.
    """
    min_length = as_count(min_length, "min_length")
    space = as_space(x, dimension, delay, theiler, trials)
    within, vectors = recurrence_radius(space, radius, rate), len(space.recording) - space.span
    if not space.theiler + 2 <= as_count(window, "window") <= vectors:
        raise ValueError(
            f"window must be between {space.theiler + 2} (past the Theiler window) and "
            f"{vectors} (the number of delay vectors); got {window}."
        )
    step = max(1, window // 2) if step is None else as_count(step, "step")
    rows = {}
    for start in range(0, vectors - window + 1, step):
        points = space.path(np.arange(start, start + window))
        measures, pairs = quantify(points, within, space.theiler, min_length)
        if pairs:
            rows[start + window / 2] = measures
    return RecurrenceWindows(
        centres=np.array(list(rows)),
        measures={name: np.array([row[name] for row in rows.values()]) for name in measures},
        window=window,
        radius=within,
        **space.settings,
    )
