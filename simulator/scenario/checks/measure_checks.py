"""The rules that join a scenario's measures to its groups, layers and model."""

from collections.abc import Container
from itertools import pairwise

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.model.expressions import names_in
from simulator.model.spec import Model
from simulator.model.update_graph import UpdateGraph
from simulator.records import require_distinct, require_known
from simulator.scenario.derived import rates
from simulator.scenario.derived.inputs import harm_words
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model
from simulator.scenario.derived.strata.vaccines import WITHOUT_SYMPTOMS, included_in
from simulator.scenario.records.calendar import NOT_ACTING
from simulator.scenario.records.declared import Place, places_in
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
    model, published = scenario.resolved_model, campaign.effectiveness or {}
    for key in ("protection", "effectiveness"):
        require_known(
            "harm or parameter", getattr(campaign, key) or (), [*AGAINST, *model.parameter_names], f"{field}.{key}"
        )
        _check_symptoms(model, getattr(campaign, key) or {}, f"{field}.{key}.symptoms")
    middle = {name: median_of(value) for name, value in published.items()}
    for name in published:
        if (earlier := included_in(model, published, name)) and middle[name] < middle[earlier]:
            cause = f"cannot be below the effectiveness against {harm_words(earlier)}, which it includes"
            raise InputError(cause, f"{field}.effectiveness.{name}")
    if campaign.priority:
        require_distinct(campaign.groups or (), f"{field}.groups")


def check_names(scenario: ScenarioFields) -> None:
    model = scenario.resolved_model
    for field, measure in scenario.measures().items():
        require_known("group", measure.groups or (), scenario.population.groups, f"{field}.groups")
        require_known("layer", getattr(measure, "layers", None) or (), scenario.contacts, f"{field}.layers")
        if isinstance(measure, Vaccination):
            _check_campaign(scenario, measure, field)
        if isinstance(measure, Importation) or (isinstance(measure, Vaccination) and not measure.is_partial):
            if (target := measure.destination(model)) is None:
                raise InputError("name the compartment that these people enter", f"{field}.to")
            require_known("compartment", [target], model.compartments[1:], f"{field}.to")
    require_distinct((each.name for each in scenario.variants), "variants")
    if scenario.variants and not any(each.target in model.ill for each in model.infections):
        raise InputError("need a model with an infection", "variants")
    for place in places_in(scenario):
        table = place.path.removesuffix(f".{place.key}")
        if place.input.keys == "parameter" and table != "parameters":
            require_known("parameter", [place.key], model.parameter_names, table)
    if scenario.over_capacity_multiply and scenario.capacity is None:
        raise InputError("is needed, since parameters change while it is exceeded", "capacity")
    for index, (first, second) in enumerate(
        pairwise(scenario.capacity if isinstance(scenario.capacity, tuple) else ()), 1
    ):
        if second.start <= first.start:
            raise InputError(f"must come after the step before it (day {first.start})", f"capacity.{index}.from")


def _extreme_factors(scenario: ScenarioFields, name: str) -> tuple[float, float]:
    """The lowest and highest that all measures together can make of a parameter on any day."""
    ends = np.ones((2, limits.DAYS + 1))
    always = np.ones(limits.DAYS + 1, dtype=bool)
    acting = [(each.multiply, each.began() != NOT_ACTING) for each in scenario.interventions if each.multiply]
    for factors, days in (*acting, (scenario.over_capacity_multiply, always)):
        if factors and name in factors:
            low, high = ends_of(factors[name])
            ends[:, days] *= np.array([[min(low, 1)], [max(high, 1)]])
    return float(ends[0].min()), float(ends[1].max())


def _can_change_a_rate(place: Place) -> bool:
    is_factor_or_duration = place.input.keys or place.input.unit in ("times", "days")
    return bool(is_factor_or_duration) and place.input.is_drawn and not place.path.startswith("parameters.")


def check_effects(scenario: ScenarioFields) -> None:
    """Try the measures at their extremes, so that an impossible rate shows before any run."""
    split, groups = split_model(scenario), len(scenario.population.groups)
    if (channels := len(split.moves) * groups) > limits.SPLIT_CHANNELS:
        cause = f"with its measures it has {channels:,} transitions over all groups, and the limit is"
        raise LimitError(f"{cause} {limits.SPLIT_CHANNELS:,}; use fewer groups, variants or kinds of vaccine", "model")
    for index, each in enumerate(scenario.interventions):
        if each.trigger and each.trigger.of:
            require_known(
                "series", [each.trigger.of], series_of(scenario).watchable, f"interventions.{index}.trigger.of"
            )
    given = [place.path for place in places_in(scenario) if _can_change_a_rate(place)]
    if not given:
        return
    corners = np.array([[0.0, 1.0, 0.0, 1.0], [0.0, 1.0, 1.0, 0.0]])
    draws = rates.draw(scenario, lambda path: corners[int(path in given)])
    for name in scenario.resolved_model.parameter_names:
        low, high = _extreme_factors(scenario, name)
        with np.errstate(invalid="ignore"):
            draws[f"parameters.{name}"] = draws[f"parameters.{name}"] * np.where(corners[1], high, low)[:, None]
    found = rates.split_rates(split, groups, draws, rates.rates_of(scenario).scale)
    weights = [
        (split.moves[t], dict(split.moves[t].infectious)[split.classes[c]]) for c, t in UpdateGraph.of(split).links
    ]
    formulas = [*((each, each.rate) for each in split.moves), *weights]
    values = np.concatenate([found.transition.transpose(0, 2, 1), found.weight], axis=1)
    for _, place, group in np.argwhere(~((values >= 0) & (values <= limits.RATE)))[:1]:
        move, formula = formulas[place]
        used = {name.removeprefix("parameters.") for name in names_in(formula)}
        field = next((path for path in given if path in used), None) or next(
            (path for path in given if path.rpartition(".")[2] in used), "model"
        )
        fault = "negative, as when a probability passes 1" if (values[:, place] < 0).any() else "infinite or too high"
        own = move.origin is not None
        if not own and field.endswith("days"):
            raise InputError(f"must be at least {1 / limits.RATE:g} days, also at the low end of a range", field)
        what = f"the rate of {move.source.compartment} → {move.target.compartment}" if own else "its rate"
        raise InputError(f"makes {what} {fault}, in group {scenario.population.groups[group]!r}", field)
