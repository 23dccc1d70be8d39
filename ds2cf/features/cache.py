"""The model's answers, kept on disk so that no image is embedded twice and stopped work resumes."""

import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from ds2cf.arrays import Array

VERSION = 1
_BUSY_SECONDS = 5
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ds2cf")


class TokenCache:
    """Class tokens by the digest of their image. A cache that cannot be read or written is passed over."""

    def __init__(self, kind: str) -> None:
        self._path = cache_folder() / f"{kind}-{VERSION}.sqlite"

    def find(self, keys: Sequence[bytes]) -> dict[bytes, Array]:
        found = []
        with suppress(OSError, sqlite3.Error), self._open() as database:
            query = f"SELECT key, token, checksum FROM tokens WHERE key IN ({','.join('?' * len(keys))})"
            found = database.execute(query, keys).fetchall()
        return {
            key: np.frombuffer(token, np.float32)
            for key, token, checksum in found
            if isinstance(token, bytes) and zlib.crc32(token) == checksum
        }

    def add(self, tokens: Mapping[bytes, Array]) -> None:
        entries = [(key, token.tobytes(), zlib.crc32(token.tobytes())) for key, token in tokens.items()]
        with suppress(OSError, sqlite3.Error), self._open() as database, database:
            database.executemany("INSERT OR REPLACE INTO tokens VALUES (?, ?, ?)", entries)

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        # Not touched once it exists: closing any handle on the file would drop this process's locks on it.
        with suppress(FileExistsError):
            self._path.touch(0o600, exist_ok=False)
        try:
            with closing(sqlite3.connect(self._path, timeout=_BUSY_SECONDS)) as database:
                database.execute("PRAGMA synchronous = OFF")  # A power cut costs at most the cache.
                database.execute("CREATE TABLE IF NOT EXISTS tokens (key BLOB PRIMARY KEY, token BLOB, checksum INT)")
                yield database
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorcode", None) in _DAMAGED:
                self._path.unlink(missing_ok=True)
            raise
