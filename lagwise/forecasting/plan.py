"""From a diagnosis to a search: the space, and the other models that compete."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import nets
from dynsys.recording import Recording
from genetic import Effort, Space
from lagwise.diagnosis import Diagnosis
from lagwise.forecasting.baselines import MIN_DRIVEN, baselines_for, learnable

TRENDING = 0.5  # a correlation with time that no stationary series of some length shows
SKEWED = 0.5
MIN_ATTRACTOR = 200  # fewer points cannot be relied on to have shown all of a cycle
MIN_LOCAL = 150  # a local model needs neighbours
LOCAL_WINDOWS = (12, 7, 16)  # in delays: from two cycles to four
NEIGHBOURS = (8, 14, 24)
POINTS_PER_DELAY = 16  # a coarser flow is upsampled to this, so that neighbours are in phase
REGRESSION_LAGS = 3


@dataclass(frozen=True)
class Plan:
    space: Space
    defaults: list[nets.Forecaster]
    baselines: list[nets.Forecaster]
    on_attractor: bool  # deterministic, and with no trend


def plan_for(
    history: Recording,
    diagnosis: Diagnosis | None,
    horizon: int,
    seasons: Sequence[float],
    lags: Sequence[int],
    effort: Effort,
) -> Plan:
    """`diagnosis` is None for a series too short to have one. `lags` are the naive rules'."""
    y, times = history.values[history.is_known], history.times[history.is_known]
    z = (y - y.mean(axis=0)) / (y.std(axis=0) + (y.std(axis=0) == 0))
    trend = bool(np.abs((times - times.mean()) @ z).max() > TRENDING * len(z) * times.std())
    verdict = diagnosis.verdict if diagnosis else "stochastic"
    deterministic = {"chaotic": True, "stochastic": False}.get(verdict)
    if (len(y) < MIN_ATTRACTOR and verdict != "chaotic") or len(seasons) > 1:
        deterministic = False
    delay, dimension, channels = _embedding(history, diagnosis)
    space = Space.sized(
        delay,
        dimension,
        samples=len(y),
        horizon=horizon,
        prediction_horizon=diagnosis.horizon if diagnosis and deterministic else None,
        noise=diagnosis.noise.value if diagnosis else None,
        measurement_noise=diagnosis.noise.measurement if diagnosis else None,
        deterministic=deterministic,
        trend=trend,
        skewed=bool(y.min() >= 0 and (trend or np.mean(z**3, axis=0).max() > SKEWED)),
        season=learnable(seasons, history),
        drivers=history.drivers.shape[1],
        channels=channels,
        trial_length=None if history.trials is None else history.trial_length,
    )
    defaults, baselines = baselines_for(history, seasons, horizon, lags)
    season = min(seasons, default=None)
    if history.trials is not None:  # the other baselines learn from one trial only
        baselines = defaults + baselines
        defaults = [nets.MLP(min(REGRESSION_LAGS, space.max_reach), (), season=season)]
    elif history.channels > 1 and len(y) >= MIN_DRIVEN:
        baselines.append(nets.MLP(REGRESSION_LAGS, (), season=season))
    if len(y) >= MIN_LOCAL and not trend and len(seasons) < 2:
        is_flow = deterministic and history.channels == 1 and history.trials is None
        baselines += _local_models(space.centre.spacing if is_flow else 1, effort.local_models)
        if deterministic is not False and (history.channels > 1 or not space.noisy):
            baselines.append(nets.Polynomial())
    on_attractor = verdict in ("chaotic", "regular") and deterministic is not False and not trend
    return Plan(space, defaults, baselines, on_attractor)


def _embedding(history: Recording, diagnosis: Diagnosis | None) -> tuple[int, int, list[bool]]:
    """The delay, the lags of each channel, and which of several channels are read."""
    every = [True] * history.channels if history.channels > 1 else []
    if diagnosis is None:
        return 1, 2, every
    if history.channels == 1 or not diagnosis.lags:
        return diagnosis.delay.value, diagnosis.dimension.value, every
    lags = max(map(len, diagnosis.lags.values()))
    return diagnosis.delay.value, lags, [label in diagnosis.lags for label in history.labels]


def _local_models(delay: int, count: int) -> list[nets.Forecaster]:
    """For a flow, the mean of `count` on long windows, which hold its envelope; else any one."""
    if delay == 1:
        return [nets.LocalLinear()]
    upsample, stride = max(round(POINTS_PER_DELAY / delay), 1), max(delay // 2, 1)
    models = [
        nets.LocalLinear(
            list(range(1, window * delay + 1, stride)),
            NEIGHBOURS,
            upsample=upsample,
            regularisation=0.01,
        )
        for window in LOCAL_WINDOWS[:count]
    ]
    return [nets.Committee(models) if count > 1 else model for model in models[:1]]
