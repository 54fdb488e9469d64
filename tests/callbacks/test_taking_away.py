"""The script and the report hold what was on screen."""

import base64
import re

import pytest

from simulator import ScenarioSet
from simulator.studies.explore.stored_studies import stored_studies
from tests.builders import small
from tests.page import Browser


def exported(page, kind):
    return base64.b64decode(page.send({"do": "export", "args": {"kind": kind}}).downloads[-1]["base64"]).decode()


@pytest.fixture(scope="module")
def explored(services):
    plans = [small({"name": name, "r0": r0, "capacity": 400}) for name, r0 in (("Base", 2), ('"""; Other', 3))]
    page = Browser(services, ScenarioSet.of(*plans), {"tab": "explore"})
    for key, value in (("runs", 4), ("steps", 2)):
        page.send({"do": "explore_type", "args": {"key": key, "kind": "unset_whole", "path": ""}, "value": str(value)})
    for kind in ("solve", "tornado", "sweep"):
        page.send({"do": "explore_choose", "args": {"key": "kind"}, "value": kind}, {"do": "explore_run"})
    return page


def test_the_script_repeats_every_study(explored):
    document, printed = ScenarioSet.from_dict(explored.response["workspace"]["document"]), []
    exec(exported(explored, "script"), {"__name__": "__main__", "print": lambda *parts, sep: printed.append(parts[-1])})
    on_screen = [each.found for each in stored_studies(document, document.scenarios[0])]
    assert len(on_screen) == 3
    for again, shown in zip(printed[1:], on_screen, strict=True):
        assert again.result.to_dict() | {"seconds": 0} == shown.to_dict() | {"seconds": 0}


@pytest.mark.parametrize("title", ["", "epipeak", "numpy"])
def test_the_script_cannot_be_imported_in_place_of_a_module(services, title):
    document = ScenarioSet.from_dict(ScenarioSet.of(small()).to_dict() | {"title": title})
    name = Browser(services, document).send({"do": "export", "args": {"kind": "script"}}).downloads[-1]["name"]
    assert name.endswith(".py") and not name.removesuffix(".py").isidentifier()


@pytest.mark.parametrize(
    ("view", "heading"),
    [
        ({"tab": "explore"}, "Sweep (Base)"),
        ({"tab": "compare"}, "Results"),
        ({"tab": "age"}, "By age, and over time"),
        ({"tab": "epidemic", "active": 1, "series": "R"}, "&quot;&quot;&quot;; Other in detail"),
    ],
)
def test_a_report_opens_with_what_was_on_screen(explored, view, heading):
    assert re.search("<h2>(.*?)</h2>", exported(explored.view(**view), "report"))[1] == heading
    if "series" in view:
        assert explored.downloads[-1]["figures"][0]["layout"]["yaxis"]["title"]["text"] == "Recovered (R)"
