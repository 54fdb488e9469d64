import os
import time

import pytest

from server import held_files
from server.held_files import HeldFiles
from simulator import InputError

KEY = "a" * 32


@pytest.fixture
def files(tmp_path):
    yield (held := HeldFiles(tmp_path))
    held.close()


def test_a_piece_may_come_twice_but_none_may_be_missing(files):
    for offset, piece in ((0, b"ab"), (2, b"cd"), (2, b"cd")):
        files.write(KEY, offset, piece)
    assert files.path(KEY).read_bytes() == b"abcd"
    with pytest.raises(InputError, match="choose it again"):
        files.write(KEY, 9, b"z")
    assert not files.path(KEY).exists()


def test_a_key_names_no_other_file(files):
    with pytest.raises(InputError):
        files.write("../saved.sqlite", 0, b"")


def test_an_abandoned_file_goes_with_what_other_processes_made_of_it(files, tmp_path):
    files.write(KEY, 0, b"rows")
    files.memo(KEY).made["table"] = "rows"
    os.utime(files.path(KEY), (0, time.time() - held_files.IDLE_SECONDS - 1))
    HeldFiles(tmp_path)  # as at the next start
    assert (files.path(KEY).exists(), files.sweep()) == (False, 0)
    files.write(KEY, 0, b"others")
    assert files.memo(KEY).made == {}


def test_the_disk_is_not_filled(files, monkeypatch):
    monkeypatch.setattr(held_files, "MOST_BYTES", 5)
    files.write(KEY, 0, b"1234")
    with pytest.raises(InputError, match="too many files"):
        files.write("b" * 32, 0, b"12")


def test_a_file_left_by_an_earlier_process_is_swept_without_any_further_use(files, tmp_path, monkeypatch):
    files.write(KEY, 0, b"rows")
    timers = []
    monkeypatch.setattr(held_files.threading.Timer, "start", lambda timer: timers.append(timer))
    HeldFiles(tmp_path)
    os.utime(files.path(KEY), (0, time.time() - held_files.IDLE_SECONDS - 1))
    [timer] = timers
    timer.function()
    assert not files.path(KEY).exists()


def test_open_tables_are_capped_by_their_size_in_memory(files):
    keys = [letter * 32 for letter in "abc"]
    for key in keys:
        files.write(key, 0, b"packed")
        files.memo(key).made["table"] = key
        files.weigh(files.memo(key), held_files.MOST_MEMO_BYTES // 2)
    assert [bool(files.memo(key).made) for key in keys] == [False, True, True]
