"""The SQLite index that makes history quick. It holds nothing that the takes' own files do not.

Each row remembers which version of its file it was made from. So the index may be behind, damaged or
missing, and cost only time.
"""

import json
import os
import sqlite3
import zlib
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path

from pocketbox.library.store.records import Report
from pocketbox.library.store.take import Summary

_SCHEMA = "CREATE TABLE IF NOT EXISTS takes (id INTEGER PRIMARY KEY, entry BLOB NOT NULL, crc32 INTEGER)"
_VERSION = 4
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)

Entry = tuple[int | None, Summary]
"""A file's stamp, and what the file said then."""


def stamp_of(path: str | Path, folder: int | None = None) -> int:
    """History calls this for every take, and saves time by giving a bare name and its folder's descriptor."""
    status = os.stat(path, dir_fd=folder)
    return hash((status.st_ino, status.st_size, status.st_mtime_ns))  # for integers, the same in every run


class TakeIndex:
    """Its users hold the data folder's lock."""

    def __init__(self, path: Path, report: Report) -> None:
        self._path = path
        self._report = report

    def read(self) -> dict[int, Entry]:
        if not self._path.exists():
            return {}
        try:
            with closing(self._connect()) as database:
                rows = database.execute("SELECT entry, crc32 FROM takes").fetchall()
        except sqlite3.Error as error:
            self._give_up(error)
            return {}
        sound = [entry for entry, crc32 in rows if isinstance(entry, bytes) and zlib.crc32(entry) == crc32]
        entries = json.loads(b"[" + b",".join(sound) + b"]")
        return {fields[0]: (stamp, Summary._make(fields)) for stamp, fields in entries}

    def write(self, entries: Mapping[int, Entry]) -> None:
        contents = {key: json.dumps(entry, separators=(",", ":")).encode() for key, entry in entries.items()}
        rows = [(number, content, zlib.crc32(content)) for number, content in contents.items()]
        try:
            with closing(self._connect()) as database, database:
                database.executemany("INSERT OR REPLACE INTO takes VALUES (?, ?, ?)", rows)
        except sqlite3.Error as error:
            self._give_up(error)

    def _connect(self) -> sqlite3.Connection:
        # The default rollback journal, not WAL: it can still be read when the card is full.
        database = sqlite3.connect(self._path)
        try:
            database.text_factory = bytes
            database.execute("PRAGMA synchronous = FULL")
            if database.execute("PRAGMA user_version").fetchone()[0] != _VERSION:
                database.executescript(
                    f"BEGIN; DROP TABLE IF EXISTS takes; {_SCHEMA}; PRAGMA user_version = {_VERSION}; COMMIT"
                )
        except UnicodeDecodeError:  # SQLite quoted damaged bytes in its own complaint
            database.close()
            raise sqlite3.DatabaseError from None
        except sqlite3.Error:
            database.close()
            raise
        return database

    def _give_up(self, error: sqlite3.Error) -> None:
        """A full or read-only card leaves the index as it is. A damaged one is started afresh."""
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF in _DAMAGE_CODES:
            self._report(f"{self._path}: the index was damaged; it is rebuilt from the takes' own files")
            with suppress(OSError):
                self._path.with_name(f"{self._path.name}-journal").unlink(missing_ok=True)
                self._path.unlink(missing_ok=True)
