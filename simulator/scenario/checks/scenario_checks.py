"""The rules that join one part of a scenario to another."""

from simulator.declaration import Input
from simulator.errors import InputError, LimitError
from simulator.model import offspring
from simulator.model.expressions import NAME, parse
from simulator.model.presets import MEANINGS, PRESETS
from simulator.records import require_distinct, require_known, require_one_per_group, shown
from simulator.scenario.checks import measure_checks
from simulator.scenario.checks.place_checks import check_places
from simulator.scenario.derived import rates
from simulator.scenario.derived.ageing import group_years
from simulator.scenario.derived.strata.spreading import courses_of, spreaders_of
from simulator.scenario.records.declared import slots_in
from simulator.scenario.records.fields import HIGHEST_R0, ScenarioFields
from simulator.scenario.records.uncertainty import Distribution, ends_of

# Past these, compiling a model or drawing a batch's inputs would take seconds that nobody can cancel.
MOST_INFECTION_CHANNELS = 1_200
MOST_WEIGHTS = 10_000
MOST_DISTRIBUTIONS = 1_000

LONGEST_PARAMETER_NAME = 60
DYING_OUT_TOLERANCE = 0.01


def check(scenario: ScenarioFields) -> None:
    """Raise an `InputError` for the first thing wrong. Each check may rely on those before it."""
    if isinstance(scenario.model, str):
        require_known("model", [scenario.model], PRESETS, "model")
    _check_contacts(scenario)
    check_places(scenario)
    _check_tracked(scenario)
    _check_r0(scenario)
    _check_values_by_group(scenario)
    if scenario.initial_immunity and not scenario.resolved_model.immune:
        raise InputError("the model has no compartment for the immune, such as R", "initial_immunity")
    _check_size(scenario)
    _check_parameters(scenario)
    _check_initial(scenario)
    measure_checks.check_names(scenario)
    _check_demography(scenario)
    rates.check_every_draw(scenario)
    _check_stages(scenario)
    _check_dispersion(scenario)
    measure_checks.check_effects(scenario)


def _check_contacts(scenario: ScenarioFields) -> None:
    for layer, matrix in scenario.contacts.items():
        require_one_per_group(matrix, scenario.population.groups, f"contacts.{layer}")
        for index, row in enumerate(matrix):
            require_one_per_group(row, scenario.population.groups, f"contacts.{layer}.{index}")


def _check_tracked(scenario: ScenarioFields) -> None:
    require_known("compartment", scenario.tracked or (), scenario.resolved_model.compartments, "tracked")
    require_distinct(scenario.tracked or (), "tracked")


def _check_r0(scenario: ScenarioFields) -> None:
    if scenario.r0 is None:
        return
    low, high = ends_of(scenario.r0)
    if not 0 <= low <= high <= HIGHEST_R0:
        raise InputError(f"must lie between 0 and {HIGHEST_R0:,}", "r0")


def _check_stages(scenario: ScenarioFields) -> None:
    model = scenario.resolved_model
    require_known("compartment", scenario.stages or (), model.compartments, "stages")
    for name in scenario.stages or ():
        if name not in model.timed:
            raise InputError(f"nobody leaves {name} after a time, so it has no stay to shape", f"stages.{name}")


def _check_dispersion(scenario: ScenarioFields) -> None:
    """A k can have the right variance and still be out of reach, as when many cases infect nobody anyway."""
    levels = spreaders_of(scenario)
    if levels is None or scenario.dispersion is None:
        return
    r0 = min(rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0], HIGHEST_R0)
    if r0 <= 1:
        return
    wanted = offspring.dying_out(r0, scenario.dispersion)
    nearest = offspring.dying_out_with(courses_of(scenario), levels, r0)
    if nearest - wanted > DYING_OUT_TOLERANCE:
        raise InputError(
            f"is too high for this model: with it {wanted:.0%} of single cases start no epidemic, but so many infect "
            f"little anyway that at least {nearest:.0%} do not. Lower it".replace("%", " %"),
            "dispersion",
        )


def _check_values_by_group(scenario: ScenarioFields) -> None:
    for slot in slots_in(scenario):
        if slot.input.may_differ_by_group and isinstance(slot.value, tuple):
            require_one_per_group(slot.value, scenario.population.groups, slot.path)


