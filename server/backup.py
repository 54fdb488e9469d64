"""Copying the saved work out and back in. Both are safe while the server runs."""

import glob
import os
import shutil
import sqlite3
import tempfile
import time
import zlib
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from server import audit, retention, store_file
from server.person import Person
from server.saved import NEXT_VERSION, SavedWork
from server.settings import make_data_dir
from server.store_file import FORMAT, StoreError
from simulator.errors import InputError

ABANDONED_SECONDS = 86_400  # after this, an unfinished copy is that of a backup which was killed
_DAMAGE = (sqlite3.Error, TypeError)  # what reading a damaged file raises
_SAVE_COLUMNS = "id, name, version, created, engine_version, author, document"
_FATE_COLUMNS = "id, turn, deleted, by_author, expired, purged"
_UNTOUCHED = (0, False)


@dataclass(frozen=True)
class Restored:
    """What became of the saves in a backup."""

    added: int
    present: int
    left_out: int  # deleted or expired, here or there
    taken_away: int  # of the store's own, since the backup knows that they were deleted


@dataclass(frozen=True)
class _Contents:
    """Which saves a file holds, and what has become of others."""

    format: int
    links: set[str]
    fates: dict[str, tuple[int, bool]]  # the turn, and whether it is purged; the greater of two is the later

    def is_purged(self, link_id: str) -> bool:
        return self.fates.get(link_id, _UNTOUCHED)[1]

    def fates_later_than(self, other: "_Contents") -> list[str]:
        return [link_id for link_id, fate in self.fates.items() if fate > other.fates.get(link_id, _UNTOUCHED)]


def saves(count: int) -> str:
    return "1 save" if count == 1 else f"{count:,} saves"


def _contents(database: sqlite3.Connection, path: Path) -> _Contents:
    file_format = store_file.format_of(database, path)
    links = {link_id for (link_id,) in database.execute("SELECT id FROM saves")}
    rows = database.execute("SELECT id, turn, purged FROM fates").fetchall() if file_format > 1 else []
    return _Contents(file_format, links, {link_id: (turn, bool(purged)) for link_id, turn, purged in rows})


def _damaged_saves(database: sqlite3.Connection) -> list[str]:
    """The links of those that fail their checksum, which SQLite's own check does not see."""
    damaged = []
    for link_id, document in database.execute("SELECT id, document FROM saves"):
        try:
            zlib.decompress(document)
        except (zlib.error, TypeError):
            damaged.append(link_id)
    return damaged


def _verified(database: sqlite3.Connection, path: Path) -> _Contents:
    """The contents, having read every save."""
    contents = _contents(database, path)
    finding = database.execute("PRAGMA integrity_check").fetchone()[0]
    if finding != "ok":
        raise sqlite3.DatabaseError(" ".join(finding.split()))
    if damaged := _damaged_saves(database):
        raise sqlite3.DatabaseError(f"the save {damaged[0]} is damaged")
    return contents


def _open_to_read(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True))


def _check_replaceable(target: Path, new: _Contents) -> None:
    """Raise unless the new backup knows all that the file in its place knows."""
    if not target.exists() or (target.is_file() and not target.stat().st_size):
        return
    if not target.is_file():
        raise InputError(f"{target} is not a plain file; name a file")
    try:
        with _open_to_read(target) as database:
            old = _verified(database, target)
    except (*_DAMAGE, StoreError) as error:
        raise InputError(f"{target} is not a whole backup ({error}), so it was left alone; name another file") from None
    way_out = "so it was left alone; restore it first, or name another file"
    if lacking := [link_id for link_id in old.links - new.links if not new.is_purged(link_id)]:
        raise InputError(f"{target} holds {saves(len(lacking))} that the store lacks and nobody deleted, {way_out}")
    if later := old.fates_later_than(new):
        raise InputError(f"{target} knows of {saves(len(later))} deleted or brought back since, {way_out}")


def _remove_abandoned(target: Path, prefix: str) -> None:
    """They would keep purged work for ever."""
    for folder in target.parent.glob(glob.escape(prefix) + "*"):
        if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


def _write(source: sqlite3.Connection, target: Path) -> int:
    """Put a checked copy in the target's place, and return the number of its saves that are not deleted or expired."""
    prefix = f".{target.name}.unfinished-"
    _remove_abandoned(target, prefix)
    with tempfile.TemporaryDirectory(prefix=prefix, dir=target.parent) as scratch:
        copy = Path(scratch, store_file.FILE_NAME)
        copy.touch(0o600)
        with closing(store_file.connect(copy)) as database:
            source.backup(database)
            if store_file.format_of(database, copy) > 1:
                retention.wipe(database)  # the store's own disk may have had no room for that
            contents = _verified(database, copy)
            count = len(_opening(database) if contents.format > 1 else contents.links)
        _check_replaceable(target, contents)
        copy.replace(target)
    return count


