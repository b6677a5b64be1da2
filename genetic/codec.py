"""Objects as JSON and arrays.

Decoding fills in the fields of lagwise's own record classes, and of a user's forecasters that the
program has imported. It imports nothing that the file names. A scikit-learn estimator is stored as
its settings alone. A class whose fields reach a kernel, which trusts its indices, checks them in
`_check_stored`.

A class may be stored if it declares `_stored_as = "package.Name"` itself. That name never changes,
so the class is free to. A field that a file lacks, since it was added later, takes its default.
Any other change needs a migration.
"""

import hashlib
import io
import json
import math
import sys
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from dynsys.quiet import PACKAGES
from genetic.migrations import upgraded
from genetic.stored_index import from_fields, to_fields
from genetic.user_code import KERNELS, imported, named, path_of
from nets import Forecaster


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
            return {"index": self(to_fields(value))}
        if record_classes().get(name := stored_name(type(value))) is type(value):
            state = {key: self(field) for key, field in _state(value).items()}
            return {"class": name, "fields": state}
        if isinstance(value, Forecaster) and is_dataclass(value):
            state = {key: self(field) for key, field in _state(value).items()}
            return {"class": path_of(type(value)), "fields": state}
        if isinstance(value, type) and issubclass(value, BaseEstimator):
            return {"family": stored_name(value) or path_of(value)}
        is_estimator = isinstance(value, BaseEstimator) or type(value).__module__ == KERNELS
        if is_estimator and not hasattr(value, "_stored_as"):
            return {"estimator": path_of(type(value)), "settings": self(value.get_params(False))}
        if isinstance(value, dict):
            return {"dict": [[self(key), self(item)] for key, item in value.items()]}
        if isinstance(value, list | range):
            return [self(item) for item in value]
        if isinstance(value, tuple):
            return {"tuple": [self(item) for item in value]}
        raise ValueError(
            f"A {type(value).__name__} cannot go into a model file, which holds forecasters, "
            "scikit-learn's estimators, numbers and text only. Replace it, or use pickle."
        )

    def _store(self, array: NDArray[Any]) -> str:
        content = f"{array.dtype} {array.shape}".encode() + array.tobytes()
        key = hashlib.sha256(content).hexdigest()[:24]
        self.arrays[key] = array
        return key


def dumps(value: Any) -> tuple[str, dict[str, NDArray[Any]]]:
    """Strict JSON, and the arrays that it names."""
    encode = Encoder()
    return json.dumps(encode(value), allow_nan=False, separators=(",", ":")), encode.arrays


def to_npy(array: NDArray[Any]) -> bytes:
    np.save(buffer := io.BytesIO(), np.array(array, order="C"), allow_pickle=False)
    return buffer.getvalue()


def from_npy(content: bytes) -> NDArray[Any]:
    return np.load(io.BytesIO(content), allow_pickle=False)


def decode(value: Any, array_for: Callable[[str], NDArray[Any]], migrate: bool = False) -> Any:
    """The reverse of `Encoder`. A value in an earlier release's format needs `migrate`."""
    inner = partial(decode, array_for=array_for, migrate=migrate)
    match value:
        case list():
            return list(map(inner, value))
        case {"float": text}:
            return float(text)
        case {"array": key}:
            return array_for(key)
        case {"index": parts}:
            return from_fields(**inner(parts))
        case {"tuple": items}:
            return tuple(inner(items))
        case {"dict": pairs}:
            return dict(inner(pairs))
        case {"family": name}:
            return _class(name, BaseEstimator)
        case {"estimator": name, "settings": stored}:
            settings = inner(stored)
            if settings.get("memory") is not None:  # a pipeline would read pickles from there
                raise ValueError("an estimator with a cache cannot be stored: drop its memory")
            return _class(name, BaseEstimator)(**settings)
        case {"class": name, "fields": stored}:
            state = {key: inner(field) for key, field in stored.items()}
            return upgraded(name, state, _record) if migrate else _record(name, state)
    return value


def stored_name(kind: type) -> str:
    """Such as "nets.MLP"; empty if there is none. A subclass does not inherit it."""
    return vars(kind).get("_stored_as", "")


def record_classes() -> dict[str, type]:
    """The dataclasses and named tuples that a file may hold, by their stored names."""
    return _record_classes(len(sys.modules))


@lru_cache(maxsize=1)
def _record_classes(modules_loaded: int) -> dict[str, type]:
    return {
        stored_name(kind): kind
        for name, module in sys.modules.copy().items()
        if name.partition(".")[0] in PACKAGES
        for kind in vars(module).values()
        if isinstance(kind, type) and stored_name(kind)
    }


def _class(name: str, base: type) -> Any:
    return imported(name, base) if ":" in name else record_classes()[name]


def _state(record: Any) -> dict[str, Any]:
    if hasattr(record, "_asdict"):
        return record._asdict()
    code = {field.name for field in fields(record) if field.metadata.get("code")}
    return {
        name: named(value) if name in code else value
        for name, value in (record.__getstate__() or {}).items()
        if not isinstance(getattr(type(record), name, None), cached_property)
    }


def _record(name: str, state: dict[str, Any]) -> Any:
    """The reverse of `_state`."""
    kind = _class(name, Forecaster)
    if issubclass(kind, tuple):
        return kind(**state)
    for field in fields(kind):
        if field.name in state:
            continue
        if field.default is not MISSING:
            state[field.name] = field.default
        elif field.default_factory is not MISSING:
            state[field.name] = field.default_factory()
        else:
            raise ValueError(f"The stored {kind.__name__} lacks its {field.name}.")
    record: Any = object.__new__(kind)
    vars(record).update(state)
    if check := getattr(kind, "_check_stored", None):
        check(record)
    return record
