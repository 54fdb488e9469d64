"""Users' files that have the same names as Epipeak's top-level modules."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import epipeak

ROOT = Path(__file__).parents[1]
NAMES = ("app", "callbacks", "cli", "layouts", "server", "simulator")


def make(folder, names, is_package=False):
    for name in names:
        file = folder / name / "__init__.py" if is_package else folder / f"{name}.py"
        file.parent.mkdir(exist_ok=True)
        file.write_text(f"print('my {name}')\n")


def python(folder, *arguments):
    variables = os.environ | {"PYTHONPATH": str(ROOT), "EPIPEAK_DATA_DIR": str(folder / "data")}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=variables, capture_output=True, text=True)


@pytest.mark.parametrize("is_package", [False, True])
def test_the_command_passes_them_over(tmp_path, is_package):
    make(tmp_path, NAMES, is_package)
    done = python(tmp_path, "-m", "epipeak", "--version")
    assert done.stdout == f"epipeak {epipeak.__version__}\n", done.stderr


def test_gunicorn_passes_them_over(tmp_path):
    make(tmp_path, NAMES)
    flags = "--check-config --config python:epipeak.gunicorn_settings epipeak.wsgi:application"
    done = python(tmp_path, "-m", "gunicorn", *flags.split())  # which loads the application too
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_a_script_may_have_such_a_name_and_keeps_the_modules_that_epipeak_does_not_need(tmp_path):
    make(tmp_path, NAMES)
    (tmp_path / "simulator.py").write_text("import epipeak, app, cli, layouts, server\nprint(epipeak.__version__)")
    done = python(tmp_path, "simulator.py")
    assert done.stdout.splitlines() == ["my app", "my cli", "my layouts", "my server", epipeak.__version__], done.stderr


@pytest.mark.parametrize(
    ("theirs", "script", "printed"),
    [
        ("simulator.py", "import epipeak", ""),
        ("simulator", "import simulator, epipeak", "my simulator\n"),
        ("layouts.py", "from epipeak import Ensemble; Ensemble.plot(None)", ""),
        ("server.py", "import epipeak.wsgi", ""),
    ],
)
def test_a_name_that_both_may_need_is_refused_with_the_file_to_rename(tmp_path, theirs, script, printed):
    name = theirs.removesuffix(".py")
    make(tmp_path, [name], is_package=name == theirs)
    done = python(tmp_path, "-c", script)
    assert done.stderr.splitlines()[-1].startswith(f"ImportError: Rename {tmp_path / theirs}: ")
    assert done.stdout == printed
