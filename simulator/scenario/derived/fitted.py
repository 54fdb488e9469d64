"""A forecast's fitted values among the draws, and the checksums of its fitted days."""

import json
from typing import Any

import numpy as np

from simulator.model.presets import MEANINGS
from simulator.scenario.derived import rates
from simulator.scenario.derived.relevance import affecting, digest
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.posterior import Values, split

# The keys that `basis_of` does not take whole: the fitted days do not depend on them, or only on their parts.
_NOT_IN_BASIS = {"format", "days", "halting", "ensemble", "posterior", "tracked", "parameters"}


def overlay(scenario: ScenarioFields, draws: rates.Draws, values: Values) -> dict[str, np.ndarray]:
    """`draws` with fitted values in place. Fitted initial counts join them, as `initial.I` [run, group]."""
    result = dict(draws)
    groups = len(scenario.population.groups)
    for path, column in values.items():
        name, group = split(path)
        if group is None:
            result[name] = column[:, None]
            continue
        if name not in result:
            as_given = scenario.initial.get(name.removeprefix("initial."), (0,) * groups)
            result[name] = np.array([as_given])
        result[name] = np.broadcast_to(result[name], (len(column), groups)).astype(float)
        result[name][:, group] = column
    return result


def checksum(value: Any) -> str:
    text = json.dumps(value, default=lambda record: record.model_dump(mode="json", exclude_defaults=True))
    with_floats = json.loads(text, parse_int=float)  # a browser writes 5.0 as 5
    return digest(with_floats, length=8)


def basis_of(scenario: ScenarioFields, day: int) -> dict[str, str]:
    """By path, a checksum of everything that shapes the days before `day`, or says when they were."""
    model = scenario.resolved_model
    whole_keys = affecting(scenario, "course") - _NOT_IN_BASIS - set(KINDS)
    values: dict[str, Any] = {key: getattr(scenario, key) for key in whole_keys}
    past = {path: measure.before(day) for path, measure in scenario.measures().items() if measure.acts_before(day)}
    values |= past
    values |= {  # without what only labels them
        "model": [model.compartments, model.transitions, model.dead],
        "population": scenario.population.sizes,
        "initial": {name: counts for name, counts in scenario.initial.items() if any(counts)},
        "start_date": str(scenario.start_date),
    }
    for name in model.parameter_names:
        is_given = name in scenario.parameters
        values[f"parameters.{name}"] = scenario.parameters[name] if is_given else MEANINGS[name].typical
    has_trigger = any(getattr(measure, "trigger", None) for measure in past.values())
    if scenario.over_capacity_multiply or has_trigger:
        values["tracked"] = scenario.tracked_compartments
    return {path: checksum(values[path]) for path in sorted(values)}
