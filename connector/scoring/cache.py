"""The model's vectors, kept between runs under hashes of their texts.

A cache that fails only makes a run slower.
"""

import os
import sqlite3
import stat
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

_MOST_VECTORS = 40_000
_SECONDS_TO_WAIT = 1  # for another run's write
_SECONDS_A_DAY = 86_400
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class VectorCache:
    """An SQLite file of vectors, in the user's own cache folder."""

    def __init__(self) -> None:
        self._path = _private_file()

    def read(self, keys: Iterable[bytes]) -> dict[bytes, bytes]:
        """The intact vectors of those keys that have one, which are marked as used today."""
        found = {}
        with self._forgiving(), self._database() as database:
            for key in keys:
                stored = database.execute(
                    "SELECT CAST(vector AS BLOB), crc FROM vectors WHERE key = ?", [key]
                )
                vector, crc = stored.fetchone() or (None, None)
                if vector and crc == zlib.crc32(key + vector):
                    found[key] = vector
            today = _today()
            database.executemany(
                "UPDATE vectors SET used = ? WHERE key = ? AND used < ?",
                [(today, key, today) for key in found],
            )
        return found

    def write(self, vectors: Mapping[bytes, bytes]) -> None:
        """Stores the vectors, and makes room by dropping those unused for longest."""
        rows = [
            (key, vector, zlib.crc32(key + vector), _today()) for key, vector in vectors.items()
        ]
        with self._forgiving(), self._database() as database:
            database.executemany("REPLACE INTO vectors VALUES (?, ?, ?, ?)", rows)
            database.execute(
                "DELETE FROM vectors WHERE rowid IN (SELECT rowid FROM vectors ORDER BY used, rowid"
                " LIMIT max(0, (SELECT count(*) FROM vectors) - ?))",
                [_MOST_VECTORS],
            )

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        if self._path:
            self._path.touch(0o600)
        database = sqlite3.connect(self._path or ":memory:", timeout=_SECONDS_TO_WAIT)
        with closing(database), database:
            database.execute("PRAGMA synchronous = OFF")
            database.execute(
                "CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, vector BLOB, crc, used)"
            )
            database.execute("CREATE INDEX IF NOT EXISTS by_use ON vectors (used)")
            yield database

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        """Swallows faults: a damaged file is started afresh, and otherwise the run does without."""
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeError) as error:
            # SQLite's message may quote damaged bytes, which Python then fails to decode.
            primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            damaged = isinstance(error, UnicodeError) or primary_code in _DAMAGED
            if damaged and self._path:
                with suppress(OSError):
                    self._path.unlink()
            else:
                self._path = None


def _private_file() -> Path | None:
    """The cache's path, in a folder that only this user can open; None if there is no such folder.

    A vector gives away roughly what its text is about.
    """
    try:
        base = Path(os.environ.get("XDG_CACHE_HOME", ""))
        if not base.is_absolute():
            base = Path.home() / ".cache"
        folder = base / "valueplan"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        found = folder.lstat()
        is_anothers = os.name == "posix" and found.st_uid != os.getuid()
        if is_anothers or not stat.S_ISDIR(found.st_mode):
            return None
        folder.chmod(0o700)
    except (OSError, RuntimeError):  # the second is for an account without a home
        return None
    return folder / "vectors.sqlite"


def _today() -> int:
    return int(time.time() // _SECONDS_A_DAY)
