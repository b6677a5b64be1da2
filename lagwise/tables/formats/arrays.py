"""From a file of named arrays to one table. Arrays that have the same times stand side by side."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import listed
from lagwise.tables import layout, stated, vocabulary
from lagwise.tables.formats import reading
from lagwise.tables.formats.frames import read_frame
from lagwise.tables.grid import Grid, matches
from lagwise.tables.limits import check_shape
from lagwise.tables.options import Options
from lagwise.tables.wording import names, printable, quoted, setting

# An array shorter than this, and under half as long as another, holds parameters and no series.
FEWEST_VALUES = 20


@dataclass(frozen=True, eq=False)
class Array:
    """An array that `load` reads when it is wanted: NumPy's, a pandas object, or a list of rows.

    Slashes in `path` part its groups. Only arrays of one `family` can share their times. A table
    lists its `columns`. `settings` are its own attributes.
    """

    path: str
    shape: tuple[int, ...]
    load: Callable[[], Any]
    family: Hashable = None
    columns: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, path: str, values: np.ndarray) -> "Array":
        return cls(path, values.shape, lambda: values, columns=values.dtype.names or ())

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def group(self) -> str:
        return self.path.removesuffix(self.name)

    @property
    def length(self) -> int:
        return self.shape[0] if self.columns else max(self.shape, default=1)

    @property
    def place(self) -> Hashable:
        """Arrays in one place are the columns of one table."""
        return self.length, self.family, self.group

    @property
    def is_time(self) -> bool:
        return vocabulary.names_time(self.name) and not self.columns


def to_grid(
    arrays: Sequence[Array],
    settings: Mapping[str, Any],
    options: Options,
    notes: Sequence[str] = (),
    first_row: int = 0,
) -> Grid:
    """The arrays that `options` names, or else the only ones that can be the data.

    `settings` holds the single values in the file, by their paths.
    """
    notes = list(notes)
    chosen = _choose([array for array in arrays if math.prod(array.shape)], options, notes)
    first = chosen[0]
    check_shape(first.length, sum(math.prod(array.shape) // array.length for array in chosen))
    with reading("file"):
        loaded = [array.load() for array in chosen]
    if isinstance(loaded[0], list):
        grid = layout.from_rows(loaded[0], options)
    else:
        wanted, leaves, frames = _wanted(options), [array.name for array in chosen], []
        for array, values in zip(chosen, loaded, strict=True):
            is_whole = array.path in wanted or leaves.count(array.name) > 1
            frames.append(
                _frame(values, array.path if is_whole else array.name, not chosen[1:], notes)
            )
        grid = read_frame(pd.concat(frames, axis=1), first_row)
    near = {k: v for k, v in settings.items() if first.path.startswith(k[: k.rfind("/") + 1])}
    lines = (f"{k.rpartition('/')[2]} = {v}" for k, v in {**near, **first.settings}.items())
    grid.notes += notes
    grid.stated = stated.from_lines(lines, grid.notes)
    return grid


def _choose(arrays: list[Array], options: Options, notes: list[str]) -> list[Array]:
    if not arrays:
        raise ValueError("The file is empty: it holds no array of numbers.")
    every = arrays
    if options.sheet is not None:
        inside = [one for one in arrays if one.path.startswith(options.sheet.strip("/") + "/")]
        arrays = inside or _called(options.sheet, arrays)
        if not arrays:
            raise ValueError(
                f"There is no array {quoted(options.sheet)}. The file holds {_listing(every)}."
            )
    named = [found for name in _wanted(options) if (found := _called(name, arrays))]
    if named and all(len(found) == 1 for found in named):
        chosen = list(dict.fromkeys(found[0] for found in named))
        is_all = len(named) < len(_wanted(options))  # some are named by their numbers
        chosen = [one for one in arrays if one.place == chosen[0].place] if is_all else chosen
    else:
        longest = max(arrays, key=lambda array: array.length)
        chosen = [array for array in arrays if not _is_aside(array, longest)]
        if aside := [array.path for array in arrays if _is_aside(array, longest)]:
            notes.append(f"Left out {names(aside)}, shorter than {quoted(longest.path)}.")
        values = [array for array in chosen if not array.is_time] or chosen
        places = {array.place for array in values}
        chosen = [array for array in chosen if {array.place} == places]
    if len({(array.length, array.family) for array in chosen}) != 1:
        raise ValueError(
            f"The file holds {_listing(arrays)}, which do not make one table. Choose one with "
            f"{setting('column')}, or a table or a group with {setting('sheet')}."
        )
    return chosen if any(a.is_time for a in chosen) else [*chosen, *_times_for(chosen[0], every)]


def _is_aside(array: Array, longest: Array) -> bool:
    """Whether an array only describes the data: it is tiny, nested deeper, or beside a table."""
    is_lesser = array.path.count("/") > longest.path.count("/") or (
        longest.columns and not array.columns
    )
    least = longest.length if is_lesser else min(FEWEST_VALUES, longest.length / 2)
    return array.length < least


def _times_for(array: Array, every: list[Array]) -> list[Array]:
    """The nearest array of times that is as long, in the array's own group or one above it."""
    found = [
        other
        for other in every
        if other.is_time and (other.length, other.family) == (array.length, array.family)
        if array.path.startswith(other.group)
    ]
    return [one for one in found if one.group == max((other.group for other in found), key=len)]


def _frame(values: Any, name: str, is_alone: bool, notes: list[str]) -> pd.DataFrame:
    if isinstance(values, pd.DataFrame | pd.Series):
        return values if values.ndim == 2 else values.to_frame(name)
    values = np.atleast_1d(values.squeeze())
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    what = f"The array {quoted(name)}" if name else "The array"
    fields = [values.dtype[one].shape for one in values.dtype.names or ()]
    if values.ndim > 2 or (fields and (values.ndim > 1 or any(fields))):
        raise ValueError(f"{what} has shape {values.shape}. Save one column for each series.")
    if values.dtype.names or values.ndim == 1:
        return pd.DataFrame(values if values.dtype.names else {name: values})
    if values.shape[0] < values.shape[1]:
        notes.append(f"{what} has shape {values.shape}, so each row was read as a column.")
        values = values.T
    titles = ["" if is_alone else f"{name}[{number + 1}]" for number in range(values.shape[1])]
    return pd.DataFrame(values, columns=titles)


def _wanted(options: Options) -> list[str]:
    if not options.column and not options.channels:
        return []
    given = (*options.column, *options.channels, *options.exog, *options.id, options.trials or "")
    given += () if options.ignores_time else options.time
    return [part.strip() for name in given for part in name.split(",") if part.strip()]


def _called(name: str, arrays: list[Array]) -> list[Array]:
    """The arrays with this path, or else this name, or else a column of this name."""
    for titles in (lambda a: [a.path], lambda a: [a.name], lambda a: list(a.columns)):
        choices = [printable(title) for array in arrays for title in titles(array)]
        found = set(matches(name, choices)) - (set(choices) - {name} if name.isdecimal() else set())
        if found:
            return [a for a in arrays if found & set(map(printable, titles(a)))]
    return []


def _listing(arrays: Sequence[Array]) -> str:
    def entry(array: Array) -> str:
        sizes = [size for size in array.shape if size != 1] or [1]
        return f"{quoted(array.path)} ({' by '.join(f'{size:,}' for size in sizes)})"

    return listed(map(entry, arrays), len(arrays), most=20)
