"""The rules that join a scenario's measures to its groups, layers and model."""

from collections.abc import Container
from itertools import pairwise

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.model.expressions import Node, names_in
from simulator.model.spec import Model
from simulator.model.strata import Move, SplitModel
from simulator.model.update_graph import UpdateGraph
from simulator.records import require_distinct, require_known
from simulator.scenario.derived import rates
from simulator.scenario.derived.inputs import harm_words
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model
from simulator.scenario.derived.strata.vaccines import WITHOUT_SYMPTOMS, included_in
from simulator.scenario.records.calendar import NOT_ACTING
from simulator.scenario.records.declared import Slot, slots_in
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import AGAINST, Importation, Vaccination
from simulator.scenario.records.uncertainty import ends_of, median_of


def _check_symptoms(model: Model, harms: Container[str], field: str) -> None:
    if "symptoms" not in harms or "symptoms" in model.parameter_names:
        return
    if WITHOUT_SYMPTOMS not in model.parameter_names:
        raise InputError(f"needs a model in which the parameter {WITHOUT_SYMPTOMS} says who shows none", field)
    if WITHOUT_SYMPTOMS in harms:
        raise InputError(f"means the same as {WITHOUT_SYMPTOMS}; give one of the two", field)


def _check_campaign(scenario: ScenarioFields, campaign: Vaccination, field: str) -> None:
    model = scenario.resolved_model
    for key in ("protection", "effectiveness"):
        harms = getattr(campaign, key) or {}
        require_known("harm or parameter", harms, [*AGAINST, *model.parameter_names], f"{field}.{key}")
        _check_symptoms(model, harms, f"{field}.{key}.symptoms")
    effectiveness = campaign.effectiveness or {}
    medians = {name: median_of(value) for name, value in effectiveness.items()}
    for name in effectiveness:
        earlier = included_in(model, effectiveness, name)
        if earlier and medians[name] < medians[earlier]:
            cause = f"cannot be below the effectiveness against {harm_words(earlier)}, which it includes"
            raise InputError(cause, f"{field}.effectiveness.{name}")
    if campaign.routine and not scenario.demography:
        raise InputError("needs ageing and births; switch them on under Population (demography)", f"{field}.routine")
    if campaign.after_exposure and not model.latent:
        raise InputError("needs a model with a latent period, such as SEIR", f"{field}.after_exposure")
    if campaign.priority:
        require_distinct(campaign.groups or (), f"{field}.groups")


def _check_destination(model: Model, measure: Importation | Vaccination, field: str) -> None:
    target = measure.destination(model)
    if target is None:
        raise InputError("name the compartment that these people enter", field)
    require_known("compartment", [target], model.compartments[1:], field)


def _check_capacity(scenario: ScenarioFields) -> None:
    if scenario.over_capacity_multiply and scenario.capacity is None:
        raise InputError("is needed, since parameters change while it is exceeded", "capacity")
    steps = scenario.capacity if isinstance(scenario.capacity, tuple) else ()
    for index, (earlier, later) in enumerate(pairwise(steps), 1):
        if later.start <= earlier.start:
            raise InputError(f"must come after the step before it (day {earlier.start})", f"capacity.{index}.from")


def check_names(scenario: ScenarioFields) -> None:
    """Whatever the measures refer to must exist: groups, layers, compartments, parameters and the capacity."""
    model = scenario.resolved_model
    for field, measure in scenario.measures().items():
        require_known("group", measure.groups or (), scenario.population.groups, f"{field}.groups")
        require_known("layer", getattr(measure, "layers", None) or (), scenario.contacts, f"{field}.layers")
        if measure.response and not model.cases:
            raise InputError("needs a model with an infection, whose cases can be found", f"{field}.response")
        if isinstance(measure, Vaccination):
            _check_campaign(scenario, measure, field)
        if isinstance(measure, Importation) or (isinstance(measure, Vaccination) and not measure.is_partial):
            _check_destination(model, measure, f"{field}.to")
    require_distinct((variant.name for variant in scenario.variants), "variants")
    if scenario.variants and not any(infection.target in model.ill for infection in model.infections):
        raise InputError("need a model with an infection", "variants")
    for slot in slots_in(scenario):
        table = slot.path.removesuffix(f".{slot.key}")
        if slot.input.keys == "parameter" and table != "parameters":
            require_known("parameter", [slot.key], model.parameter_names, table)
    _check_capacity(scenario)


