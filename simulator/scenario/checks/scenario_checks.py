"""The rules that join one part of a scenario to another."""

from simulator.errors import InputError, LimitError
from simulator.model.expressions import NAME, parse
from simulator.model.presets import MEANINGS, PRESETS
from simulator.records import require_distinct, require_known, require_one_per_group, shown
from simulator.scenario.checks import measure_checks
from simulator.scenario.derived import rates
from simulator.scenario.derived.ageing import group_years
from simulator.scenario.records.declared import places_in
from simulator.scenario.records.fields import HIGHEST_R0, ScenarioFields
from simulator.scenario.records.uncertainty import Distribution, ends_of

# Past these, compiling a model or drawing a batch's inputs would take seconds that nobody can cancel.
MOST_INFECTION_CHANNELS = 1_200
MOST_WEIGHTS = 10_000
MOST_DISTRIBUTIONS = 1_000


def check(scenario: ScenarioFields) -> None:
    if isinstance(scenario.model, str):
        require_known("model", [scenario.model], PRESETS, "model")
    for layer, matrix in scenario.contacts.items():
        require_one_per_group(matrix, scenario.population.groups, f"contacts.{layer}")
        for index, row in enumerate(matrix):
            require_one_per_group(row, scenario.population.groups, f"contacts.{layer}.{index}")
    compartments = scenario.resolved_model.compartments
    require_known("compartment", scenario.tracked or (), compartments, "tracked")
    require_distinct(scenario.tracked or (), "tracked")
    if scenario.r0 is not None and not 0 <= ends_of(scenario.r0)[0] <= ends_of(scenario.r0)[1] <= HIGHEST_R0:
        raise InputError(f"must lie between 0 and {HIGHEST_R0:,}", "r0")
    for place in places_in(scenario):
        if place.input.may_differ_by_group and isinstance(place.value, tuple):
            require_one_per_group(place.value, scenario.population.groups, place.path)
    if scenario.initial_immunity and not scenario.resolved_model.immune:
        raise InputError("the model has no compartment for the immune, such as R", "initial_immunity")
    _check_size(scenario)
    _check_parameters(scenario)
    _check_initial(scenario)
    measure_checks.check_names(scenario)
    if scenario.demography:
        group_years(scenario)
        require_known("compartment", scenario.demography.newborns or (), compartments, "demography.newborns")
        if set(scenario.demography.newborns or ()) & set(scenario.resolved_model.dead):
            raise InputError("newborns must enter a compartment of the living", "demography.newborns")
    rates.check_every_draw(scenario)
    measure_checks.check_effects(scenario)


def _check_size(scenario: ScenarioFields) -> None:
    groups, infections = len(scenario.population.groups), scenario.resolved_model.infections
    for count, kind, most in (
        (len(infections), "infections", MOST_INFECTION_CHANNELS),
        (sum(len(each.infectious or ()) for each in infections), "infectious weights", MOST_WEIGHTS),
    ):
        if count * groups > most:
            cause = f"{count:,} {kind} times {groups} groups is more than {most:,}; use fewer of either"
            raise LimitError(cause, "model.transitions")
    entries = [each if isinstance(each, tuple) else (each,) for each in scenario.parameters.values()]
    if sum(isinstance(value, Distribution) for each in entries for value in each) > MOST_DISTRIBUTIONS:
        raise LimitError(f"may hold at most {MOST_DISTRIBUTIONS:,} ranges and distributions", "parameters")


def _check_parameters(scenario: ScenarioFields) -> None:
    model, is_preset = scenario.resolved_model, isinstance(scenario.model, str)
    for name, value in scenario.parameters.items():
        if not NAME.fullmatch(name) or len(name) > 60:
            cause = f"{shown(name)} is no parameter name: use letters, digits and _, and start with a letter"
            raise InputError(cause, "parameters")
        if is_preset:
            require_known("parameter", [name], model.parameter_names, "parameters")
            for index, entry in enumerate(value if isinstance(value, tuple) else (value,)):
                _check_meaning(name, entry, f".{index}" if isinstance(value, tuple) else "")
    if is_preset:
        for name in model.parameter_names:
            if name not in scenario.parameters and not MEANINGS[name].is_optional:
                raise InputError(f"is required by the model {scenario.model!r}", f"parameters.{name}")
        return
    for path, formula in model.formulas.items():
        require_known("parameter", parse(formula).names, scenario.parameters, f"model.{path}")


def _check_meaning(name: str, value: float | Distribution | None, place: str) -> None:
    meaning, field = MEANINGS[name], f"parameters.{name}{place}"
    low, high = ends_of(value)
    if value is None and not meaning.may_be_never:
        raise InputError("needs a number; only a duration may be empty, for never", field)
    if meaning.may_be_never and low <= 0:
        raise InputError(f"must be more than 0 days, not {low:.6g}", field)
    if low < 0:
        raise InputError(f"must not be negative, but is {low:.6g}", field)
    if meaning.highest is not None and high > meaning.highest:
        raise InputError(f"is a probability, so at most 1, not {high:.6g}", field)


def _check_initial(scenario: ScenarioFields) -> None:
    groups, compartments = scenario.population.groups, scenario.resolved_model.compartments
    require_known("compartment", scenario.initial, compartments, "initial")
    for name, counts in scenario.initial.items():
        require_one_per_group(counts, groups, f"initial.{name}")
    first = compartments[0]
    for index, size in enumerate(scenario.population.sizes):
        placed = {name: counts[index] for name, counts in scenario.initial.items() if name != first}
        total = sum(placed.values())
        if total > size:
            cause = f"places {total:,} people in group {groups[index]!r}, which has only {size:,}"
            raise InputError(cause, f"initial.{max(placed, key=placed.__getitem__)}.{index}")
        if first in scenario.initial and scenario.initial[first][index] != size - total:
            cause = f"{first} holds everyone else ({size - total:,} in {groups[index]!r}); leave it out"
            raise InputError(cause, f"initial.{first}.{index}")
