"""A run folder belongs to one run, and to one job at a time."""

import hashlib
import logging
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from dynsys.recording import Recording
from dynsys.timeaxis.calendar import calendar_season
from genetic import SearchRecord
from genetic.journal import Journal
from lagwise.version import __version__

JOURNAL, LOCK = "journal.sqlite", "job.lock"


@contextmanager
def claimed(
    folder: str | PathLike[str] | None,
    data: Callable[[], Mapping[str, Any]],
    identity: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> Iterator[Journal | None]:
    """Lock the folder and open its journal, unless that belongs to another run.

    A run is known by its `data` and its `identity`. An earlier release knew it by its `settings`.
    """
    if folder is None:
        yield None
        return
    if settings["random_state"] is None:
        raise ValueError("A run with no seed cannot be resumed. Set random_state, or drop folder.")
    if seed_folders(folder := Path(folder)):
        raise ValueError(f"{folder} holds a job of several seeds. Give --seeds, or another folder.")
    with locked(folder), Journal(folder / JOURNAL) as journal:
        if (stored := journal.recall(["run"]).get("run")) is None:
            journal.record("lagwise", __version__)
            journal.record(
                "run", {key: str(value) for key, value in {**data(), **identity}.items()}
            )
        elif told := differences(
            stored, {**data(), **(identity if "seed" in stored else settings)}
        ):
            raise ValueError(
                f"{folder} holds another run: {told}. It is left as it is. Use another folder, or "
                "delete this one to start afresh."
            )
        yield journal


def seed_folders(folder: Path) -> list[Path]:
    """The runs of `lagwise search --seeds`."""
    found = (path.parent for path in folder.glob(f"seed-*/{JOURNAL}"))
    return sorted(found, key=lambda path: (len(path.name), path.name))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system lifts the lock when its holder dies, so it is never left stale."""
    make_folder(folder)
    if not _can_lock(folder):
        logging.getLogger("lagwise").warning(
            f"The file system of {folder} has no locks. Start no second job on that folder."
        )
        yield
        return
    lock = FileLock((folder / LOCK).resolve(), timeout=0, is_singleton=True)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"{folder} is in use by another job. Wait for it to end, or use another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


def open_run(folder: str | PathLike[str]) -> SearchRecord:
    """A finished, stopped or running search, to explore as `AutoForecaster.search_` is.

    Parameters
    ----------
    folder : path
        What the search was given as `--out`, or `AutoForecaster` as `folder`.

    Returns
    -------
    genetic.SearchRecord
        A `genetic.SearchResult` if the search is finished.
    """
    path = Path(folder) / JOURNAL
    if seeds := seed_folders(Path(folder)):
        raise ValueError(f"{folder} holds several seeds. Name one, such as {seeds[0]}.")
    import_module("lagwise.loading")  # which has every class that a journal may name
    if not path.is_file():
        raise ValueError(f"{folder} holds no search. Name the folder that was given as --out.")
    with Journal(path, read_only=True) as journal:
        if "series" in journal.recall(["run"]).get("run", ()):
            raise ValueError(f"{folder} holds many series. Name one of the folders under series/.")
        return journal.search()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise ValueError(
            f"Cannot make the folder {folder}: {error.strerror}. Name another."
        ) from None


def fingerprint(history: Recording) -> str:
    table = np.column_stack([history.y, history.drivers])
    content = np.where(np.isnan(table), np.inf, table).tobytes()  # NaN has many bit patterns
    layout, season = "", calendar_season(history.axis.labels)
    if history.channels > 1 or history.trials is not None:
        labels = history.labels if history.channels > 1 else (0,)
        layout = f" of {history.channels} channels in {len(history.stretches)} trials"
        content += repr((labels, history.stretches)).encode()
    digest = hashlib.sha256(content + str(season).encode()).hexdigest()[:12]
    drivers = history.drivers.shape[1]
    return f"{len(history):,} values{layout} with {drivers} drivers (checksum {digest})"


def _can_lock(folder: Path) -> bool:
    """Lustre and some network mounts have no `flock`, which filelock may take for a held lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def differences(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    """A setting that an earlier release lacked counts as None, and 12.0 counts as 12."""
    pairs = {name: (str(stored.get(name)), str(wanted[name])) for name in wanted}
    return "; ".join(
        f"its {name.replace('random_state', 'seed')} is {old}, not {new}"
        for name, (old, new) in pairs.items()
        if old.removesuffix(".0") != new.removesuffix(".0")
    )
