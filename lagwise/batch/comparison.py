"""A backtest of named models on the series of a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

import dynsys
import nets
from dynsys.door import as_recording
from dynsys.kernels.threads import threads_at_most
from dynsys.quiet import silenced
from dynsys.series import Integers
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
POOLED = ["rank", "nmse", "mase", "mape", "median_ape", "smape"]  # these have no units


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
    means = by_model[[key for key in POOLED if key in scores]].mean()
    return means.assign(series=by_model["rank"].count()).sort_values("rank")


@dataclass(frozen=True)
class Comparison:
    """The models to compare, and the settings of `nets.backtest`."""

    names: Sequence[str]
    horizon: int
    test: float
    step: int | None
    loop: str
    refit: int
    rank_by: str
    season: Seasons
    effort: str
    seed: int
    holidays: str | None = None

    def run(self, table: Table, jobs: int | None = 1) -> nets.Backtest:
        origins, season = self._protocol(table)
        models = {name: self._model(name, season) for name in self.names}
        if "auto" in models:
            models["auto"].set_params(n_jobs=jobs)
        # The table shows the real errors, so a forecaster's own warnings would add nothing.
        with silenced(ForecastWarning), threads_at_most(job_count(jobs)):
            result = nets.backtest(
                models,
                table.y,
                self.horizon,
                table.X,
                origins=origins,
                loop=self.loop,
                refit=self.refit,
                season=season,
                rank_by=self.rank_by,
                trials=table.trials,
            )
        if len(origins) < FEW_ORIGINS:
            result.notes.append(
                f"The ranking rests on {len(origins)} of the {FEW_ORIGINS} or more origins that it "
                "needs. Lower --stride or --horizon, or raise --test."
            )
        return result

    def describe(self, table: Table) -> str:
        origins, season = self._protocol(table)
        fitted = training_end(as_recording(table.y, trials=table.trials), origins[0])
        cycle = f"{season:.4g}" if season else "none"
        return (
            f"Fitted on the first {fitted:,} values. Origins: {len(origins):,}; horizon: "
            f"{self.horizon:,}; loop: {self.loop}; season: {cycle}; ranked by {self.rank_by}."
        )

    def _protocol(self, table: Table) -> tuple[Integers, float | None]:
        test = int(self.test) if self.test.is_integer() else self.test
        history = as_recording(table.y, trials=table.trials)
        origins = choose_origins(history, self.horizon, test, self.step)
        first = min(origins[0], history.stretches[0].stop)
        return origins, self._season(pd.DataFrame(table.y).iloc[:first, 0])

    def _season(self, training: pd.Series) -> float | None:
        """As given, or else the calendar's, or else as measured before the first origin."""
        if self.season is not None:
            return max(as_seasons(self.season), default=None)  # it holds the shorter ones
        if calendar := calendar_season(training.index):
            return calendar
        return dynsys.seasonal_period(training).value if training.nunique() > 2 else None

    def _model(self, name: str, season: float | None) -> nets.Forecaster:
        model = MODELS[name]()
        given = self.season if name == "auto" else self.season or season  # auto finds its own
        settings = {
            "season": given if name in ("auto", "mstl", "multi-seasonal") else season,
            "holidays": self.holidays,
            "horizon": self.horizon if self.loop == "closed" else 1,
            "effort": self.effort,
            "random_state": self.seed,
        }
        return model.set_params(**{k: v for k, v in settings.items() if k in model.get_params()})
