"""The store of each release, as a store to carry on with, as a backup to restore, and as one to overwrite."""

import json
import shutil
import sqlite3
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from server.backup import back_up, restore
from server.person import Person
from server.saved import SavedWork
from simulator import InputError

ADMIN = Person(is_admin=True)


@pytest.fixture(params=["format1", "release_1_1"])
def old(request, tmp_path):
    """A copy of the release's file, to use as a backup. Another is the store in `tmp_path`."""
    original = Path(__file__).with_name(request.param) / "saved.sqlite"
    shutil.copy(original, tmp_path)
    return shutil.copy(original, tmp_path / "old.db")


def written(path):
    """What the release wrote, read without today's code."""
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT id, name, version, author, document FROM saves ORDER BY created DESC")
        return [(*row[:-1], json.loads(zlib.decompress(row[-1]))) for row in rows]


def opened(folder):
    store = SavedWork(folder)
    saves = [store.load(entry.id) for entry in store.list()]
    return [(each.id, each.name, each.version, each.author, each.document) for each in saves]


def test_it_opens_whole_when_several_processes_start_on_it_together(old, tmp_path):
    with ThreadPoolExecutor(3) as processes:
        assert list(processes.map(opened, [tmp_path] * 3)) == [written(old)] * 3


def test_a_save_is_its_named_authors_and_else_only_an_administrators(old, tmp_path):
    store = SavedWork(tmp_path)
    for link, _, _, author, _ in written(old):
        for stranger in (Person(), Person(browser="some browser"), Person("someone else")):
            with pytest.raises(InputError, match="Only its author"):
                store.delete(link, stranger)
        store.delete(link, Person(author) if author else ADMIN)
    assert store.list() == []


def test_backing_it_up_leaves_it_fit_for_its_release(old, tmp_path):
    assert back_up(tmp_path, tmp_path / "new.db") == len(written(old))
    assert (tmp_path / "saved.sqlite").read_bytes() == old.read_bytes()
    restore(tmp_path / "elsewhere", tmp_path / "new.db")
    assert opened(tmp_path / "elsewhere") == written(old)


def test_as_a_backup_it_resurrects_nothing_and_is_replaced_only_by_its_own_store(old, tmp_path):
    before = old.read_bytes()
    purged, deleted, *kept = written(old)
    SavedWork(tmp_path).purge(purged[0], ADMIN)
    SavedWork(tmp_path).delete(deleted[0], ADMIN)
    assert restore(tmp_path, old).added == 0
    assert opened(tmp_path) == kept

    (tmp_path / "other").mkdir()
    SavedWork(tmp_path / "other").save("plan", {})
    with pytest.raises(InputError, match="nobody deleted"):
        back_up(tmp_path / "other", old)
    assert old.read_bytes() == before
    assert back_up(tmp_path, old) == len(kept)
    assert written(old) == [deleted, *kept]
