"""The one door: a Table, a file, a data frame or an array becomes one checked value."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dynsys.checks import as_positive
from dynsys.door import as_recording, checked, recorded
from dynsys.recording import Recording
from dynsys.timeaxis.axis import TimeAxis
from lagwise.tables import vocabulary
from lagwise.tables.reader import read
from lagwise.tables.stated import rate_in
from lagwise.tables.table import Table, with_unit


def observe(
    source: Any,
    X: Any = None,
    trials: Any = None,
    dt: float | None = None,
    fs: float | None = None,
    minimum: int = 2,
) -> Recording:
    """Read or align `source`. `trials` is a label for each row, or the name of their column.

    A step that is given, as `dt` or as a rate `fs`, wins over the one that `source` has.

    >>> observe("example:lorenz").axis.dt, observe(pd.Series([4, 1, 7], [0, 0.5, 1])).axis.dt
    (0.02, 0.5)
    """
    if dt is not None and fs is not None:
        raise ValueError("Pass the step as dt (--dt) or the sampling rate as fs (--fs), not both.")
    if fs is not None or dt is not None:
        dt = as_positive(dt, "dt") if fs is None else 1 / as_positive(fs, "fs")
    if isinstance(source, Recording):
        recording = as_recording(source, minimum, trials)
    else:
        recording = checked(_recorded(source, X, trials), minimum)
    if dt is None or (dt == recording.axis.dt and fs is None):
        return recording
    return replace(recording, axis=replace(recording.axis, dt=dt, fs=fs))


def label(recording: Recording, channel: int) -> str | None:
    """What an axis calls this channel, if it has a name."""
    name = recording.names[channel] if recording.names else recording.name
    return with_unit(recording.units, name) if name and isinstance(name, str) else None


def _recorded(source: Any, X: Any, trials: Any) -> Recording:
    if isinstance(source, pd.DataFrame) and (X is not None or np.ndim(trials)):
        source = _indexed_by_time(source)  # its rows must stay beside those of X and trials
    elif isinstance(trials, str):
        source, trials = _read(source, trials), None
    elif _needs_reading(source):
        source = _read(source, None)
    if not isinstance(source, Table):
        given = recorded(source, X, trials)
        fs = given.axis.fs or rate_in(given.axis.dt, getattr(given.axis.index, "name", None))
        return replace(given, axis=replace(given.axis, fs=fs))
    X, trials = source.X if X is None else X, source.trials if trials is None else trials
    given = recorded(source.y, X, trials, TimeAxis(source.y.index, dt=source.dt, fs=source.fs))
    return replace(given, units=source.units, notes=source.warnings + given.notes)


def _needs_reading(source: Any) -> bool:
    """Whether this is a file, or a frame with more in it than a column for each channel."""
    if not _is_frame(source):
        is_stream = hasattr(source, "read") and not isinstance(source, pd.Series)
        return is_stream or isinstance(source, str | os.PathLike)
    is_numeric = (np.asarray(source.head(1)).dtype.kind in "biuf") or len(source.columns) < 2
    return not is_numeric or (len(source.columns) > 1 and any(map(_is_label, source.columns)))


def _read(source: Any, trials: str | None) -> Table:
    if isinstance(source, Table) or not (_is_frame(source) or _needs_reading(source)):
        raise ValueError(
            f"trials={trials!r} names a column, but this is no file or data frame. Pass a label "
            "for each row, or give the name to lagwise.read."
        )
    if _is_frame(source):
        # In the layout unique_id, ds, y, the other columns are no channels.
        return read(
            source, channels="y" if "ds" in source and "y" in source else "all", trials=trials
        )
    try:
        return read(source, trials=trials)
    except ValueError as error:
        if "(--" not in str(error):
            raise
        raise ValueError(f"{error} In Python, these are keywords of lagwise.read.") from None


def _indexed_by_time(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its column of times, if it has one, as its index."""
    for name, column in frame.items():
        is_named = vocabulary.names_time(str(name)) and not vocabulary.part(str(name))
        if (is_named or column.dtype.kind in "mM") and frame.shape[1] > 1:
            return frame.set_index(name)
    return frame


def _is_frame(source: Any) -> bool:
    return hasattr(type(source), "columns")


def _is_label(name: Any) -> bool:
    return vocabulary.names_time(str(name)) or vocabulary.names_counter(str(name))
