"""What each column is for: the series, a driver, the time, or the id in a long table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lagwise.tables import vocabulary
from lagwise.tables.grid import Grid, is_unnamed, key, labels
from lagwise.tables.kinds import Kind, column_kind
from lagwise.tables.numerals import is_missing, to_numbers
from lagwise.tables.options import Options
from lagwise.tables.times import Times, find_times
from lagwise.tables.wording import names, quoted, setting

# In a long table of two or more series, about half of the times or more are repeats.
REPEATED_SHARE = 0.25


@dataclass(frozen=True)
class Roles:
    """The columns that hold series and drivers, and each row's time and id."""

    targets: list[str]
    drivers: list[str]
    times: Times | None
    ids: pd.Series | None


def assign(grid: Grid, options: Options, all_columns: bool) -> Roles:
    """Follow `options`, and settle the rest where the file leaves no doubt."""
    targets = grid.find_all(options.column, "column")
    drivers = grid.find_all(options.exog, "exog")
    if both := [name for name in targets if name in drivers]:
        raise ValueError(
            f"{names(both)} cannot be both the series and its driver. Take it out of "
            f"{setting('exog')}."
        )
    kinds = {name: column_kind(grid.sample(name)) for name in grid.columns}
    id_column = grid.find(options.id, "id") if options.id else _named_id(grid, targets + drivers)
    taken = [*targets, *drivers, *filter(None, [id_column])]
    times = find_times(grid, kinds, taken, options)
    taken += times.columns if times else []
    free = {name: kind for name, kind in kinds.items() if name not in taken}
    id_column = id_column or _implied_id(grid, free, times)
    for name in targets:
        if kinds[name] in (Kind.DATE, Kind.CLOCK):
            raise ValueError(
                f"Column {quoted(name)} holds times, not values. With {setting('column')}, choose "
                f"from {names([other for other in kinds if other != name])}."
            )
    targets = targets or _value_columns(grid, free, times, options, all_columns)
    return Roles(targets, drivers, times, labels(grid.cells[id_column]) if id_column else None)


def _named_id(grid: Grid, taken: list[str]) -> str | None:
    for name in grid.columns:
        if name not in taken and vocabulary.names_id(name):
            # An id that is new in nearly every row labels rows, not series.
            ids = grid.cells[name].dropna()
            if len(ids) and (key(name) == "unique id" or 2 * ids.nunique() <= len(ids)):
                return name
    return None


def _implied_id(grid: Grid, free: dict[str, Kind], times: Times | None) -> str | None:
    """The one column of text that tells apart the rows that share a time."""
    texts = [name for name, kind in free.items() if kind is Kind.TEXT]
    if times is None or not texts or times.values.duplicated().mean() < REPEATED_SHARE:
        return None
    fitting = [
        name
        for name in texts
        if 2 * grid.cells[name].nunique() <= len(grid.cells)
        and not pd.MultiIndex.from_arrays([grid.cells[name], times.values]).has_duplicates
    ]
    return fitting[0] if len(fitting) == 1 else None


def _value_columns(
    grid: Grid, free: dict[str, Kind], times: Times | None, options: Options, all_columns: bool
) -> list[str]:
    numeric = [name for name, kind in free.items() if kind is Kind.NUMBER]
    found = [name for name in numeric if not _is_bookkeeping(grid, name, numeric, times, options)]
    if not found:
        raise ValueError(_no_values(grid, free))
    if len(found) == 1 or all_columns:
        return found
    # In the layout unique_id, ds, y, the other columns are drivers.
    if times and key(times.columns[0]) == "ds" and (y := [n for n in found if key(n) == "y"]):
        return y[:1]
    advice = ""
    if grid.separator == "," and len(grid.columns) == 2 and all(map(is_unnamed, found)):
        advice = f" If the comma is a decimal mark, pass {setting('decimal', ',')}."
    raise ValueError(
        f"Several columns hold numbers: {names(found)}. Choose the series with "
        f"{setting('column')}, by name or by number, and name any drivers with "
        f"{setting('exog')}.{advice}"
    )


def _is_bookkeeping(
    grid: Grid, name: str, numeric: list[str], times: Times | None, options: Options
) -> bool:
    """Whether a column only numbers the rows or repeats their dates."""
    if times and times.values.dtype.kind == "M" and vocabulary.part(name) and len(numeric) > 1:
        return True
    labelled = vocabulary.names_counter(name) or vocabulary.names_time(name)
    if not labelled and not (len(numeric) > 1 and name == grid.columns[0]):
        return False
    moves = np.diff(to_numbers(grid, name, options).replace([np.inf, -np.inf], np.nan).dropna())
    if not len(moves):
        return False
    if labelled or is_unnamed(name):
        steady = (moves > 0).all() or (moves < 0).all()
        # A rising price may be called "index", but row numbers are whole.
        if steady and (not (moves % 1).any() or vocabulary.names_time(name)):
            return True
    return bool(np.mean(moves == 1) > 0.5 and (labelled or is_unnamed(name) or (moves == 1).all()))


def _no_values(grid: Grid, free: dict[str, Kind]) -> str:
    for name, kind in free.items():
        if kind is Kind.TEXT:
            row, cell = next(item for item in grid.cells[name].items() if not is_missing(item[1]))
            return (
                f"No column holds a series of numbers: {quoted(name)} has text, such as "
                f"{quoted(cell)} in row {row}. If the cells were split wrongly, name the "
                f"{setting('separator')} or the {setting('header')}."
            )
    if empty := [name for name, kind in free.items() if kind in (Kind.EMPTY, Kind.MISSING)]:
        return f"The series is empty: every value in {names(empty)} is missing."
    return (
        f"No column is left for the series: there are only times, row numbers, ids or drivers in "
        f"{names(grid.columns)}. If one is the series, name it with {setting('column')}."
    )