def _check_demography(scenario: ScenarioFields) -> None:
    if not scenario.demography:
        return
    group_years(scenario)  # raises if the groups do not give them
    model = scenario.resolved_model
    newborns = scenario.demography.newborns or {}
    require_known("compartment", newborns, model.compartments, "demography.newborns")
    if set(newborns) & set(model.dead):
        raise InputError("newborns must enter a compartment of the living", "demography.newborns")


def _check_size(scenario: ScenarioFields) -> None:
    groups = len(scenario.population.groups)
    infections = scenario.resolved_model.infections
    weights = sum(len(infection.infectious or ()) for infection in infections)
    for count, kind, most in (
        (len(infections), "infections", MOST_INFECTION_CHANNELS),
        (weights, "infectious weights", MOST_WEIGHTS),
    ):
        if count * groups > most:
            cause = f"{count:,} {kind} times {groups} groups is more than {most:,}; use fewer of either"
            raise LimitError(cause, "model.transitions")
    distributions = 0
    for value in scenario.parameters.values():
        entries = value if isinstance(value, tuple) else (value,)
        distributions += sum(isinstance(entry, Distribution) for entry in entries)
    if distributions > MOST_DISTRIBUTIONS:
        raise LimitError(f"may hold at most {MOST_DISTRIBUTIONS:,} ranges and distributions", "parameters")


def _check_parameters(scenario: ScenarioFields) -> None:
    if isinstance(scenario.model, str):
        _check_parameters_of_preset(scenario)
        return
    for name in scenario.parameters:
        _check_parameter_name(name)
    for path, formula in scenario.model.formulas.items():
        require_known("parameter", parse(formula).names, scenario.parameters, f"model.{path}")


def _check_parameter_name(name: str) -> None:
    if not NAME.fullmatch(name) or len(name) > LONGEST_PARAMETER_NAME:
        cause = f"{shown(name)} is no parameter name: use letters, digits and _, and start with a letter"
        raise InputError(cause, "parameters")


def _check_parameters_of_preset(scenario: ScenarioFields) -> None:
    known = scenario.resolved_model.parameter_names
    for name, value in scenario.parameters.items():
        _check_parameter_name(name)
        require_known("parameter", [name], known, "parameters")
        if isinstance(value, tuple):
            for group, entry in enumerate(value):
                _check_meaning(MEANINGS[name], entry, f"parameters.{name}.{group}")
        else:
            _check_meaning(MEANINGS[name], value, f"parameters.{name}")
    for name in known:
        if name not in scenario.parameters and not MEANINGS[name].is_optional:
            raise InputError(f"is required by the model {scenario.model!r}", f"parameters.{name}")


def _check_meaning(meaning: Input, value: float | Distribution | None, field: str) -> None:
    """A preset's parameter must be possible as what it stands for, such as a duration or a probability."""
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
    room = scenario.place_sizes.copy()
    for index, place in enumerate(scenario.places or ()):
        if place.initial:
            field = f"places.{index}.initial"
            room[index] = _room_left(scenario, place.initial, room[index].tolist(), field, f" of {place.name!r}")
    _room_left(scenario, scenario.initial, room.sum(axis=0).tolist(), "initial")


def _room_left(
    scenario: ScenarioFields, initial: dict[str, tuple[int, ...]], sizes: list[int], field: str, whose: str = ""
) -> list[int]:
    """The people of each group whom `initial` leaves in the first compartment. Raises if it asks for too many."""
    groups = scenario.population.groups
    compartments = scenario.resolved_model.compartments
    require_known("compartment", initial, compartments, field)
    for name, counts in initial.items():
        require_one_per_group(counts, groups, f"{field}.{name}")
    first = compartments[0]
    left = []
    for index, size in enumerate(sizes):
        placed = {name: counts[index] for name, counts in initial.items() if name != first}
        total = sum(placed.values())
        if total > size:
            cause = f"places {total:,} people in group {groups[index]!r}{whose}, which has only {size:,}"
            fullest = max(placed, key=lambda name: placed[name])
            raise InputError(cause, f"{field}.{fullest}.{index}")
        if first in initial and initial[first][index] != size - total:
            cause = f"{first} holds everyone else ({size - total:,} in {groups[index]!r}); leave it out"
            raise InputError(cause, f"{field}.{first}.{index}")
        left.append(size - total)
    return left
