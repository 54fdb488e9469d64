"""`epipeak` is the one import that users need."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import epipeak
from server.manual import FOLDER, PAGES

ROOT = Path(__file__).parents[1]


def examples(page):
    return re.findall(r"```py(?:thon|con)\n(.*?)```", (FOLDER / f"{page}.md").read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize("program", ["import epipeak", "from epipeak import read_observations, editing, paper"])
def test_importing_loads_no_heavy_library(program):
    check = f"{program}; import sys; print(sorted({{'dash', 'plotly', 'numba'}} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "[]\n", done.stderr


def test_every_public_name_is_there_and_documented():
    assert [name for name in epipeak.__all__ if not getattr(epipeak, name).__doc__] == []
    assert not hasattr(epipeak, "make_plan")


@pytest.mark.parametrize("name", ["apply_country", "read_matrix", "read_observations", "read_population"])
def test_a_public_function_takes_all_the_arguments_of_the_one_that_it_calls(name):
    from epipeak import inputs

    def arguments(function):
        return [(each.name, each.kind, each.default) for each in inspect.signature(function).parameters.values()]

    homes = (inputs.rebanding, inputs.matrix_file, inputs.observations, inputs.population_file)
    inner = next(getattr(home, name) for home in homes if hasattr(home, name))
    assert arguments(getattr(epipeak, name)) == arguments(inner)


@pytest.mark.parametrize("page", sorted(set(PAGES) - {"architecture"}))
def test_the_manual_imports_only_from_epipeak(page):
    inner_imports = r"(?:from|import) (?:simulator|server|layouts|callbacks)\b.*"
    assert re.findall(inner_imports, "".join(examples(page))) == []


def test_the_reference_shows_that_records_take_keywords_only():
    assert "`Intervention(*, name=None, start=0, " in (FOLDER / "python.md").read_text(encoding="utf-8")
    with pytest.raises(TypeError):
        epipeak.Intervention("Close schools")


@pytest.mark.parametrize("page", ["models", "places", "populations"])
def test_an_example_of_editing_gives_a_scenario(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    epipeak.paper().save("scenario.json")
    [example] = examples(page)
    exec(example, names := {})
    assert names["scenario"] != epipeak.paper()
