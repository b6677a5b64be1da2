"""A run folder belongs to one run, and to one job at a time."""

import hashlib
import logging
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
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
    folder: str | PathLike[str] | None, history: Recording, settings: Mapping[str, Any]
) -> Iterator[Journal | None]:
    """The journal of the run on this data with these settings; None if there is no folder."""
    if folder is None:
        yield None
        return
    if settings["random_state"] is None:
        raise ValueError("A run with no seed cannot be resumed. Set random_state, or drop folder.")
    with journal_of(Path(folder), {"data": fingerprint(history), **settings}) as journal:
        yield journal


@contextmanager
def journal_of(folder: Path, identity: Mapping[str, Any]) -> Iterator[Journal]:
    """Lock the folder and open its journal, unless that belongs to another run."""
    identity = {name: str(value) for name, value in identity.items()}
    with locked(folder), Journal(folder / JOURNAL) as journal:
        stored = journal.recall(["run"])
        if "run" not in stored:
            journal.record("lagwise", __version__)
            journal.record("run", identity)
        elif differences := _differences(stored["run"], identity):
            raise ValueError(
                f"{folder} holds another run: {'; '.join(differences)}. It is left as it is. "
                "Use another folder, or delete this one to start afresh."
            )
        yield journal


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
    """The history, front and winners of a finished, stopped or running search.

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


def _differences(stored: Mapping[str, str], wanted: Mapping[str, str]) -> list[str]:
    """A setting that an earlier release lacked counts as None, and 12.0 counts as 12."""
    pairs = {name: (stored.get(name, "None"), wanted.get(name, "None")) for name in wanted}
    return [
        f"its {name.replace('random_state', 'seed')} is {old}, not {new}"
        for name, (old, new) in pairs.items()
        if old.removesuffix(".0") != new.removesuffix(".0")
    ]
