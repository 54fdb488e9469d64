"""An Ebola-like outbreak, built from SEIRD with the model editor's own steps. Its values are illustrative."""

from collections.abc import Callable
from typing import Any

from simulator.examples import paper
from simulator.scenario import Scenario
from simulator.scenario.edits import editing
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.stages import split_stage

_STEPS: list[tuple[Callable[..., Change], tuple[Any, ...]]] = [
    (editing.remove_transition, (4,)),  # no waning
    (editing.remove_parameter, ("immunity_days",)),
    (editing.rename_compartment, ("D", "Unburied")),
    (editing.add_compartment, ("Buried",)),
    (editing.mark, ("Buried", "deaths", True)),
    (editing.add_parameter, ("burial_days", 2)),
    (editing.add_transition, ("Unburied", "Buried", "1 / burial_days")),
    (editing.add_parameter, ("funeral_infectiousness", 8)),
    (editing.set_weight, (0, "Unburied", "funeral_infectiousness")),
    (split_stage, ("E", 2)),
]


def safe_burials() -> list[Scenario]:
    """Beta is held, not R0, so that safer burials lower R0."""
    values = {"beta": 0.0085, "incubation_days": 10, "infectious_days": 7, "immunity_days": None}
    start = {"parameters": values | {"death_probability": 0.6}, "initial": {"I": [0, 20, 0]}, "days": 730}
    data = paper().changed(start | {"name": "Traditional burials", "ensemble.method": "auto"}).to_dict()
    for step, arguments in _STEPS:
        data = step(data, *arguments).scenario
    base = Scenario.from_dict(data)
    return [
        base,
        base.changed({"name": "Burial within a day", "parameters.burial_days": 1}),
        base.changed({"name": "Safe burials", "parameters.funeral_infectiousness": 0.1}),
    ]
