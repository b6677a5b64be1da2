"""Objects as JSON and arrays.

Decoding fills in the fields of lagwise's own record classes. It imports nothing that the file
names and calls nothing from it. A class whose fields reach a kernel, which trusts its indices,
checks them in `_check_stored`.
"""

import hashlib
import math
import sys
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PACKAGES = ("dynsys", "nets", "genetic", "lagwise")


class Encoder:
    """Turns an object into JSON values, and gathers its arrays, each once, under their hashes."""

    def __init__(self) -> None:
        self.arrays: dict[str, NDArray[Any]] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufMm":
            return {"array": self._store(value)}
        if isinstance(value, pd.Index):
            return {"index": self(_index_fields(value))}
        if record_classes().get(class_name(type(value))) is type(value):
            fields = {name: self(field) for name, field in _fields(value).items()}
            return {"class": class_name(type(value)), "fields": fields}
        if isinstance(value, dict):
            return {"dict": [[self(key), self(item)] for key, item in value.items()]}
        if isinstance(value, list | range):
            return [self(item) for item in value]
        if isinstance(value, tuple):
            return {"tuple": [self(item) for item in value]}
        raise ValueError(
            f"A {type(value).__name__} cannot go into a model file, which holds lagwise's own "
            "classes, numbers and text only. Replace it, or use pickle."
        )

    def _store(self, array: NDArray[Any]) -> str:
        content = f"{array.dtype} {array.shape}".encode() + array.tobytes()
        key = hashlib.sha256(content).hexdigest()[:24]
        self.arrays[key] = array
        return key


def decode(value: Any, array_for: Callable[[str], NDArray[Any]]) -> Any:
    """The reverse of `Encoder`."""
    match value:
        case list():
            return [decode(item, array_for) for item in value]
        case {"float": text}:
            return float(text)
        case {"array": key}:
            return array_for(key)
        case {"index": fields}:
            return _index(**decode(fields, array_for))
        case {"tuple": items}:
            return tuple(decode(items, array_for))
        case {"dict": pairs}:
            return dict(decode(pairs, array_for))
        case {"class": name, "fields": fields}:
            kind = record_classes()[name]
            state = {key: decode(field, array_for) for key, field in fields.items()}
            if issubclass(kind, tuple):
                return kind(**state)
            record: Any = object.__new__(kind)
            vars(record).update(state)
            if check := getattr(kind, "_check_stored", None):
                check(record)
            return record
    return value


def class_name(kind: type) -> str:
    """Such as "nets.MLP". The module is left out, so that a class can move within its package."""
    return f"{kind.__module__.partition('.')[0]}.{kind.__name__}"


def record_classes() -> dict[str, type]:
    """The dataclasses and named tuples that a model may hold."""
    return _record_classes(len(sys.modules))


@lru_cache(maxsize=1)
def _record_classes(modules_loaded: int) -> dict[str, type]:
    return {
        class_name(kind): kind
        for name, module in sorted(sys.modules.copy().items())
        if name.partition(".")[0] in PACKAGES
        for kind in vars(module).values()
        if isinstance(kind, type) and kind.__module__ == name
        if is_dataclass(kind) or hasattr(kind, "_asdict")
    }


def _fields(record: Any) -> dict[str, Any]:
    if isinstance(record, tuple):
        return record._asdict()  # type: ignore[attr-defined]
    state = record.__getstate__() or {}
    return {
        name: value
        for name, value in state.items()
        if not isinstance(getattr(type(record), name, None), cached_property)
    }


def _index_fields(index: pd.Index) -> dict[str, Any]:
    name = index.name if isinstance(index.name, int | None) else str(index.name)
    if isinstance(index, pd.PeriodIndex):
        return {"kind": "period", "labels": index.asi8, "name": name, "step": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        zone = None if index.tz is None else str(index.tz)
        labels = (index.tz_convert(None) if zone else index).to_numpy()
        step = index.freq.kwds if type(index.freq) is pd.DateOffset else index.freqstr
        return {"kind": "date", "labels": labels, "name": name, "step": step, "zone": zone}
    labels = index.to_numpy() if index.dtype.kind in "iufm" else list(map(str, index))
    return {"kind": "plain", "labels": labels, "name": name}


def _index(
    kind: str, labels: Any, name: Any, step: Any = None, zone: str | None = None
) -> pd.Index:
    if kind == "period":
        return pd.PeriodIndex.from_ordinals(labels, freq=step, name=name)
    if kind == "plain":
        return pd.Index(labels, name=name)
    dates = pd.DatetimeIndex(labels, name=name)
    dates = dates.tz_localize("UTC").tz_convert(zone) if zone else dates
    return pd.DatetimeIndex(dates, freq=pd.DateOffset(**step) if isinstance(step, dict) else step)
