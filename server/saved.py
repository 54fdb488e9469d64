"""Saved work: immutable versions in SQLite, each behind a short link, until they are deleted or expire."""

from __future__ import annotations

import builtins
import datetime
import hashlib
import json
import re
import secrets
import sqlite3
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from server import audit, retention, store_file
from server.person import Person
from server.retention import Retention
from server.store_file import FILE_NAME, FORMAT, StoreError, now, stamp
from simulator import limits
from simulator.engine.version import ENGINE_VERSION
from simulator.errors import InputError, LimitError

__all__ = ["Saved", "SavedEntry", "SavedWork", "StoreError"]

LONGEST_NAME = 200
# 60 bits, in letters that survive being read aloud, retyped or double-clicked.
ID_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789"
ID_LENGTH = 12
NEXT_VERSION = "(SELECT coalesce(max(version), 0) + 1 FROM main.saves WHERE name = ?)"
NOBODY = Person()

_ENTRY_COLUMNS = "id, name, version, created, engine_version, author, browser, deleted, by_author"
_WITH_FATES = "saves LEFT JOIN fates USING (id)"


@dataclass(frozen=True)
class SavedEntry:
    """A save as the list shows it, without its document. Times are in UTC."""

    id: str
    name: str
    version: int
    created: datetime.datetime
    engine_version: str
    author: str | None
    browser: str | None
    deleted: datetime.datetime | None
    is_deleted_by_author: bool

    def may_delete(self, person: Person) -> bool:
        return person.is_admin or person.is_author(self.author, self.browser)

    def may_undelete(self, person: Person) -> bool:
        """What an administrator took away, its author cannot put back."""
        return person.is_admin or (self.is_deleted_by_author and person.is_author(self.author, self.browser))

    def last_chance(self, rules: Retention) -> datetime.datetime:
        """Until when it can be brought back, once it is deleted."""
        purged = (self.deleted or now()) + datetime.timedelta(rules.undelete_days)
        return min(purged, self.created + datetime.timedelta(rules.keep_days)) if rules.keep_days else purged


@dataclass(frozen=True)
class Saved(SavedEntry):
    document: dict[str, Any]


def _entry(row: Sequence[Any]) -> SavedEntry:
    link_id, name, version, created, engine_version, author, browser, deleted, by_author = row
    created = datetime.datetime.fromisoformat(created)
    deleted = deleted and datetime.datetime.fromisoformat(deleted)
    return SavedEntry(link_id, name, version, created, engine_version, author, browser, deleted, bool(by_author))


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


def _link_for(request_id: str, name: str, packed: bytes) -> str:
    """The same for a request that comes again with the same content, and else as good as random."""
    digest = hashlib.sha256(json.dumps([request_id or secrets.token_hex(), name]).encode() + packed).digest()
    return "".join(ID_LETTERS[byte % len(ID_LETTERS)] for byte in digest[:ID_LENGTH])


def _find(database: sqlite3.Connection, link_id: str, rules: Retention) -> SavedEntry:
    """A save that opens or can be brought back. For any other link, the error says what became of it."""
    if not isinstance(link_id, str) or not re.fullmatch(f"[{ID_LETTERS}]{{{ID_LENGTH}}}", link_id):
        raise InputError(f"This link is cut off or mistyped: it should end in {ID_LENGTH} letters and digits.")
    if row := database.execute(f"SELECT {_ENTRY_COLUMNS} FROM {_WITH_FATES} WHERE id = ?", [link_id]).fetchone():
        entry = _entry(row)
        if rules.keep_days and stamp(entry.created) < rules.oldest_kept:
            expired = entry.created + datetime.timedelta(rules.keep_days)
            raise InputError(f"This saved work expired on {expired:%Y-%m-%d}, by this server's limit on a save's age.")
        return entry
    fate = database.execute("SELECT date(deleted) FROM fates WHERE id = ?", [link_id]).fetchone()
    if fate is None:
        raise InputError("This link is unknown here. It may be mistyped, or come from another server.")
    if deleted_on := fate[0]:
        raise InputError(f"This saved work was deleted on {deleted_on}, and is gone for good.")
    raise InputError("This saved work has expired, and is gone for good.")


