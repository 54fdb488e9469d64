"""A scenario's inputs in words, and the ones in which scenarios differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from layouts import words
from layouts.inputs import parameter_input, r0_input
from layouts.sidebar import outcomes, simulation
from simulator.model.presets import PRESET_TITLES
from simulator.scenario import Scenario
from simulator.scenario.days import date_text
from simulator.scenario.derived.inputs import measure_inputs
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.measures import KINDS, Importation, Intervention, Vaccination


@dataclass(frozen=True)
class Assumption:
    label: str
    text: str
    value: Any  # what is compared, where the text only sums it up


def _where_and_when(scenario: Scenario, measure: Measure) -> str:
    def span(start: int, end: int | None) -> str:
        return f"from {scenario.when(start)}" + (f" until {scenario.when(end)}" if end is not None else "")

    spans = [span(each.start, each.end) for each in measure.periods or ()]
    bounded = not spans or measure.start or measure.end
    text = ", ".join(
        [*spans, *[span(measure.start, measure.end)] * bool(bounded), *["every year"] * bool(measure.yearly)]
    )
    return text + (f", for {', '.join(measure.groups)}" if measure.groups else "")


def _numbers(scenario: Scenario, path: str, but: Sequence[str] = ()) -> list[str]:
    """The inputs under a path, in words."""
    return [
        f"{each.name} {_listed(each.value, 100 if each.kind == 'share' else 1)}"
        + {"share": " %", "days": " days"}.get(each.kind, "")
        for each in measure_inputs(scenario)
        if each.path.startswith(f"{path}.") and each.path.removeprefix(f"{path}.") not in but
    ]


def _campaign(scenario: Scenario, path: str, each: Vaccination) -> list[str]:
    doses = f"{'booster ' * each.booster}{'second ' * bool(each.second_dose)}doses"
    supply = [f"{words.uncertain(each.doses_per_day)} {doses} a day"] if each.doses_per_day is not None else []
    supply += (
        [f"{words.number(sum(each.daily_doses))} {doses} over {len(each.daily_doses)} days"] if each.daily_doses else []
    )
    home = [] if each.is_partial else [f"into {each.destination(scenario.resolved_model)}"]
    left_out = ["doses_per_day", *["efficacy"] * (each.is_partial and each.efficacy == 1)]
    rules = {"by priority": each.priority, "skipping the immune": each.skip_immune}
    return [*supply, *_numbers(scenario, path, left_out), *home, *(text for text, holds in rules.items() if holds)]


def _intervention(scenario: Scenario, path: str, each: Intervention) -> list[str]:
    layers, parts = f"{', '.join(each.layers)} " if each.layers else "", []
    if levels := each.daily_contacts:
        parts.append(
            f"daily levels of {layers}contacts from {min(levels):.3g} to {max(levels):.3g} over {len(levels)} days"
        )
    elif each.reduction is not None:
        parts.append(f"{words.uncertain(each.reduction, 100)} % fewer {layers}contacts")
    parts += _numbers(scenario, path, [] if levels else ["reduction"])
    if scenario.resolved_model.without_symptoms:
        for name, part in (("isolation", each.isolation), ("tracing", each.quarantine)):
            parts += [f"{name} {'by' if part.by_symptoms else 'regardless of'} symptoms"] if part else []
    parts += [f"phased in over {each.ramp_days} days"] * bool(each.ramp_days)
    if trigger := each.trigger:
        off, watched = (
            trigger.on if trigger.off is None else trigger.off,
            words.series(scenario, trigger.of or "tracked"),
        )
        parts.append(f"on above {words.number(trigger.on)} and off below {words.number(off)} in “{watched}”")
        parts.append(f"for at least {trigger.min_days} days")
    return parts


def measure_words(scenario: Scenario, path: str, measure: Measure) -> str:
    if isinstance(measure, Vaccination):
        parts = _campaign(scenario, path, measure)
    elif isinstance(measure, Intervention):
        parts = _intervention(scenario, path, measure)
    elif isinstance(measure, Importation):
        parts = [f"{words.uncertain(measure.per_day)} cases a day into {measure.destination(scenario.resolved_model)}"]
    else:
        parts = _numbers(scenario, path)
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


def _setting(scenario: Scenario) -> dict[str, tuple[str, str]]:
    population, sizes = scenario.population, np.array(scenario.population.sizes, dtype=float)
    daily = [
        f"{layer} {sizes @ np.sum(matrix, axis=1) / sizes.sum():.4g}" for layer, matrix in scenario.contacts.items()
    ]
    r0 = r0_input(scenario).value
    groups = ", ".join(f"{label}: {size:,}" for label, size in zip(population.groups, population.sizes, strict=True))
    return {
        "population": ("Population", f"{population.total:,} ({groups})"),
        "contacts": ("Contacts a day", ", ".join(daily)),
        "model": ("Model", _model(scenario)),
        "r0": (
            "R0",
            ("infinite" if r0 is None else _listed(r0)) + ", held" * (scenario.r0 is not None),
        ),
    }


def _season(scenario: Scenario) -> str:
    if (season := scenario.seasonality) is None:
        return ""
    swing = [f"±{words.number(season.amplitude * 100)} %"] * bool(season.amplitude or not season.course)
    course = ["a course of its own"] * bool(season.course)
    return f"{' and '.join(swing + course)}, highest on {scenario.when(season.peak_day)}"


def _course(scenario: Scenario) -> dict[str, tuple[str, str]]:
    drift, ageing, halting, settings = scenario.drift, scenario.demography, scenario.halting, scenario.ensemble
    kinds: dict[str, tuple[str, Sequence[Measure]]] = {
        "interventions": ("Interventions", scenario.interventions),
        "vaccinations": ("Vaccination", scenario.vaccinations),
        "imports": ("Imported cases", scenario.imports),
        "variants": ("Variants", scenario.variants),
    }
    births = ageing and (
        f"{ageing.births_per_1000:g} births per 1,000"
        if ageing.births_per_1000 is not None
        else "births balance deaths"
    )
    if ageing and ageing.deaths_per_1000 is not None:
        births = f"{births}, {_listed(ageing.deaths_per_1000)} other deaths per 1,000"
    return {
        "initial": (
            "On day 0",
            "; ".join(f"{name}: {_listed(counts)}" for name, counts in scenario.initial.items() if any(counts))
            or "nobody infected",
        ),
        "initial_immunity": (
            "Immune on day 0 (%)",
            _listed(scenario.initial_immunity, 100) if scenario.initial_immunity else "",
        ),
        **{
            key: (label, "; ".join(measure_words(scenario, f"{key}.{n}", each) for n, each in enumerate(some)))
            for key, (label, some) in kinds.items()
        },
        "seasonality": ("Season", _season(scenario)),
        "drift": (
            "Drift in transmission",
            f"{_listed(drift.size, 100)} % a week, lasting {words.number(drift.lasts_days)} days" if drift else "",
        ),
        "demography": ("Ageing", f"every {ageing.every_days} days, {births}" if ageing else ""),
        "tracked": ("Tracked quantity", " + ".join(scenario.tracked_compartments)),
        "capacity": ("Capacity", _capacity(scenario)),
        "over_capacity_multiply": ("Over capacity", ", ".join(_numbers(scenario, "over_capacity_multiply"))),
        "over_capacity_hits": ("That holds for", _hits(scenario)),
        "outbreak_size": ("Further cases above which an outbreak is large", words.number(scenario.outbreak_size)),
        "costs": ("Costs", ", ".join(_numbers(scenario, "costs"))),
        "years_lost": ("Years lost with a death", "" if scenario.years_lost is None else _listed(scenario.years_lost)),
        "peak": ("Wave reported", outcomes.WAVES[scenario.peak].lower()),
        "start_date": ("Start date", date_text(scenario.start_date) if scenario.start_date else ""),
        "days": ("Horizon", f"{scenario.days:,} days"),
        "halting": (
            "Halting",
            f"{halting.days_after_peak} days after the peak"
            if halting.rule == "after_peak"
            else simulation.HALTING[halting.rule].lower(),
        ),
        "ensemble.runs": ("Runs", f"{settings.runs:,}"),
        "ensemble.stopping": ("Number of runs", simulation.STOPPING[settings.stopping].lower()),
        "ensemble.seed": ("Seed", str(settings.seed)),
        "ensemble.method": ("Method asked for", settings.method),
    }


def assumptions(scenario: Scenario) -> dict[str, Assumption]:
    """By path in the scenario. The text is empty for what is not in use."""
    texts = _setting(scenario)
    for name in scenario.resolved_model.parameter_names:
        item = parameter_input(scenario, name)
        text = _listed(item.value).replace("never", "for ever")
        texts[item.path] = (f"{item.label} ({item.unit})" if item.unit else item.label, text)
    texts |= _course(scenario)
    fitted = getattr(scenario, "posterior", None)
    texts["posterior"] = ("Fitted to data", "yes; fitted inputs are drawn from the posterior" if fitted else "")
    summed_up = (
        "contacts",
        "model",
        "seasonality",
        "demography",
        "posterior",
        *(kind for kind in KINDS if any(each.series for each in getattr(scenario, kind))),
    )
    return {
        path: Assumption(label, text, getattr(scenario, path, None) if path in summed_up else text)
        for path, (label, text) in texts.items()
    }


def differing(scenarios: Sequence[Scenario]) -> dict[str, tuple[str, list[str]]]:
    """Path to its label and a text for each scenario, for just the inputs that are not the same in all."""
    every, found = [assumptions(scenario) for scenario in scenarios], {}
    for path, label in {path: each.label for rows in every for path, each in rows.items()}.items():
        cells = [rows.get(path, Assumption(label, "", None)) for rows in every]
        if any(cell.value != cells[0].value for cell in cells):
            unseen = [cell.text == cells[0].text and cell.value != cells[0].value for cell in cells]
            found[path] = (
                label,
                [(cell.text or "none") + " (differs in detail)" * hid for cell, hid in zip(cells, unseen, strict=True)],
            )
    return found
