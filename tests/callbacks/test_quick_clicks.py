"""Two clicks on a button count as two, though the screen was not redrawn between them."""

import json

import pytest

from simulator.scenario.collection import ScenarioSet
from tests.browser.small import SMALL
from tests.page import Browser


def commands(node, label):
    if isinstance(node, dict):
        if "data-command" in node and label in json.dumps(node):
            yield json.loads(node["data-command"])
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from commands(child, label)


@pytest.mark.parametrize(
    ("view", "label"),
    [
        ({}, "Simulation"),
        ({}, "Infectious period as a range"),
        ({"dialog": "editor"}, "Count arrivals in R as admissions"),
        ({"one_run": True}, "Next run"),
    ],
)
def test_quick_clicks_do_what_slow_ones_do(services, view, label):
    scenario = SMALL | {"ensemble": {"runs": 4, "method": "exact"}}
    document = ScenarioSet.from_dict({"scenarios": [{"slot": 0, "scenario": scenario}]})
    quick, slow = Browser(services, document, view), Browser(services, document, view)
    quick.send(*[next(commands(quick.regions, label))] * 2)
    for _ in range(2):
        slow.send(next(commands(slow.regions, label)))
    assert quick.response["workspace"] == slow.response["workspace"]
