"""The one rolling-origin backtest."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone

from dynsys.checks import as_choice, as_count
from dynsys.door import as_recording, checked
from dynsys.recording import Recording
from dynsys.result import Axes, Displayed, Shown
from dynsys.series import Floats, Integers, spread
from nets import metrics
from nets.base import Forecaster, as_horizon, as_origins, as_season, check_range

HIGHER_IS_BETTER = ("ser", "valid_steps")
MIN_TRAINING = 2

Models = Forecaster | Sequence[Forecaster] | Mapping[str, Forecaster]
Measure = Callable[[Floats, Floats], float]


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Displayed):
    """What `backtest` found. `plot()` draws each model's error by step, or a bar for each model.

    Attributes
    ----------
    table : DataFrame
        One row a model, the best first: its rank, each measure, and its seconds. A model that
        failed comes last, with no figures.
    forecasts : DataFrame
        One row a forecast step: `cutoff` (the last label before the origin), `ds`, `step`, the
        actual `y`, and a column for each model that ran. Several channels have a row each, named
        in `channel`, and trials are numbered from 0 in `trial`.
    failures : dict
        The error of each model that failed.
    notes : list of str
        Why a measure is missing, or leaves values out.
    """

    table: pd.DataFrame
    forecasts: pd.DataFrame
    failures: dict[str, str]
    notes: list[str]

    @property
    def troubles(self) -> list[str]:
        """The failures and the notes, as sentences."""
        return [*(f"{name} failed: {error}" for name, error in self.failures.items()), *self.notes]

    def _shown(self) -> Shown:
        return [self.table, *self.troubles]

    def _draw(self, ax: Axes) -> None:
        rows, label = self.forecasts, "RMSE (the series' units)"
        ran = self.table.index.difference(list(self.failures), sort=False)
        errors = rows[ran].sub(rows.y, axis=0)
        if "channel" in rows:
            errors = errors.div(rows.groupby("channel").y.transform("std"), axis=0)
            label = "RMSE (standard deviations)"
        errors = np.sqrt((errors**2).groupby(rows.step).mean())
        if len(errors) == 1:
            ax.barh(ran[::-1], errors.iloc[0, ::-1])
            ax.set_xlabel(label)
        else:
            ax.plot(errors.index, errors.to_numpy(), label=list(ran))
            ax.set(xlabel="steps ahead", ylabel=label, ylim=(0, None))
            ax.locator_params(axis="x", integer=True)


def backtest(
    models: Models,
    y: ArrayLike,
    horizon: int = 1,
    X: ArrayLike | None = None,
    *,
    test: float = 0.2,
    step: int | None = None,
    origins: ArrayLike | None = None,
    loop: str = "closed",
    refit: bool | int = False,
    season: float | None = None,
    rank_by: str = "rmse",
    trials: ArrayLike | None = None,
) -> Backtest:
    """Fit each model before the first origin, forecast from every origin, and rank the errors.

    Parameters
    ----------
    models : a forecaster, a list of them, or a dict by name
        Copies are fitted. One that fails is reported, and the rest go on.
    y : array of shape (samples,) or (samples, channels)
        The series. NaN marks a gap. Of several channels, each measure is the mean over them, with
        errors in each one's standard deviations.
    horizon : int
        The steps forecast from each origin.
    X : array of shape (samples, drivers), optional
        The drivers, row for row with `y`.
    test : float or int
        The last share of the series, or the number of last values, that is forecast.
    step : int, optional
        The distance between origins; `horizon` by default. The last forecast ends with the series.
    origins : list of int, optional
        The position of each forecast's first value, in place of `test` and `step`.
    loop : "closed" or "open"
        A closed loop feeds forecasts back. An open one sees each true value after forecasting it.
    refit : bool or int
        Fit again, on all that precedes it, at every origin or at every so many.
    season : float, optional
        The lag of the naive forecast that scales MASE.
    rank_by : str
        "rmse", "mae", "nmse", "mase", "mape", "median_ape", "smape", "ser" (signal to error) or
        "valid_steps" (valid prediction time).
    trials : array of shape (samples,), optional
        A label for each row. Whole trials are then held out, and each is forecast from its middle
        on.

    Returns
    -------
    Backtest
        The ranked `table`, every forecast, and the models that failed.

    Notes
    -----
    Models are given the true future drivers, which flatters them if those must be forecast too. The
    winner among many models on few origins is partly lucky, so its error is a little low.

    References
    ----------
    Tashman (2000), International Journal of Forecasting 16, 437.

    Examples
    --------
    >>> from nets import Drift, Naive
    >>> result = backtest([Naive(), Drift()], np.arange(20), horizon=2)
    >>> result.table["mae"].to_dict()
    {'Drift': 0.0, 'Naive': 1.5}
    """
    named, history = _named(models), as_recording(y, trials=trials, X=X)
    labels = pd.RangeIndex(len(history)) if history.axis.index is None else history.axis.index
    as_choice(loop, "loop", ("closed", "open"))
    starts = choose_origins(history, horizon, test, step, history.axis.steps_of(origins))
    every = len(starts) if not refit else 1 if refit is True else as_count(refit, "refit")
    rows = starts[:, None] + np.arange(horizon)
    actual = history.y[rows]
    # What a door would ask of every training stretch holds for all if it holds for the shortest.
    shortest = history[: training_end(history, starts[0])]
    checked(shortest)
    measures, notes = _measures(actual, shortest, as_season(season), rank_by)
    batches = np.split(rows, range(every, len(rows), every))

    forecasts, scores, failures = {}, {}, {}
    for name, model in named.items():
        began = time.perf_counter()
        try:
            forecast = np.vstack([_run(model, history, labels, batch, loop) for batch in batches])
            scores[name] = {key: measure(actual, forecast) for key, measure in measures.items()}
        except Exception as error:  # whatever one model does, the others must still be scored
            failures[name] = str(error) if isinstance(error, ValueError) else repr(error)
        else:
            forecasts[name] = forecast.ravel()
            scores[name]["seconds"] = time.perf_counter() - began
    if not scores:
        raise ValueError(" ".join(["No model ran.", *(f"{n}: {e}" for n, e in failures.items())]))
    each = np.repeat(rows.ravel(), history.channels)
    firsts = np.repeat(starts, horizon * history.channels)
    steps = {"cutoff": labels[firsts - 1], "ds": labels[each], "step": each - firsts + 1}
    if history.trials is not None:
        steps["trial"] = history.trials[each]
    if history.channels > 1:
        steps["channel"] = list(history.labels) * rows.size
    steps["y"] = actual.ravel()
    table = _ranked(scores, list(failures), rank_by)
    return Backtest(table, pd.DataFrame(steps | forecasts), failures, notes)


def _run(model: Forecaster, history: Recording, labels: Any, rows: Integers, loop: str) -> Floats:
    """Fit before the first of `rows`, and forecast them all."""
    first, kind = training_end(history, rows[0, 0]), type(model)
    origins, places = np.unique(rows if loop == "open" else rows[:, 0], return_inverse=True)
    horizon = 1 if loop == "open" else rows.shape[1]
    if kind.fit is Forecaster.fit and kind.predict_from is Forecaster.predict_from:
        forecast = clone(model)._learn(history[:first])._predict(history, origins, horizon)
    else:  # a subclass has put something of its own at the door, so go through it
        y: Any = pd.DataFrame(history.values, labels, history.labels).squeeze(axis=1)
        X = history.drivers if history.drivers.size else None
        trials = {} if history.trials is None else {"trials": history.trials}
        earlier = {name: numbers[:first] for name, numbers in trials.items()}
        fitted = clone(model).fit(y.iloc[:first], None if X is None else X[:first], **earlier)
        forecast = fitted.predict_from(y, origins, horizon, X, **trials)
    return forecast[places].reshape(*rows.shape, *history.y.shape[1:])


def _named(models: Any) -> dict[str, Forecaster]:
    """Name each model after its class, with a number from the second of a class on."""
    if isinstance(models, Mapping):
        named = dict(models)
    else:
        named, seen = {}, Counter[str]()
        for model in models if isinstance(models, Sequence) else [models]:
            name = type(model).__name__
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} {seen[name]}"] = model
    if not named or not all(isinstance(model, Forecaster) for model in named.values()):
        raise ValueError("models must be forecasters, such as [Naive(), MLP()].")
    if taken := {"cutoff", "ds", "step", "trial", "channel", "y"} & set(named):
        raise ValueError(f"The names {sorted(taken)} are taken by columns. Choose others.")
    return named


def choose_origins(
    history: Recording,
    horizon: int,
    test: float,
    step: int | None,
    origins: ArrayLike | None = None,
) -> Integers:
    """The position of each forecast's first value, in order."""
    length = len(history)
    last = length - as_horizon(horizon)
    if last < MIN_TRAINING:
        raise ValueError(
            f"The series is too short: {length} points leave nothing to fit before a forecast of "
            f"{horizon} steps. Use a shorter horizon."
        )
    if origins is not None:
        chosen = as_origins(np.unique(origins), MIN_TRAINING, last)
        if history.trials is not None and np.any(
            crosses := history.trials[chosen] != history.trials[chosen + horizon - 1]
        ):
            raise ValueError(
                f"The forecast from origin {chosen[crosses][0]} runs past the end of its trial. "
                "Use an earlier origin or a shorter horizon."
            )
        return chosen
    check_range(test, "test, a share or a count,", 1e-9, length - MIN_TRAINING + 1)
    size = max(round(test * length), horizon) if test < 1 else as_count(test, "test", horizon)
    stride = horizon if step is None else as_count(step, "step")
    if history.trials is None:
        return np.arange(last, max(length - size, MIN_TRAINING) - 1, -stride)[::-1]
    split, lead = history.split_before(min(size, history.count - 1)), history.trial_length // 2
    ends = (trial for trial in history.stretches if trial.stop > split)
    chosen = np.concatenate([np.arange(t.stop - horizon, t.start, -stride)[::-1] for t in ends])
    if not len(chosen := chosen[(chosen >= split) & (history.depths[chosen] >= max(lead, 1))]):
        raise ValueError(
            f"The trials are too short: a forecast of {horizon} steps does not fit in the second "
            "half of one. Use a shorter horizon."
        )
    return chosen


