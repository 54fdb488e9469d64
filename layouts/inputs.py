"""The scenario's numeric inputs by dotted path: what they are called, and where sliders end."""

import math
from dataclasses import dataclass

import numpy as np

from simulator.model.presets import MEANINGS
from simulator.results import reproduction
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.inputs import MeasureInput, measure_inputs, measure_title
from simulator.scenario.edits.transmission import transmission_parameter
from simulator.scenario.records.uncertainty import Distribution, value_at


@dataclass(frozen=True)
class Input:
    """`kind` says how text is read: number, optional (may be empty), ratio, whole, percent or day."""

    path: str
    label: str
    unit: str
    help: str
    value: float | Distribution | tuple[float | Distribution | None, ...] | None
    kind: str = "number"
    span: tuple[float, float, float] | None = None  # a slider's ends and step, in the unit shown
    name: str = ""  # the label without its measure's title

    @property
    def scale(self) -> int:
        return 100 if self.kind == "percent" else 1

    @property
    def typical(self) -> float:
        """One number for it: the median, averaged over the groups."""
        entries = self.value if isinstance(self.value, tuple) else (self.value,)
        return float(np.mean([value_at(each, np.array([0.5])) for each in entries]))


def _span(value: object, least_top: float, step: float | None = None) -> tuple[float, float, float] | None:
    """Ends that hold the value and do not move while the slider does."""
    if not isinstance(value, int | float) or value < 0:
        return None
    top = least_top
    while top < value:
        top *= 4
    return 0, top, step or top / 100


def r0_input(scenario: Scenario) -> Input:
    value = scenario.r0
    if value is None and math.isfinite(computed := reproduction.r0(scenario)):
        value = round(computed, 2)
    held = (
        "Held as you change other inputs; transmission follows."
        if scenario.r0 is not None
        else "Follows the inputs below."
    )
    help = f"Cases caused by one case when all are susceptible. {held}"
    return Input("r0", "R0", "", help, value, span=_span(value, 8, 0.05))


def parameter_input(scenario: Scenario, name: str) -> Input:
    meaning = MEANINGS.get(name)
    value = scenario.parameters.get(name, meaning.typical if meaning else None)
    if name == transmission_parameter(scenario) and scenario.r0 is not None:
        entries, scale = rates.draw(scenario)[f"parameters.{name}"][0], float(rates.rates_of(scenario).scale[0])
        implied = tuple(float(f"{each * scale:.4g}") for each in entries)
        value = implied if isinstance(value, tuple) else implied[0]
    if meaning is None:
        top = 10 ** math.ceil(math.log10(value)) if isinstance(value, float) and 1e-9 < value < 1e9 else 1
        return Input(
            f"parameters.{name}",
            name,
            "",
            "",
            value,
            "optional" if name.endswith("days") else "optional_ratio",
            _span(value, top),
        )
    top = 1 if meaning.highest == 1 else 4 * (meaning.typical or 0.0025) if name != "immunity_days" else 730
    span = (
        _span(value, 20, 0.1) if meaning.duration and top < 100 else _span(value, top, 1 if meaning.duration else None)
    )
    if span and meaning.duration:
        span = (span[2], span[1], span[2])
    kind = "optional" if meaning.duration else "ratio"
    return Input(f"parameters.{name}", meaning.label, meaning.unit, meaning.help, value, kind, span)


def immunity_input(scenario: Scenario) -> Input:
    help = f"Share who start in {scenario.resolved_model.immune}, beside any counted above."
    return Input(
        "initial_immunity", "Immune on day 0", "%", help, scenario.initial_immunity or 0.0, "percent", (0, 100, 1)
    )


_HELP = {
    "reduction": "Of contacts to or from the groups below.",
    "isolation.share": "Of the cases that it can find.",
    "isolation.after_days": "On average, until they stop infecting.",
    "quarantine.share": "Of the susceptible people whom cases meet.",
    "quarantine.days": "For those who were not infected.",
    "doses_per_day": "One each.",
    "efficacy": "The share in whom a dose takes.",
    "coverage": "It stops in a group at this share.",
    "already": "Before day 0.",
    "onset_days": "On average.",
    "lasts_days": "On average.",
    "per_day": "Mean number of residents infected from outside.",
    "cases": "Infected with it on its first day.",
    "transmission": "Against the first strain's.",
    "escape": "How readily the immune catch it, against the susceptible.",
    "cost_per_day": "For each day on which it acts.",
    "size": "The usual change by chance within a week.",
}


def _of_measure(item: MeasureInput) -> Input:
    key = item.path.split(".", 2)[-1]
    lowest = -100 if isinstance(item.value, float) and item.value < 0 else 0
    unit, kind, span = {
        "share": ("%", "percent", (lowest, 100, 1)),
        "factor": ("times", "ratio", _span(item.value, 3, 0.05)),
        "days": ("days", "number", _span(item.value, 30 if key != "lasts_days" else 730, 1)),
        "amount": ("", "number", None),
    }[item.kind]
    return Input(item.path, item.label, unit, _HELP.get(key, ""), item.value, kind, span, item.name)


def numeric_inputs(scenario: Scenario) -> dict[str, Input]:
    """Those that can be pinned, swept or fitted."""
    found = [r0_input(scenario)] if scenario.resolved_model.infections else []
    found += [parameter_input(scenario, name) for name in scenario.resolved_model.parameter_names]
    found += map(_of_measure, measure_inputs(scenario))
    found += [immunity_input(scenario)] if scenario.resolved_model.immune else []
    for path, each in scenario.measures().items():
        title, help = f"{measure_title(path, each)}: start", "First day on which it acts."
        found.append(Input(f"{path}.start", title, "day", help, each.start, "day", (0, scenario.days, 1)))
    return {each.path: each for each in found}
