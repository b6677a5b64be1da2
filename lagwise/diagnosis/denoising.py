"""`denoise`: take the measurement noise out of a series, by the model of its dynamics."""

import logging
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dynsys.checks import MINIMUM_POINTS
from dynsys.embedding.time_scales import delay_and_theiler
from dynsys.series import root_mean_square, spread
from lagwise.diagnosis.embedding import sample_rows
from lagwise.diagnosis.pipeline import undriven
from lagwise.diagnosis.screening import screen
from lagwise.diagnosis.verdict import decide
from lagwise.tables.door import observe
from nets.core.blas import single_threaded_blas
from nets.dynamics.cleaning import cleaned
from nets.dynamics.evidence import gather
from nets.dynamics.model import learn

MOST_CHANNELS = 12  # the filter's work grows with the cube of their number


class Denoised(NamedTuple):
    """The cleaned values, the share of each channel's standard deviation removed, and warnings."""

    y: Any
    removed: dict[Any, float]
    warnings: tuple[str, ...]

    def summary(self) -> str:
        shares = [
            f"{share:.1%}" + f" of {label!r}" * (len(self.removed) > 1)
            for label, share in self.removed.items()
        ]
        return f"Removed noise, as a share of the standard deviation: {', '.join(shares)}."


def denoise(y: Any, *, trials: ArrayLike | str | None = None, random_state: int | None = 0) -> Any:
    """Reduce measurement noise, keeping the motion that a linear filter would blur.

    It fits state(t + 1) = f(state(t)) + dynamical noise, seen through measurement noise, and
    smooths the series with that model's extended Kalman filter. Dynamical noise is part of the
    motion, and stays.

    Parameters
    ----------
    y : array of shape (samples,) or (samples, channels), Series, data frame, Table or path
        Evenly spaced values, 20 or more, in up to 12 channels. NaN marks a gap, and stays one.
    trials : array of shape (samples,) or str, optional
        A label for each sample, or the name of their column.
    random_state : int or None
        Seeds the networks.

    Returns
    -------
    array, Series or data frame
        The cleaned values, with the shape and index of `y`. The share of the standard deviation
        that was removed is logged at level INFO, and stands in `attrs["removed"]` of pandas output.

    Warns
    -----
    UserWarning
        If no rule was found. The series is then returned unchanged.

    Notes
    -----
    Filtered noise passes for dynamics, and mostly stays. A cleaned series looks more deterministic
    than the data are, so give `analyze` and the surrogate tests the raw one.

    References
    ----------
    None: the extended Kalman smoother is standard, and the learned rule in it is ours.

    Examples
    --------
    >>> from dynsys import systems
    >>> true, noisy = systems.henon(1000), systems.henon(1000, noise=0.05)
    >>> bool(np.std(denoise(noisy) - true) < 0.5 * np.std(noisy - true))
    True
    """
    found = reduce_noise(y, trials, random_state)
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    logging.getLogger("lagwise").info(found.summary())
    return found.y


def reduce_noise(y: Any, trials: ArrayLike | str | None, random_state: int | None) -> Denoised:
    raw = undriven(observe(y, trials=trials, minimum=MINIMUM_POINTS))
    if raw.channels > MOST_CHANNELS:
        raise ValueError(
            f"denoise takes {MOST_CHANNELS} channels at most, and got {raw.channels}. "
            "Pass them in smaller groups."
        )
    with single_threaded_blas():
        level, _ = screen(raw, despike=False, detrend=True)  # the trend goes back on
        delay, _ = delay_and_theiler(level, None, 0)
        model = learn(sample_rows(level, delay)[0], delay, random_state)
        has_rule = decide(gather(model)).has_rule
        noise = level.values - (cleaned(model, level) if has_rule else level.values)

    removed = {
        label: root_mean_square(noise[:, c] / spread(raw.values[:, c]))
        for c, label in enumerate(raw.labels)
    }
    values, doubts = raw.values - noise, raw.notes
    if not has_rule:
        doubts += (
            "No rule was found to clean the series by: it behaves as noise does. It is returned "
            "unchanged. A longer recording, or another channel, may show a rule.",
        )
    if raw.axis.index is None:
        return Denoised(values[:, 0] if np.ndim(y) == 1 else values, removed, doubts)
    clean = raw.labelled(values if raw.names else values[:, 0], raw.axis.index)
    if isinstance(y, pd.Series | pd.DataFrame) and y.index.is_unique and clean.index.is_unique:
        clean = clean.loc[y.index] if y.index.isin(clean.index).all() else clean
    clean.attrs["removed"] = removed if raw.channels > 1 else removed[raw.labels[0]]
    return Denoised(clean, removed, doubts)
