import json
import re
from pathlib import Path

from callbacks.session import COMMANDS, Session, Workspace
from layouts.screen import Edit
from server.manual import FOLDER, PAGES, anchor
from simulator import ScenarioSet
from simulator.engine.kernels import KERNELS
from tests.builders import last_people, small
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


def architecture_example(heading):
    text = (FOLDER / "architecture.md").read_text(encoding="utf-8").partition(f"## {heading}")[2].partition("\n## ")[0]
    return "".join(re.findall(r"```python\n(.*?)```", text, re.S))


def test_the_worked_measure_is_the_real_one():
    source = "".join(
        (ROOT / "simulator" / each).read_text() for each in ("scenario/measures.py", "engine/processes/season.py")
    )
    lines = architecture_example("Adding a measure").splitlines()
    assert len(lines) > 10 and [line for line in lines if line not in source] == []


def test_the_worked_kernel_and_control_work(monkeypatch):
    monkeypatch.setitem(KERNELS, "euler", None)
    monkeypatch.setitem(COMMANDS, "longer", None)
    exec(architecture_example("Adding a kernel") + architecture_example("Adding a control"), names := {})
    assert last_people(decay([800, 80], 0.5, 3), "euler", 1)[0, :, 0].tolist() == [100, 10]
    session = Session(None, "a-test", Workspace(document=ScenarioSet.of(small())))
    session.carry_out(Edit(**json.loads(getattr(names["button"], "data-command"))))
    assert session.scenario.days == 90
