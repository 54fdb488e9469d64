"""The inputs that a study can move, and the scenario with some of them moved."""

import datetime
import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from simulator.model.presets import MEANINGS
from simulator.records import Number, Record, require_known
from simulator.results import reproduction
from simulator.scenario import Scenario, paths
from simulator.scenario.days import day_text
from simulator.scenario.derived.inputs import MeasureInput, measure_inputs, measure_title
from simulator.scenario.edits.transmission import transmission_parameter
from simulator.scenario.records.measures import Importation, Intervention
from simulator.scenario.records.uncertainty import Distribution
from simulator.studies.explore.spec import NewMeasure

NEW = "measure."  # the paths of the measure that a study adds
UNCERTAIN_RANGE = (0.05, 0.95)


class Lever(Record):
    """An input with a value for each group is moved by a `factor` on them all."""

    path: str
    label: str
    kind: Literal["number", "percent", "day", "whole", "factor"] = "number"
    unit: str = ""
    value: Number | None = None  # the median if uncertain; None for never
    spread: tuple[Number, Number] | None = None  # if uncertain
    highest: Number | None = None

    @property
    def is_whole(self) -> bool:
        return self.kind in ("day", "whole")

    def tidy(self, value: float) -> float:
        return round(value) if self.is_whole else float(f"{value:.6g}")

    def text(self, value: float, start_date: datetime.date | None = None) -> str:
        if self.kind == "day":
            return day_text(value, start_date)
        if self.kind == "percent":
            return f"{value * 100:.4g}\u00a0%"
        number = f"{value:,.0f}" if abs(value) >= 1_000 else f"{value:.4g}"
        return f"×{number}" if self.kind == "factor" else f"{number} {self.unit}".strip()


def _lever(path: str, label: str, value: Any, **more: Any) -> Lever:
    if isinstance(value, Distribution):
        low, value, high = value.quantile(np.array([UNCERTAIN_RANGE[0], 0.5, UNCERTAIN_RANGE[1]])).tolist()
        more["spread"] = (low, high)
    return Lever(path=path, label=label, value=value, **more)


def transmission_path(scenario: Scenario) -> str | None:
    name = transmission_parameter(scenario)
    return name and f"parameters.{name}"


def _parameters(scenario: Scenario) -> Iterator[Lever]:
    for name in scenario.resolved_model.parameter_names:
        path, meaning = f"parameters.{name}", MEANINGS.get(name)
        value = scenario.parameters.get(name, meaning.typical if meaning else None)
        label = meaning.label if meaning else name
        top = meaning.highest if meaning and math.isfinite(meaning.highest) else None
        if isinstance(value, tuple):
            largest = max((each for each in value if isinstance(each, float)), default=0)
            yield _lever(path, label, 1, kind="factor", highest=top / largest if top and largest else None)
        elif scenario.r0 is None or path != transmission_path(scenario):  # a held R0 would undo the change
            yield _lever(path, label, value, unit="days" if meaning and meaning.duration else "", highest=top)


def _of_input(item: MeasureInput) -> Lever:
    if isinstance(item.value, tuple):
        largest = max((each for each in item.value if isinstance(each, float)), default=0)
        return _lever(item.path, item.label, 1, kind="factor", highest=1 / largest if largest else None)
    if item.kind == "share":
        return _lever(item.path, item.label, item.value, kind="percent", highest=1)
    return _lever(item.path, item.label, item.value, unit="days" * (item.kind == "days"))


def _measures(scenario: Scenario) -> Iterator[Lever]:
    yield from map(_of_input, measure_inputs(scenario))
    for path, measure in scenario.measures().items():
        title = measure_title(path, measure)
        if isinstance(measure, Intervention) and measure.trigger:
            yield _lever(f"{path}.trigger.on", f"{title}: threshold", measure.trigger.on)
        elif not (isinstance(measure, Importation) or measure.periods):
            yield _lever(f"{path}.start", f"{title}: start", measure.start, kind="day")
    if scenario.seasonality:
        yield _lever(
            "seasonality.amplitude", "Seasonal swing", scenario.seasonality.amplitude, kind="percent", highest=1
        )


def levers(scenario: Scenario, measure: NewMeasure | None = None) -> dict[str, Lever]:
    """By path. With a `measure`, its own come first."""
    found = []
    if measure:
        found += [
            _lever(f"{NEW}start", "Start of the reduction", measure.start, kind="day"),
            _lever(f"{NEW}reduction", "Contact reduction", measure.reduction, kind="percent", highest=1),
            _lever(f"{NEW}days", "Length of the reduction", measure.days, kind="whole", unit="days"),
        ]
    r0 = reproduction.r0(scenario) if scenario.r0 is None else scenario.r0
    if scenario.resolved_model.infections and r0 not in (0, math.inf):
        found.append(_lever("r0", "R0", r0))
    found += _parameters(scenario)
    if any(any(scenario.initial.get(name, ())) for name in scenario.resolved_model.infected):
        found.append(_lever("initial", "First cases", 1, kind="factor"))
    return {each.path: each for each in (*found, *_measures(scenario))}


def lever_at(known: Mapping[str, Lever], path: str, field: str) -> Lever:
    require_known("input", [path], known, field)
    return known[path]


def _move(scenario: Scenario, data: dict[str, Any], path: str, value: float) -> None:
    if path == "initial":
        for name in set(scenario.resolved_model.infected) & set(data["initial"]):
            data["initial"][name] = [round(count * value) for count in data["initial"][name]]
        return
    now, (parent, _, key) = paths.get(data, path), path.rpartition(".")
    owner = paths.get(data, parent) if parent and not path.startswith("parameters.") else {}
    if key == "start" and owner.get("end"):  # a measure keeps its length
        owner["end"] += value - now
    if key == "on" and "off" in owner:
        owner["off"] = min(owner["off"] * value / now if now else 0, value)
    paths.put(data, path, paths.scaled(now, value) if isinstance(now, list) else value)


def moved(scenario: Scenario, values: Mapping[str, float], measure: NewMeasure | None = None) -> Scenario:
    """The scenario with levers at `values`. The new measure is added only if one of them is its own."""
    data = scenario.to_dict()
    own = {path.removeprefix(NEW): value for path, value in values.items() if path.startswith(NEW)}
    for path, value in values.items():
        if not path.startswith(NEW):
            _move(scenario, data, path, value)
    if own:
        added = NewMeasure.from_dict((measure or NewMeasure()).to_dict() | own)
        data["interventions"] += [added.as_intervention()] if added.reduction else []
    return Scenario.from_dict(data)
