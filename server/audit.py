"""The record of who saved, deleted and exported what: a line of JSON each in the server's log, without the content."""

import json
import logging
import sqlite3

from server.person import Person
from server.store_file import now

log = logging.getLogger("epipeak.audit")
log.setLevel(logging.INFO)  # whatever --log-level says

SHORT_LENGTH = 6


def short(key: str) -> str:
    """Enough of a link or a digest to tell it from others, and too little to use it."""
    return key[:SHORT_LENGTH]


def _line(action: str, person: Person | None, facts: dict[str, object]) -> str:
    entry: dict[str, object] = {"time": now().isoformat(timespec="seconds"), "action": action}
    if person:
        entry |= {"user": person.name, "address": person.address, "browser": person.browser and short(person.browser)}
    return json.dumps(entry | facts)


def record(action: str, person: Person, **facts: object) -> None:
    log.info("%s", _line(action, person, facts))


def leave_in(database: sqlite3.Connection, action: str, person: Person | None = None, **facts: object) -> None:
    """For a process that may not be the server. Give no save's name: the line must not keep it past a purge."""
    database.execute("INSERT INTO unlogged VALUES (?)", [_line(action, person, facts)])


def pass_on(database: sqlite3.Connection) -> None:
    """Within a transaction, move what was left in the store to this process's log."""
    for row_id, line in database.execute("SELECT rowid, line FROM unlogged ORDER BY rowid").fetchall():
        database.execute("DELETE FROM unlogged WHERE rowid = ?", [row_id])
        log.info("%s", line)
