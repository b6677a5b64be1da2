"""Read one series, or each of many: source, cells, roles, timeline, Table."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any, Unpack

import pandas as pd

from dynsys.timeaxis.spacing import rows
from dynsys.timeaxis.timeline import Timeline, joined
from lagwise.tables import across, limits, roles, sources
from lagwise.tables.assembly import assemble
from lagwise.tables.grid import at_rows
from lagwise.tables.numerals import to_numbers
from lagwise.tables.options import Keywords, Names, Options, checked
from lagwise.tables.table import Table, Unreadable
from lagwise.tables.timeline import doubts_of, timeline_of
from lagwise.tables.wording import names, printable, setting, unknown


def read(
    source: Any, column: Names | None = None, exog: Names | None = None, **how: Unpack[Keywords]
) -> Table:
    """Read one evenly spaced series, and its drivers, from a file as it was saved.

    Whatever is left out is worked out from the file. Where the file leaves real doubt, a
    `ValueError` names the row and the keyword that settles it.

    Parameters
    ----------
    source
        A path, an open file, "-" for standard input, "example:NAME", an array, or a pandas or
        polars data frame. A file may be delimited text, a workbook, JSON, Parquet, .npy, .npz,
        MATLAB, WAV, HDF5, NetCDF or EDF, and may be packed in an archive.
    column
        The column or array that holds the series: its name, or else its number counted from 1.
    exog
        The columns that drive it. Their rows after the last value become `Table.future`.
    channels
        In place of `column`: the columns that were recorded together as one system, or "all".
        `Table.y` is then a data frame.
    trials
        The column that labels repeated trials. Time may restart in each.
    time
        The column or columns that give the time, or "none" to take the rows in their order.
    id, series
        The columns that tell the series of a long table apart, and the one series to read.
    step
        Resample to this step: a number, or a length such as "15min", "day" or "month".
    aggregate
        How to merge the values that share a time or a step: "mean", "sum", "median", "min",
        "max", "first" or "last". Drivers are averaged.
    date_format
        "dmy", "mdy", "ymd", or a `strptime` pattern.
    timezone
        The zone whose clocks the times follow, such as "Europe/Berlin".
    decimal
        The decimal mark, "." or ",".
    missing
        Further spellings of a missing value, such as -999. With "", an empty row is a gap.
    separator
        What parts the cells: one character, "tab" or "space".
    header
        The row that holds the names, counted from 1, or 0 if none does.
    sheet
        The sheet of a workbook, the file in an archive, or the group or table in a file of arrays.
    encoding
        The encoding of a text file.

    Examples
    --------
    >>> read("example:sunspots")
    Read 2,820 rows of 'sunspots' from example:sunspots: 1749-01-01 to 1983-12-01, step 1 month, no gaps.
    >>> read("example:gas", exog="max_temperature").X.shape
    (616, 1)
    """  # noqa: E501
    file = _File(source, checked(column=column, exog=exog, **how), all_columns=False)
    if len(file.systems) > 1:
        raise ValueError(
            f"One series is needed here, not {names(file.roles.targets)}. Choose one with "
            f"{setting('column')}, or read them as one system with {setting('channels')}."
        )
    if len(file.groups) > 1:
        raise ValueError(
            f"The table holds {len(file.groups):,} series: {names(list(file.groups))}. Choose one "
            f"with {setting('series')}, or read them all with read_many."
        )
    return file.table(next(iter(file.groups)), file.systems[0])


def read_many(
    source: Any,
    column: Names | None = None,
    exog: Names | None = None,
    *,
    all_columns: bool = False,
    **how: Unpack[Keywords],
) -> Iterator[Table | Unreadable]:
    """Read each series of a long table, or each of several columns, in the file's order.

    A faulty series among several comes as an `Unreadable`, and the rest go on. A fault of the
    whole file, or of its only series, raises a `ValueError` at once.

    Parameters
    ----------
    column
        One column or a list of them.
    all_columns
        Read every column of numbers that is not a time, a row number, an id or a driver.

    The other parameters are those of `read`.

    Examples
    --------
    >>> long = pd.DataFrame({"unique_id": list("aabb"), "ds": [1, 2, 1, 2], "y": [5, 6, 7, "?!"]})
    >>> [(item.name, type(item).__name__) for item in read_many(long)]
    [('a', 'Table'), ('b', 'Unreadable')]
    """
    if all_columns and column is not None:
        raise ValueError(f"Pass {setting('column')} or all_columns=True (--all-columns), not both.")
    file = _File(source, checked(column=column, exog=exog, **how), all_columns, many=True)
    if len(file.groups) == len(file.systems) == 1:
        return iter([file.table(next(iter(file.groups)), file.systems[0])])
    if len(file.groups) == 1:
        file.timeline(*file.groups)  # its fault is one of the whole file
    return (file.outcome(group, targets) for group in file.groups for targets in file.systems)


class _File:
    """A source whose columns have their roles, and whose rows are grouped by series."""

    def __init__(
        self, source: Any, options: Options, all_columns: bool, many: bool = False
    ) -> None:
        grid = sources.load(source, options)
        is_chosen = options.column or options.channels or all_columns
        if grid.usual and not is_chosen and grid.usual not in options.exog:
            options = replace(options, column=(grid.usual,))
        grid = across.upright(grid, options, all_columns)
        limits.check_shape(*grid.cells.shape)
        if grid.turned:  # each row was a series, and its label is now a column's name
            all_columns = all_columns or many
            if options.series is not None:
                name = _known(options.series, grid.columns)
                options = replace(options, column=(name,), series=None)
        self.grid, self.options = grid, options
        self.roles = roles.assign(grid, options, all_columns)
        self.groups, targets = self._groups(), self.roles.targets
        self.systems = [targets] if options.channels else [[target] for target in targets]
        self.timeline = lru_cache(maxsize=1)(self._timeline)
        self.numbers = cache(partial(to_numbers, grid, options=options))
        # A fault in a column that every series needs is a fault of the whole file.
        for name in self.roles.drivers + (targets if len(self.systems) == 1 else []):
            self.numbers(name)

    def table(self, group: str | None, targets: list[str]) -> Table:
        timeline, notes = self.timeline(group)
        columns, chosen = [*targets, *self.roles.drivers], timeline.slots.index
        numbers = pd.DataFrame({name: at_rows(self.numbers(name), chosen) for name in columns})
        grid = replace(self.grid, notes=self.grid.notes + notes)
        return assemble(grid, numbers, timeline, self._name(group, targets), self.options)

    def outcome(self, group: str | None, targets: list[str]) -> Table | Unreadable:
        try:
            return self.table(group, targets)
        except ValueError as error:
            return Unreadable(self._name(group, targets), str(error))

    def _timeline(self, group: str | None) -> tuple[Timeline, list[str]]:
        chosen, notes = self.groups[group], list[str]()
        if group == "":
            raise ValueError(f"There is no id in {rows(chosen)}. Fill it in, in every row.")
        timeline = joined(
            (label, timeline_of(self.grid, self.roles.times, part, self.options, notes))
            for label, part in self.roles.trials_in(chosen)
        )
        return timeline, notes + doubts_of(timeline)

    def _name(self, group: str | None, targets: list[str]) -> str:
        if group is None:
            return ", ".join(targets)
        return (group or "(no id)") + ("" if len(self.systems) == 1 else f" {targets[0]}")

    def _groups(self) -> dict[str | None, pd.Index]:
        """The rows of each series by its id, which is None where the table has no ids."""
        ids, wanted = self.roles.ids, self.options.series
        if ids is None:
            if wanted is not None:
                raise ValueError(
                    f"{setting('series')} needs a column of ids. Name it with {setting('id')}, or "
                    f"choose a column with {setting('column')}."
                )
            return {None: self.grid.cells.index}
        positions, choices = ids.groupby(ids, sort=False).indices, list(ids.unique())
        chosen = choices if wanted is None else [_known(wanted, choices)]
        return {name: ids.index[positions[name]] for name in chosen}


def _known(series: str, choices: list[Any]) -> str:
    if printable(series) not in choices:
        raise unknown("series", series, choices)
    return printable(series)
