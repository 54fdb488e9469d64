"""Trouble in the kernels' cache costs a compilation and one line in the log, and never a result."""

import logging
import resource
import shutil
from contextlib import contextmanager
from unittest import mock

import numba
import numpy as np
import platformdirs
import pytest

from simulator.engine import compiling


def doubled(value):
    return 2 * value


def set_to_seven(pointer):
    pointer[0] = 7


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "CACHE_FOLDER", tmp_path / "kernels")
    monkeypatch.setattr(logging.getLogger("epipeak"), "propagate", True)
    return tmp_path / "kernels"


def start(*values):
    """As a new process would. Returns for how many of the values it had to compile."""
    kernel = compiling.kernel(doubled)
    for value in values:
        result = kernel(value)
        assert (result, type(result)) == (2 * value, type(value))
    return kernel.stats.cache_misses.total()


def assert_named_once(folder, caplog):
    [record] = caplog.records
    assert record.levelname == "WARNING" and str(folder) in record.getMessage()


@contextmanager
def files_limited_to(size):
    """Writing then fails part of the way, as on a full disk."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        with mock.patch("sys.dont_write_bytecode", True):  # Python would keep a cut .pyc file
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def with_a_flipped_bit(content):
    """In the machine code, if there is any, where it would still be loaded."""
    at = content.find(b"\x7fELF") + 70
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "one bit": with_a_flipped_bit,
}


def test_a_second_start_compiles_nothing_and_a_vanished_folder_is_made_again(folder, caplog):
    assert [start(3, 1.5), start(1.5, 3)] == [2, 0]
    running = compiling.kernel(doubled)
    shutil.rmtree(folder)
    assert running(3) == 6
    assert start(3) == 0 and not caplog.records


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_replaced(folder, caplog, ending, damage):
    start(3)
    [file] = folder.rglob(f"*.{ending}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [start(3), start(3)] == [1, 0]
    assert_named_once(folder, caplog)


def test_a_function_for_kernels_to_call_is_healed_too(folder, caplog):
    def start_c_function():
        compiled = compiling.c_function(set_to_seven, numba.types.CPointer(numba.int64))
        cell = np.zeros(1, np.int64)
        compiled.ctypes(cell.ctypes.data_as(compiled.ctypes.argtypes[0]))
        assert cell[0] == 7
        return compiled.cache_hits

    start_c_function()
    next(folder.rglob("*.nbi")).write_bytes(b"")
    assert [start_c_function(), start_c_function()] == [0, 1]
    assert_named_once(folder, caplog)


@pytest.mark.parametrize("room", [0, 4_000], ids=["for nothing", "for the index alone"])
def test_a_full_disk_keeps_what_it_has_and_takes_the_rest_once_there_is_room(folder, caplog, room):
    start(3)
    with files_limited_to(room):
        compiled = [start(3, 1.5), start(3, 1.5)]
    assert compiled == [1, 1]
    assert not list(folder.rglob("*.tmp*"))
    assert [start(3, 1.5), start(3, 1.5)] == [1, 0]
    assert_named_once(folder, caplog)


def test_a_folder_that_cannot_be_made_is_done_without(folder, caplog):
    folder.write_text("a file in its place")
    assert [start(3), start(3)] == [1, 1]
    assert_named_once(folder, caplog)


def test_code_that_another_process_stored_at_the_same_moment_is_not_taken_for_ours(folder):
    """Both found no index and chose the first file. One wrote the index last, and the other the code."""
    start(3)
    [index] = folder.rglob("*.nbi")
    for_whole_numbers = index.read_bytes()
    index.unlink()
    start(1.5)
    index.write_bytes(for_whole_numbers)
    assert [start(3), start(3)] == [1, 0]


def test_a_user_without_a_home_compiles_and_is_told_what_to_set(folder, caplog, monkeypatch):
    def no_home(name):
        raise RuntimeError("could not determine the home directory")

    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(platformdirs, "user_cache_dir", no_home)
    monkeypatch.setattr(compiling, "CACHE_FOLDER", compiling._cache_root())
    assert start(3) == 1 and "NUMBA_CACHE_DIR" in caplog.text
