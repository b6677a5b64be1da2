"""Data frames of pandas and polars, and Parquet files."""

import io
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from lagwise.tables.formats import extra, reading
from lagwise.tables.grid import Grid, column_names
from lagwise.tables.limits import check_shape, check_size
from lagwise.tables.options import Options


def read_parquet(data: bytes, options: Options) -> Grid:
    """A Parquet file, through the optional pyarrow."""
    extra("Parquet", "pyarrow")
    with reading("Parquet file"):
        from pyarrow import parquet

        file = parquet.ParquetFile(io.BytesIO(data))
    check_size(file.metadata.num_rows * file.metadata.num_columns * np.float64().itemsize)
    with reading("Parquet file"):
        frame = file.read().to_pandas()
    return read_frame(frame)


def read_frame(frame: Any, first_row: int = 0) -> Grid:
    """A pandas or polars data frame or series. An index that says something becomes a column."""
    frame = frame.to_frame(frame.name or "value") if hasattr(frame, "to_frame") else frame
    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame({column.name: _from_polars(column) for column in frame.get_columns()})
    if frame.empty:
        raise ValueError("The table is empty: it has no rows of data.")
    check_shape(*frame.shape)
    columns = list(frame.items())
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        # Whole numbers without a name only label the rows, and filtering leaves holes in them.
        if index.name not in frame.columns and (index.name or index.dtype.kind not in "iu"):
            unnamed = "time" if index.dtype.kind in "fmM" else "index"
            columns.insert(0, (index.name or unnamed, index.to_series()))
    titles = column_names([name for name, _ in columns])
    numbers = pd.RangeIndex(first_row, first_row + len(frame))
    cells = (_simple(column).set_axis(numbers) for _, column in columns)
    return Grid(pd.DataFrame(dict(zip(titles, cells, strict=True))))


def plain(cell: Any) -> Any:
    """Dates as text, so that they are read like those that were typed as text beside them."""
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, date | time):
        return cell.isoformat()
    return str(cell).strip() if isinstance(cell, str | list | dict | set | np.ndarray) else cell


def _simple(column: pd.Series) -> pd.Series:
    """A column as NumPy numbers, dates, or plain objects with NaN for the missing ones."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    if column.dtype.kind == "f" and column.dtype.itemsize < 4:
        return column.astype(np.float32)  # pandas has no index or hash of half precision
    if column.dtype.kind in "biufcmM" and not isinstance(column.dtype, pd.ArrowDtype):
        return column
    cells = column.astype(object)
    cells = cells.where(cells.notna(), np.nan)
    if pd.api.types.infer_dtype(cells) == "string":
        return cells
    return cells.map(plain).astype(object)


def _from_polars(column: Any) -> pd.Series:
    # polars' own to_pandas needs pyarrow, and to_numpy gives times in UTC.
    series = pd.Series(column.to_numpy() if column.to_numpy().ndim == 1 else column.to_list())
    zone = getattr(column.dtype, "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series
