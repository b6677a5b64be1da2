"""Continue a model's own series with new rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

import nets
from dynsys.timeaxis.axis import times_of
from dynsys.timeaxis.spacing import counted, moment
from dynsys.timeaxis.steps import future_index
from lagwise.forecasting import AutoForecaster
from lagwise.tables import Table
from nets.inputs.continuation import like

MIN_OVERLAP = 5  # without times, fewer equal values in a row may be chance
MAX_STEPS_ON = 1_000_000
AGREEMENT = 1e-9  # of a value: a file with ten digits rounds by less


def appended(model: nets.Forecaster, new: Table, update: bool = False) -> Table:
    """The model's series and the rows that follow it, with warnings of its own.

    Rows that the model has already are left out, if they agree with it. With `update`, the model
    learns from the others.
    """
    stored = model._last_trial()
    if new.trials is not None:
        raise ValueError("New rows continue the last trial. Drop --trials, and pass only its rows.")
    y, X = new.y.reset_index(drop=True), model._if_read(new.X)  # the times are placed below
    given = like(model.training_, y, X, None, ("the new rows", "the drivers (--exog)"))
    values, X = given.y, given.drivers
    index = pd.RangeIndex(len(stored)) if model.index_ is None else model.index_
    rows, noted = _rows(index, new.y.index, stored.y, values)
    is_given = ~np.isnan(values).reshape(len(rows), -1).all(axis=1)
    is_old = rows < len(stored)
    _require_agreement(stored.y, rows[is_old], values[is_old], index)
    if not is_old.any() and rows[0] > len(stored):
        raise ValueError(
            f"The new rows leave a gap of {counted(int(rows[0]) - len(stored), 'step')}: the "
            f"model's series ends at {moment(index[-1])}, and they start at "
            f"{moment(new.y.index[0])}. Add the rows between. If their values are unknown, start "
            "the file with the model's last row, and they are taken as a gap."
        )
    if repeated := int((is_old & is_given).sum()):
        rest = ", and none is new." if is_old.all() else ", and only the rest were added."
        noted.append(f"The model already holds {counted(repeated, 'row')} of {new.source}{rest}")

    count = max(int(rows[-1]) + 1 - len(stored), 0)
    y, drivers = (np.full((count, *part.shape[1:]), np.nan) for part in (values, X))
    slots = rows[~is_old] - len(stored)
    y[slots], drivers[slots] = values[~is_old], X[~is_old]
    index = index.append(future_index(index, count)) if count else index
    whole = np.concatenate([stored.y, y])
    series = pd.DataFrame(whole, index, stored.labels) if y.ndim > 1 else pd.Series(whole, index)
    table = pd.DataFrame(np.vstack([stored.drivers, drivers]), index, model.driver_names_)
    if update and count:
        if not isinstance(model, AutoForecaster):
            raise ValueError(
                "Only the model of a search can be updated. Use --append, or fit it anew."
            )
        model.update(y, drivers if X.shape[1] else None)
    future = new.future if rows[-1] >= len(stored) - 1 else None
    return replace(
        new, y=series, X=table if X.shape[1] else None, future=future, warnings=(*noted,)
    )


def _rows(
    index: pd.Index, new: pd.Index, stored: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """The position of each new row in the model's series, which starts at 0."""
    ours, theirs = (None if isinstance(i, pd.RangeIndex) else times_of(i) for i in (index, new))
    if ours is None or theirs is None or (ours.dtype.kind == "M") != (theirs.dtype.kind == "M"):
        doubt = "The model's series or the new rows have no times, so the rows were taken in order."
        is_doubtful = ours is not None or theirs is not None
        return len(stored) - _overlap(stored, values) + np.arange(len(new)), [doubt] * is_doubtful
    if isinstance(ours, pd.DatetimeIndex) and (ours.tz is None) != (theirs.tz is None):
        remedy = f"Pass --timezone {ours.tz}." if ours.tz else "Write their times without a zone."
        raise ValueError(f"Only one of the model and the new rows has a time zone. {remedy}")
    is_kept = theirs >= ours[0]  # a longer past than the model's is of no use to it
    step = (ours[-1] - ours[0]) / (len(ours) - 1)
    reach = int(np.clip(1.5 * (theirs[-1] - ours[-1]) / step, 0, MAX_STEPS_ON)) + 200
    grid: pd.Index = times_of(index.append(future_index(index, reach)))
    rows = grid.get_indexer(theirs, method="nearest", tolerance=step / 10)
    if (off := np.flatnonzero(is_kept & (rows < 0))).size or not is_kept.any():
        raise ValueError(
            f"The new row at {moment(theirs[off[0] if off.size else 0])} is not on a step of the "
            f"model's series, which goes on at {moment(grid[len(ours)])}, "
            f"{moment(grid[len(ours) + 1])}. Give the rows those times, or resample with --step."
        )
    return rows, []


def _overlap(stored: np.ndarray, values: np.ndarray) -> int:
    """How many of the first new values repeat the last stored ones."""
    longest = min(len(stored), len(values))
    ends = np.flatnonzero(_agree(values[:longest], stored[-1]).reshape(longest, -1).all(axis=1))
    for count in ends[::-1] + 1:
        is_telling = count >= MIN_OVERLAP and np.nanstd(values[:count], axis=0).any()
        if is_telling and _agree(values[:count], stored[-count:]).all():
            return int(count)
    return 0


def _agree(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    return np.isclose(new, old, AGREEMENT, 0) | np.isnan(new) | np.isnan(old)


def _require_agreement(
    stored: np.ndarray, rows: np.ndarray, values: np.ndarray, index: pd.Index
) -> None:
    rows, values = rows[rows >= 0], values[rows >= 0]
    if len(differing := np.argwhere(~_agree(values, stored[rows]))):
        at = tuple(differing[0])
        raise ValueError(
            f"The new rows disagree with the model's series in {counted(len(differing), 'value')}, "
            f"first at {moment(index[rows[at[0]]])}: {values[at]:.10g} against "
            f"{stored[rows][at]:.10g}. Leave out the old rows. If the past was revised, pass the "
            "whole series without --append or --update, or search again."
        )
