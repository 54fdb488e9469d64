"""The numbers of a scenario's measures, with their names: what can be uncertain, pinned, swept or fitted."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from simulator.model.presets import MEANINGS
from simulator.model.spec import Model
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import Intervention

Kind = Literal["share", "factor", "days", "amount"]

_TITLES = {"interventions": "Intervention", "vaccinations": "Campaign", "imports": "Imports", "variants": "Variant"}
_NAMES: dict[str, tuple[str, Kind]] = {
    "reduction": ("reduction", "share"),
    "isolation.share": ("cases isolated", "share"),
    "isolation.after_days": ("delay to isolation", "days"),
    "quarantine.share": ("contacts quarantined", "share"),
    "quarantine.days": ("stay in quarantine", "days"),
    "cost_per_day": ("cost a day", "amount"),
    "doses_per_day": ("doses a day", "amount"),
    "efficacy": ("efficacy", "share"),
    "coverage": ("coverage", "share"),
    "already": ("already vaccinated", "share"),
    "onset_days": ("time to protection", "days"),
    "lasts_days": ("protection lasts", "days"),
    "per_day": ("cases a day", "amount"),
    "cases": ("first cases", "amount"),
    "transmission": ("transmission", "factor"),
    "escape": ("immune escape", "share"),
    "dose": ("a dose", "amount"),
    "bed_day": ("a day in a bed", "amount"),
    "day_confined": ("a day confined", "amount"),
}
_HARMS = {
    "asymptomatic_share": "symptoms",
    "hospital_probability": "admission",
    "icu_probability": "intensive care",
    "death_probability": "death",
    "icu_death_probability": "death",
}


@dataclass(frozen=True)
class MeasureInput:
    path: str
    owner: str  # the measure's title
    name: str
    kind: Kind
    value: Any

    @property
    def label(self) -> str:
        return f"{self.owner}: {self.name}" if self.owner else self.name[0].upper() + self.name[1:]

    @property
    def highest(self) -> float:
        return 1 if self.kind == "share" else math.inf


def measure_title(path: str, measure: Measure) -> str:
    kind, _, index = path.partition(".")
    return measure.name or f"{_TITLES[kind]} {int(index) + 1}"


def parameter_words(name: str) -> str:
    return MEANINGS[name].label.lower() if name in MEANINGS else name


def harm_words(name: str) -> str:
    """What a vaccine protects against."""
    return _HARMS.get(name, parameter_words(name))


def harms_in(model: Model) -> list[str]:
    """What a vaccine can be offered against: parameters of which less is better, and any of unknown meaning."""
    names = model.parameter_names
    known = [name for name in names if name in _HARMS and name != "asymptomatic_share"]
    unknown = [name for name in names if name not in MEANINGS and not name.endswith("days")]
    symptoms = ["symptoms"] if "asymptomatic_share" in names else []
    return ["infection", "transmission", *symptoms, *known, *unknown]


def _named(key: str) -> tuple[str, Kind]:
    group, _, name = key.partition(".")
    if group == "multiply":
        return f"factor on {parameter_words(name)}", "factor"
    if group in ("protection", "effectiveness"):
        return f"{group} against {harm_words(name)}", "share"
    return _NAMES[key]


def names_a_share(key: str) -> bool:
    """For the path of a number within its measure."""
    return (key in _NAMES or key.startswith(("protection.", "effectiveness."))) and _named(key)[1] == "share"


def measure_inputs(scenario: ScenarioFields) -> list[MeasureInput]:
    found = [
        MeasureInput(f"{path}.{key}", measure_title(path, each), *_named(key), value)
        for path, each in scenario.measures().items()
        for key, value in each.inputs().items()
        if not (key == "reduction" and isinstance(each, Intervention) and each.reduction is None)
    ]
    for name, value in (scenario.over_capacity_multiply or {}).items():
        found.append(
            MeasureInput(f"over_capacity_multiply.{name}", "Over capacity", *_named(f"multiply.{name}"), value)
        )
    for key, value in scenario.costs.inputs().items() if scenario.costs else ():
        found.append(MeasureInput(f"costs.{key}", "Cost", *_named(key), value))
    if (immune := scenario.initial_immunity) is not None:
        found.append(MeasureInput("initial_immunity", "", "immune on day 0", "share", immune))
    if scenario.drift:
        found.append(MeasureInput("drift.size", "", "drift in transmission", "share", scenario.drift.size))
    return found
