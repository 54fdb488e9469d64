"""Inputs that are accepted but can change nothing. Stored scenarios must open, so these are named, not rejected."""

import math
from collections.abc import Iterator

import numpy as np

from simulator.errors import InputError
from simulator.model.expressions import names_in
from simulator.scenario.derived import rates
from simulator.scenario.derived.inputs import inputs_of, is_parameter, measure_title, parameter_words
from simulator.scenario.derived.strata import split_model
from simulator.scenario.derived.strata.vaccines import WITHOUT_SYMPTOMS
from simulator.scenario.records.calendar import YEAR
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import Intervention, Vaccination

Idle = tuple[str, str]  # what has no effect, and why
MOST_NAMED = 5  # unused parameters in one note


def refuse_idle_layers(scenario: ScenarioFields) -> None:
    """Refuse to run a measure whose layers limit nothing, since it would act as one in every layer."""
    for index, measure in enumerate(scenario.interventions):
        if measure.layers and not measure.acts_on_contacts and set(measure.layers) != set(scenario.contacts):
            title = measure_title(f"interventions.{index}", measure)
            raise InputError(
                f"layers can limit only a reduction of contacts, and “{title}” has none. Choose all layers, "
                "or give it as a reduction: masks that halve the risk in a layer are 50 % fewer contacts there",
                f"interventions.{index}.layers",
            )


def _of_campaign(scenario: ScenarioFields, campaign: Vaccination) -> Iterator[Idle]:
    model = scenario.resolved_model
    if campaign.is_partial and campaign.to is not None:
        by_default = campaign.model_copy(update={"to": None}).destination(model)
        if campaign.to != by_default:
            yield "the compartment to move to", "partial protection moves nobody"
    if campaign.doses_per_day is None and campaign.daily_doses is None and not campaign.routine:
        given = {
            "the coverage": campaign.coverage is not None,
            "the order of groups": campaign.priority,
            "the time to protection": campaign.onset_days,
            "the timing": campaign.start or campaign.end or campaign.periods or campaign.response,
            "protection after exposure": campaign.after_exposure,
        }
        for what, is_given in given.items():
            if is_given:
                yield what, "all its doses were given before day 0"
    if campaign.second_dose and all(other.second_dose for other in scenario.vaccinations):
        yield "a second dose", "nobody gets a first"
    if campaign.booster and len(scenario.vaccinations) == 1 and not (campaign.yearly and campaign.has_supply):
        yield "being a booster", "there is no earlier round of doses"
    if campaign.skip_immune and not model.all_immune:
        yield "skipping the immune", "no compartment is taken for them"


def _of_measures(scenario: ScenarioFields) -> Iterator[Idle]:
    for path, measure in scenario.measures().items():
        idle = list(_of_campaign(scenario, measure)) if isinstance(measure, Vaccination) else []
        if isinstance(measure, Intervention) and (part := measure.isolation) and part.stages and not part.after_days:
            idle.append(("the spread of the delay", "there is no delay"))
        if isinstance(measure, Intervention) and measure.travel_reduction and not scenario.travel:
            idle.append(("the cut in travel", "nobody commutes"))
        if measure.yearly and measure.series and len(measure.series) <= YEAR:
            idle.append(("the yearly repeat", "it ends with its daily values"))
        for what, why in idle:
            yield f"In “{measure_title(path, measure)}”, {what}", why
    if any(variant.escape != 0 for variant in scenario.variants) and not scenario.resolved_model.all_immune:
        yield "A variant's escape", "no compartment is taken for the immune. Name it R"


def _inputs_in_rates(scenario: ScenarioFields) -> set[str]:
    """The paths that some rate or weight of the split model uses."""
    moves = split_model(scenario).moves
    formulas = {move.rate for move in moves}
    formulas |= {weight for move in moves for _, weight in move.infectious}
    return set().union(*map(names_in, formulas))


def _of_factors(scenario: ScenarioFields) -> Iterator[Idle]:
    """Factors on a parameter that no factor can change, or that the people concerned never meet."""
    factors = [item for item in inputs_of(scenario).values() if item.keys and item.is_drawn and not is_parameter(item)]
    if not factors:
        return
    values = rates.draw(scenario)
    in_rates = _inputs_in_rates(scenario)
    for factor in factors:
        name = factor.path.rpartition(".")[2]
        value = values.get(f"parameters.{name}")
        # Protection against symptoms raises the share without them, even from 0.
        raises_it = name == WITHOUT_SYMPTOMS and factor.keys == "harm"
        what = f"In “{factor.owner}”, the {factor.name}" if factor.owner else f"“{factor.label}”"
        if value is not None and np.isin(value, (0, math.inf)).all() and not raises_it:
            fixed_at = "0" if (value == 0).all() else "set to never"
            yield what, f"{parameter_words(name)} is {fixed_at}"
        elif factor.path.startswith("variants.") and factor.path not in in_rates:
            yield what, "it does not act on those who have the variant"


def _of_scenario(scenario: ScenarioFields) -> Iterator[Idle]:
    model = scenario.resolved_model
    if unused := [name for name in scenario.parameters if name not in model.parameter_names]:
        named = unused if len(unused) <= MOST_NAMED else [*unused[:MOST_NAMED], "…"]
        yield f"The value of {', '.join(named)}", "no transition uses it"
    if scenario.found_share is not None and not scenario.counts_cases:
        yield "The share of cases found", "no measure waits for a case, and no outbreak size is set"
    for name, count in (scenario.stages or {}).items():
        ways_out = [step for step in model.transitions if step.source == name and not step.infectious]
        if count > 1 and not rates.active(scenario, ways_out):
            yield f"The spread of the stay in {name}", "nobody leaves it"
    if scenario.years_lost is not None and not model.dead:
        yield "Counting years of life lost", "the model has no deaths"
    if scenario.costs and scenario.costs.bed_day is not None and not model.admissions:
        yield "The price of a day in a bed", "the model has no beds"
    if scenario.over_capacity_hits and not scenario.over_capacity_multiply:
        yield "Whom the capacity hits", "nothing changes while it is exceeded"
    if scenario.over_capacity_by_place and scenario.capacity_by_place() is None:
        yield "Capacity in each place by itself", "none has a capacity"
    if scenario.halting.waits_in_vain:
        yield "The number of days after the peak", "runs do not halt after their peak"


def idle_inputs(scenario: ScenarioFields) -> list[str]:
    """A sentence on each input that has no effect."""
    idle = (*_of_measures(scenario), *_of_factors(scenario), *_of_scenario(scenario))
    return [f"{what} has no effect: {why}." for what, why in idle]
