"""From a diagnosis to a search. Trend, seasons and drivers are decided here, and only here."""

from dataclasses import dataclass

import numpy as np

import nets
from dynsys.recording import Recording
from genetic import Holdout, Space
from genetic.effort import Level, as_evolution
from lagwise.diagnosis import Diagnosis
from lagwise.forecasting.baselines import MIN_DRIVEN, baselines_for, local_models, naive_lags
from lagwise.forecasting.seasons import rule_name, seasons_of
from nets.ensemble.calendar import Calendar
from nets.transforms.seasons import Seasons, as_seasons, repeated

TRENDING = 0.5  # a correlation with time that no stationary series of some length shows
SKEWED = 0.5
MIN_ATTRACTOR = 200  # fewer points cannot be relied on to have shown all of a cycle
MIN_LOCAL = 150  # a local model needs neighbours
REGRESSION_LAGS = 3


@dataclass(frozen=True)
class Plan:
    """What is decided about a series before any model is trained."""

    seasons: tuple[float, ...]
    calendar: Calendar
    on_attractor: bool  # deterministic, and with no trend
    rules: dict[int, str]  # the naive rules: how far back each looks, and its name
    space: Space
    defaults: list[nets.Forecaster]
    baselines: list[nets.Forecaster]


def plan_search(
    diagnosis: Diagnosis | None,
    known: Recording,
    horizon: int,
    season: Seasons = None,
    holidays: str | None = None,
    effort: Level = "standard",
) -> Plan:
    """`diagnosis` is None for a series too short to have one. The rest is as `AutoForecaster`'s."""
    seasons = seasons_of(known, diagnosis) if season is None else as_seasons(season)
    calendar, dates = Calendar.of(known, seasons, holidays), known.axis.dates
    history = calendar.ordinary(known)
    trend, skewed = _shape(history)
    verdict = diagnosis.verdict if diagnosis else "stochastic"
    deterministic = {"chaotic": True, "stochastic": False}.get(verdict)
    if (history.count < MIN_ATTRACTOR and verdict != "chaotic") or len(seasons) > 1:
        deterministic = False
    on_attractor = verdict in ("chaotic", "regular") and deterministic is not False and not trend

    taught = Holdout.at_end(history, 1).training.count
    delay, dimension, channels = _embedding(history, diagnosis)
    space = Space.sized(
        delay,
        dimension,
        samples=history.count,
        horizon=horizon,
        prediction_horizon=diagnosis.horizon if diagnosis and deterministic else None,
        noise=diagnosis.noise.value if diagnosis else None,
        measurement_noise=diagnosis.noise.measurement if diagnosis else None,
        deterministic=deterministic,
        trend=trend,
        skewed=skewed,
        season=repeated(seasons, taught),  # a network cannot take one up later, as baselines do
        drivers=history.drivers.shape[1],
        channels=channels,
        trial_length=None if history.trials is None else history.trial_length,
    )

    lags = [lag for lag in naive_lags(seasons, dates) if lag <= taught]
    defaults, baselines = baselines_for(history, seasons, horizon, lags)
    order = min(REGRESSION_LAGS, space.max_reach)
    regression = nets.MLP(order, (), season=min(seasons, default=None))
    if history.trials is not None:  # the other baselines learn from one trial only
        defaults, baselines = [regression], defaults + baselines
    elif history.channels > 1 and history.count >= MIN_DRIVEN:
        baselines.append(regression)
    if history.count >= MIN_LOCAL and not trend and len(seasons) < 2:
        is_flow = deterministic and history.channels == 1 and history.trials is None
        spacing = space.centre.spacing if is_flow else 1
        baselines += local_models(spacing, as_evolution(effort).local_models or 1)
        if deterministic is not False and (history.channels > 1 or not space.noisy):
            baselines.append(nets.Polynomial())
    rules = {lag: rule_name(lag, dates) for lag in lags}
    return Plan(seasons, calendar, on_attractor, rules, space, defaults, baselines)


def _shape(history: Recording) -> tuple[bool, bool]:
    """Whether any channel has a trend, and whether a power might even out the series."""
    y, times = history.values[history.is_known], history.times[history.is_known]
    z = (y - y.mean(axis=0)) / (y.std(axis=0) + (y.std(axis=0) == 0))
    trend = bool(np.abs((times - times.mean()) @ z).max() > TRENDING * len(z) * times.std())
    return trend, bool(y.min() >= 0 and (trend or np.mean(z**3, axis=0).max() > SKEWED))


def _embedding(history: Recording, diagnosis: Diagnosis | None) -> tuple[int, int, list[bool]]:
    """The delay, the lags of each channel, and which of several channels are read."""
    every = [True] * history.channels if history.channels > 1 else []
    if diagnosis is None:
        return 1, 2, every
    if history.channels == 1 or not diagnosis.lags:
        return diagnosis.delay.value, diagnosis.dimension.value, every
    lags = max(map(len, diagnosis.lags.values()))
    return diagnosis.delay.value, lags, [label in diagnosis.lags for label in history.labels]
