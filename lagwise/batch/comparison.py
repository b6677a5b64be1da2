"""A backtest of named models on the series of a file."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

import dynsys
import nets
from dynsys.door import as_recording
from dynsys.kernels.threads import threads_at_most
from dynsys.quiet import silenced
from dynsys.timeaxis.calendar import calendar_season
from genetic.workers import job_count
from lagwise.forecasting import AutoForecaster, ForecastWarning
from lagwise.tables import Table
from nets.evaluation.backtest import choose_origins, training_end
from nets.transforms.seasons import Seasons, as_seasons

MODELS: dict[str, type[nets.Forecaster]] = {
    "auto": AutoForecaster,
    "naive": nets.Naive,
    "naive2": nets.Naive2,
    "seasonal-naive": nets.SeasonalNaive,
    "mean": nets.Mean,
    "drift": nets.Drift,
    "moving-average": nets.MovingAverage,
    "ets": nets.ExponentialSmoothing,
    "theta": nets.Theta,
    "mstl": nets.MSTL,
    "multi-seasonal": nets.MultiSeasonalSmoothing,
    "regression": nets.WeightedRegression,
    "arima": nets.ARIMA,
    "local-linear": nets.LocalLinear,
    "local-constant": nets.LocalConstant,
    "polynomial": nets.Polynomial,
    "mlp": nets.MLP,
    "tdnn": nets.TDNN,
    "gamma": nets.GammaNetwork,
    "laguerre": nets.LaguerreNetwork,
    "jordan": nets.JordanNetwork,
    "elman": nets.ElmanNetwork,
    "recurrent": nets.FullyRecurrentNetwork,
    "counterpropagation": nets.Counterpropagation,
    "error-feedback": nets.ErrorFeedbackNetwork,
}
USUAL = ("auto", "naive", "seasonal-naive", "mean", "ets", "theta", "arima", "local-linear", "mlp")
FEW_ORIGINS = 5  # on fewer, one lucky forecast decides the ranking


def as_names(listed: str | None) -> Sequence[str]:
    """The models that a list such as "theta,mlp" asks for."""
    if listed is None or listed == "all":
        return USUAL if listed is None else list(MODELS)
    names = [name.strip().lower() for name in listed.split(",")]
    if unknown := [name for name in names if name not in MODELS]:
        raise ValueError(f"No model is called {unknown[0]!r}. Choose from {', '.join(MODELS)}.")
    return names


def pooled(scores: pd.DataFrame) -> pd.DataFrame:
    """Each model's mean rank and mean errors over many series."""
    by_model = scores.groupby("model")
    unitless = "rank", "nmse", "mase", "mape", "median_ape", "smape"
    means = by_model[[key for key in unitless if key in scores]].mean()
    return means.assign(series=by_model["rank"].count()).sort_values("rank")


def compare(
    table: Table,
    names: Sequence[str],
    horizon: int,
    test: float,
    step: int | None,
    season: Seasons,
    seed: int,
    effort: str,
    holidays: str | None,
    jobs: int | None = 1,
    **rules: Any,
) -> tuple[nets.Backtest, str]:
    """Backtest these models, and say how. The `rules` are `loop`, `refit` and `rank_by`."""
    history = as_recording(table.y, trials=table.trials)
    origins = choose_origins(history, horizon, int(test) if test.is_integer() else test, step)
    first = min(origins[0], history.stretches[0].stop)
    longest = _season(season, pd.DataFrame(table.y).iloc[:first, 0])
    # The search finds its own seasons, and only two other models take several.
    seasons = {"auto": season} | dict.fromkeys(("mstl", "multi-seasonal"), season or longest)
    shared = {"holidays": holidays, "effort": effort, "random_state": seed, "n_jobs": jobs}
    shared["horizon"] = horizon if rules["loop"] == "closed" else 1
    models = {name: _model(name, season=seasons.get(name, longest), **shared) for name in names}
    rules |= {"origins": origins, "season": longest, "trials": table.trials}
    # The table shows the real errors, so a forecaster's own warnings would add nothing.
    with silenced(ForecastWarning), threads_at_most(job_count(jobs)):
        result = nets.backtest(models, table.y, horizon, table.X, **rules)
    if len(origins) < FEW_ORIGINS:
        result.notes.append(
            f"The ranking rests on {len(origins)} of the {FEW_ORIGINS} or more origins that it "
            "needs. Lower --stride or --horizon, or raise --test."
        )
    return result, (
        f"Fitted on the first {training_end(history, origins[0]):,} values. Origins: "
        f"{len(origins):,}; horizon: {horizon:,}; loop: {rules['loop']}; season: "
        f"{f'{longest:.4g}' if longest else 'none'}; ranked by {rules['rank_by']}."
    )


def _season(given: Seasons, training: pd.Series) -> float | None:
    """As given, or else the calendar's, or else as measured before the first origin."""
    if given is not None:
        return max(as_seasons(given), default=None)  # it holds the shorter ones
    if calendar := calendar_season(training.index):
        return calendar
    return dynsys.seasonal_period(training).value if training.nunique() > 2 else None


def _model(name: str, **settings: Any) -> nets.Forecaster:
    model = MODELS[name]()
    return model.set_params(**{k: v for k, v in settings.items() if k in model.get_params()})
