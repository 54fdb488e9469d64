import json
import re
from pathlib import Path

import pytest

from simulator import Scenario, simulate

PAGE = (Path(__file__).parents[2] / "docs" / "scenario.md").read_text(encoding="utf-8")
WHOLE, MODEL = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)


def test_the_documented_python_runs_on_the_documented_scenario(tmp_path, monkeypatch):
    (tmp_path / "scenario.json").write_text(WHOLE)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    assert names["result"].outcomes.peak_is_known


def test_the_documented_model_has_the_r0_of_its_living_and_its_dead():
    parameters = {"beta": 0.02, "funeral_weight": 3, "fatality": 0.5, "infectious_days": 6}
    scenario = Scenario.from_json(WHOLE).changed(json.loads(f"{{{MODEL}}}") | {"parameters": parameters})
    assert simulate(scenario, runs=1).headline.r0 == pytest.approx(0.02 * 9 * (6 + 0.5 * 3 * 2))
