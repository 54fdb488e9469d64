"""Which inputs affect which result. Cache keys, "out of date" marks and a forecast's fixed past all follow from it."""

import hashlib
import json
from typing import Literal

from simulator.scenario.paths import Data
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import KINDS

# "course": how an epidemic goes, given a seed and a method. "ensemble": the runs that a job makes.
Result = Literal["course", "ensemble", "study", "fit"]

# An input that is not listed affects every result, so a new one is safe until it is entered here.
_AFFECTS_ONLY: dict[str, set[Result]] = {
    "name": set(),
    "population.source": {"ensemble", "study", "fit"},
    **{f"{kind}.name": {"ensemble", "study", "fit"} for kind in KINDS if kind != "variants"},
    "start_date": {"study", "fit"},
    "capacity": {"study"},
    "outbreak_size": set(),
    "costs": {"ensemble", "study"},
    "years_lost": {"study"},
    "interventions.cost_per_day": {"ensemble", "study"},
    "tracked": {"ensemble", "study", "fit"},
    "peak": {"ensemble", "study"},
    "halting": {"course", "ensemble", "study"},
    "halting.days_after_peak": {"ensemble", "study"},
    "posterior": {"course", "ensemble", "study"},
    "ensemble.seed": {"ensemble", "study", "fit"},
    "ensemble.method": {"ensemble", "study"},
    "ensemble.runs": {"ensemble"},
    "ensemble.stopping": {"ensemble"},
}


def _idle(scenario: ScenarioFields, result: Result) -> list[str]:
    steering = {"tracked"} if any(each.trigger for each in scenario.interventions) else set()
    if scenario.over_capacity_multiply:
        steering |= {"tracked", "capacity"}
    if scenario.halting.rule == "after_peak":
        steering |= {"tracked", "halting.days_after_peak"}
    return [path for path, results in _AFFECTS_ONLY.items() if result not in results and path not in steering]


def affecting(scenario: ScenarioFields, result: Result) -> set[str]:
    """The top-level keys that can change that result."""
    return set(type(scenario).model_fields) - set(_idle(scenario, result))


def cache_inputs(scenario: ScenarioFields, result: Result) -> Data:
    """The scenario's JSON form, less what cannot change that result. It is still a valid scenario."""
    data = scenario.to_dict()
    for path in _idle(scenario, result):
        parent, _, key = path.rpartition(".")
        owner = data.get(parent, {}) if parent else data
        for each in owner if isinstance(owner, list) else [owner]:
            each.pop(key, None)
    return data | {"days": 1} if result == "fit" else data  # a fit's data set its horizon


def digest(data: object, length: int = 32) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:length]
