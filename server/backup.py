"""Copying the saved work out and back in. Both are safe while the server runs."""

import os
import sqlite3
import tempfile
import zlib
from contextlib import closing
from pathlib import Path

from server.saved import NEXT_VERSION, SavedWork, check_format
from server.settings import make_data_dir
from simulator.errors import InputError


def _verify(database: sqlite3.Connection, path: Path) -> int:
    """Returns the number of saves, having read each."""
    check_format(database, path)
    finding = database.execute("PRAGMA integrity_check").fetchone()[0]
    if finding != "ok":
        raise sqlite3.DatabaseError(finding)
    return sum(bool(zlib.decompress(document)) for (document,) in database.execute("SELECT document FROM saves"))


def back_up(data_dir: Path, target: Path) -> int:
    """Return the number of saves. The target appears whole and checked, or stays as it was."""
    store = SavedWork(data_dir)
    if not os.path.exists(store.path):
        raise InputError(f"there is no saved work that can be read in {data_dir}", "--data-dir")
    if target.exists() and target.samefile(store.path):
        raise InputError(f"{target} is the store itself; name another file")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch, store.connect() as source:
            copy = Path(scratch, target.name)
            copy.touch(0o600)
            with closing(sqlite3.connect(copy)) as database:
                source.backup(database)
                count = _verify(database, copy)
            copy.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return count


def restore(data_dir: Path, source: Path) -> tuple[int, int]:
    """Add the saves that the store lacks, all or none. Returns how many were added and how many it had.

    Links are kept. A save whose version number has since been taken gets the next free one.
    """
    try:
        with closing(sqlite3.connect(f"{source.absolute().as_uri()}?mode=ro", uri=True)) as backup:
            count = _verify(backup, source)
            make_data_dir(data_dir)
            with SavedWork(data_dir).connect() as store:
                added = _merge(backup, store)
    except (sqlite3.Error, zlib.error, TypeError) as error:
        raise InputError(f"{source} is not a whole backup ({error}); nothing was restored") from None
    return added, count - added


def _merge(backup: sqlite3.Connection, store: sqlite3.Connection) -> int:
    """Return the number of saves that were added."""
    store.execute("BEGIN IMMEDIATE")
    changes_before = store.total_changes
    taken_by_another = "SELECT 1 FROM saves WHERE name = ? AND version = ? AND id != ?"
    clashes = []
    for row in backup.execute("SELECT * FROM saves ORDER BY version"):
        link_id, name, version = row[:3]
        if store.execute(taken_by_another, (name, version, link_id)).fetchone():
            clashes.append(row)
        else:
            store.execute("INSERT OR IGNORE INTO saves VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    for link_id, name, _, *rest in clashes:
        values = (link_id, name, name, *rest)
        store.execute(f"INSERT OR IGNORE INTO saves VALUES (?, ?, {NEXT_VERSION}, ?, ?, ?, ?)", values)
    store.execute("COMMIT")
    return store.total_changes - changes_before
