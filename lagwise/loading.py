"""Open a model file. This lies above the models, since a file may hold any of them."""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from os import PathLike
from pathlib import Path
from typing import IO, Any

import dynsys.exports  # noqa: F401 (these load every class that a file may name)
import lagwise.forecasting  # noqa: F401
from genetic import codec
from genetic.user_code import NotImportedError
from lagwise.storage.model import FORMAT, MAX_BYTES, MAX_JSON_BYTES, VERSION
from nets import Forecaster


class ModelFileError(ValueError):
    """A file cannot be opened as a model."""


def load(path: str | PathLike[str]) -> Any:
    """Read a model file, or the one in a run folder. Nothing in the file is run.

    Parameters
    ----------
    path : path
        A file that `save` or a search wrote, or the folder of that search.

    Returns
    -------
    nets.Forecaster or mapping
        The fitted model. A file of many series gives a mapping from their names to their models.
    """
    path = Path(path)
    if path.is_dir():
        path = path / "model.lagwise"
    try:
        file = path.open("rb")
    except OSError as error:
        raise ModelFileError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    with file, _opened(file, str(path)) as (archive, header):
        if "series" in header:
            return Models(path, [str(name) for name in header["series"]])
        return _unpack(archive, header)


class Models(Mapping[str, Forecaster]):
    """The models of many series, by name. Each is read from the file when it is asked for."""

    def __init__(self, path: Path, names: list[str]) -> None:
        self.path, self._numbers = path, {name: number for number, name in enumerate(names)}

    def __getitem__(self, name: str) -> Forecaster:
        entry = f"series/{self._numbers[name]}.lagwise"
        with self.path.open("rb") as file, _opened(file, str(self.path)) as (archive, _):
            _check_size([archive.getinfo(entry)], str(self.path))
            with _opened(io.BytesIO(archive.read(entry)), str(self.path)) as inner:
                return _unpack(*inner)

    def __contains__(self, name: object) -> bool:
        return name in self._numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


@contextmanager
def _opened(file: IO[bytes], name: str) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    """The archive and its header, once they are known to be ours and of a size to read."""
    if file.read(2) != b"PK":
        raise _foreign(name)
    try:
        with zipfile.ZipFile(file) as archive:
            if "header.json" not in archive.namelist():
                raise _foreign(name)
            _check_size(
                [e for e in archive.infolist() if not e.filename.startswith("series/")], name
            )
            header = json.loads(archive.read("header.json"))
            if not isinstance(header, dict) or header.get("format") != FORMAT:
                raise _foreign(name)
            if header["version"] > VERSION:
                raise ModelFileError(
                    f"{name} has format version {header['version']}, from a newer lagwise; this "
                    f"one reads up to version {VERSION}. Upgrade lagwise."
                )
            yield archive, header
    except (ModelFileError, NotImportedError):
        raise
    except Exception as error:  # damage can surface as almost anything, in three libraries
        raise ModelFileError(
            f"{name} is truncated or damaged ({type(error).__name__}: {str(error)[:80]!r}). "
            "Copy it again, or save the model again."
        ) from None


def _unpack(archive: zipfile.ZipFile, header: dict[str, Any]) -> Forecaster:
    array_for = cache(lambda key: codec.from_npy(archive.read(f"arrays/{key}.npy")))
    model = codec.decode(
        json.loads(archive.read("model.json")), array_for, header["version"] < VERSION
    )
    if not isinstance(model, Forecaster) or not model.__sklearn_is_fitted__():
        raise ValueError("it holds no fitted model")
    return model


def _check_size(entries: list[zipfile.ZipInfo], name: str) -> None:
    text = sum(entry.file_size for entry in entries if entry.filename.endswith(".json"))
    if (size := sum(entry.file_size for entry in entries)) > MAX_BYTES or text > MAX_JSON_BYTES:
        raise ModelFileError(
            f"{name} is too large for a model file: it unpacks to {size >> 20:,} MB, and the "
            f"limits are {MAX_BYTES >> 20:,} MB in all and {MAX_JSON_BYTES >> 20} MB of JSON. "
            "Fit on a shorter series."
        )


def _foreign(name: str) -> ModelFileError:
    return ModelFileError(
        f"{name} is not a lagwise model file. Pass the model.lagwise that a search wrote."
    )
