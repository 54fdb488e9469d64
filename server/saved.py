"""Saved work: immutable versions in SQLite, each behind a short link."""

from __future__ import annotations

import datetime
import json
import re
import secrets
import sqlite3
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simulator import limits
from simulator.engine.version import ENGINE_VERSION
from simulator.errors import InputError, LimitError

FILE_NAME = "saved.sqlite"
FORMAT = 1
APPLICATION_ID = 0x45504950  # "EPIP", which tells our files from other databases
LONGEST_NAME = 200
# 60 bits, in letters that survive being read aloud, retyped or double-clicked.
ID_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789"
ID_LENGTH = 12

_TABLES = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS saves (
    id TEXT PRIMARY KEY, name TEXT NOT NULL, version INTEGER NOT NULL, created TEXT NOT NULL,
    engine_version TEXT NOT NULL, author TEXT, document BLOB NOT NULL
);
CREATE INDEX IF NOT EXISTS by_name ON saves (name, version);
CREATE INDEX IF NOT EXISTS by_time ON saves (created);
CREATE TRIGGER IF NOT EXISTS immutable BEFORE UPDATE ON saves BEGIN SELECT RAISE(ABORT, 'saves never change'); END;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_ENTRY_COLUMNS = "id, name, version, created, engine_version, author"
NEXT_VERSION = "(SELECT coalesce(max(version), 0) + 1 FROM main.saves WHERE name = ?)"


class StoreError(InputError):
    """The database cannot be read or written."""


@dataclass(frozen=True)
class SavedEntry:
    """A save as the list shows it, without its document."""

    id: str
    name: str
    version: int
    created: datetime.datetime  # in UTC
    engine_version: str
    author: str | None


@dataclass(frozen=True)
class Saved(SavedEntry):
    document: dict[str, Any]


def _entry(row: Sequence[Any]) -> SavedEntry:
    link_id, name, version, created, engine_version, author = row
    return SavedEntry(link_id, name, version, datetime.datetime.fromisoformat(created), engine_version, author)


def _checked_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError("give the save a name", "name")
    if len(name) > LONGEST_NAME:
        raise InputError(f"must be at most {LONGEST_NAME} characters long", "name")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise InputError("must be one line of text, without control characters", "name")
    return unicodedata.normalize("NFC", name.strip())


def _packed(document: object) -> bytes:
    try:
        text = json.dumps(document, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError, RecursionError):
        raise InputError("must be plain JSON, with finite numbers", "document") from None
    if not isinstance(document, dict):
        raise InputError("must be an object", "document")
    if len(text) > limits.FILE_BYTES:
        raise LimitError(f"a save may hold at most {limits.FILE_BYTES // 1_000_000} MB")
    return zlib.compress(text.encode())  # its checksum also reveals damage


def check_format(database: sqlite3.Connection, path: Path) -> None:
    application_id = database.execute("PRAGMA application_id").fetchone()[0]
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if application_id != APPLICATION_ID:
        raise StoreError(f"{path.name} does not hold Epipeak's saved work")
    if version != FORMAT:
        raise StoreError(f"{path.name} has format {version}, and this version of Epipeak reads format {FORMAT}")


class SavedWork:
    """Every call opens the file anew, so threads, processes and a restore need no care."""

    def __init__(self, data_dir: Path) -> None:
        self.path = data_dir / FILE_NAME

    @contextmanager
    def connect(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, timeout=10, isolation_level=None)) as database:
                # A rollback journal leaves one whole file, and can be read on a full disk.
                database.execute("PRAGMA synchronous = EXTRA")
                if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                    database.executescript(_TABLES)
                check_format(database, self.path)
                yield database
        except (sqlite3.Error, zlib.error) as error:
            raise StoreError(f"The server cannot use its store of saved work: {error}.") from None

    def save(self, name: str, document: dict[str, Any], author: str | None = None) -> Saved:
        """Returns once the save is on the disk."""
        name = _checked_name(name)
        packed = _packed(document)
        author = author[:LONGEST_NAME] if author else author
        link_id = "".join(secrets.choice(ID_LETTERS) for _ in range(ID_LENGTH))
        created = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
        with self.connect() as database:
            database.execute(
                f"INSERT INTO saves VALUES (?, ?, {NEXT_VERSION}, ?, ?, ?, ?)",
                (link_id, name, name, created, ENGINE_VERSION, author, packed),
            )
        return self.load(link_id)

    def load(self, link_id: str) -> Saved:
        if not isinstance(link_id, str) or not re.fullmatch(f"[{ID_LETTERS}]{{{ID_LENGTH}}}", link_id):
            raise InputError(f"This link is cut off or mistyped: it should end in {ID_LENGTH} letters and digits.")
        with self.connect() as database:
            row = database.execute(f"SELECT {_ENTRY_COLUMNS}, document FROM saves WHERE id = ?", [link_id]).fetchone()
            if row is None:
                raise InputError("This link is unknown here. It may be mistyped, or come from another server.")
            *entry, packed = row
            return Saved(**vars(_entry(entry)), document=json.loads(zlib.decompress(packed)))

    def list(self, search: str = "", limit: int = 200, offset: int = 0) -> list[SavedEntry]:
        """The newest first, with every version. `search` is a part of the name, in any case."""
        with self.connect() as database:
            database.create_function("matches", 1, lambda name: search.casefold() in name.casefold())
            query = f"SELECT {_ENTRY_COLUMNS} FROM saves WHERE matches(name) ORDER BY created DESC LIMIT ? OFFSET ?"
            return [_entry(row) for row in database.execute(query, (limit, offset))]

    def works(self) -> bool:
        """Whether the store can be read and takes a write, which is rolled back."""
        try:
            with self.connect() as database:
                database.executescript(f"BEGIN IMMEDIATE; PRAGMA user_version = {FORMAT}; ROLLBACK;")
        except StoreError:
            return False
        return True