def _extreme_factors(scenario: ScenarioFields, name: str) -> tuple[float, float]:
    """The lowest and highest that all measures together can make of a parameter on any day."""
    ends = np.ones((2, limits.DAYS + 1))  # [lowest or highest, day]
    always = np.ones(limits.DAYS + 1, dtype=bool)
    multiplying = [measure for measure in scenario.interventions if measure.multiply]
    acting = [(measure.multiply, measure.began() != NOT_ACTING) for measure in multiplying]
    for factors, days in (*acting, (scenario.over_capacity_multiply, always)):
        if factors and name in factors:
            low, high = ends_of(factors[name])
            ends[:, days] *= np.array([[min(low, 1)], [max(high, 1)]])
    return float(ends[0].min()), float(ends[1].max())


def _can_change_a_rate(slot: Slot) -> bool:
    is_factor_or_duration = slot.input.keys or slot.input.unit in ("times", "days")
    return bool(is_factor_or_duration) and slot.input.is_drawn and not slot.path.startswith("parameters.")


def _check_channels(scenario: ScenarioFields, split: SplitModel) -> None:
    channels = len(split.moves) * scenario.cells
    if channels > limits.SPLIT_CHANNELS:
        cause = f"with its measures it has {channels:,} transitions over all groups, and the limit is"
        raise LimitError(
            f"{cause} {limits.SPLIT_CHANNELS:,}; use fewer groups, places, variants or kinds of vaccine", "model"
        )


def _check_triggers(scenario: ScenarioFields) -> None:
    for index, measure in enumerate(scenario.interventions):
        if measure.trigger and measure.trigger.of:
            field = f"interventions.{index}.trigger.of"
            require_known("series", [measure.trigger.of], series_of(scenario).watchable, field)


def _extreme_draws(scenario: ScenarioFields, effects: list[str]) -> rates.Draws:
    """Four draws, which pair the low and the high ends of the inputs at `effects` with those of all others."""
    of_effects = np.array([0.0, 1.0, 1.0, 0.0])
    of_others = np.array([0.0, 1.0, 0.0, 1.0])
    draws = rates.draw(scenario, lambda path: of_effects if path in effects else of_others)
    for name in scenario.resolved_model.parameter_names:
        low, high = _extreme_factors(scenario, name)
        factors = np.where(of_effects, high, low)
        with np.errstate(invalid="ignore"):
            draws[f"parameters.{name}"] = draws[f"parameters.{name}"] * factors[:, None]
    return draws


def _moves_with_formulas(split: SplitModel) -> list[tuple[Move, Node]]:
    """Each rate and then each weight, in the order of `Rates`, with the move that it belongs to."""
    formulas = [(move, move.rate) for move in split.moves]
    for driver, index in UpdateGraph.of(split).links:
        move = split.moves[index]
        formulas.append((move, dict(move.infectious)[split.classes[driver]]))
    return formulas


def _field_to_blame(formula: Node, effects: list[str]) -> str:
    """The first of the `effects` that a formula uses, or else the first that multiplies one of its parameters."""
    used = {name.removeprefix("parameters.") for name in names_in(formula)}
    direct = [path for path in effects if path in used]
    through_a_parameter = [path for path in effects if path.rpartition(".")[2] in used]
    return [*direct, *through_a_parameter, "model"][0]


def _impossible_rate(move: Move, field: str, is_negative: bool, group: str) -> InputError:
    is_of_the_model = move.origin is not None  # as opposed to a move that a measure adds
    if not is_of_the_model and field.endswith("days"):
        return InputError(f"must be at least {1 / limits.RATE:g} days, also at the low end of a range", field)
    what = f"the rate of {move.source.compartment} → {move.target.compartment}" if is_of_the_model else "its rate"
    fault = "negative, as when a probability passes 1" if is_negative else "infinite or too high"
    return InputError(f"makes {what} {fault}, in group {group!r}", field)


def check_effects(scenario: ScenarioFields) -> None:
    """Try the measures at their extremes, so that an impossible rate shows before any run."""
    split = split_model(scenario)
    _check_channels(scenario, split)
    _check_triggers(scenario)
    effects = [slot.path for slot in slots_in(scenario) if _can_change_a_rate(slot)]
    if not effects:
        return
    groups = scenario.population.groups
    extremes = rates.split_rates(split, len(groups), _extreme_draws(scenario, effects), rates.rates_of(scenario).scale)
    values = np.concatenate([extremes.transition.transpose(0, 2, 1), extremes.weight], axis=1)  # [draw, formula, group]
    is_possible = (values >= 0) & (values <= limits.RATE)
    if is_possible.all():
        return
    _, row, group = np.argwhere(~is_possible)[0]
    move, formula = _moves_with_formulas(split)[row]
    is_negative = bool((values[:, row] < 0).any())
    raise _impossible_rate(move, _field_to_blame(formula, effects), is_negative, groups[group])
