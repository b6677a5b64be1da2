"""Tables whose time runs across the columns: one series a row, or a year by its months."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lagwise.tables import date_text, vocabulary
from lagwise.tables.grid import Grid, column_names, is_unnamed, key, matches
from lagwise.tables.kinds import Kind, column_kind, kind
from lagwise.tables.layout import HEAD_COLUMNS
from lagwise.tables.limits import check_shape
from lagwise.tables.options import Options
from lagwise.tables.wording import printable, quoted, setting

# Without dates to say so, a table lies on its side if it has this many columns, and so many times
# more columns than rows.
FEWEST_TURNED, TURNED_RATIO = 50, 10

_YEAR = re.compile(r"(?:x|yr ?)?([12]\d{3})")


def upright(grid: Grid, options: Options, all_columns: bool) -> Grid:
    """The table with its time running down. One whose columns the user names stays as it is."""
    wanted = [part for name in (*options.column, *options.channels) for part in name.split(",")]

    def is_named(columns: list[str]) -> bool:
        return any(set(matches(name, grid.columns)) & set(columns) for name in wanted)

    if options.time and not options.ignores_time:
        return grid
    if (times := _times_across(grid)) and not is_named(list(times)):
        turned = _turned(grid, list(times), list(times.values()))
        grid = grid if all_columns and _parts_of_year(turned) else turned
    elif not times and (values := _values_across(grid)):
        return _turned(grid, values, None)
    parts = [] if all_columns else _parts_of_year(grid)
    return _unfolded(grid, parts) if parts and not is_named(parts) else grid


def _times_across(grid: Grid) -> dict[str, str]:
    """The time that heads each column, if that is how the table runs."""

    def time_in(name: str) -> str | None:
        return name if kind(name) is Kind.DATE else (year := _YEAR.fullmatch(key(name))) and year[1]

    first = grid.columns[:HEAD_COLUMNS]
    if sum(bool(time_in(name)) for name in first) < max(3, len(first) / 3):
        return {}
    times = {name: time for name in grid.columns if (time := time_in(name))}
    for name in (name for name in first if name not in times):
        found, is_part = column_kind(grid.sample(name)), vocabulary.part(name)
        runs_down = found is Kind.NUMBER and vocabulary.names_time(name)
        is_year_long = is_part in ("month", "quarter") and len(grid.cells) <= 12
        if found in (Kind.DATE, Kind.CLOCK) or (runs_down and not is_year_long):
            return {}
    return times


def _values_across(grid: Grid) -> list[str]:
    """The columns of a table that is far wider than long, if they have numbers or no names."""
    columns = grid.columns
    if len(columns) < max(FEWEST_TURNED, TURNED_RATIO * len(grid.cells)):
        return []
    stems = [re.sub(r"\d+", "", name) for name in columns]
    values = [name for name, stem in zip(columns, stems, strict=True) if stem == stems[-1]]
    if len(columns) - len(values) > HEAD_COLUMNS // 20 or not re.search(r"\d", columns[-1]):
        return []
    first = grid.cells[columns[0]]
    if column_kind(first) in (Kind.DATE, Kind.CLOCK) or vocabulary.names_time(columns[0]):
        return []
    has_labels = is_unnamed(columns[0]) and all(kind(cell) is Kind.TEXT for cell in first)
    return [name for name in values if not (has_labels and name == columns[0])]


def _turned(grid: Grid, values: list[str], times: list[str] | None) -> Grid:
    """Each row as a column, named by its labels. The columns' numbers stand for the rows'."""
    check_shape(len(values), len(grid.cells))
    chosen = grid.cells.columns.isin(values)
    others = grid.cells.iloc[:, np.flatnonzero(~chosen[: chosen.argmax()])].map(printable)
    texts = [name for name in others if column_kind(others[name]) is Kind.TEXT] or list(others)
    unique = [name for name in texts if others[name].is_unique][:1]
    naming = unique or [name for name in texts if others[name].nunique() > 1]
    labels = [" ".join(row).strip() for row in others[naming].to_numpy()]
    names = [label or f"row {row}" for label, row in zip(labels, grid.cells.index, strict=True)]
    block = grid.cells.loc[:, chosen].to_numpy(dtype=object).T
    if times:
        names = ["year" if times[0].isdecimal() else "date", *names]
        block = np.column_stack([np.array(times, dtype=object), block])
    elif not naming:
        names = [""] * len(names)
    cells = pd.DataFrame(block, np.flatnonzero(chosen) + 1, column_names(names), dtype=object)
    note = (
        "The time runs across the table, so each row was read as a column. Where a message says "
        "row, count the file's columns."
    )
    return replace(grid, cells=cells, notes=[*grid.notes, note], blank=(), turned=True)


def _parts_of_year(grid: Grid) -> list[str]:
    """The columns of the twelve months or the four quarters, if each row is a year."""
    names, parts = grid.columns, []
    if len(names) in (13, 14) and all(map(is_unnamed, names)):  # a total may follow
        parts = names[1:13]
    words = list(map(key, names)) if len(names) <= HEAD_COLUMNS else []
    months = [date_text.month(word) or _numbered(word, "m?") for word in words]
    quarters = [_numbered(word, "(?:q|qtr|quarter) ?") for word in words]
    for numbers, count in ((months, 12), (quarters, 4)):
        for at in range(len(numbers)):
            is_run = numbers[at : at + count] == list(range(1, count + 1))
            if is_run and numbers[at + count : at + count + 1] != [count + 1]:
                parts = parts or names[at : at + count]
    return parts if parts and _year_column(grid, parts) else []


def _numbered(word: str, prefix: str) -> int | None:
    found = re.fullmatch(rf"{prefix}(\d\d?)", word)
    return int(found[1]) if found else None


def _year_column(grid: Grid, parts: list[str]) -> str | None:
    """The column, left of the months, that holds years."""
    left = grid.columns[: grid.columns.index(parts[0])]
    if any(vocabulary.part(name) not in (None, "year") for name in left):
        return None
    for name in sorted(left, key=lambda name: vocabulary.part(name) != "year"):
        years = [_YEAR.fullmatch(printable(cell)) for cell in grid.sample(name)]
        if years and all(years) and (len(years) < 2 or len({y[0] for y in years if y}) > 1):
            return name
    return None


def _unfolded(grid: Grid, parts: list[str]) -> Grid:
    """A row for each month or quarter. It is called by the file's row and column."""
    year, unit = _year_column(grid, parts), "month" if len(parts) == 12 else "quarter"
    check_shape(len(grid.cells) * len(parts))
    wide = grid.cells
    if printable(wide[year].iloc[0]) > printable(wide[year].iloc[-1]):
        wide = wide[::-1]
    left = grid.columns[: grid.columns.index(parts[0])]
    cells = wide[left].iloc[np.repeat(np.arange(len(wide)), len(parts))]
    cells = cells.set_axis(["year" if name == year else name for name in left], axis="columns")
    cells = cells.assign(
        **{unit: np.tile(np.arange(len(parts)) + 1, len(wide))},
        value=wide[parts].to_numpy(dtype=object).ravel(),
    ).set_axis([f"{row} ({part})" for row in wide.index for part in parts])
    notes = [note for note in grid.notes if not grid.turned or "runs across" not in note]
    if is_unnamed(parts[0]):
        notes.append(
            f"The twelve columns after {quoted(year)} were read as the months of each year. If "
            f"they are separate series, choose one with {setting('column')}."
        )
    return replace(grid, cells=cells, notes=notes, blank=(), turned=False)
