import re
from pathlib import Path

from server.manual import FOLDER, PAGES, anchor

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
