import os
import resource
import shutil
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing
from pathlib import Path

import pytest

import cli
from server.person import Person
from server.retention import Retention
from server.saved import SavedWork
from simulator import InputError

ADMIN = Person("root", is_admin=True)


@pytest.fixture
def saved(tmp_path):
    return SavedWork(tmp_path)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "copy.db"


def names(folder):
    return sorted(each.name for each in SavedWork(folder).list())


def copy(command, file, folder):
    return cli.main([command, str(file), "--data-dir", str(folder)])


def test_a_restore_brings_back_every_link_and_loses_nothing_newer(saved, tmp_path, capsys):
    old = [saved.save("plan", {"n": n}) for n in range(3)]
    assert copy("backup", tmp_path / "copy?.db", tmp_path) == 0
    assert copy("restore", tmp_path / "copy?.db", tmp_path / "new") == 0
    assert [SavedWork(tmp_path / "new").load(each.id) for each in old] == old

    saved.path.unlink()
    newer = saved.save("plan", {"n": "after the loss"})
    assert copy("restore", tmp_path / "copy?.db", tmp_path) == copy("restore", tmp_path / "copy?.db", tmp_path) == 0
    assert capsys.readouterr().out.endswith("3 saves restored, 0 already there\n0 saves restored, 3 already there\n")
    loaded = [saved.load(each.id) for each in (*old, newer)]
    assert [each.document for each in loaded] == [each.document for each in (*old, newer)]
    assert [each.version for each in loaded] == [4, 2, 3, 1]


@pytest.mark.parametrize("damage", ["missing", "empty", "text", "cut", "document"])
def test_a_damaged_backup_restores_nothing(saved, tmp_path, capsys, damage):
    saved.save("plan", {"n": 1})
    file = tmp_path / "copy.db"
    copy("backup", file, tmp_path)
    data = file.read_bytes()
    broken = {"text": b"hello" * 100, "cut": data[:-4096], "document": data.replace(b"x\x9c", b"x\x00")}
    file.write_bytes(broken.get(damage, b""))
    if damage == "missing":
        file.unlink()
    assert copy("restore", file, tmp_path / "new") == 2
    assert "copy.db" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()


def test_a_damaged_save_is_named_and_a_restore_mends_it_without_losing_newer_ones(saved, file, tmp_path, capsys):
    old = saved.save("old", {"n": 1})
    copy("backup", file, tmp_path)
    saved.path.write_bytes(saved.path.read_bytes().replace(zlib.compress(b'{"n":1}')[:6], bytes(6)))
    newer = saved.save("newer", {"m": 2})
    assert copy("backup", file, tmp_path) == 2
    assert f"the save {old.id} is damaged" in capsys.readouterr().err

    assert copy("restore", file, tmp_path) == 0
    assert capsys.readouterr().out == "1 save restored, 0 already there\n"
    assert [saved.load(old.id), saved.load(newer.id)] == [old, newer]
    assert copy("backup", file, tmp_path) == 0


def test_listing_saves_does_not_convert_the_store_under_an_earlier_server(saved, tmp_path, capsys):
    earlier = Path(__file__).parents[1] / "releases" / "release_1_1" / "saved.sqlite"
    shutil.copy(earlier, saved.path)
    assert cli.main(["saves", "list", "--data-dir", str(tmp_path)]) == 2
    assert "of an earlier release" in capsys.readouterr().err
    assert saved.path.read_bytes() == earlier.read_bytes()


def test_a_backup_refuses_a_wrong_folder_and_the_store_itself(saved, tmp_path):
    assert copy("backup", tmp_path / "copy.db", tmp_path) == 2
    saved.save("plan", {})
    assert copy("backup", saved.path, tmp_path) == copy("backup", tmp_path / "absent/copy.db", tmp_path) == 2
    assert len(saved.list()) == 1


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def begin_afresh(saved, saves):
    saved.path.unlink()
    saved.list()
    for _ in range(saves):
        saved.save("plan", {})


LOSSES = {
    "no saves": lambda saved: begin_afresh(saved, 0),
    "a new save": lambda saved: begin_afresh(saved, 1),
    "more saves of the same names": lambda saved: begin_afresh(saved, 5),
    "a row gone": lambda saved: run_sql(saved.path, "DELETE FROM saves WHERE version = 2"),
}
DAMAGES = {
    "missing": lambda saved: saved.path.unlink(),
    "zero bytes": lambda saved: saved.path.write_bytes(b""),
    "cut": lambda saved: saved.path.write_bytes(saved.path.read_bytes()[:-4096]),
    "a bad document": lambda saved: saved.path.write_bytes(saved.path.read_bytes().replace(b"x\x9c", b"x\x00")),
}


