import json
import math
import re
import runpy
from pathlib import Path

import pytest
from flask import Flask
from scipy.optimize import brentq

from callbacks.session import COMMANDS, Session, Workspace
from layouts.screen import Edit
from server.manual import FOLDER, PAGES, anchor, blueprint
from simulator import ScenarioSet
from simulator.engine.kernels import KERNELS
from simulator.engine.processes import PROCESSES
from simulator.results.totals import TOTALS
from simulator.scenario.records.calendar import KINDS
from tests.builders import ERRORS, last_people, small
from tests.engine.test_exact_laws import decay

ROOT = Path(__file__).parents[1]


def prose(path):
    return re.sub(r"```.*?```", "", path.read_text(encoding="utf-8"), flags=re.S)


def test_help_and_the_readme_list_every_page():
    assert sorted(PAGES) == sorted(path.stem for path in FOLDER.glob("*.md"))
    assert [name for name in PAGES if f"(docs/{name}.md)" not in prose(ROOT / "README.md")] == []


def test_every_link_leads_to_a_page_a_heading_or_a_picture():
    broken, used = [], set()
    for page in (*FOLDER.glob("*.md"), *ROOT.glob("*.md")):
        for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            used.add(target := (page.parent / file).resolve() if file else page)
            found = target.exists() and (
                not heading or heading in map(anchor, re.findall(r"^#+ (.*)", prose(target), re.M))
            )
            broken += (
                [] if found and (page.parent == ROOT or FOLDER in target.parents) else [(page.name, file, heading)]
            )
    assert broken == []
    assert set((FOLDER / "images").iterdir()) <= used


def test_the_tables_of_keys_are_those_of_the_declarations():
    pages = runpy.run_path(str(ROOT / "docs" / "make_keys.py"))["pages"]()
    for page, text in pages.items():
        assert page.read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("name", ["scenario", "measures"])
def test_help_shows_the_tables_of_keys_without_their_markers(name):
    server = Flask(__name__)
    server.register_blueprint(blueprint("/"))
    shown = server.test_client().get(f"/help/{name}.md").text
    assert "!--" not in shown
    assert shown.count("<table") == prose(FOLDER / f"{name}.md").count("\n|---")


def architecture_example(heading):
    text = (FOLDER / "architecture.md").read_text(encoding="utf-8").partition(f"## {heading}")[2].partition("\n## ")[0]
    return "".join(re.findall(r"```python\n(.*?)```", text, re.S))


@pytest.fixture
def registries_restored():
    """Takes back what an example registers, even if it fails halfway."""
    kinds = dict(KINDS)
    totals = dict(TOTALS)
    processes = list(PROCESSES)
    yield
    for key in KINDS.keys() - kinds.keys():
        del KINDS[key]
    for key in TOTALS.keys() - totals.keys():
        del TOTALS[key]
    PROCESSES[:] = processes


def final_size(r0, people, first_cases):
    """The further infections of an SIR epidemic, by the final-size equation."""
    susceptible = people - first_cases

    def excess(infections):
        return infections - susceptible * (1 - math.exp(-r0 * (infections + first_cases) / people))

    return brentq(excess, 1, susceptible)


def test_the_worked_measure_and_outcome_give_the_final_size_of_a_lower_r0(registries_restored):
    names = {}
    exec(architecture_example("Adding an outcome"), names)
    exec(architecture_example("Adding a measure"), names)
    runs = names["result"].runs()
    expected = final_size(r0=2.5 * (1 - 0.2), people=100_000, first_cases=50)
    assert runs.infections.mean() == pytest.approx(expected, abs=ERRORS * runs.infections.sem())
    assert runs.sick_days.mean() == pytest.approx(3 * expected, abs=ERRORS * runs.sick_days.sem())


def test_the_worked_kernel_and_control_work(monkeypatch):
    monkeypatch.setitem(KERNELS, "euler", None)
    monkeypatch.setitem(COMMANDS, "longer", None)
    exec(architecture_example("Adding a kernel") + architecture_example("Adding a control"), names := {})
    assert last_people(decay([800, 80], 0.5, 3), "euler", 1)[0, :, 0].tolist() == [100, 10]
    session = Session(None, "a-test", Workspace(document=ScenarioSet.of(small())))
    session.carry_out(Edit(**json.loads(getattr(names["button"], "data-command"))))
    assert session.scenario.days == 90
