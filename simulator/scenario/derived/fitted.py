"""A forecast's fitted values among the draws, and the checksums of its fitted days."""

import hashlib
import json
from typing import Any

import numpy as np

from simulator.model.presets import MEANINGS
from simulator.scenario.derived import rates
from simulator.scenario.derived.relevance import affecting
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.posterior import Values, split


def overlay(scenario: ScenarioFields, draws: rates.Draws, values: Values) -> dict[str, np.ndarray]:
    """`draws` with fitted values in place. Fitted initial counts join them, as `initial.I` [run, group]."""
    result, groups = dict(draws), len(scenario.population.groups)
    for path, column in values.items():
        name, group = split(path)
        if group is None:
            result[name] = column[:, None]
            continue
        if name not in result:
            result[name] = np.array([scenario.initial.get(name.removeprefix("initial."), (0,) * groups)])
        result[name] = np.broadcast_to(result[name], (len(column), groups)).astype(float)
        result[name][:, group] = column
    return result


def checksum(value: Any) -> str:
    text = json.dumps(value, default=lambda record: record.model_dump(mode="json", exclude_defaults=True))
    # A browser writes 5.0 as 5.
    return hashlib.sha256(json.dumps(json.loads(text, parse_int=float), sort_keys=True).encode()).hexdigest()[:8]


def basis_of(scenario: ScenarioFields, day: int) -> dict[str, str]:
    """A checksum of everything that shapes the days before `day`, or says when they were."""
    model = scenario.resolved_model
    past = {path: each.before(day) for path, each in scenario.measures().items() if each.acts_before(day)}
    later = {"format", "days", "halting", "ensemble", "posterior", "tracked", "parameters", *KINDS}
    found: dict[str, Any] = {key: getattr(scenario, key) for key in affecting(scenario, "course") - later} | past
    found |= {  # without what only labels them
        "model": [model.compartments, model.transitions, model.dead],
        "population": scenario.population.sizes,
        "initial": {name: each for name, each in scenario.initial.items() if any(each)},
        "start_date": str(scenario.start_date),
    }
    for name in model.parameter_names:
        given = name in scenario.parameters
        found[f"parameters.{name}"] = scenario.parameters[name] if given else MEANINGS[name].typical
    if scenario.over_capacity_multiply or any(getattr(each, "trigger", None) for each in past.values()):
        found["tracked"] = scenario.tracked_compartments
    return {path: checksum(found[path]) for path in sorted(found)}
