"""Forecast the series of a table with a fitted model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

import nets
from lagwise.batch.new_rows import appended
from lagwise.batch.result import Batch, Outcome, columns_of
from lagwise.batch.runner import Folder, Runner, Tasks, as_tables, tasks_for
from lagwise.forecasting.auto import AutoForecaster
from lagwise.forecasting.drivers import future_drivers
from lagwise.forecasting.levels import LEVELS, Levels, as_levels, forecast_table
from lagwise.loading import Models
from lagwise.storage.model import pack, replace_some
from lagwise.tables import Table


@dataclass(frozen=True)
class Forecast:
    """A table with the columns of forecast.csv, and what limits it."""

    table: pd.DataFrame
    warnings: list[str]


def forecast_many(
    models: nets.Forecaster | Mapping[str, nets.Forecaster],
    source: Any = None,
    horizon: int | None = None,
    *,
    out: Folder = None,
    level: Levels = LEVELS,
    append: bool = False,
    update: bool = False,
) -> Batch:
    """Forecast each of many series with a model that is already fitted.

    Parameters
    ----------
    models : forecaster or mapping
        One model for all the series, or a model for each name, as `load` gives them.
    source : path, data frame or list of Table, optional
        What `read_many` reads or yields. Without it, each model of a mapping forecasts from the
        end of its own training series.
    horizon : int, optional
        The steps to forecast; by default the horizon of each `AutoForecaster`.
    out : path, optional
        A folder for forecast.csv and an index page.
    level : float or list of float
        The intervals, as percentages.
    append : bool
        The source holds only new rows, which continue each model's own series.
    update : bool
        Append them, and refit each model on them. Models that came from `load` are saved again.

    Returns
    -------
    Batch
        One row for each series and step.
        A series that fails is named in `failed`, and the rest go on.
    """

    refitted: dict[str, bytes] = {}

    def outcome(name: str, table: Table | None) -> Outcome:
        if isinstance(models, Mapping) and name not in models:
            raise ValueError("No model has this name. Search on this series first.")
        model = models[name] if isinstance(models, Mapping) else models
        noted: tuple[str, ...] = ()
        if (append or update) and table is not None:
            table = appended(model, table, update)
            noted = table.warnings
        result = forecast(model, horizon, table, levels=level)
        if update and isinstance(models, Models):
            refitted[name] = pack(model)
        ends = {"next": result.table.forecast.iloc[0], "last": result.table.forecast.iloc[-1]}
        return Outcome(columns_of(result.table), ends, (*noted, *result.warnings))

    as_levels(level)
    if (append or update) and not isinstance(models, Mapping):
        raise ValueError("One model continues one series. Pick it with --series or --column.")
    if source is None and isinstance(models, Mapping):
        tasks: Tasks = {name: partial(outcome, name, None) for name in models}
    else:
        tasks = tasks_for(as_tables(source), lambda table: outcome(table.name, table))
    batch = Runner(out, n_jobs=1).run(tasks, "Forecasts", "forecast.csv", {"horizon": horizon})
    if refitted and isinstance(models, Models):
        replace_some(models.path, {list(models).index(n): model for n, model in refitted.items()})
    return batch


def forecast(
    model: nets.Forecaster,
    horizon: int | None,
    table: Table | None = None,
    future: pd.DataFrame | None = None,
    levels: Levels = LEVELS,
) -> Forecast:
    """Forecast from the end of `table`, or of the model's training series."""
    if horizon is None and not isinstance(model, AutoForecaster):
        raise ValueError("This model has no horizon of its own. Pass horizon (--horizon).")
    horizon = nets.base.as_horizon(model.get_params()["horizon"] if horizon is None else horizon)
    table = table and last_trial(table)
    past = {} if table is None else {"history": table.y, "X_history": table.X}
    if table is not None and table.X is None and model.training_.drivers.shape[1]:
        names = ",".join(map(str, model.driver_names_ or range(model.training_.drivers.shape[1])))
        raise ValueError(f"The model needs its drivers. Name them: --exog {names}")
    given = (table.X, table.future) if table else (None, future)
    drivers, noted = future_drivers(model, horizon, *given)
    if isinstance(model, AutoForecaster):
        noted += model._about_horizon(horizon)
    return Forecast(forecast_table(model, horizon, levels, X=drivers, **past), noted)


def last_trial(table: Table) -> Table:
    """The rows that a forecast goes on from."""
    if table.trials is None:
        return table
    rows = slice(-int(table.trials.iloc[::-1].eq(table.trials.iloc[-1]).cummin().sum()), None)
    X = None if table.X is None else table.X.iloc[rows]
    return replace(table, y=table.y.iloc[rows], X=X, trials=None)