def back_up(data_dir: Path, target: Path) -> int:
    """Return the number of saves. The target appears whole and checked, or stays as it was.

    A store of an older format is copied as it is, since a server of that release may be running on it.
    """
    store = SavedWork(data_dir)
    if not os.path.isfile(store.path):
        raise InputError(f"there is no saved work that can be read in {data_dir}", "--data-dir")
    if os.path.exists(target) and target.samefile(store.path):
        raise InputError(f"{target} is the store itself; name another file")
    try:
        with closing(store_file.connect(store.path, create=False)) as source:
            if store_file.is_blank(source):
                raise InputError(f"{store.path} is empty, so nothing was written", "--data-dir")
            is_current = store_file.format_of(source, store.path) == FORMAT
            if is_current:
                with suppress(StoreError):  # a store on a full disk needs its backup most
                    store.sweep()
            try:
                count = _write(source, Path(os.path.realpath(target)))
            except (*_DAMAGE, OSError) as error:
                _verified(source, store.path)  # SQLite does not say which of the two files failed
                cause = error.strerror if isinstance(error, OSError) else error
                raise InputError(f"cannot write {target}: {cause}") from None
    except _DAMAGE as error:
        raise StoreError(f"cannot read {store.path} ({error}), so nothing was written") from None
    if is_current:
        with suppress(StoreError), store.connect() as database:
            audit.leave_in(database, "backed up", Person.at_command_line(), file=str(target), saves=count)
    return count


def restore(data_dir: Path, source: Path) -> Restored:
    """Add the saves and the deletions that the store lacks, all or none.

    Links are kept, and a damaged save counts as lacking. A save whose version number has since been taken gets the
    next free one.
    """
    if not (os.path.isfile(source) and os.access(source, os.R_OK)):
        raise InputError(f"there is no file that can be read at {source}")
    store = SavedWork(data_dir)
    try:
        with _open_to_read(source) as backup:
            theirs = _verified(backup, source)
            make_data_dir(data_dir)
            with store.transaction() as database:
                restored = _merge(backup, theirs, database, store)
                audit.leave_in(database, "restored", Person.at_command_line(), file=str(source), saves=restored.added)
    except _DAMAGE as error:
        raise InputError(f"{source} is not a whole backup ({error}); nothing was restored") from None
    with suppress(StoreError), store.connect() as database:  # the server's next sweep tries again
        retention.wipe(database)
    return restored


def _opening(database: sqlite3.Connection) -> set[str]:
    """The links that open, as of the last sweep."""
    query = "SELECT id FROM saves LEFT JOIN fates USING (id) WHERE deleted IS NULL AND expired IS NULL"
    return {link_id for (link_id,) in database.execute(query)}


def _merge(backup: sqlite3.Connection, theirs: _Contents, database: sqlite3.Connection, store: SavedWork) -> Restored:
    if theirs.format > 1 and not retention.recorded(database) and (their_rules := retention.recorded(backup)):
        retention.record(database, their_rules)  # no server has run on this store yet
    rules = store.rules_in(database)
    retention.apply(database, rules)
    for link_id in theirs.links.intersection(_damaged_saves(database)):
        database.execute("DELETE FROM saves WHERE id = ?", [link_id])
    before = _opening(database)

    for link_id in theirs.fates_later_than(_contents(database, store.path)):
        fate = backup.execute(f"SELECT {_FATE_COLUMNS} FROM fates WHERE id = ?", [link_id]).fetchone()
        database.execute(f"REPLACE INTO fates ({_FATE_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)", fate)
        if theirs.is_purged(link_id):
            retention.purge(database, link_id)
    ours = _contents(database, store.path)
    wanted = {link_id for link_id in theirs.links - ours.links if not ours.is_purged(link_id)}
    _add_saves(backup, "browser" if theirs.format > 1 else "NULL", wanted, database)
    retention.apply(database, rules)

    after = _opening(database)
    return Restored(
        added=len(after - before),
        present=len(theirs.links & before & after),
        left_out=len(theirs.links - after - before),
        taken_away=len(before - after),
    )


def _add_saves(backup: sqlite3.Connection, browser_column: str, links: set[str], store: sqlite3.Connection) -> None:
    clashes: list[Any] = []
    for row in backup.execute(f"SELECT {_SAVE_COLUMNS}, {browser_column} FROM saves ORDER BY version"):
        link_id, name, version = row[:3]
        if link_id not in links:
            continue
        if store.execute("SELECT 1 FROM saves WHERE name = ? AND version = ?", (name, version)).fetchone():
            clashes.append(row)
        else:
            store.execute("INSERT INTO saves VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
    for link_id, name, _, *rest in clashes:
        store.execute(f"INSERT INTO saves VALUES (?, ?, {NEXT_VERSION}, ?, ?, ?, ?, ?)", (link_id, name, name, *rest))
