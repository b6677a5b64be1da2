"""The levels of prediction intervals, and the table of a forecast with several."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis.steps import future_index
from nets.base import Forecaster, check_range

LEVELS = (80, 95)

Levels = float | Sequence[float]


def as_levels(level: Levels) -> list[float]:
    """Check one percentage or a list of them, and sort them."""
    listed = np.ravel(np.array(level, dtype=object)).tolist()
    for each in listed or [level]:
        check_range(each, "level, a percentage such as 80,", 1, 100)
    return sorted(set(listed))


def forecast_table(
    model: Forecaster, horizon: int, levels: Levels = LEVELS, **given: Any
) -> pd.DataFrame:
    """The columns of forecast.csv. `given` are the drivers and history that `predict` takes."""
    values = Forecaster.predict(model, horizon, **given)  # the base class issues no warnings
    past, index = model._last_trial(), getattr(values, "index", None)
    index = future_index(pd.RangeIndex(len(past)), horizon) if index is None else index
    columns: dict[str, Any] = {"ds": index.repeat(past.channels)}
    if past.channels > 1:
        columns["channel"] = list(past.labels) * horizon
    columns["forecast"] = np.ravel(values)
    if hasattr(model, "predict_interval"):
        for level in as_levels(levels):
            bounds = model.predict_interval(horizon, level, **given)
            columns[f"lo-{level:g}"], columns[f"hi-{level:g}"] = map(np.ravel, bounds)
    return pd.DataFrame(columns)


def by_step(table: pd.DataFrame) -> pd.DataFrame:
    """The columns of forecast.csv, indexed by time, with the bounds from lowest to highest."""
    table = table.set_index([name for name in ("ds", "channel") if name in table])
    lower, upper = (table.columns[table.columns.str.startswith(end)] for end in ("lo-", "hi-"))
    return table[["forecast", *lower[::-1], *upper]]
