"""The inputs that a study can move, and the scenario with some of them moved."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simulator.declaration import Input
from simulator.records import require_known
from simulator.results import reproduction
from simulator.scenario import Scenario, paths
from simulator.scenario.derived.inputs import inputs_of, is_parameter
from simulator.scenario.edits.residents import initial_tables
from simulator.scenario.edits.transmission import transmission_parameter
from simulator.scenario.records.uncertainty import Distribution
from simulator.studies.explore.spec import NewMeasure

NEW = "measure."  # the paths of the measure that a study adds
UNCERTAIN_RANGE = (0.05, 0.95)  # the quantiles between which an uncertain input is moved


def transmission_path(scenario: Scenario) -> str | None:
    """The path of the parameter that R0 sets, if there is one."""
    name = transmission_parameter(scenario)
    return name and f"parameters.{name}"


def _as_one_number(item: Input) -> Input:
    """An uncertain input becomes its median, and one that differs by group becomes a factor on all its values."""
    if is_parameter(item) and item.unit != "days":
        item = replace(item, unit="")  # "0 to 1" cannot follow a number
    if isinstance(item.value, tuple):
        largest = max((value for value in item.value if isinstance(value, float)), default=0)
        highest = item.highest / largest if item.highest and largest else None
        return replace(item, kind="factor", unit="", value=1, highest=highest)
    if isinstance(item.value, Distribution):
        levels = np.array([UNCERTAIN_RANGE[0], 0.5, UNCERTAIN_RANGE[1]])
        low, median, high = item.value.quantile(levels).tolist()
        return replace(item, value=median, spread=(low, high))
    return item


def _new_measure_levers(measure: NewMeasure) -> list[Input]:
    return [
        Input("Start of the reduction", kind="day", path=f"{NEW}start", value=measure.start),
        Input("Contact reduction", kind="percent", highest=1, path=f"{NEW}reduction", value=measure.reduction),
        Input("Length of the reduction", kind="whole", unit="days", path=f"{NEW}days", value=measure.days),
    ]


def _movable_inputs(scenario: Scenario) -> list[Input]:
    """The declared levers, other than R0, that this scenario leaves free."""
    movable = {path: item for path, item in inputs_of(scenario).items() if item.is_lever and path != "r0"}
    for path, measure in scenario.measures().items():
        if not measure.can_be_moved:
            del movable[f"{path}.start"]
    transmission = movable.get(transmission_path(scenario) or "")
    if transmission and scenario.r0 is not None and not isinstance(transmission.value, tuple):
        del movable[transmission.path]  # a held R0 would undo the change
    return list(movable.values())


def _scenario_levers(scenario: Scenario) -> list[Input]:
    """R0, the parameters, the first cases, and then the rest."""
    movable = _movable_inputs(scenario)
    model = scenario.resolved_model
    items = [item for item in movable if is_parameter(item)]
    r0 = reproduction.r0(scenario) if scenario.r0 is None else scenario.r0
    if model.infections and r0 not in (0, math.inf):
        items.insert(0, Input("R0", kind="number", path="r0", value=r0))
    if scenario.initial_people(*model.infected):
        items.append(Input("First cases", kind="factor", path="initial", value=1))
    return items + [item for item in movable if not is_parameter(item)]


def levers(scenario: Scenario, measure: NewMeasure | None = None) -> dict[str, Input]:
    """The inputs that a study can move, by path, each with one number. With a `measure`, its own come first."""
    items = _new_measure_levers(measure) if measure else []
    items += _scenario_levers(scenario)
    return {item.path: _as_one_number(item) for item in items}


def lever_at(known: Mapping[str, Input], path: str, field: str) -> Input:
    """The lever at `path`. An unknown path is refused as an error in `field`."""
    require_known("input", [path], known, field)
    return known[path]


def _move(scenario: Scenario, data: dict[str, Any], path: str, value: float) -> None:
    """Set one lever in the scenario's `data`. For the first cases and for values by group, `value` is a factor."""
    if path == "initial":
        for initial in initial_tables(data):
            for name in set(scenario.resolved_model.infected) & set(initial):
                initial[name] = [round(count * value) for count in initial[name]]
        return
    current = paths.get(data, path)
    parent, _, key = path.rpartition(".")
    owner = paths.get(data, parent) if parent and not path.startswith("parameters.") else {}
    if key == "start" and owner.get("end"):  # a measure keeps its length
        owner["end"] += value - current
    if key == "on" and "off" in owner:  # a trigger's two levels keep their ratio
        scaled_off = owner["off"] * value / current if current else 0
        owner["off"] = min(scaled_off, value)
    paths.put(data, path, paths.scaled(current, value) if isinstance(current, list) else value)


def moved(scenario: Scenario, values: Mapping[str, float], measure: NewMeasure | None = None) -> Scenario:
    """The scenario with levers at `values`. The new measure is added only if one of them is its own."""
    data = scenario.to_dict()
    measure_values = {}
    for path, value in values.items():
        if path.startswith(NEW):
            measure_values[path.removeprefix(NEW)] = value
        else:
            _move(scenario, data, path, value)
    if measure_values:
        added = NewMeasure.from_dict((measure or NewMeasure()).to_dict() | measure_values)
        if added.reduction:
            data["interventions"].append(added.as_intervention())
    return Scenario.from_dict(data)
