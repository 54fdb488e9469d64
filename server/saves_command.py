"""`epipeak saves`: an administrator lists, deletes, brings back and purges saved work, also while the server runs."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from server import store_file
from server.logs import printable
from server.person import Person
from server.saved import SavedEntry, SavedWork
from simulator.errors import InputError


def _is_of_an_earlier_release(path: Path) -> bool:
    with suppress(sqlite3.Error), closing(store_file.connect(path, create=False)) as database:
        return not store_file.is_blank(database) and store_file.format_of(database, path) < store_file.FORMAT
    return False  # the store itself says what is wrong with it


def _store(data_dir: Path) -> SavedWork:
    store = SavedWork(data_dir)
    if not os.path.isfile(store.path):  # opening it would make one
        raise InputError(f"there is no saved work that can be read in {data_dir}", "--data-dir")
    if _is_of_an_earlier_release(store.path):  # opening it would convert it, under a server that may still need it
        raise InputError(f"{store.path} is of an earlier release; start this release's server first, which converts it")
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
