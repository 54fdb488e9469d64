"""A scenario's inputs in words, and the ones in which scenarios differ."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from layouts import words
from layouts.inputs import parameter_input, r0_input
from layouts.places import phrases
from layouts.sidebar import outcomes, simulation
from simulator.days import date_text
from simulator.declaration import Input
from simulator.model.presets import PRESET_TITLES
from simulator.records import MOST_NAMED, few
from simulator.scenario import Scenario
from simulator.scenario.derived.inputs import inputs_of, parameter_words
from simulator.scenario.records.calendar import Measure, Response
from simulator.scenario.records.declared import declaration_at
from simulator.scenario.records.measures import KINDS, Importation, Intervention, Trigger, Vaccination


@dataclass(frozen=True)
class Assumption:
    label: str
    text: str
    value: Any  # what is compared, where the text only sums it up


def _response(response: Response) -> str:
    case = "the first case" if response.cases == 1 else f"case {response.cases:,}"
    text = f"from {words.count(response.after_days, 'day')} after {case} is found"
    if response.for_days:
        text += f" for {words.count(response.for_days, 'day')}"
    if response.quiet_days:
        text += f" until {words.count(response.quiet_days, 'day')} after the last"
    return text


def _where_and_when(scenario: Scenario, measure: Measure) -> str:
    def span(start: int, end: int | None) -> str:
        return f"from {scenario.when(start)}" + (f" until {scenario.when(end)}" if end is not None else "")

    parts = [span(period.start, period.end) for period in measure.periods or ()]
    if measure.response:
        parts.append(_response(measure.response))
    if not parts or measure.start or measure.end:
        parts.append(span(measure.start, measure.end))
    if measure.yearly:
        parts.append("every year")
    if measure.groups:
        but = " (travel for all)" if getattr(measure, "travel_reduction", None) is not None else ""
        parts.append(f"for {', '.join(measure.groups)}{but}")
    if measure.places:
        parts.append(f"in {few(measure.places)}")
    return ", ".join(parts)


def _value_text(item: Input) -> str:
    unit = {"percent": " %"}.get(item.kind, " days" if item.unit == "days" else "")
    return _listed(item.value, item.scale) + unit


def _numbers(scenario: Scenario, path: str, but: Sequence[str] = ()) -> list[str]:
    """The inputs under a path that may be uncertain, in words."""
    left_out = [f"{path}.{key}" for key in but]
    items = [item for item in inputs_of(scenario).values() if item.path.startswith(f"{path}.")]
    return [f"{item.name} {_value_text(item)}" for item in items if item.is_drawn and item.path not in left_out]


def _as_declared(scenario: Scenario, path: str, measure: Measure) -> list[str]:
    """All of a measure's own inputs, in words."""
    own = tuple(f"{path}.{key}." for key in measure.own_declarations())
    parts = []
    for item in inputs_of(scenario).values():
        if not f"{item.path}.".startswith(own) or item.value is False:
            continue
        if item.kind == "day":
            parts.append(f"{item.name} {scenario.when(item.value)}")
        elif item.is_numeric:
            parts.append(f"{item.name} {_value_text(item)}")
        else:
            parts.append(item.name if item.value is True else f"{item.name} {item.value}")
    return parts


def _campaign(scenario: Scenario, path: str, campaign: Vaccination) -> list[str]:
    doses = "booster doses" if campaign.booster else "second doses" if campaign.second_dose else "doses"
    parts = []
    if campaign.doses_per_day is not None:
        parts.append(f"{words.uncertain(campaign.doses_per_day)} {doses} a day")
    if campaign.daily_doses:
        parts.append(f"{words.number(sum(campaign.daily_doses))} {doses} over {len(campaign.daily_doses)} days")
    if campaign.routine:
        parts.append(
            "to newborns through their mothers" if campaign.routine == "birth" else f"routine {doses} on entering"
        )
    always_takes = campaign.is_partial and campaign.efficacy == 1
    parts += _numbers(scenario, path, ["doses_per_day", "efficacy"] if always_takes else ["doses_per_day"])
    if campaign.after_exposure:
        parts.append(f"within {words.count(campaign.after_exposure.within_days, 'day')} of exposure")
    if not campaign.is_partial:
        parts.append(f"into {campaign.destination(scenario.resolved_model)}")
    rules = {"by priority": campaign.priority, "skipping the immune": campaign.skip_immune}
    return parts + [text for text, holds in rules.items() if holds]


