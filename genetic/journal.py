"""The SQLite file that holds every finished task of a search. docs/formats.md describes it."""

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, Self

from numpy.typing import NDArray

from genetic import codec
from genetic.migrations import upgraded_key, upgraded_result
from genetic.record import SearchRecord
from genetic.result import SearchResult

APPLICATION_ID = 0x4C414757  # "LAGW"
VERSION = 3
# Raise this with any change to what a search computes: the diagnosis, the space, the training or
# the choice of members. Tasks that different revisions finished are then never mixed.
REVISION = 9
SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE records (position INTEGER PRIMARY KEY, key TEXT UNIQUE, value TEXT, written REAL);
CREATE TABLE arrays (key TEXT PRIMARY KEY, npy BLOB);
INSERT INTO records (key, value) VALUES ('revision', {REVISION});
COMMIT;
"""
BUSY_SECONDS = 60.0  # a reader of a running job holds up its writer for a moment


class Journal:
    """A store of values by key, in which each write is whole or absent."""

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path = path
        self._stored: set[str] = set()
        with self._explained():
            # A reader opens for writing too, where it may: it may have to undo a killed write.
            address = f"{_as_uri(path.resolve())}?mode={'rw' if read_only else 'rwc'}"
            self._db = sqlite3.connect(address, uri=True, timeout=BUSY_SECONDS)
            try:
                self._prepare(read_only)
            except BaseException:
                self._db.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def record(self, key: str, value: Any) -> None:
        self.require_current()
        text, arrays = codec.dumps(value)
        new = [(name, codec.to_npy(a)) for name, a in arrays.items() if name not in self._stored]
        with self._explained(), self._db:
            self._db.executemany("INSERT OR IGNORE INTO arrays VALUES (?, ?)", new)
            self._db.execute(
                "INSERT OR REPLACE INTO records (key, value, written) VALUES (?, ?, ?)",
                (key, text, time.time()),
            )
        self._stored.update(arrays)

    def recall(self, keys: Iterable[str]) -> dict[str, Any]:
        """The values of those keys that have one."""
        query, found = "SELECT value FROM records WHERE key = ?", {}
        with self._explained():
            for key in keys:
                stored = self._old_keys.get(upgraded_key(key), key)
                if row := self._db.execute(query, (stored,)).fetchone():
                    found[key] = codec.decode(json.loads(row[0]), self._array, bool(self._old_keys))
        return found

    def keys(self, prefix: str = "") -> list[str]:
        """In the order of writing."""
        with self._explained():
            rows = self._db.execute("SELECT key FROM records ORDER BY position").fetchall()
        return [key for (key,) in rows if upgraded_key(key).startswith(prefix)]

    @property
    def is_current(self) -> bool:
        return self._revision == REVISION

    def require_current(self) -> None:
        """The journal of another revision's search may be read, but nothing may be added."""
        if not self.is_current:
            raise ValueError(
                f"{self.path.parent} holds a search that another release of lagwise began, and "
                "this one cannot carry it on. It is left as it is, and `lagwise show` opens it. "
                "Go on with that release, or use another folder."
            )

    def result(self) -> SearchResult | None:
        """The latest result, if there is one."""
        result = self.recall(["result"]).get("result")
        if result and self._old_keys:
            return upgraded_result(result, self.recall(self.keys("refit ")))
        return result

    def tried(self) -> SearchRecord:
        """Every model that was trained, whether or not a result holds it."""
        networks = self.recall(self.keys("network ")).values()
        # An earlier release had no ids, and a network that was trained on replaced itself.
        latest = {c.genome if c.id is None else c.id: c for c in networks}.values()
        keys = sorted(self.keys("baseline "), key=lambda key: int(key.split()[1]))
        return replace(
            self.recall(["search"]).get("search", SearchRecord((), ())),
            candidates=tuple(sorted(latest, key=lambda candidate: candidate.id or 0)),
            baselines=tuple(self.recall(keys).values()),
        )

    def search(self) -> SearchRecord:
        """What a running, stopped or finished search has found."""
        keys = [key for key in self.keys() if key in ("search", "result")]
        return self.recall(["result"])["result"] if keys[-1:] == ["result"] else self.tried()

    def _array(self, key: str) -> NDArray[Any]:
        (npy,) = self._db.execute("SELECT npy FROM arrays WHERE key = ?", (key,)).fetchone()
        return codec.from_npy(npy)

    def _prepare(self, read_only: bool) -> None:
        owner, version, tables = self._db.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if not tables and not read_only:
            self._db.executescript(SCHEMA)
        elif owner != APPLICATION_ID:
            raise ValueError(f"{self.path} is not a lagwise journal. Use another folder.")
        elif version > VERSION:
            raise ValueError(
                f"{self.path} has format version {version}, from a newer lagwise; this one reads "
                f"up to version {VERSION}. Upgrade lagwise."
            )
        self._old_keys = {upgraded_key(key): key for key in self.keys() if 0 < version < VERSION}
        self._revision = self.recall(["revision"]).get("revision", 1)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise OSError(f"Cannot use {self.path}: {error}.") from None
        except sqlite3.DatabaseError as error:
            raise ValueError(f"{self.path} is damaged ({error}). Use another folder.") from None


def _as_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a Windows share goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
