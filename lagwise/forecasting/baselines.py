"""The models that compete with the networks: statistical ones, local ones and naive rules."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

import nets
from dynsys.recording import Recording
from genetic.space import MAX_DRIVER_LAG
from lagwise.forecasting.seasons import expected_seasons
from nets.transforms.transformed import Transform

MIN_DRIVEN = 60  # fewer points do not pin down an autoregression on drivers
NEAR_HORIZON = 2
MANY_POINTS = 400  # from here on a season's shape and its changes matter more than the trend
LOCAL_WINDOWS = (12, 7, 16)  # in delays: from two cycles to four
POINTS_PER_DELAY = 16  # a coarser flow is upsampled to this, so that neighbours are in phase


def baselines_for(
    history: Recording, seasons: Sequence[float], horizon: int, lags: Sequence[int]
) -> tuple[list[nets.Forecaster], list[nets.Forecaster]]:
    """The default members, which err in different ways, and the other models."""
    least, has_drivers = np.nanmin(history.y), bool(history.drivers.shape[1])
    season = seasons[0] if seasons else None
    every = seasons if len(seasons) > 1 else season

    def model(inner: nets.Forecaster, power: float | None = None) -> nets.Forecaster:
        """`inner` on the scale of `power`, if the series allows it, and with the drivers."""
        transforms: list[Transform] = []
        if power is not None and least >= 0:
            transforms.append(nets.BoxCox(power))
        if has_drivers:
            transforms.append(nets.DriverEffects(every, horizon=horizon))
        return nets.Transformed(inner, transforms) if transforms else inner

    smoothing = nets.MultiSeasonalSmoothing(every, horizon=horizon)
    if len(seasons) > 1 or (seasons and history.count >= MANY_POINTS):
        aligned = sorted({*seasons, *_in_step(seasons)}) if len(seasons) > 1 else season
        defaults = [
            model(smoothing, 0.5),
            model(nets.MultiSeasonalSmoothing(aligned, horizon=horizon), 0),
            model(nets.MSTL(every, nets.MultiSeasonalSmoothing(horizon=horizon)), 0.5),
            *(
                model(naive_rule(lag))
                for lag in lags
                if lag in (round(season or 1), *_in_step(seasons))
            ),
        ]
        others = [model(nets.MSTL(every))]
        if len(seasons) == 1:  # with more, a model of one season is no rival
            defaults, others = defaults + others, [model(nets.Theta(season))]
    else:
        # A line through the latest values is good for a step or two, and overshoots after that.
        trends = [nets.WeightedRegression(season), nets.ExponentialSmoothing(season)]
        suited, unsuited = trends if horizon <= NEAR_HORIZON else trends[::-1]
        defaults = [
            model(suited),
            model(smoothing, 0),
            model(nets.MSTL(season, nets.Theta()), 0),
            model(nets.MSTL(season, nets.Drift())),
            model(
                nets.MSTL(season, nets.ExponentialSmoothing(trend="damped", error="additive")), 0.5
            ),
        ]
        others = [model(unsuited), model(nets.Theta(season))]
    if has_drivers and history.count >= MIN_DRIVEN:
        defaults += _regressions(season if history.count > 3 * (season or 0) else None)
    rules = [rule for rule in map(naive_rule, lags) if repr(rule) not in map(repr, defaults)]
    return defaults, [*others, *rules, nets.Mean(), nets.Drift()]


def local_models(delay: int, count: int) -> list[nets.Forecaster]:
    """For a flow, the mean of `count` on long windows, which hold its envelope; else any one."""
    if delay == 1:
        return [nets.LocalLinear()]
    upsample, stride = max(round(POINTS_PER_DELAY / delay), 1), max(delay // 2, 1)
    windows = [list(range(1, window * delay + 1, stride)) for window in LOCAL_WINDOWS[:count]]
    models: list[nets.Forecaster] = [
        nets.LocalLinear(lags, (8, 14, 24), upsample=upsample, regularisation=0.01)
        for lags in windows
    ]
    return [nets.Committee(models)] if count > 1 else models


def naive_lags(seasons: Sequence[float], dates: pd.Index | None) -> list[int]:
    """How far back a naive rule may look: a step, or any season of the series or its calendar."""
    seasons = sorted({*seasons, *expected_seasons(dates)})
    return sorted({1, *map(round, seasons), *_in_step(seasons)})


def naive_rule(lag: int) -> nets.Forecaster:
    return nets.Naive() if lag == 1 else nets.SeasonalNaive(lag)


def _in_step(seasons: Sequence[float]) -> list[int]:
    """Each season as a whole number of the one below it: 364 days fall on the same weekday."""
    return [round(round(longer / shorter) * shorter) for shorter, longer in pairwise(seasons)]


def _regressions(season: float | None) -> list[nets.Forecaster]:
    """Linear models of the drivers: of their present values, and of their recent ones."""
    transforms = [nets.Deseasonalise(season)] if season else []
    rows = round(season) + 1 if season and season <= MAX_DRIVER_LAG else 3
    models = [
        nets.ARIMA((1, 1, 1), constant=False),
        nets.MLP(rows, (), driver_lags=rows, validation_fraction=0.0),
    ]
    return [nets.Transformed(model, transforms) for model in models]
