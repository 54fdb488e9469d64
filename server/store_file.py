"""The SQLite file that holds saved work, or a backup of it: its tables, and how an older one is brought up to date."""

import datetime
import sqlite3
from pathlib import Path

from simulator.errors import InputError

FILE_NAME = "saved.sqlite"
APPLICATION_ID = 0x45504950  # "EPIP", which tells our files from other databases
LOCK_SECONDS = 10  # how long to wait for another connection

# The statements that lead to each format from the one before. Releases 1.0 and 1.1 wrote format 1.
_STEPS = {
    1: (
        """CREATE TABLE saves (
            id TEXT PRIMARY KEY, name TEXT NOT NULL, version INTEGER NOT NULL, created TEXT NOT NULL,
            engine_version TEXT NOT NULL, author TEXT, document BLOB NOT NULL
        )""",
        "CREATE INDEX by_name ON saves (name, version)",
        "CREATE INDEX by_time ON saves (created)",
        "CREATE TRIGGER immutable BEFORE UPDATE ON saves BEGIN SELECT RAISE(ABORT, 'saves never change'); END",
        f"PRAGMA application_id = {APPLICATION_ID}",
    ),
    2: (
        "ALTER TABLE saves ADD COLUMN browser TEXT",  # stands for the author where people have no names
        # What has become of a save. The row outlives it, so that no backup can bring it back.
        """CREATE TABLE fates (
            id TEXT PRIMARY KEY,
            turn INTEGER NOT NULL DEFAULT 0,  -- how often it was deleted or brought back: the higher is the later
            deleted TEXT,
            by_author INTEGER NOT NULL DEFAULT 0,
            expired TEXT,  -- when it was found to be past the host's limit
            purged INTEGER NOT NULL DEFAULT 0,  -- its row in `saves` is gone
            wiped INTEGER NOT NULL DEFAULT 0  -- and the file has been rewritten since
        )""",
        "CREATE TABLE retention (keep_days INTEGER, undelete_days INTEGER NOT NULL)",  # one row, as last served
        "CREATE TABLE unlogged (line TEXT NOT NULL)",  # what commands did, until the server has put it in its log
    ),
}
FORMAT = max(_STEPS)


class StoreError(InputError):
    """The database cannot be read or written."""


def now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)


def stamp(time: datetime.datetime) -> str:
    """A time in UTC as the tables hold it, which sorts as text."""
    return time.isoformat(timespec="microseconds")


def connect(path: Path, create: bool = True) -> sqlite3.Connection:
    mode = "rwc" if create else "rw"
    address = f"{path.absolute().as_uri()}?mode={mode}"
    return sqlite3.connect(address, uri=True, timeout=LOCK_SECONDS, isolation_level=None)


def is_blank(database: sqlite3.Connection) -> bool:
    return not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]


def format_of(database: sqlite3.Connection, path: Path) -> int:
    """Raises `StoreError` for a file that this version cannot read."""
    application_id = database.execute("PRAGMA application_id").fetchone()[0]
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if application_id != APPLICATION_ID:
        raise StoreError(f"{path.name} does not hold Epipeak's saved work")
    if version not in _STEPS:
        raise StoreError(f"{path.name} has format {version}, and this version of Epipeak reads up to format {FORMAT}")
    return version


def prepare(database: sqlite3.Connection, path: Path) -> None:
    """Make a connection fit for writing. A blank or older file gets today's tables, all or none."""
    # A rollback journal leaves one whole file, and can be read on a full disk.
    database.execute("PRAGMA synchronous = EXTRA")
    database.execute("PRAGMA secure_delete = ON")

    def present_format() -> int:
        return 0 if is_blank(database) else format_of(database, path)

    if present_format() == FORMAT:
        return
    database.execute("BEGIN IMMEDIATE")
    for step in range(present_format() + 1, FORMAT + 1):  # asked again: another process may have been first
        for statement in _STEPS[step]:
            database.execute(statement)
    database.execute(f"PRAGMA user_version = {FORMAT}")
    database.execute("COMMIT")
