"""Tables whose cells have types: workbooks, JSON, NumPy arrays, Parquet and data frames."""

import io
import json
import zipfile
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from lagwise.tables import layout
from lagwise.tables.grid import Grid, column_names, matches
from lagwise.tables.limits import check_size
from lagwise.tables.numerals import is_number
from lagwise.tables.options import Options
from lagwise.tables.wording import names, printable, quoted, setting

# A sheet of notes may hold a number or two; a sheet of data holds more.
FEWEST_NUMBERS = 5


def read_workbook(data: bytes, options: Options) -> Grid:
    """The one sheet that holds numbers, or the one that `options` names."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            check_size(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).filelist))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = {printable(title): title for title in book.sheet_names}
        wanted = matches(options.sheet, list(titles)) if options.sheet else list(titles)
        sheets = {
            title: book.get_sheet_by_name(titles[title]).to_python(skip_empty_area=False)
            for title in wanted
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"The file is not a workbook that can be opened ({printable(error)}). Unpack it if it "
            "is an archive, or save it again as xlsx or CSV, without a password."
        ) from None
    if not sheets:
        raise ValueError(
            f"There is no sheet {quoted(options.sheet)}. "
            f"With {setting('sheet')}, choose from {names(list(titles))}."
        )
    full = [title for title, table in sheets.items() if _holds_data(table)]
    if len(full) > 1:
        raise ValueError(f"Sheets {names(full)} hold numbers. Choose one with {setting('sheet')}.")
    table = sheets[full[0]] if full else max(sheets.values(), key=len)
    return _from_rows([[_plain(cell) for cell in row] for row in table], options)


def read_json(text: str, options: Options) -> Grid:
    """Records, one record a line, columns, rows, or a bare list of values."""
    try:
        content = _decode_json(text)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Correct it there; JSON allows no comments and no comma after the last item."
        ) from None
    except RecursionError:
        raise ValueError("The JSON is nested too deeply. Save it as a list of records.") from None
    if isinstance(content, dict):
        content = _unwrapped(content)
    if isinstance(content, list) and content and all(isinstance(row, list) for row in content):
        return _from_rows(content, options)
    if isinstance(content, list):
        records = [row if isinstance(row, dict) else {"value": row} for row in content]
        nested = any(isinstance(cell, dict) for row in records[:1] for cell in row.values())
        content = pd.json_normalize(records) if nested else pd.DataFrame(records)
    return read_frame(content, first_row=1)


def read_npy(data: bytes) -> Grid:
    """An array of one or two dimensions, or one with named fields. Pickles are never loaded."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, SyntaxError) as error:
        raise ValueError(
            f"The array cannot be read ({printable(error)}). Save plain numbers with numpy.save."
        ) from None
    array = np.atleast_1d(array.squeeze()).astype(array.dtype.newbyteorder("="))
    if array.ndim > 2 or (array.dtype.names and array.ndim > 1):
        raise ValueError(f"The array has shape {array.shape}. Save one column for each series.")
    notes = []
    if array.ndim == 2 and array.shape[0] < array.shape[1]:
        notes.append(f"The array has shape {array.shape}, so each row was read as a column.")
        array = array.T
    frame = pd.DataFrame(array)
    grid = read_frame(frame if array.dtype.names else frame.set_axis([""] * frame.shape[1], axis=1))
    grid.notes += notes
    return grid


