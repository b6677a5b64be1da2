"""JSON: records, rows, columns or bare lists, at any depth and beside any other keys."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from lagwise.tables.formats.arrays import Array, to_grid
from lagwise.tables.formats.frames import plain
from lagwise.tables.grid import Grid
from lagwise.tables.kinds import VALUES, Kind, column_kind
from lagwise.tables.layout import HEAD_ROWS
from lagwise.tables.options import Options

# Each value becomes an object, and a list or a record weighs as much as three: about 2 GB in all.
MOST_VALUES = 30_000_000
# The keys under which a list of rows finds the names of its columns.
_NAMES = ("columns", "column_names", "fields", "header", "headers")


def read_json(text: str, options: Options, notes: list[str]) -> Grid:
    """The one table in a JSON text, or the one that `options` names."""
    if text.count(",") + 3 * (text.count("[") + text.count("{")) > MOST_VALUES:
        raise ValueError(
            "The JSON holds more values than fit in memory. Save it as CSV, Parquet or .npy, or "
            "save only the stretch that you need."
        )
    settings: dict[str, Any] = {}
    try:
        arrays = list(_arrays(_decoded(text), "", settings))
    except json.JSONDecodeError as error:
        raise ValueError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Correct it there; JSON allows no comments and no comma after the last item."
        ) from None
    except RecursionError:
        raise ValueError("The JSON is nested too deeply. Save it as a list of records.") from None
    return to_grid(arrays, settings, options, notes, first_row=1)


def _decoded(text: str) -> Any:
    """One value, or a list of those that follow one another, as in a file with one a line."""
    decoder, filled, values, end = json.JSONDecoder(), re.compile(r"\S"), [], 0
    while start := filled.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        values.append(value)
    return values if values[1:] else values[0]


def _arrays(content: Any, path: str, settings: dict[str, Any]) -> Iterator[Array]:
    """Each list or table under `path`. Single values go into `settings`."""
    if isinstance(content, list) and _wraps_lists(content):
        yield from _arrays(dict(enumerate(content, 1)), path, settings)
    elif isinstance(content, list):
        yield from [_of_list(content, path)] if content else []
    elif not isinstance(content, dict):
        settings[path] = content
    elif _is_keyed_table(content, is_whole_file=not path):
        frame = _keyed_table(content)
        yield Array(path, frame.shape, lambda: frame, (path,), list(map(str, frame.columns)))
    else:
        content = _with_names(content)
        lengths = {len(v) for v in content.values() if isinstance(v, list) and not _is_words(v)}
        for name, inner in content.items():
            # A list of words beside the data is a remark, unless it is as long as they are.
            if not (_is_words(inner) and lengths and len(inner) not in lengths):
                yield from _arrays(inner, f"{path}/{name}" if path else str(name), settings)


def _of_list(items: list[Any], path: str) -> Array:
    if all(isinstance(item, list) for item in items):
        rows = [["" if cell is None else plain(cell) for cell in row] for row in items]
        titles = [cell for cell in rows[0] if isinstance(cell, str) and cell]
        return Array(path, (len(rows), max(map(len, rows))), lambda: rows, (path,), titles)
    if not any(isinstance(item, dict) for item in items[:HEAD_ROWS]):
        return Array(path or "value", (len(items),), partial(pd.Series, items))
    records = [item if isinstance(item, dict) else {"value": item} for item in items]
    titles = list(dict.fromkeys(name for record in records for name in record))
    is_nested = any(isinstance(cell, dict) for cell in records[0].values())
    load = partial(pd.json_normalize if is_nested else pd.DataFrame, records)
    return Array(path, (len(records), len(titles)), load, (path,), titles)


def _with_names(content: dict[str, Any]) -> dict[str, Any]:
    """The object with its list of names put on top of its rows, as pandas' "split" needs."""
    rows = [k for k, v in content.items() if isinstance(v, list) and v and isinstance(v[0], list)]
    named = [key for key in _NAMES if isinstance(content.get(key), list) and key not in rows]
    if len(rows) != 1 or not named or not all(isinstance(r, list) for r in content[rows[0]]):
        return content
    titles = [one.get("name") if isinstance(one, dict) else one for one in content[named[0]]]
    table, index = [titles, *content[rows[0]]], content.get("index")
    if isinstance(index, list) and len(index) == len(table) - 1:
        table = [[label, *row] for label, row in zip(["index", *index], table, strict=True)]
    return {k: v for k, v in content.items() if k not in (named[0], "index")} | {rows[0]: table}


def _is_keyed_table(content: dict[str, Any], is_whole_file: bool) -> bool:
    """Whether an object is a table by itself, such as {date: value} or {column: {row: value}}."""
    values = list(content.values())
    inner = [one for one in values if isinstance(one, dict)]
    cells = [cell for one in inner for cell in one.values()] if inner else values
    is_flat = cells and not any(isinstance(cell, list | dict) for cell in cells)
    are_alike = not inner or (len(inner) == len(values) and inner[0].keys() & inner[-1].keys())
    if not is_flat or not are_alike:
        return False
    keys = (list(content)[:HEAD_ROWS], list(inner[0] if inner else ())[:HEAD_ROWS])
    return is_whole_file or any(len(one) > 1 and column_kind(one) in VALUES for one in keys)


def _keyed_table(content: dict[str, Any]) -> pd.DataFrame:
    if not isinstance(next(iter(content.values())), dict):
        index = "time" if column_kind(list(content)[:HEAD_ROWS]) in VALUES else None
        return pd.Series(content, name="value").to_frame().rename_axis(index)
    by_row = len(content) > max(map(len, content.values()))
    return pd.DataFrame.from_dict(content, "index" if by_row else "columns")


def _wraps_lists(items: list[Any]) -> bool:
    """Whether a short list only wraps the data, as in [paging, records] or [{"values": [...]}]."""

    def holds_longer(item: Any) -> bool:
        if isinstance(item, dict):
            return any(map(holds_longer, item.values()))
        return isinstance(item, list) and (
            (len(item) > len(items) and not _is_words(item)) or any(map(holds_longer, item[:3]))
        )

    has_objects = any(isinstance(item, dict) for item in items[:HEAD_ROWS])
    return len(items) <= HEAD_ROWS and has_objects and any(map(holds_longer, items))


def _is_words(items: Any) -> bool:
    head = items[:HEAD_ROWS] if isinstance(items, list) else []
    return all(isinstance(item, str) for item in head) and column_kind(head) is Kind.TEXT