def _trigger(scenario: Scenario, trigger: Trigger) -> str:
    off = trigger.on if trigger.off is None else trigger.off
    watched = words.series(scenario, trigger.of or "tracked")
    text = f"on above {words.number(trigger.on)} and off below {words.number(off)} in “{watched}”"
    if trigger.by_place:
        text += ", in each place by itself at its share of these levels"
    return f"{text}, for at least {trigger.min_days} days" if trigger.min_days else text


def _intervention(scenario: Scenario, path: str, measure: Intervention) -> list[str]:
    contacts = f"{', '.join(measure.layers)} contacts" if measure.layers else "contacts"
    levels = measure.daily_contacts
    parts = []
    if levels:
        parts.append(f"daily levels of {contacts} from {min(levels):.3g} to {max(levels):.3g} over {len(levels)} days")
    elif measure.reduction is not None:
        parts.append(f"{words.uncertain(measure.reduction, 100)} % fewer {contacts}")
    parts += _numbers(scenario, path, [] if levels else ["reduction"])
    for name, part in (("isolation", measure.isolation), ("tracing", measure.quarantine)):
        if part and scenario.resolved_model.without_symptoms:
            parts.append(f"{name} {'by' if part.by_symptoms else 'regardless of'} symptoms")
    if measure.isolation and measure.isolation.stages:
        parts.append(f"the delay to isolation in {words.count(measure.isolation.stages, 'stage')}")
    if measure.ramp_days:
        parts.append(f"phased in over {measure.ramp_days} days")
    if measure.trigger:
        parts.append(_trigger(scenario, measure.trigger))
    return parts


def measure_words(scenario: Scenario, path: str, measure: Measure) -> str:
    if isinstance(measure, Vaccination):
        parts = _campaign(scenario, path, measure)
    elif isinstance(measure, Intervention):
        parts = _intervention(scenario, path, measure)
    elif isinstance(measure, Importation):
        parts = [f"{words.uncertain(measure.per_day)} cases a day into {measure.destination(scenario.resolved_model)}"]
    else:
        parts = _as_declared(scenario, path, measure)
    return (f"{measure.name}: " if measure.name else "") + ", ".join([*parts, _where_and_when(scenario, measure)])


def _capacity(scenario: Scenario) -> str:
    if isinstance(scenario.capacity, tuple):
        return ", ".join(f"{words.number(each.level)} from {scenario.when(each.start)}" for each in scenario.capacity)
    return words.number(scenario.capacity)


def _hits(scenario: Scenario) -> str:
    return outcomes.HITS[scenario.over_capacity_hits or "all"].lower() if scenario.over_capacity_multiply else ""


def _listed(values: Any, scale: float = 1) -> str:
    return " / ".join(words.uncertain(each, scale) for each in (values if isinstance(values, tuple) else [values]))


def _model(scenario: Scenario) -> str:
    if isinstance(scenario.model, str):
        return PRESET_TITLES[scenario.model]
    flows = [
        f"{each.label} at {each.rate}"
        + (
            f" by {', '.join(f'{weight} × {name}' for name, weight in each.infectious.items())}"
            if each.infectious
            else ""
        )
        + {True: ", counted as infection", False: ", not counted as infection", None: ""}[each.counts_as_infection]
        for each in scenario.model.transitions
    ]
    roles = {"deaths": scenario.model.dead, "without symptoms": scenario.model.without_symptoms}
    return "; ".join([*flows, *(f"{role}: {', '.join(names)}" for role, names in roles.items() if names)])


def _population(scenario: Scenario) -> str:
    sizes = zip(scenario.population.groups, scenario.group_sizes, strict=True)
    groups = ", ".join(f"{label}: {size:,}" for label, size in sizes)
    return f"{scenario.total_people:,} ({groups})"


