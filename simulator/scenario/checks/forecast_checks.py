"""The rules that keep a forecast true to its fitted days."""

import math

import numpy as np

from simulator.errors import InputError
from simulator.records import require_known
from simulator.scenario.derived import rates
from simulator.scenario.derived.fitted import basis_of, checksum, overlay
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.declared import declaration_at
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.posterior import Posterior, split


def check(scenario: ScenarioFields, posterior: Posterior) -> None:
    """Refuse a forecast whose fitted days would no longer be the ones that were fitted."""
    now, day = basis_of(scenario, posterior.day), posterior.day
    for path in now | posterior.basis:
        if path not in posterior.basis and path.partition(".")[0] in KINDS:
            cause = f"this forecast is fitted to data up to day {day}, so a new measure must start then or later"
            raise InputError(cause, f"{path}.start")
        if now.get(path, checksum(None)) != posterior.basis.get(path, checksum(None)):
            raise InputError(
                f"this forecast is fitted to data up to day {day}, and the change would alter those days. "
                "Undo it, or remove the fit",
                path,
            )
    if scenario.days < day:
        raise InputError(f"must reach the last fitted day, {day}", "days")
    _check_values(scenario, posterior)
    if history := posterior.history:
        labels = [each.label for each in split_model(scenario).classes]
        require_known("class", history.classes, labels, "posterior.history.classes")
        history.past(scenario.resolved_model, len(scenario.population.groups), day)


def _can_take(path: str, values: tuple[float, ...], is_count: bool) -> bool:
    if is_count:
        return all(value >= 0 and float(value).is_integer() for value in values)
    item = declaration_at(ScenarioFields, path)
    if item is None or path.startswith("parameters."):
        return True  # the rates that it gives are checked instead
    highest = math.inf if item.highest is None else item.highest
    return item.lowest <= min(values) and max(values) <= highest


def _check_values(scenario: ScenarioFields, posterior: Posterior) -> None:
    medians, sizes = rates.draw(scenario), scenario.population.sizes
    seeded = [f"initial.{name}" for name in scenario.resolved_model.compartments[1:]]
    starts = [f"interventions.{index}.start" for index in range(len(scenario.interventions))]
    for path, column in posterior.values.items():
        name, group = split(path)
        by_group = name.startswith(("initial.", "parameters."))
        require_known("input", [name], [*medians, *seeded, *starts], "posterior.values")
        if (name in seeded) if group is None else (not by_group or group >= len(sizes)):
            raise InputError("there is no such input", f"posterior.values.{path}")
        if not _can_take(name, column, is_count=name in (*seeded, *starts)):
            raise InputError("holds values that this input cannot take", f"posterior.values.{path}")
    draws = overlay(scenario, medians, posterior.values_of(np.arange(posterior.draws)))
    placed = sum(draws.get(name, np.array(scenario.initial.get(name.removeprefix("initial."), 0))) for name in seeded)
    if np.any(placed > np.array(sizes)):
        raise InputError("places more people in a group than it has", "posterior.values")
    rates.rates_of(scenario, {path: each for path, each in draws.items() if path != "r0"})
