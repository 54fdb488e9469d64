"""Which inputs affect which result. Cache keys, "out of date" marks and a forecast's fixed past all follow from it."""

import hashlib
import json

from simulator.declaration import Result
from simulator.scenario.paths import Data
from simulator.scenario.records.declared import Declared, declarations, parts_of
from simulator.scenario.records.fields import ScenarioFields


def _affects(record: type[Declared], prefix: str = "") -> dict[str, tuple[Result, ...]]:
    """The results that each input affects, by its path without indices.

    An input that declares nothing affects every result, so a new one is safe.
    """
    by_path = {prefix + key: item.affects for key, item in declarations(record).items()}
    for key, part in parts_of(record).items():
        by_path |= _affects(part, f"{prefix}{key}.")
    return by_path


def _irrelevant_paths(scenario: ScenarioFields, result: Result) -> list[str]:
    """The inputs that cannot change that result in this scenario."""
    # These usually only describe the runs, but steer them once something reacts to them.
    steering = set()
    # Runs keep only the tracked quantity place by place, so there it shapes what is stored.
    if scenario.places or any(measure.trigger for measure in scenario.interventions):
        steering |= {"tracked"}
    if scenario.over_capacity_multiply:
        steering |= {"tracked", "capacity", "places.capacity"}
    if scenario.halting.rule == "after_peak":
        steering |= {"tracked", "halting.days_after_peak"}
    affects = _affects(ScenarioFields)
    return [path for path, results in affects.items() if result not in results and path not in steering]


def affecting(scenario: ScenarioFields, result: Result) -> set[str]:
    """The top-level keys that can change that result."""
    return {*ScenarioFields.model_fields, *(scenario.model_extra or ())} - set(_irrelevant_paths(scenario, result))


def _remove(data: object, path: str) -> None:
    """Delete the value at a path without indices, in place, from every entry of each list on the way."""
    key, _, rest = path.partition(".")
    for holder in data if isinstance(data, list) else [data]:
        if not isinstance(holder, dict):
            continue
        if rest:
            _remove(holder.get(key), rest)
        else:
            holder.pop(key, None)


def cache_inputs(scenario: ScenarioFields, result: Result) -> Data:
    """The scenario's JSON form, less what cannot change that result. It is still a valid scenario."""
    data = scenario.to_dict()
    for path in _irrelevant_paths(scenario, result):
        _remove(data, path)
    if scenario.outbreak_size is not None and result != "fit":
        data["outbreak_size"] = 0  # whatever its value, the runs count their cases
    if result == "fit":
        data["days"] = 1  # a fit's data set its horizon
    return data


def digest(data: object, length: int = 32) -> str:
    """A checksum of JSON data, in `length` hexadecimal digits."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:length]