def _contacts(scenario: Scenario) -> str:
    """The mean a person, in each layer."""
    sizes = np.array(scenario.group_sizes, dtype=float)
    means = {layer: sizes @ np.sum(matrix, axis=1) / sizes.sum() for layer, matrix in scenario.contacts.items()}
    return ", ".join(f"{layer} {mean:.4g}" for layer, mean in means.items())


def _r0(scenario: Scenario) -> str:
    value = r0_input(scenario).value
    text = "infinite" if value is None else _listed(value)
    if scenario.posterior and "r0" in scenario.posterior.inputs:
        return f"{text}, fitted"
    return text if scenario.r0 is None else f"{text}, held"


def _season(scenario: Scenario) -> str:
    if (season := scenario.seasonality) is None:
        return ""
    parts = [f"±{words.number(season.amplitude * 100)} %"] if season.amplitude or not season.course else []
    if season.course:
        parts.append("a course of its own")
    return f"{' and '.join(parts)}, highest on {scenario.when(season.peak_day)}"


def _initial(scenario: Scenario) -> str:
    tables = {" over all places" if scenario.places else "": scenario.initial}
    tables |= {f" in {place.name}": place.initial for place in scenario.places or () if place.initial}
    placed = [
        f"{name}{where}: {_listed(counts)}"
        for where, initial in tables.items()
        for name, counts in initial.items()
        if any(counts)
    ]
    if scenario.places and len(placed) > MOST_NAMED:
        placed[MOST_NAMED:] = [f"and {len(placed) - MOST_NAMED:,} more"]
    return "; ".join(placed) or "nobody infected"


def _places(scenario: Scenario) -> str:
    text = phrases.places(scenario)
    if with_capacity := sum(place.capacity is not None for place in scenario.places or ()):
        text += f"; {with_capacity} with a capacity of their own"
    return text


def _travel(scenario: Scenario) -> str:
    if (travel := scenario.travel) is None:
        return "nobody commutes" if scenario.places else ""
    text = f"{phrases.commuters(scenario)}, with {words.number(100 * travel.daytime_share)} % of contacts made by day"
    return f"{text}. {travel.source.rstrip('.')}" if travel.source else text


def _drift(scenario: Scenario) -> str:
    drift = scenario.drift
    return f"{_listed(drift.size, 100)} % a week, lasting {words.number(drift.lasts_days)} days" if drift else ""


def _ageing(scenario: Scenario) -> str:
    if (ageing := scenario.demography) is None:
        return ""
    parts = [f"every {ageing.every_days} days"]
    if ageing.births_per_1000 is None:
        parts.append("births balance deaths")
    else:
        parts.append(f"{ageing.births_per_1000:g} births per 1,000")
    if ageing.deaths_per_1000 is not None:
        parts.append(f"{_listed(ageing.deaths_per_1000)} other deaths per 1,000")
    return ", ".join(parts)


def _halting(scenario: Scenario) -> str:
    if scenario.halting.rule == "after_peak":
        return f"{scenario.halting.days_after_peak} days after the peak"
    return simulation.HALTING[scenario.halting.rule].lower()


def _over_capacity(scenario: Scenario) -> str:
    factors = scenario.over_capacity_multiply or {}
    return ", ".join(f"factor on {parameter_words(name)} {_listed(factor)}" for name, factor in factors.items())


# The inputs that need words of their own. Any other is given as its value with its unit.
WORDINGS: dict[str, Callable[[Scenario], str]] = {
    "population": _population,
    "contacts": _contacts,
    "places": _places,
    "travel": _travel,
    "model": _model,
    "r0": _r0,
    "stages": lambda scenario: ", ".join(f"{count} in {name}" for name, count in (scenario.stages or {}).items()),
    "initial": _initial,
    "seasonality": _season,
    "drift": _drift,
    "demography": _ageing,
    "tracked": lambda scenario: " + ".join(scenario.tracked_compartments),
    "capacity": _capacity,
    "over_capacity_multiply": _over_capacity,
    "over_capacity_hits": _hits,
    "over_capacity_by_place": lambda scenario: "yes, for the capacity" if scenario.over_capacity_by_place else "",
    "costs": lambda scenario: ", ".join(_numbers(scenario, "costs")),
    "peak": lambda scenario: outcomes.WAVES[scenario.peak].lower(),
    "start_date": lambda scenario: date_text(scenario.start_date) if scenario.start_date else "",
    "halting": _halting,
    "ensemble.stopping": lambda scenario: simulation.STOPPING[scenario.ensemble.stopping].lower(),
    "posterior": lambda scenario: "yes; fitted inputs are drawn from the posterior" if scenario.posterior else "",
}
# Their words leave details out.
SUMMED_UP = ("contacts", "travel", "model", "seasonality", "demography", "posterior")


