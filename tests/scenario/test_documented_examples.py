import json
import re
from pathlib import Path

import pytest

from simulator import Scenario, simulate

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "scenario.md").read_text(encoding="utf-8")
WHOLE, MODEL = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)


def test_the_documented_scenario_runs():
    assert simulate(Scenario.from_json(WHOLE), runs=20).outcomes.peak_is_known


def test_the_documented_model_has_the_r0_of_its_living_and_its_dead():
    parameters = {"beta": 0.02, "funeral_weight": 3, "fatality": 0.5, "infectious_days": 6}
    scenario = Scenario.from_json(WHOLE).changed(json.loads(f"{{{MODEL}}}") | {"parameters": parameters})
    assert simulate(scenario, runs=1).headline.r0 == pytest.approx(0.02 * 9 * (6 + 0.5 * 3 * 2))


def test_every_key_of_a_scenario_is_in_a_table():
    """By the JSON schema, so that a record without declarations counts too. Only a fit writes a posterior's keys."""
    others = ("measures.md", "outbreaks.md", "places.md")
    text = PAGE + "".join((DOCS / name).read_text(encoding="utf-8") for name in others)
    rows = "\n".join(line for line in text.splitlines() if line.startswith("|"))
    listed = {key for path in re.findall(r"`([\w.]+)`", rows) for key in path.split(".")}
    schema = Scenario.model_json_schema()
    records = [schema, *(record for name, record in schema["$defs"].items() if name not in ("Posterior", "History"))]
    keys = {key for record in records for key in record["properties"]}
    assert keys - listed == set()
