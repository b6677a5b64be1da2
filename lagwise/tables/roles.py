"""What each column is for: the series, a driver, the time, or the id in a long table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lagwise.tables import vocabulary
from lagwise.tables.grid import Grid, is_unnamed, key, labels
from lagwise.tables.kinds import Kind, column_kind
from lagwise.tables.numerals import is_missing, to_numbers
from lagwise.tables.options import Options
from lagwise.tables.times import FEWEST_ROWS, Times, find_times
from lagwise.tables.wording import names, quoted, setting

# In a long table of two or more series, about half of the times or more are repeats.
REPEATED_SHARE = 0.25
STRAY_SHARE = 0.05
# A station has its number and its place, but hardly more labels than this.
MOST_LABELS = 10


@dataclass(frozen=True)
class Roles:
    """The columns that hold series and drivers, and each row's time, id and trial."""

    targets: list[str]
    drivers: list[str]
    times: Times | None
    ids: pd.Series | None
    trials: pd.Series | None

    def trials_in(self, chosen: pd.Index) -> list[tuple[str, pd.Index]]:
        """The label and the rows of each trial. A label may stand in its first row alone."""
        if self.trials is None:
            return [("", chosen)]
        labels = self.trials.loc[chosen]
        if not labels.iloc[0]:
            raise ValueError(f"Row {chosen[0]} has no label of its trial. Fill it in.")
        codes, distinct = pd.factorize(labels.mask(labels == "").ffill())
        if len(distinct) == len(codes):
            raise ValueError(
                f"Every row has a label of its own in {quoted(labels.name)}, so no trial has two "
                f"samples. Name the column that labels whole trials with {setting('trials')}."
            )
        take_turns = np.mean(np.diff(codes) != 0) > 0.5  # the rows are sorted by time
        order = codes.argsort(kind="stable") if take_turns else np.arange(len(codes))
        runs = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        return [(distinct[codes[run[0]]], chosen[run]) for run in runs]


def assign(grid: Grid, options: Options, all_columns: bool) -> Roles:
    """Follow `options`, and settle the rest where the file leaves no doubt."""
    if [name.lower() for name in options.channels] == ["all"] and "all" not in grid.cells:
        targets, all_columns = [], True
    else:
        targets = grid.find_all(options.channels, "channels")
    targets += grid.find_all(options.column, "column")
    trials = [grid.find(options.trials, "trials")] if options.trials else []
    drivers = grid.find_all(options.exog, "exog")
    if both := [name for name in targets if name in drivers]:
        raise ValueError(
            f"{names(both)} cannot be both the series and its driver. Take it out of "
            f"{setting('exog')}."
        )
    kinds = {name: _kind(grid, name) for name in grid.columns}
    ids = grid.find_all(options.id, "id") or _named_id(grid, targets + drivers + trials)
    taken = targets + drivers + ids + trials
    times = find_times(grid, kinds, taken, options)
    taken += times.columns if times else []
    set_aside = set(taken)
    free = {name: kind for name, kind in kinds.items() if name not in set_aside}
    if not options.id:
        ids = [name for name in _implied_ids(grid, ids + trials, free, times) if name not in trials]
    for name in targets:
        if kinds[name] in (Kind.DATE, Kind.CLOCK):
            raise ValueError(
                f"Column {quoted(name)} holds times, not values. With {setting('column')}, choose "
                f"from {names([other for other in kinds if other != name])}."
            )
    targets = targets or _value_columns(grid, free, times, options, all_columns)
    return Roles(targets, drivers, times, _joined(grid, ids), _joined(grid, trials))


def _kind(grid: Grid, name: str) -> Kind:
    cells = grid.cells[name]
    if cells.dtype.kind in "iuf" and pd.notna(cells.iat[0]):
        return Kind.NUMBER
    return column_kind(grid.sample(name))


def _named_id(grid: Grid, taken: list[str]) -> list[str]:
    for name in grid.columns:
        is_free = name not in taken and vocabulary.names_id(name)
        if is_free and (_repeats(grid, name) or (key(name) == "unique id" and grid.sample(name))):
            return [name]
    return []


def _implied_ids(
    grid: Grid, named: list[str], free: dict[str, Kind], times: Times | None
) -> list[str]:
    """The columns of text that, with those `named`, tell apart the rows that share a time."""
    texts = [name for name, kind in free.items() if kind is Kind.TEXT]
    texts = [name for name in texts if _repeats(grid, name) and grid.cells[name].nunique() > 1]
    if times is None:
        if texts and not named:
            grid.notes.append(
                f"All rows were read as one series. If {names(texts)} marks several, name it with "
                f"{setting('id')}."
            )
        return named

    def clashes(columns: list[str]) -> float:
        keys = [times.values, *(grid.cells[name] for name in columns)]
        return float(pd.MultiIndex.from_arrays(keys).duplicated().mean())

    if not texts or clashes(named) < REPEATED_SHARE:
        return named
    # One doubled row in one series should not hide the ids of all the others.
    enough = [[name] for name in texts if clashes([*named, name]) < STRAY_SHARE]
    added = enough[0] if enough else texts if clashes(named + texts) < STRAY_SHARE else []
    return [name for name in grid.columns if name in named + added]


def _repeats(grid: Grid, name: str) -> bool:
    """An id that is new in nearly every row labels rows, not series."""
    return 0 < 2 * grid.cells[name].nunique() <= grid.cells[name].count()


def _joined(grid: Grid, columns: list[str]) -> pd.Series | None:
    if not columns:
        return None
    first, *others = (labels(grid.cells[name]) for name in columns)
    return first.str.cat(others, sep=" ").str.strip() if others else first


def _value_columns(
    grid: Grid, free: dict[str, Kind], times: Times | None, options: Options, all_columns: bool
) -> list[str]:
    numeric = [name for name, kind in free.items() if kind is Kind.NUMBER]
    found = [name for name in numeric if not _is_bookkeeping(grid, name, numeric, times, options)]
    if not found:
        raise ValueError(_no_values(grid, free))
    if len(found) == 1 or all_columns:
        return found
    # Beside one column that varies, constant ones are labels, such as the number of a station.
    is_narrow = len(found) <= MOST_LABELS and len(grid.cells) > FEWEST_ROWS
    varying = [name for name in found if is_narrow and grid.cells[name].nunique() > 1]
    if len(varying) == 1:
        grid.notes.append(
            f"Column {quoted(varying[0])} was read, as the only one whose numbers vary. Choose "
            f"another with {setting('column')}."
        )
        return varying
    # In the layout unique_id, ds, y, the other columns are drivers.
    if times and key(times.columns[0]) == "ds" and (y := [n for n in found if key(n) == "y"]):
        return y[:1]
    advice = " The time runs across the table, so these are its rows." if grid.turned else ""
    if grid.separator == "," and len(grid.columns) == 2 and all(map(is_unnamed, found)):
        advice = f" If the comma is a decimal mark, pass {setting('decimal', ',')}."
    raise ValueError(
        f"Several columns hold numbers: {names(found)}. Choose the series with "
        f"{setting('column')}, by name or by number, and name any drivers with "
        f"{setting('exog')}. For several channels of one system, use {setting('channels')}.{advice}"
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
        if steady and (vocabulary.names_time(name) or (len(numeric) > 1 and not (moves % 1).any())):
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
