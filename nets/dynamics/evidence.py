"""What the model of the dynamics says about the kind of a series."""

from typing import NamedTuple

import numpy as np

from dynsys.linear.lines import line_share
from nets.dynamics.model import Model
from nets.dynamics.simulation import free_runs

PRECISION = 1e-6  # errors under this many standard deviations are all alike


class Evidence(NamedTuple):
    """Each piece is a mean over the members, by their weights, or comes from the best."""

    steps: int  # that the rule was learned from
    lines: float  # the share of the power in spectral lines
    error: float  # of one-step forecasts, mean absolute, in standard deviations
    gain: float  # the linear rule's error over that
    dynamical: float  # the noise in one step, in standard deviations
    score: float  # the growth of errors, on the data and in noisy runs, over its standard error
    stay: float  # the share of runs without noise that keep to the data's range
    amplitude: float  # that they settle at, over the data's


def gather(model: Model) -> Evidence:
    best, (members, weights) = model.best, model.trusted
    values = best.data.values
    steps = int(np.isfinite(values).sum()) // values.shape[1]
    filled = np.where(np.isnan(values), best.orbit, values)
    errors = np.abs([best.errors, model.linear.errors]).reshape(2, -1)
    errors = errors[:, ~np.isnan(errors.sum(axis=0))]
    error, linear = errors.mean(axis=1).clip(PRECISION) if errors.size else (1.0, 1.0)

    rates, sampling = np.transpose([member.stretching for member in members])
    scatter = np.sqrt(weights @ (rates - weights @ rates) ** 2)
    rate = weights @ (rates + [free_runs(member, shaken=True).rate for member in members]) / 2
    # Over a finite orbit even a neutral direction grows or shrinks by about one nat.
    ends = 1 / steps
    stay, amplitude, _ = weights @ [free_runs(member, shaken=False) for member in members]
    return Evidence(
        steps=steps,
        lines=line_share(best.data.with_values(filled)),
        error=float(error),
        gain=float(linear / error),
        dynamical=float(np.sqrt(best.noise[1].mean())),
        score=float(rate / np.linalg.norm([weights @ sampling, scatter, ends])),
        stay=float(stay),
        amplitude=float(amplitude),
    )
