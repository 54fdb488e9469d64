"""A folder of results holds one run's files, whatever goes wrong while they are written."""

import errno
import os
from pathlib import Path

import pytest

from simulator import InputError
from simulator.files.writing.result_files import check_writable, write_together

NAMES = ("summary.json", "runs.csv", "bands.csv")
OLD, NEW = dict.fromkeys(NAMES, "old"), dict.fromkeys(NAMES, "new")
IN_USE = PermissionError(errno.EACCES, "The file is being used by another process")


def held(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def before_each_move(monkeypatch):
    def install(hook):
        replace = Path.replace
        monkeypatch.setattr(Path, "replace", lambda source, target: hook(source, target) or replace(source, target))

    return install


@pytest.mark.parametrize(("error", "raised"), [(IN_USE, InputError), (KeyboardInterrupt(), KeyboardInterrupt)])
@pytest.mark.parametrize("failing", range(5))
def test_whichever_move_fails_the_folder_is_as_it_was(tmp_path, before_each_move, failing, error, raised):
    earlier = dict.fromkeys(NAMES[:2], "old")
    write_together(tmp_path, earlier)
    moves = []

    def fail_once(source, target):
        if source != target:
            moves.append(source)
            if len(moves) == failing + 1:
                raise error

    before_each_move(fail_once)
    with pytest.raises(raised):
        write_together(tmp_path, NEW)
    assert held(tmp_path) == earlier


def test_a_file_that_is_open_in_excel_is_named_before_the_work(tmp_path, before_each_move):
    write_together(tmp_path, OLD)

    def as_windows_does(source, target):
        if "runs.csv" in (source.name, target.name):
            raise IN_USE

    before_each_move(as_windows_does)
    with pytest.raises(InputError, match=r"--out: cannot write .*runs\.csv: .* Excel, close it"):
        check_writable(tmp_path)


def test_a_full_disk_leaves_the_old_files_and_nothing_else(tmp_path):
    def filling():
        yield "new"
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_together(tmp_path, OLD)
    with pytest.raises(InputError, match=r"bands\.csv: No space"):
        write_together(tmp_path, NEW | {"bands.csv": filling()})
    assert held(tmp_path) == OLD


def test_at_no_moment_are_runs_mixed_or_a_summary_alone_and_no_file_comes_from_a_private_folder(
    tmp_path, before_each_move
):
    write_together(tmp_path, OLD)
    moments = []
    before_each_move(lambda source, _: moments.append((source.parent, held(tmp_path))))
    write_together(tmp_path, NEW)
    assert held(tmp_path) == NEW and len(moments) >= 6
    for folder, files in moments:
        visible = {name: text for name, text in files.items() if name in NAMES}
        assert folder == tmp_path and len(set(visible.values())) <= 1
        assert "summary.json" not in visible or len(visible) == 3
