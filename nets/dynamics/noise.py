"""How much of a series is noise, and of which kind."""

import numpy as np

from dynsys.result import Result, record
from dynsys.series import spread
from nets.dynamics.model import Model

# Under this share of the standard deviation, a rule's own error may be all that is measured.
FAINT = 0.005


@record
class Noise(Result):
    """The two noises of the model of the dynamics, as shares of the standard deviation.

    Attributes
    ----------
    measurement : float
        White noise on each sample, which the system does not feel.
    dynamical : float
        Noise that the system carries forward, over one sample. It includes filtered measurement
        noise, and whatever the rule failed to learn.
    value : float
        The two together.
    kind : str
        "measurement" or "dynamical", whichever is larger; "bound" if both are so faint that only
        an upper bound is known; or "innovation" for a series with no rule.

    Notes
    -----
    A level that was not measured is None. With several channels, each is the root mean square
    over them.
    """

    _stored_as = "lagwise.Noise"

    value: float
    kind: str
    measurement: float | None = None
    dynamical: float | None = None

    _headline = ("measurement", "dynamical")


def noise_levels(model: Model, has_rule: bool) -> Noise:
    """The rule's noises, from its step and its scale back to the samples."""
    values = model.scale.invert(model.best.data.values)
    stretch = model.scale.stretch(values) / [spread(c) for c in model.recording.values.T]
    variances = (model.simplest.noise * np.nanmean(stretch**2, axis=0)).mean(axis=1)
    # A mean over the step has less white noise than a sample, and has gathered more kicks.
    measurement, dynamical = np.sqrt(variances * [model.step, 1 / model.step]).clip(max=1).tolist()
    value = min(float(np.hypot(measurement, dynamical)), 1.0)
    if not has_rule:
        kind, reason = "innovation", "the part of each value that its past does not foretell"
    elif value < FAINT:
        kind, reason = "bound", "an upper bound, as the rule's own error is of this size"
    elif measurement > dynamical:
        kind, reason = "measurement", "mostly added by the instrument, after the dynamics"
    else:
        kind = "dynamical"
        reason = "mostly felt by the system itself, or beyond what the rule could learn"
    return Noise(
        value=value, kind=kind, measurement=measurement, dynamical=dynamical, reason=reason
    )
