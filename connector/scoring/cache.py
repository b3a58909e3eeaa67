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
    def __init__(self) -> None:
        self._path = _private_file()

    def read(self, keys: Iterable[bytes]) -> dict[bytes, bytes]:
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
        """Makes room by dropping the vectors that have gone unused for longest."""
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
        with (
            closing(
                sqlite3.connect(self._path or ":memory:", timeout=_SECONDS_TO_WAIT)
            ) as database,
            database,
        ):
            database.execute("PRAGMA synchronous = OFF")
            database.execute(
                "CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, vector BLOB, crc, used)"
            )
            database.execute("CREATE INDEX IF NOT EXISTS by_use ON vectors (used)")
            yield database

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        """A damaged file is started afresh.

        After any other fault, this run does without the cache.
        """
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeError) as error:
            # SQLite's message may quote damaged bytes, which Python then fails to decode.
            damaged = (
                isinstance(error, UnicodeError)
                or getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGED
            )
            if damaged and self._path:
                with suppress(OSError):
                    self._path.unlink()
            else:
                self._path = None


def _private_file() -> Path | None:
    """In a folder that only this user can open, because a vector gives away roughly what its text
    is about.
    """
    try:
        base = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (base if base.is_absolute() else Path.home() / ".cache") / "valueplan"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        found = folder.lstat()
        if not stat.S_ISDIR(found.st_mode) or (os.name == "posix" and found.st_uid != os.getuid()):
            return None
        folder.chmod(0o700)
    except (OSError, RuntimeError):  # the second is for an account without a home
        return None
    return folder / "vectors.sqlite"


def _today() -> int:
    return int(time.time() // _SECONDS_A_DAY)
