"""How long saves are kept. A deleted or expired save first stops opening, and is purged some days later."""

import datetime
import sqlite3
from dataclasses import astuple, dataclass

from server import audit
from server.settings import Settings
from server.store_file import now, stamp


@dataclass(frozen=True)
class Retention:
    keep_days: int | None = Settings.keep_days  # None is for ever
    undelete_days: int = Settings.undelete_days

    @property
    def oldest_kept(self) -> str:
        """A save that was made before this has expired."""
        return stamp(now() - datetime.timedelta(self.keep_days)) if self.keep_days else ""


def recorded(database: sqlite3.Connection) -> Retention | None:
    """What the server last ran with. Commands go by this, since a scheduled one may lack the server's settings."""
    row = database.execute("SELECT keep_days, undelete_days FROM retention").fetchone()
    return Retention(*row) if row else None


def record(database: sqlite3.Connection, retention: Retention) -> None:
    if recorded(database) != retention:
        database.execute(
            "REPLACE INTO retention (rowid, keep_days, undelete_days) VALUES (1, ?, ?)", astuple(retention)
        )


def set_fate(database: sqlite3.Connection, link_id: str, change: str, *values: object) -> None:
    """`change` is the SQL that sets columns of `fates`."""
    database.execute("INSERT OR IGNORE INTO fates (id) VALUES (?)", [link_id])
    database.execute(f"UPDATE fates SET {change} WHERE id = ?", [*values, link_id])


def purge(database: sqlite3.Connection, link_id: str) -> None:
    database.execute("DELETE FROM saves WHERE id = ?", [link_id])
    set_fate(database, link_id, "purged = 1")


def apply(database: sqlite3.Connection, retention: Retention) -> None:
    """Within a transaction, mark what has expired and purge what is due.

    The days until a purge count from the mark, so a mistyped limit or a wrong clock destroys nothing at once.
    """

    def links(condition: str, *values: str) -> list[str]:
        rows = database.execute(f"SELECT id FROM saves LEFT JOIN fates USING (id) WHERE {condition}", values)
        return [link_id for (link_id,) in rows]

    oldest_kept = retention.oldest_kept
    for link_id in links("expired IS NOT NULL AND created >= ?", oldest_kept):
        set_fate(database, link_id, "expired = NULL")
        audit.leave_in(database, "unexpired", save=audit.short(link_id))
    for link_id in links("expired IS NULL AND created < ?", oldest_kept):
        set_fate(database, link_id, "expired = ?", stamp(now()))
        audit.leave_in(database, "expired", save=audit.short(link_id))
    due = stamp(now() - datetime.timedelta(retention.undelete_days))
    for link_id in links("deleted < ? OR expired < ?", due, due):
        purge(database, link_id)
        audit.leave_in(database, "purged", save=audit.short(link_id))


def wipe(database: sqlite3.Connection) -> None:
    """Rewrite the file after a purge. SQLite overwrites a deleted row, but not the copies left from moving it about."""
    unwiped = database.execute("SELECT id FROM fates WHERE purged AND NOT wiped").fetchall()
    if unwiped:
        database.execute("VACUUM")
        database.execute("BEGIN IMMEDIATE")
        database.executemany("UPDATE fates SET wiped = 1 WHERE id = ?", unwiped)
        database.execute("COMMIT")