def _of_parameters(scenario: Scenario) -> dict[str, Assumption]:
    rows = {}
    for name in scenario.resolved_model.parameter_names:
        item = parameter_input(scenario, name)
        text = _listed(item.value).replace("never", "for ever")
        rows[item.path] = Assumption(f"{item.label} ({item.unit})" if item.unit else item.label, text, text)
    return rows


def _of_measures(scenario: Scenario) -> dict[str, Assumption]:
    rows = {}
    for key, kind in KINDS.items():
        measures = scenario.measures_in(key)
        text = "; ".join(measure_words(scenario, f"{key}.{index}", each) for index, each in enumerate(measures))
        is_summed_up = any(each.series or len(each.places or ()) > MOST_NAMED for each in measures)
        rows[key] = Assumption(f"{kind.TITLE}s", text, measures if is_summed_up else text)
    return rows


def _of_key(scenario: Scenario, path: str, inputs: dict[str, Input]) -> Assumption:
    declared = declaration_at(Scenario, path)
    assert declared is not None
    item = inputs.get(path)
    if path in WORDINGS:
        text = WORDINGS[path](scenario)
    elif item is None or (item.kind == "percent" and not item.value):
        text = ""
    else:
        text = _value_text(item) if item.is_numeric else str(item.value)
    label = declared.label.partition(",")[0].removesuffix(" in {key}")  # a table's label goes on to name one entry
    return Assumption(label, text, _compared(scenario, path, text))


def _compared(scenario: Scenario, path: str, text: str) -> Any:
    """What tells whether two scenarios differ in a key. A place's people on day 0 count under `initial`."""
    places = scenario.places or ()
    if path == "places":
        return [(place.name, place.people, place.capacity) for place in places]
    if path == "initial":
        return text, [(place.name, place.initial) for place in places if any(map(any, (place.initial or {}).values()))]
    return getattr(scenario, path) if path in SUMMED_UP else text


def assumptions(scenario: Scenario) -> dict[str, Assumption]:
    """By path, in the order of the scenario's keys. The text is empty for what is not in use."""
    inputs = inputs_of(scenario)
    rows: dict[str, Assumption] = {}
    for key in Scenario.model_fields:
        if key == "parameters":
            rows |= _of_parameters(scenario)
        elif key == "interventions":
            rows |= _of_measures(scenario)
        elif key == "ensemble":
            rows |= {path: _of_key(scenario, path, inputs) for path in inputs if path.startswith("ensemble.")}
        elif key not in ("format", "name", *KINDS):
            rows[key] = _of_key(scenario, key, inputs)
    return rows


def _beside(first: Assumption, other: Assumption) -> str:
    is_unseen = other.text == first.text and other.value != first.value
    return f"{other.text} (differs in detail)" if is_unseen else other.text or "none"


def differing(scenarios: Sequence[Scenario]) -> dict[str, tuple[str, list[str]]]:
    """Path to its label and a text for each scenario, for just the inputs that are not the same in all."""
    stated = [assumptions(scenario) for scenario in scenarios]
    labels = {path: row.label for rows in stated for path, row in rows.items()}
    differences = {}
    for path, label in labels.items():
        cells = [rows.get(path, Assumption(label, "", None)) for rows in stated]
        if any(cell.value != cells[0].value for cell in cells):
            differences[path] = label, [_beside(cells[0], cell) for cell in cells]
    return differences
