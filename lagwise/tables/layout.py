"""Where the table lies among the rows of a sheet or a text, and what is written around it."""

from collections.abc import Iterable, Sequence
from itertools import groupby, islice, pairwise, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from dynsys.timeaxis.spacing import rows
from lagwise.tables import footers, headers, stated
from lagwise.tables.grid import SAMPLE, Grid, column_names
from lagwise.tables.kinds import VALUES, Kind, Row, column_kind, filled, kind, opening
from lagwise.tables.options import Options
from lagwise.tables.wording import printable, quoted, setting

# The header is looked for in so many rows, of which the last few show what the data look like.
HEAD_ROWS = 400
BODY_ROWS = 30
# So many cells show what kind of row it is.
HEAD_COLUMNS = 200


class Layout:
    """The position of the `header`, if there is one, and the `start` of the data in `head`.

    `kinds` says what each column holds. `beside` lists the columns that hold settings and no
    data, and `settings` has a line for each that stands in cells of its own, or in the footer.
    """

    def __init__(self, head: Sequence[Row], options: Options, notes: list[str]) -> None:
        if (options.header or 0) > len(head):
            raise ValueError(f"There is no row {options.header}. Check {setting('header')}.")
        head = [row[:HEAD_COLUMNS] for row in head]
        if not any(map(filled, head)):
            raise ValueError("The file is empty: it has no rows of data.")
        body = _body([row for row in head if filled(row)])
        self.options, self.notes = options, notes
        self.beside = beside = _settings_beside(head, body[:3])
        self.settings = [line(row[beside[0] : beside[-1] + 1]) for row in head] if beside else []
        head, body = self._without_settings(head), self._without_settings(body)
        self.kinds = kinds = [column_kind(cells) for cells in zip_longest(*body)]
        if options.header is None:
            header, start = headers.find(head, kinds, options, notes)
        else:
            header, start = options.header - 1 if options.header else None, options.header
        # A setting may also stand under its name, as far down as the first row of data.
        for number, (upper, lower) in enumerate(pairwise(head[: start + 1]), 1):
            for at, pair in enumerate(zip(upper, lower, strict=False)):
                is_spare = at >= len(kinds) or kinds[at] is Kind.EMPTY
                is_pair = [*map(kind, pair)] == [Kind.TEXT, Kind.NUMBER]
                if is_pair and (number < start or is_spare) and stated.is_setting(line(pair)):
                    self.settings.append(line(pair))
                    self.beside += [at] * is_spare
        self.header, self.start = header, start
        self.units = [] if header is None else headers.units(head[header + 1 : start])

    def cut_footer(self, tail: Sequence[Row], first: int) -> int:
        """How many rows of `tail` are data. It starts at row `first` of the file."""
        tail = self._without_settings(tail)
        end = footers.start(tail, self.kinds)
        if footer := {first + at: tail[at] for at in range(end, len(tail)) if filled(tail[at])}:
            self.notes.append(
                f"Left out {rows(list(footer))}, at the end, as totals or remarks: "
                f"{quoted(next(filter(printable, tail[end])))}."
            )
        for row in footer.values():
            self.settings.append("missing: " * footers.is_lone_code(row, self.kinds) + line(row))
        return end

    def to_grid(self, cells: pd.DataFrame, header: Row, above: Iterable[str]) -> Grid:
        """Name the columns, leave out settings and what is empty, and read the lines `above`."""
        texts = [*map(printable, header), *[""] * cells.shape[1]][: cells.shape[1]]
        known = cells.notna().to_numpy()
        is_kept = known.any(axis=0) | [bool(text) for text in texts]
        kept = [at for at in np.flatnonzero(is_kept) if at not in self.beside]
        if not (used := known[:, kept].any(axis=1)).any():
            raise ValueError("The file is empty: it has a header but no rows of data.")
        span = slice(used.argmax(), len(used) - used[::-1].argmax())
        cells, used, texts = cells.iloc[span, kept], used[span], [texts[at] for at in kept]
        cells.columns = column_names(texts)
        if len(repeats := _repeated_header(cells, texts)):
            self.notes.append(f"Left out {rows(repeats)}, where the header comes again.")
            cells, used = cells.drop(repeats), used[~cells.index.isin(repeats)]
        named = zip(cells.columns, kept, strict=True)
        units = {name: unit for name, at in named for unit in self.units[at : at + 1] if unit}
        said = stated.from_lines([*above, *self.settings], self.notes)
        grid = Grid(cells, notes=self.notes, stated=said, units=units)
        if "" not in self.options.missing and not used.all():
            grid.cells, grid.blank = cells[used], cells.index[~used]
        return grid

    def _without_settings(self, table: Sequence[Row]) -> list[Row]:
        cut = (enumerate(row[:HEAD_COLUMNS]) for row in table)
        return [["" if at in self.beside else cell for at, cell in row] for row in cut]


