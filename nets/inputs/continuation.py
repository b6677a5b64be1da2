"""The door for what a fitted model goes on from: a history, and the drivers' future rows."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from dynsys.door import as_drivers, recorded
from dynsys.quiet import warn
from dynsys.recording import Recording
from dynsys.series import Floats, Integers
from dynsys.timeaxis.alignment import axis_after, by_date, steps_to
from dynsys.timeaxis.steps import future_index

MATCH_LENGTH = 12  # so many equal values in a row identify a stretch of the training series


def like(training: Recording, y: Any, X: Any, trials: Any, roles: tuple[str, str]) -> Recording:
    """`y` and `X`, with the channels, the drivers and the step of `training`."""
    if training.channels > 1:
        y = _columns(y, training.names, "The history lacks the channels")
    axis = axis_after(y, training.axis.labels, roles[0]) if trials is None else None
    X = _columns(X, training.driver_names, f"{roles[1]} lacks the drivers")
    history = recorded(y, X, trials, axis, roles)
    if history.channels != training.channels:
        raise ValueError(
            f"The history has shape {history.y.shape}, but this model was fitted on "
            f"{training.channels} channel{'s' * (training.channels > 1)}. Pass one column for each."
        )
    if np.isnan(history.values).all():
        raise ValueError(f"{roles[0]} is empty, or holds only missing values. Pass some values.")
    _require_drivers(training, history.drivers, roles[1], "one for each value of the series")
    return history.warned()


def with_future(training: Recording, past: Recording, X: Any, horizon: int) -> Recording:
    """`past`, with the drivers for `horizon` more steps."""
    X, doubts = _columns(X, training.driver_names, "X lacks the drivers"), list[str]()
    if X is not None and past.axis.labels is not None:
        dates = future_index(past.axis.labels, horizon, training.axis.labels)
        if (matched := by_date(X, dates, "X", doubts, horizon)) is None:
            warn(doubts)  # a gap among the matched rows is refused below
        X = X if matched is None else matched
    future = as_drivers(X, horizon, "X", "one for each future step")
    _require_drivers(training, future, "X", "one for each future step")
    if np.isnan(future).any():
        row = np.argwhere(np.isnan(future))[0, 0]
        raise ValueError(f"The future drivers are missing in row {row} of X. Fill them in.")
    return replace(past, drivers=np.vstack([past.drivers, future]))


def extended(training: Recording, y: Any, X: Any, trials: Any) -> Recording:
    """`training` and then new rows: new trials if they are labelled, or else more of the last."""
    is_one_row = np.ndim(y) < training.y.ndim
    new = like(training, np.array(y)[None] if is_one_row else y, X, trials, ("y", "X"))
    index, numbers = training.axis.labels, training.trials
    if trials is not None:
        index, numbers = new.axis.labels, _numbers(training)
    elif index is not None:
        following, given = future_index(index, len(new)), new.axis.labels
        if training.axis.dates is not None and given is not None and not following.equals(given):
            raise ValueError(
                f"The new values must follow on from {following[0]}, step by step, but they run "
                f"from {given[0]} to {given[-1]}. Pass only what is new, with NaN for a gap."
            )
        index = index.append(following)
    if numbers is not None:
        numbers = np.append(numbers, numbers[-1] + (trials is not None) + _numbers(new))
    return replace(
        training,
        values=np.vstack([training.values, new.values]),
        drivers=np.vstack([training.drivers, new.drivers]),
        trials=numbers,
        axis=replace(training.axis, index=index),
    )


def locate(history: Recording, training: Recording) -> int | None:
    """Count the steps from the first training value to the history's first; None if nothing tells.

    The axes settle it where both have times. Otherwise the history is looked for in the training
    series, and last its row numbers are trusted, if they go on from those of the training series.
    """
    index, known = history.axis.labels, training.axis.labels
    if (steps := steps_to(index, known)) is not None:
        return steps
    head = history.values[: min(MATCH_LENGTH, len(training))]
    starts = np.arange(len(training) - len(head) + 1)
    for offset, row in enumerate(head):
        found = training.values[starts + offset]
        starts = starts[((found == row) | (np.isnan(found) & np.isnan(row))).all(axis=1)]
    if len(starts):
        return int(starts[0])
    first = 0 if known is None else known[0]
    if isinstance(index, pd.RangeIndex) and index.step == 1 and isinstance(first, Integral):
        return int(index.start - first) if index.start >= first + len(training) else None
    return None


def _numbers(recording: Recording) -> Integers:
    return np.zeros(len(recording), np.int64) if recording.trials is None else recording.trials


def _columns(table: Any, names: tuple[Any, ...] | None, lacks: str) -> Any:
    if not names or not isinstance(table, pd.DataFrame):
        return table
    if absent := [name for name in names if name not in table.columns]:
        raise ValueError(f"{lacks} {absent}. Add those columns.")
    return table[list(names)]


def _require_drivers(training: Recording, drivers: Floats, name: str, expected: str) -> None:
    count, given = training.drivers.shape[1], drivers.shape[1]
    if count and not given:
        raise ValueError(
            f"The drivers are missing: this model was fitted with {count}. Pass {name}, with "
            f"{len(drivers)} rows: {expected}."
        )
    if given != count:
        raise ValueError(
            f"{name} has {given} columns, but this model was fitted with {count} drivers. Pass "
            "the same drivers as in fit."
        )
