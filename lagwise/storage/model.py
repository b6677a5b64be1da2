"""The model file: a zip archive of JSON and arrays. docs/formats.md describes it."""

import io
import json
import zipfile
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from genetic import codec
from lagwise.storage.atomic import atomically, write_atomically
from lagwise.version import __version__
from nets import Forecaster

FORMAT, VERSION = "lagwise model", 2
MAX_BYTES = 2**30  # unpacked; a model of ten million points takes a third of it
MAX_JSON_BYTES = 2**27
NPY_HEADER = 256  # bytes, at most


def save(model: Forecaster, path: str | PathLike[str]) -> None:
    """Write a model file, which `load` reads. It holds the training series too.

    Parameters
    ----------
    model : nets.Forecaster
        Any fitted forecaster. Of a user's own class, the file holds the name and the numbers.
    path : path
        The file to write. One that is there is replaced whole, or not at all.
    """
    write_atomically(Path(path), pack(model))


def save_many(files: Mapping[str, Path], path: Path) -> None:
    """Gather model files into one, under the names of their series."""
    with atomically(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), _header(series=list(files)))
        for number, model in enumerate(files.values()):
            archive.writestr(zipfile.ZipInfo(f"series/{number}.lagwise"), model.read_bytes())


def replace_some(path: Path, models: Mapping[int, bytes]) -> None:
    """Put packed models in the place of those with these numbers, in a file of many."""
    entries = {f"series/{number}.lagwise": model for number, model in models.items()}
    with atomically(path) as file, zipfile.ZipFile(path) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), entries.get(name) or old.read(name))


def pack(model: Forecaster) -> bytes:
    """The bytes of a model file. What `load` would refuse is refused here."""
    if not isinstance(model, Forecaster) or not model.__sklearn_is_fitted__():
        raise ValueError("Only a fitted forecaster can be saved. Call fit(y) first.")
    text, arrays = codec.dumps(model)
    size = len(text) + sum(array.nbytes + NPY_HEADER for array in arrays.values())
    if size > MAX_BYTES or len(text) > MAX_JSON_BYTES:
        raise ValueError(
            f"The model takes {size >> 20:,} MB, too much for a model file. Fit on a shorter "
            "series, or use pickle."
        )
    try:
        codec.decode(json.loads(text), arrays.__getitem__)
    except Exception as error:
        raise ValueError(f"This model would not load again ({error}). Use pickle.") from None
    entries: dict[str, bytes | str] = {"header.json": _header(), "model.json": text}
    entries |= {f"arrays/{key}.npy": codec.to_npy(array) for key, array in arrays.items()}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in entries.items():
            # A fixed date, so that one model always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def _header(**extra: Any) -> str:
    return json.dumps({"format": FORMAT, "version": VERSION, "lagwise": __version__, **extra})
