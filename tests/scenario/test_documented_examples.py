import json
import re
from pathlib import Path

import pytest

from simulator import Scenario, simulate

PAGE = (Path(__file__).parents[2] / "docs" / "scenario.md").read_text(encoding="utf-8")
WHOLE, MODEL = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)


def test_the_documented_scenario_runs():
    assert simulate(Scenario.from_json(WHOLE), runs=20).outcomes.peak_is_known


def test_the_documented_model_has_the_r0_of_its_living_and_its_dead():
    parameters = {"beta": 0.02, "funeral_weight": 3, "fatality": 0.5, "infectious_days": 6}
    scenario = Scenario.from_json(WHOLE).changed(json.loads(f"{{{MODEL}}}") | {"parameters": parameters})
    assert simulate(scenario, runs=1).headline.r0 == pytest.approx(0.02 * 9 * (6 + 0.5 * 3 * 2))