def read_parquet(data: bytes) -> Grid:
    """A Parquet file, through the optional pyarrow."""
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise ValueError(
            "Reading Parquet needs pyarrow. Install it with: pip install pyarrow"
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_size(file.metadata.num_rows * file.metadata.num_columns * np.float64().itemsize)
        return read_frame(file.read().to_pandas())
    except (ArrowException, OSError) as error:
        raise ValueError(
            f"The Parquet file is damaged ({printable(error)}). Export it again."
        ) from None


def read_frame(frame: Any, first_row: int = 0) -> Grid:
    """A pandas or polars data frame or series. An index that says something becomes a column."""
    frame = frame.to_frame(frame.name or "value") if hasattr(frame, "to_frame") else frame
    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame({column.name: _from_polars(column) for column in frame.get_columns()})
    if frame.empty:
        raise ValueError("The table is empty: it has no rows of data.")
    columns = [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        # Whole numbers without a name only label the rows, and filtering leaves holes in them.
        if index.name not in frame.columns and (index.name or index.dtype.kind not in "iu"):
            unnamed = "time" if index.dtype.kind in "fmM" else "index"
            columns.insert(0, (index.name or unnamed, index.to_series()))
    titles = column_names([name for name, _ in columns])
    numbers = pd.RangeIndex(first_row, first_row + len(frame))
    cells = {
        title: _simple(column).set_axis(numbers)
        for title, (_, column) in zip(titles, columns, strict=True)
    }
    return Grid(pd.DataFrame(cells))


def _from_rows(table: list[list[Any]], options: Options) -> Grid:
    notes: list[str] = []
    found = layout.locate(table[: layout.HEAD_ROWS + (options.header or 0)], options, notes)
    cells = pd.DataFrame(table[found.start :], dtype=object).map(_hashable)
    cells = cells.mask(cells == "").set_axis(cells.index + found.start + 1)
    header = [] if found.header is None else table[found.header]
    return layout.to_grid(cells, header, options, notes)


def _holds_data(table: list[list[Any]]) -> bool:
    return sum(any(map(is_number, row)) for row in table[: layout.HEAD_ROWS]) >= FEWEST_NUMBERS


def _plain(cell: Any) -> Any:
    """Dates as text, so that they are read like those that were typed as text beside them."""
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    return cell.strip() if isinstance(cell, str) else cell


def _hashable(cell: Any) -> Any:
    return str(cell) if isinstance(cell, list | dict | set | np.ndarray) else cell


def _simple(column: pd.Series) -> pd.Series:
    """A column as NumPy numbers, dates, or plain objects with NaN for the missing ones."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    if column.dtype.kind in "biufcmM" and not isinstance(column.dtype, pd.ArrowDtype):
        return column
    cells = column.astype(object)
    cells = cells.where(cells.notna(), np.nan)
    if pd.api.types.infer_dtype(cells) == "string":
        return cells
    return cells.map(lambda cell: _hashable(_plain(cell))).astype(object)


def _from_polars(column: Any) -> pd.Series:
    # polars' own to_pandas needs pyarrow, and to_numpy gives times in UTC.
    series = pd.Series(column.to_numpy() if column.to_numpy().ndim == 1 else column.to_list())
    zone = getattr(column.dtype, "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def _decode_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    records, end = [], 0
    for line in text.split("\n"):
        try:
            records += [json.loads(line)] if line.strip() else []
        except json.JSONDecodeError as error:
            raise json.JSONDecodeError(error.msg, text, end + error.pos) from None
        end += len(line) + 1
    return records


def _unwrapped(content: dict[str, Any]) -> Any:
    """The table in a JSON object, as a list of rows or as a data frame."""
    lists = {name: value for name, value in content.items() if isinstance(value, list) and value}
    tables = [name for name, value in lists.items() if isinstance(value[0], dict | list)]
    if tables == ["data"] and "columns" in lists:  # pandas' "split"
        labels = lists.get("index", range(len(lists["data"])))
        rows = [[label, *row] for label, row in zip(labels, lists["data"], strict=False)]
        return [["index", *lists["columns"]], *rows]
    if len(tables) == 1:
        return lists[tables[0]]
    if lists and not tables and len(set(map(len, lists.values()))) == 1:
        return pd.DataFrame(lists)
    objects = [value for value in content.values() if isinstance(value, dict)]
    wrapped = [one for one in objects if any(isinstance(value, list) for value in one.values())]
    if not lists and len(wrapped) == 1:
        return _unwrapped(wrapped[0])
    if not lists and not wrapped and len(objects) == len(content):
        frame = pd.DataFrame(content)
        return frame.T if frame.shape[1] > frame.shape[0] else frame
    if not lists and not objects:
        return pd.Series(content, name="value")
    raise ValueError(
        f"The JSON holds {names(list(content))}, which do not make one table. "
        "Save it as a list of records."
    )
