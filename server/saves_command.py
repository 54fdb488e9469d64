"""`epipeak saves`: an administrator lists, deletes, brings back and purges saved work, also while the server runs."""

import os
from pathlib import Path

from server.logs import printable
from server.person import Person
from server.saved import SavedEntry, SavedWork
from simulator.errors import InputError


def _store(data_dir: Path) -> SavedWork:
    store = SavedWork(data_dir)
    if not os.path.isfile(store.path):  # opening it would make one
        raise InputError(f"there is no saved work that can be read in {data_dir}", "--data-dir")
    return store


def _title(entry: SavedEntry) -> str:
    return f"version {entry.version} of '{printable(entry.name)}'"


def listing(data_dir: Path, search: str, deleted: bool) -> list[str]:
    """A line for each save, with tabs between its link, time, author, version and name."""
    lines = []
    for entry in _store(data_dir).list(search, limit=None, deleted=deleted):
        cells = [entry.id, f"{entry.created:%Y-%m-%d %H:%M}", entry.author or "-", str(entry.version), entry.name]
        lines.append("\t".join(map(printable, cells)))
    return lines


def change(data_dir: Path, action: str, link: str) -> str:
    """Delete, undelete or purge a save, and say what was done. `link` is its whole address, or the end of that."""
    store = _store(data_dir)
    link_id = link.rpartition("s=")[2]
    admin = Person.at_command_line()
    if action == "purge":
        store.purge(link_id, admin)
        return f"Purged {link_id}. Each backup holds it until that backup is next written."
    if action == "undelete":
        return f"Brought back {_title(store.undelete(link_id, admin))}."
    entry = store.delete(link_id, admin)
    return f"Deleted {_title(entry)}. It can be brought back until {entry.last_chance(store.rules()):%Y-%m-%d}."