class SavedWork:
    """Every call opens the file anew, so threads, processes and a restore need no care.

    The server gives its `rules`. Without them, those that it left in the file hold.
    """

    def __init__(
        self, data_dir: Path, rules: Retention | None = None, on_failure: Callable[[], None] | None = None
    ) -> None:
        self.path = data_dir / FILE_NAME
        self._given_rules = rules
        self._on_failure = on_failure

    @contextmanager
    def connect(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(store_file.connect(self.path)) as database:
                store_file.prepare(database, self.path)
                yield database
        except (sqlite3.Error, zlib.error) as error:
            if self._on_failure:
                self._on_failure()
            raise StoreError(f"The server cannot use its store of saved work: {error}.") from None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All of it is on the disk afterwards, or none."""
        with self.connect() as database:
            database.execute("BEGIN IMMEDIATE")
            yield database
            database.execute("COMMIT")

    def rules_in(self, database: sqlite3.Connection) -> Retention:
        return self._given_rules or retention.recorded(database) or Retention()

    def save(
        self,
        name: str,
        document: dict[str, Any],
        author: str | None = None,
        *,
        person: Person = NOBODY,
        request_id: str = "",
    ) -> Saved:
        """Returns once the save is on the disk. A request that comes again gets the save that it made before."""
        name = _checked_name(name)
        packed = _packed(document)
        author = author or person.name
        author = author[:LONGEST_NAME] if author else None
        link_id = _link_for(request_id, name, packed)
        with self.transaction() as database:
            is_new = not database.execute(
                "SELECT 1 FROM saves WHERE id = :id UNION SELECT 1 FROM fates WHERE id = :id", {"id": link_id}
            ).fetchall()
            if is_new:
                database.execute(
                    f"INSERT INTO saves VALUES (?, ?, {NEXT_VERSION}, ?, ?, ?, ?, ?)",
                    (link_id, name, name, stamp(now()), ENGINE_VERSION, author, packed, person.browser),
                )
        saved = self.load(link_id)
        if is_new:
            audit.record("saved", person, save=audit.short(link_id), name=name, version=saved.version)
        return saved

    def load(self, link_id: str) -> Saved:
        with self.connect() as database:
            database.execute("BEGIN")  # so that no purge comes between the two reads
            rules = self.rules_in(database)
            entry = _find(database, link_id, rules)
            if entry.deleted:
                who = "its author or an administrator" if entry.is_deleted_by_author else "an administrator"
                raise InputError(
                    f"This saved work was deleted on {entry.deleted:%Y-%m-%d}. "
                    f"Until {entry.last_chance(rules):%Y-%m-%d}, {who} can bring it back under Saved."
                )
            (packed,) = database.execute("SELECT document FROM saves WHERE id = ?", [link_id]).fetchone()
            return Saved(**vars(entry), document=json.loads(zlib.decompress(packed)))

    def list(
        self, search: str = "", limit: int | None = 200, offset: int = 0, deleted: bool = False
    ) -> builtins.list[SavedEntry]:
        """The saves that open, or else those that can be brought back. The newest come first, with every version.

        `search` is a part of the name, in any case.
        """
        state = "deleted IS NOT NULL" if deleted else "deleted IS NULL"
        order = "deleted" if deleted else "created"
        query = (
            f"SELECT {_ENTRY_COLUMNS} FROM {_WITH_FATES} WHERE {state} AND created >= ? AND matches(name) "
            f"ORDER BY {order} DESC LIMIT ? OFFSET ?"
        )
        with self.connect() as database:
            database.create_function("matches", 1, lambda name: search.casefold() in name.casefold())
            values = (self.rules_in(database).oldest_kept, -1 if limit is None else limit, offset)
            return [_entry(row) for row in database.execute(query, values)]

    def rules(self) -> Retention:
        with self.connect() as database:
            return self.rules_in(database)

    def delete(self, link_id: str, person: Person) -> SavedEntry:
        """Take a save away, with a way back. Doing so twice is doing so once."""
        return self._set_deleted(link_id, person, is_deleted=True)

    def undelete(self, link_id: str, person: Person) -> SavedEntry:
        return self._set_deleted(link_id, person, is_deleted=False)

    def _set_deleted(self, link_id: str, person: Person, is_deleted: bool) -> SavedEntry:
        action = "deleted" if is_deleted else "undeleted"
        with self.transaction() as database:
            rules = self.rules_in(database)
            entry = _find(database, link_id, rules)
            if not entry.may_delete(person):
                verb = "delete a save" if is_deleted else "bring a save back"
                raise InputError(f"Only its author or an administrator can {verb}.")
            if bool(entry.deleted) == is_deleted:
                return entry
            if not is_deleted and not entry.may_undelete(person):
                raise InputError("An administrator deleted this save, so only an administrator can bring it back.")
            deleted = stamp(now()) if is_deleted else None
            by_author = is_deleted and not person.is_at_command_line and person.is_author(entry.author, entry.browser)
            retention.set_fate(database, link_id, "turn = turn + 1, deleted = ?, by_author = ?", deleted, by_author)
            if person.is_at_command_line:
                audit.leave_in(database, action, person, save=audit.short(link_id))
            entry = _find(database, link_id, rules)
        if not person.is_at_command_line:
            audit.record(action, person, save=audit.short(link_id), name=entry.name, version=entry.version)
        return entry

    def purge(self, link_id: str, admin: Person) -> None:
        """Remove a save from the file at once, whether it opens, is deleted or has expired."""
        with self.transaction() as database:
            entry = _find(database, link_id, Retention(keep_days=None))
            if not entry.deleted:
                retention.set_fate(database, link_id, "turn = turn + 1, deleted = ?", stamp(now()))
            retention.purge(database, link_id)
            audit.leave_in(database, "purged", admin, save=audit.short(link_id))
        with self.connect() as database:
            retention.wipe(database)

    def sweep(self) -> None:
        """Let saves expire, and purge those that are due. It writes nothing if there is nothing to do."""
        with self.transaction() as database:
            if self._given_rules:
                retention.record(database, self._given_rules)
            retention.apply(database, self.rules_in(database))
        with self.connect() as database:
            retention.wipe(database)

    def log_what_was_left(self) -> None:
        with self.transaction() as database:
            audit.pass_on(database)

    def works(self) -> bool:
        """Whether the store can be read and takes a write, which is rolled back."""
        try:
            with self.connect() as database:
                database.executescript(f"BEGIN IMMEDIATE; PRAGMA user_version = {FORMAT}; ROLLBACK;")
        except StoreError:
            return False
        return True
