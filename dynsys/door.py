"""The door: an array or a pandas object becomes a `Recording`, and is checked once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dynsys.checks import as_numbers, is_missing
from dynsys.recording import Recording
from dynsys.series import Floats, Integers, carried_forward
from dynsys.timeaxis.alignment import axis_of, by_date
from dynsys.timeaxis.axis import TimeAxis

MAX_CHANNELS = 100
# Standardised channels that never differ by more than this are one channel in two units.
IDENTICAL = 1e-9

Samples = ArrayLike | Recording


def as_series(x: Samples, minimum: int = 2, *, allow_constant: bool = False) -> Floats:
    """Copy `x` into a 1-D float array with at least `minimum` values. NaN marks a gap."""
    if len(columns := getattr(x, "columns", ())) > 1:
        raise ValueError(
            f"The series is a table, with the columns {', '.join(map(str, columns[:8]))}. Pass one "
            "column of values. For many series, use lagwise.analyze_many or lagwise.search_many."
        )
    if isinstance(x, pd.Series | pd.DataFrame) and x.size:
        x = recorded(x).warned()
    values = x.values if isinstance(x, Recording) else as_numbers(x, "The series")
    if values.ndim == 0 or values.shape[1:] not in ((), (1,)):
        raise ValueError(f"The series has shape {values.shape}. Pass one column of values.")
    return _enough(values.ravel(), "The series", minimum, allow_constant)


def as_recording(
    y: Samples, minimum: int = 2, trials: ArrayLike | None = None, X: Any = None
) -> Recording:
    """The door for a series to learn from. It warns of what is odd about the times.

    A `Recording` has passed it already, so only the length that the caller needs is tested.
    """
    if not isinstance(y, Recording):
        return checked(recorded(y, X, trials), minimum).warned()
    _require_enough(y, minimum)
    return y if trials is None else replace(y, trials=as_trials(trials, len(y)))


def recorded(
    y: Any,
    X: Any = None,
    trials: Any = None,
    axis: TimeAxis | None = None,
    roles: tuple[str, str] = ("y", "X"),
) -> Recording:
    """Copy a series and its drivers on to even steps: those of `axis`, or else of its own index.

    Rows are sorted, an absent time is a gap, and dated drivers are matched by date. `roles` are
    what messages call `y` and `X`.

    >>> days = pd.to_datetime(["2024-01-04", "2024-01-02", "2024-01-01"])
    >>> recorded(pd.Series([4, 2, 1], days)).y.tolist()
    [1.0, 2.0, nan, 4.0]
    """
    given = as_channels(y)
    numbers = None if trials is None else as_trials(trials, len(given))
    axis = axis or axis_of(y, numbers)
    values, notes = axis.spread(given.values), []
    if axis.doubt:
        notes.append(f"The index of {roles[0]} {axis.doubt}.")
    if (matched := by_date(X, axis.index, roles[1], notes, len(given))) is not None:
        X = matched
    elif X is not None and np.shape(X)[:1] == (len(given),):
        X, matched = axis.spread(as_numbers(X, roles[1])), X
    if numbers is not None:  # a gap belongs to the trial of the row before it
        numbers = carried_forward(axis.spread(numbers)).astype(np.int64)
        axis = replace(axis, zero=int(numbers.searchsorted(numbers[-1])))
    return replace(
        given,
        values=values,
        trials=numbers,
        drivers=as_drivers(X, len(values), roles[1], f"one for each value of {roles[0]}"),
        axis=axis,
        name=y.name if isinstance(y, pd.Series) else None,
        driver_names=tuple(getattr(X if matched is None else matched, "columns", ())) or None,
        trial_names=None if trials is None else _runs(trials),
        notes=tuple(notes),
    )


def checked(recording: Recording, minimum: int = 2) -> Recording:
    """Refuse a channel that is too short, constant or a copy, and a driver with no values."""
    _require_enough(recording, minimum)
    if recording.channels > 1:
        _require_distinct(recording)
    if np.isnan(recording.drivers).all(axis=0).any():
        raise ValueError("A column of X holds no values. Leave that driver out.")
    return recording


def as_channel(x: Samples, minimum: int = 2, trials: ArrayLike | None = None) -> Recording:
    """Check one series, and keep its trials."""
    if np.size(getattr(x, "columns", 1)) > 1 or not isinstance(x, pd.Series | pd.DataFrame):
        series = as_series(x, minimum)
        x = x if isinstance(x, Recording) else Recording.of(series)
    return as_recording(x, minimum, trials)


def as_drivers(X: ArrayLike | None, rows: int, name: str, expected: str) -> Floats:
    """Copy `X` into a table with one column a driver. None gives a table with no columns."""
    if X is None:
        return np.empty((rows, 0))
    table = as_numbers(X, name)
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2:
        raise ValueError(f"{name} has shape {table.shape}. Pass one column for each driver.")
    if len(table) != rows:
        raise ValueError(f"{name} has {len(table)} rows, but needs {rows}: {expected}.")
    return table


def as_channels(x: Any) -> Recording:
    """Copy a series, an array, a data frame or a dict of channels into samples by channels."""
    names = tuple(x if isinstance(x, Mapping) else getattr(x, "columns", ()))
    if not names:
        if isinstance(x, list | tuple) and len(x) and np.ndim(x[0]):
            _require_equal_lengths(x)
        _require_shape(np.shape(x))  # before anything is copied
        values = as_numbers(x, "The series")
        return Recording(values[:, None] if values.ndim == 1 else values)
    _require_shape((len(x[names[0]]), len(names)))
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"Two channels are named {repeated[0]!r}. Rename one, or leave it out.")
    channels = [as_numbers(x[name], f"Channel {name!r}") for name in names]
    _require_equal_lengths(channels)
    return Recording(np.column_stack(channels), names=names)


def _require_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 1 and not (len(shape) == 2 and 0 < shape[1] <= MAX_CHANNELS):
        is_wide = len(shape) == 2 and shape[0] < shape[1]
        raise ValueError(
            f"The series has shape {shape}. Pass one column of values, or a column for each of up "
            f"to {MAX_CHANNELS} channels."
            + (" If time runs along the rows, transpose it." if is_wide else "")
        )


def _require_equal_lengths(channels: Any) -> None:
    lengths = [np.size(channel) for channel in channels]
    if len(set(lengths)) > 1:
        raise ValueError(
            f"The channels have unequal lengths, from {min(lengths)} to {max(lengths)} values. "
            "Cut them to the times that they share, or pad the shorter with NaN. If these are "
            "trials, join them end to end and label the rows with trials=."
        )


def _require_distinct(recording: Recording) -> None:
    values, labels = recording.standardised.values, recording.labels
    head = values[:1000]  # rules out nearly every pair at once
    for one in range(recording.channels):
        for sign in (1, -1):
            is_apart = (np.abs(head[:, :one] - sign * head[:, [one]]) > IDENTICAL).any(axis=0)
            for other in np.flatnonzero(~is_apart):
                apart = np.abs(values[:, other] - sign * values[:, one])
                if (apart <= IDENTICAL).any() and not (apart > IDENTICAL).any():
                    raise ValueError(
                        f"Channel {labels[one]!r} duplicates channel {labels[other]!r}: they are "
                        "identical but for their units, as a copy or perfect synchrony makes "
                        "them. Leave one out."
                    )


def _runs(trials: ArrayLike) -> tuple[Any, ...]:
    labels = np.asarray(trials)
    return tuple(labels[np.append(True, labels[1:] != labels[:-1])])


def _require_enough(recording: Recording, minimum: int) -> None:
    for label, channel in zip(recording.labels, recording.values.T, strict=True):
        name = f"Channel {label!r}" if recording.channels > 1 else "The series"
        _enough(channel, name, minimum, False)


def _enough(series: Floats, name: str, minimum: int, allow_constant: bool) -> Floats:
    if len(series) == 0:
        raise ValueError(f"{name} is empty. Pass at least {minimum} points.")
    observed = series[~np.isnan(series)]
    if len(observed) < minimum:
        gaps = len(series) - len(observed)
        missing = f" and {gaps} missing values (NaN)" if gaps else ""
        raise ValueError(
            f"{name} is too short: it has {len(observed)} points{missing}, and at least "
            f"{minimum} points are needed. Pass a longer series."
        )
    if not allow_constant and observed.min() == observed.max():
        raise ValueError(
            f"{name} is constant (every value is {observed[0]:g}), so it has no dynamics. "
            "Check that this is the right column."
        )
    return series


def as_trials(trials: ArrayLike, samples: int) -> Integers | None:
    """Number the trials from 0. One starts wherever the label changes. A lone trial gives None."""
    if (labels := np.asarray(trials)).shape != (samples,):
        raise ValueError(
            f"trials has shape {labels.shape}, and the series has {samples} samples. Pass one "
            "label for each."
        )
    if labels.dtype.kind == "O":
        missing = np.array([is_missing(label) or label != label for label in labels], dtype=bool)
    else:
        missing = labels != labels
    if missing.any():
        raise ValueError(f"trials has no label in row {missing.argmax()}. Label every row.")
    numbers = np.cumsum(np.append(False, labels[1:] != labels[:-1]))
    return numbers if numbers[-1] else None