def training_end(history: Recording, origin: int) -> int:
    """Models learn from the trials before the origin's, or in the first trial from its past."""
    return next(trial.start for trial in history.stretches if origin < trial.stop) or origin


def _measures(
    actual: Floats, training: Recording, season: float | None, rank_by: str
) -> tuple[dict[str, Measure], list[str]]:
    """The measures that these values define, each a mean over the channels, and the notes."""
    lag, is_single = round(season or 1), training.channels == 1
    units = np.ones(1) if is_single else np.nanstd(training.values, axis=0)
    by_channel = [_measures_for(y, lag) for y in (training.separated(lag).values / units).T]

    def mean(name: str, *arrays: Floats) -> float:
        each = (np.moveaxis(np.atleast_3d(array) / units, 2, 0) for array in arrays)
        return float(np.mean([m[name](a, f) for m, a, f in zip(by_channel, *each, strict=True)]))

    as_choice(rank_by, "rank_by", by_channel[0])
    told = "Each measure is the mean over the channels. RMSE and MAE are in standard deviations."
    measures, notes = dict[str, Measure](), [] if is_single else [told]
    for name in by_channel[0]:
        try:
            mean(name, actual, actual)
            measures[name] = partial(mean, name)
        except metrics.UndefinedMeasureError as error:
            if name == rank_by:
                raise
            notes.append(str(error))
    if "mape" in measures and (zeros := np.count_nonzero(actual == 0)):
        notes.append(f"MAPE and median APE leave out the {zeros} actual values that are zero.")
    return measures, list(dict.fromkeys(notes))


def _measures_for(training: Floats, lag: int) -> dict[str, Measure]:
    return {
        "rmse": metrics.rmse,
        "mae": metrics.mae,
        "nmse": metrics.nmse,
        "mase": partial(metrics._scaled_error, training=training, lag=lag),
        "mape": metrics.mape,
        "median_ape": metrics.median_ape,
        "smape": metrics.smape,
        "ser": metrics.signal_to_error,
        "valid_steps": partial(metrics.valid_prediction_time, scale=spread(training)),
    }


def _ranked(scores: dict[str, dict[str, float]], failed: list[str], rank_by: str) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(scores, orient="index")
    rank = table[rank_by].rank(method="min", ascending=rank_by not in HIGHER_IS_BETTER)
    table.insert(0, "rank", rank.astype("Int64"))
    table = table.sort_values("rank", kind="stable")
    return table.reindex([*table.index, *failed]).rename_axis("model")
