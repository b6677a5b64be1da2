"""Read one series, or many, from a clean CSV file or an example."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lagwise.tables.table import Table, Unreadable


def read(source: Any, column: str | None = None, exog: Sequence[str] | None = None) -> Table:
    """Read one series and its drivers."""
    name = Path(str(source)).name
    example = name.removeprefix("example:")
    if example != name:
        source = Path(__file__).parents[1] / "data" / f"{example}.csv"
        if not source.exists():
            from dynsys import systems

            y = pd.Series(getattr(systems, example)(5000), name="x")
            return Table(y, "x", name, f"Read 5,000 rows of x from {name}.")
        column = column or {"gas": "sales"}.get(example)
    frame = pd.read_csv(source)
    if "week" in frame:
        frame = frame.drop(columns=["year", "week"])
        frame.index = pd.date_range("2000-08-21", periods=len(frame), freq="W-MON")
    elif frame.columns[0] in ("ds", "date", "month"):
        frame.index = pd.DatetimeIndex(frame.pop(frame.columns[0]), freq="infer")
    others = [other for other in frame if other not in (exog or ())]
    if column not in others and (column or len(others) > 1):
        raise ValueError(f"Choose one of {', '.join(others)} with column= (--column).")
    y = frame[column or others[0]].astype(float)
    X = frame[list(exog)].astype(float) if exog else None
    return Table(y, y.name, name, f"Read {len(y):,} rows of {y.name} from {name}.", X)


def read_many(
    source: Any, column: Sequence[str] | None = None, exog: Sequence[str] | None = None
) -> Iterator[Table | Unreadable]:
    """Read each of several columns."""
    for name in column or [""]:
        yield read(source, name or None, exog)
