"""What models make of texts, kept between runs under hashes of those texts.

A cache that fails only makes a run slower.
"""

import os
import sqlite3
import stat
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from hashlib import sha256
from pathlib import Path

_SECONDS_TO_WAIT = 1  # for another run's write
_SECONDS_A_DAY = 86_400
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Cache:
    """An SQLite file of this name, in the user's own cache folder, with up to `most` entries."""

    def __init__(self, name: str, most: int) -> None:
        self._path = _private_file(f"{name}.sqlite")
        self._table = name
        self._most = most

    def read(self, keys: Iterable[bytes]) -> dict[bytes, bytes]:
        """The intact entries of those keys that have one, which are marked as used today."""
        found = {}
        with self._forgiving(), self._database() as database:
            for key in keys:
                stored = database.execute(
                    f"SELECT CAST(content AS BLOB), crc FROM {self._table} WHERE key = ?", [key]
                )
                content, crc = stored.fetchone() or (None, None)
                if content and crc == zlib.crc32(key + content):
                    found[key] = content
            today = _today()
            database.executemany(
                f"UPDATE {self._table} SET used = ? WHERE key = ? AND used < ?",
                [(today, key, today) for key in found],
            )
        return found

    def write(self, entries: Mapping[bytes, bytes]) -> None:
        """Stores the entries, and makes room by dropping those unused for longest."""
        table = self._table
        today = _today()
        rows = [(key, entry, zlib.crc32(key + entry), today) for key, entry in entries.items()]
        with self._forgiving(), self._database() as database:
            database.executemany(f"REPLACE INTO {table} VALUES (?, ?, ?, ?)", rows)
            database.execute(
                f"DELETE FROM {table} WHERE rowid IN (SELECT rowid FROM {table} ORDER BY used, "
                f"rowid LIMIT max(0, (SELECT count(*) FROM {table}) - ?))",
                [self._most],
            )

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        if self._path:
            self._path.touch(0o600)
        table = self._table
        database = sqlite3.connect(self._path or ":memory:", timeout=_SECONDS_TO_WAIT)
        with closing(database), database:
            database.execute("PRAGMA synchronous = OFF")
            database.execute(
                f"CREATE TABLE IF NOT EXISTS {table} (key BLOB PRIMARY KEY, content, crc, used)"
            )
            database.execute(f"CREATE INDEX IF NOT EXISTS by_use ON {table} (used)")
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


def _private_file(name: str) -> Path | None:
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
    return folder / name


def cache_key(*identity: object) -> bytes:
    """The key of an entry that depends on these things alone."""
    return sha256(ascii(identity).encode()).digest()


def _today() -> int:
    return int(time.time() // _SECONDS_A_DAY)