def from_rows(table: Sequence[Row], options: Options) -> Grid:
    """The table in rows of cells that already have their types."""
    found = Layout(table[: HEAD_ROWS + (options.header or 0)], options, [])
    last = max(found.start, len(table) - SAMPLE)
    end = last + found.cut_footer(table[last:], last + 1)
    cells = as_cells(table[found.start : end], found.start + 1)
    above = (line(row[:HEAD_COLUMNS]) for row in table[: found.start])
    return found.to_grid(cells, [] if found.header is None else table[found.header], above)


def as_cells(table: Sequence[Row], first_row: int) -> pd.DataFrame:
    """Rows of any length as one block of objects, in which an empty cell is NaN."""
    cells = np.full((len(table), max(map(len, table), default=1)), np.nan, dtype=object)
    for number, row in enumerate(table):
        cells[number, : len(row)] = row
    cells[cells == ""] = np.nan
    return pd.DataFrame(cells, pd.RangeIndex(first_row, first_row + len(table)), dtype=object)


def line(row: Row) -> str:
    """The cells of a row as a line of text."""
    return "\t".join(repr(cell) if isinstance(cell, float) else printable(cell) for cell in row)


def _body(head: Sequence[Row]) -> list[Row]:
    """Rows that are surely data, the last first: those that hold a value."""
    lower = reversed(head[len(head) // 3 :])
    found = (row for row in lower if any(kind(cell) in (*VALUES, Kind.MISSING) for cell in row))
    return list(islice(found, BODY_ROWS))


def _settings_beside(head: Sequence[Row], last: Sequence[Row]) -> list[int]:
    """The columns that hold names with values in the top rows, and are empty lower down."""
    cells = [(at, kind(cell)) for row in last for at, cell in enumerate(row)]
    held = {at for at, found in cells if found in VALUES}
    empty = set(range(max(map(len, head)))) - {at for at, found in cells if found is not Kind.EMPTY}

    def is_data(row: Row) -> bool:
        return any(kind(row[at]) in VALUES for at in held if at < len(row))

    for _, group in groupby(enumerate(sorted(empty)), lambda item: item[1] - item[0]):
        run = [at for _, at in group]
        parts = [(row, row[run[0] : run[-1] + 1]) for row in head]
        pairs = [row for row, part in parts if filled(part) > 1 and opening(part)[1] is Kind.TEXT]
        # Sparse columns of remarks have names in the header, and no empty column beside them.
        is_apart = not any(filled(row[run[0] : run[0] + 1]) for row in head)
        if sum(map(is_data, pairs)) > 1 and (is_apart or is_data(pairs[0]) or not run[0]):
            return run
    return []


def _repeated_header(cells: pd.DataFrame, header: list[str]) -> Any:
    """The rows that repeat the header, as in files that were joined end to end."""
    first = cells.iloc[:, 0]
    if kind(header[0]) is not Kind.TEXT or first.dtype.kind != "O":
        return []
    found = cells.index[first.to_numpy() == header[0]]
    again = [list(map(printable, row)) == header for row in cells.loc[found].to_numpy()]
    return found if all(again) else []