@pytest.mark.parametrize("fault", LOSSES | DAMAGES)
def test_a_store_that_has_lost_saves_never_replaces_their_backup(saved, file, tmp_path, capsys, fault):
    for _ in range(3):
        saved.save("plan", {})
    copy("backup", file, tmp_path)
    before = file.read_bytes()
    (LOSSES | DAMAGES)[fault](saved)
    assert copy("backup", file, tmp_path) == 2
    assert file.read_bytes() == before
    assert not list(tmp_path.glob(".*"))
    said = capsys.readouterr().err
    if fault in LOSSES:
        assert "restore it first" in said
        assert copy("restore", file, tmp_path) == copy("backup", file, tmp_path) == 0
    else:
        assert file.name not in said


@pytest.mark.parametrize("kind", ["text", "database", "damaged", "later format", "folder", "pipe"])
def test_what_is_no_whole_backup_is_not_overwritten(saved, file, tmp_path, capsys, kind):
    saved.save("plan", {})
    makers = {
        "text": lambda: file.write_text("minutes of the meeting"),
        "database": lambda: run_sql(file, "CREATE TABLE patients (name)"),
        "damaged": lambda: file.write_bytes(saved.path.read_bytes()[:-4096]),
        "later format": lambda: run_sql(shutil.copy(saved.path, file), "PRAGMA user_version = 3"),
        "folder": file.mkdir,
        "pipe": lambda: os.mkfifo(file),
    }
    makers[kind]()
    before = file.stat()
    assert copy("backup", file, tmp_path) == 2
    assert "copy.db" in capsys.readouterr().err
    assert (file.stat().st_ino, file.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_backup_follows_a_link_to_an_empty_file_and_clears_what_a_killed_one_left(saved, file, tmp_path):
    saved.save("plan", {})
    file.touch()
    (link := tmp_path / "latest").symlink_to(file)
    (left := tmp_path / ".copy.db.unfinished-abc").mkdir()
    os.utime(left, (0, 0))
    assert copy("backup", link, tmp_path) == copy("restore", file, tmp_path / "new") == 0
    assert link.is_symlink() and not left.exists()


def test_a_target_without_room_is_blamed_and_keeps_the_last_backup(saved, file, tmp_path):
    saved.save("plan", {})
    copy("backup", file, tmp_path)
    before = file.read_bytes()
    saved.save("plan", {"noise": os.urandom(200_000).hex()})
    done = subprocess.run(
        [sys.executable, "-B", cli.__file__, "backup", file, "--data-dir", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr.startswith(f"epipeak: cannot write {file}: ")
    assert file.read_bytes() == before


def test_an_old_backup_brings_back_nothing_that_was_deleted_and_undoes_no_return(saved, file, tmp_path, capsys):
    links = {name: saved.save(name, {}).id for name in ("kept", "deleted", "purged", "returned")}
    saved.delete(links["returned"], ADMIN)
    copy("backup", file, tmp_path)
    saved.undelete(links["returned"], ADMIN)
    saved.delete(links["deleted"], ADMIN)
    saved.purge(links["purged"], ADMIN)
    assert copy("restore", file, tmp_path) == 0
    assert capsys.readouterr().out.endswith("0 saves restored, 2 already there, 2 still deleted or expired\n")
    assert names(tmp_path) == ["kept", "returned"]
    assert [each.name for each in saved.list(deleted=True)] == ["deleted"]

    newer = tmp_path / "newer.db"
    copy("backup", newer, tmp_path)
    for folder, order in (("a", (file, newer)), ("b", (newer, file))):
        assert [copy("restore", each, tmp_path / folder) for each in order] == [0, 0]
        assert names(tmp_path / folder) == ["kept", "returned"]
        with pytest.raises(InputError, match="gone for good"):
            SavedWork(tmp_path / folder).undelete(links["purged"], ADMIN)


def test_a_store_from_before_a_deletion_does_not_wipe_it_from_the_backup(saved, file, tmp_path, capsys):
    link = saved.save("plan", {}).id
    earlier = saved.path.read_bytes()
    saved.delete(link, ADMIN)
    copy("backup", file, tmp_path)
    saved.path.write_bytes(earlier)
    assert copy("backup", file, tmp_path) == 2
    assert copy("restore", file, tmp_path) == copy("backup", file, tmp_path) == 0
    assert "1 deleted here as in the backup" in capsys.readouterr().out
    assert names(tmp_path) == []


def test_both_commands_keep_to_the_servers_limits_while_it_is_off(file, tmp_path, on_day):
    server = SavedWork(tmp_path, Retention(keep_days=100, undelete_days=7))
    server.sweep()
    server.save("Old secret", {})
    on_day(50)
    server.save("Young", {})
    copy("backup", file, tmp_path)
    old = shutil.copy(file, tmp_path / "old.db")
    on_day(101)
    assert copy("restore", old, tmp_path / "new") == copy("backup", file, tmp_path) == 0
    assert names(tmp_path / "new") == ["Young"]
    assert b"Old secret" in file.read_bytes()
    on_day(109)
    assert copy("backup", file, tmp_path) == copy("restore", old, tmp_path) == 0
    assert b"Old secret" not in file.read_bytes() + server.path.read_bytes()
    assert b"Young" in file.read_bytes()
