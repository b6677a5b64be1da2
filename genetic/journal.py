"""The SQLite file that holds every finished task of a search. docs/formats.md describes it."""

import io
import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nets.codec import Encoder, decode

APPLICATION_ID = 0x4C414757  # "LAGW"
VERSION = 1
SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE records (position INTEGER PRIMARY KEY, key TEXT UNIQUE, value TEXT, written REAL);
CREATE TABLE arrays (key TEXT PRIMARY KEY, npy BLOB);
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
            address = f"{path.resolve().as_uri()}?mode={'rw' if read_only else 'rwc'}"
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
        encode = Encoder()
        text = json.dumps(encode(value), allow_nan=False, separators=(",", ":"))
        new = [(name, _npy(a)) for name, a in encode.arrays.items() if name not in self._stored]
        with self._explained(), self._db:
            self._db.executemany("INSERT OR IGNORE INTO arrays VALUES (?, ?)", new)
            self._db.execute(
                "INSERT OR REPLACE INTO records (key, value, written) VALUES (?, ?, ?)",
                (key, text, time.time()),
            )
        self._stored.update(encode.arrays)

    def recall(self, keys: Iterable[str]) -> dict[str, Any]:
        """The values of those keys that have one."""
        query = "SELECT value FROM records WHERE key = ?"
        with self._explained():
            rows = {key: self._db.execute(query, (key,)).fetchone() for key in keys}
            return {
                key: decode(json.loads(row[0]), self._array) for key, row in rows.items() if row
            }

    def keys(self, prefix: str = "") -> list[str]:
        """In the order of writing."""
        with self._explained():
            rows = self._db.execute("SELECT key FROM records ORDER BY position").fetchall()
        return [key for (key,) in rows if key.startswith(prefix)]

    def _array(self, key: str) -> NDArray[Any]:
        (npy,) = self._db.execute("SELECT npy FROM arrays WHERE key = ?", (key,)).fetchone()
        return np.load(io.BytesIO(npy), allow_pickle=False)

    def _prepare(self, read_only: bool) -> None:
        owner, version, tables = (
            self._db.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if not tables and not read_only:
            self._db.executescript(SCHEMA)
        elif owner != APPLICATION_ID:
            raise ValueError(f"{self.path} is not a lagwise journal. Use another folder.")
        elif version > VERSION:
            raise ValueError(
                f"{self.path} has format version {version}, from a newer lagwise; this one reads "
                f"up to version {VERSION}. Upgrade lagwise."
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise OSError(f"Cannot use {self.path}: {error}.") from None
        except sqlite3.DatabaseError as error:
            raise ValueError(f"{self.path} is damaged ({error}). Use another folder.") from None


def _npy(array: NDArray[Any]) -> bytes:
    np.save(buffer := io.BytesIO(), np.array(array, order="C"), allow_pickle=False)
    return buffer.getvalue()
