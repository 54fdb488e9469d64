"""A scenario's inputs in words, and the ones in which scenarios differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from layouts import words
from layouts.inputs import parameter_input, r0_input
from layouts.sidebar import simulation
from simulator.model.presets import PRESET_TITLES
from simulator.scenario import Scenario
from simulator.scenario.days import date_text
from simulator.scenario.measures import Importation, Intervention, Measure, Vaccination


@dataclass(frozen=True)
class Assumption:
    label: str
    text: str
    value: Any  # what is compared, where the text only sums it up


def _where_and_when(scenario: Scenario, measure: Measure) -> str:
    text = f"from {scenario.when(measure.start)}"
    text += f" until {scenario.when(measure.end)}" if measure.end is not None else ""
    return text + (f", for {', '.join(measure.groups)}" if measure.groups else "")


def measure_words(scenario: Scenario, measure: Measure) -> str:
    text = f"{measure.name}: " if measure.name else ""
    if isinstance(measure, Vaccination):
        text += f"{words.number(measure.doses_per_day)} {'booster ' * measure.booster}doses a day"
        text += f" at {words.number(measure.efficacy * 100)} % efficacy"
    if isinstance(measure, Importation):
        text += f"{words.number(measure.per_day)} cases a day"
    if isinstance(measure, Vaccination | Importation):
        return f"{text} into {measure.destination(scenario.resolved_model)}, {_where_and_when(scenario, measure)}"
    assert isinstance(measure, Intervention)
    layers = f"{', '.join(measure.layers)} " if measure.layers else ""
    text += f"{words.uncertain(measure.reduction, 100)} % fewer {layers}contacts {_where_and_when(scenario, measure)}"
    text += f", phased in over {measure.ramp_days} days" if measure.ramp_days else ""
    if trigger := measure.trigger:
        off = trigger.on if trigger.off is None else trigger.off
        text += f", on above {words.number(trigger.on)} and off below {words.number(off)}"
        text += f", for at least {trigger.min_days} days"
    return text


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
    return "; ".join(flows) + (f"; deaths: {', '.join(scenario.model.dead)}" if scenario.model.dead else "")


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


def _course(scenario: Scenario) -> dict[str, tuple[str, str]]:
    season, ageing, halting, settings = scenario.seasonality, scenario.demography, scenario.halting, scenario.ensemble
    kinds: dict[str, tuple[str, Sequence[Measure]]] = {
        "interventions": ("Interventions", scenario.interventions),
        "vaccinations": ("Vaccination", scenario.vaccinations),
        "imports": ("Imported cases", scenario.imports),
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
            key: (label, "; ".join(measure_words(scenario, each) for each in some))
            for key, (label, some) in kinds.items()
        },
        "seasonality": (
            "Season",
            f"±{words.number(season.amplitude * 100)} %, highest on {scenario.when(season.peak_day)}" if season else "",
        ),
        "demography": ("Ageing", f"every {ageing.every_days} days, {births}" if ageing else ""),
        "tracked": ("Tracked quantity", " + ".join(scenario.tracked_compartments)),
        "capacity": ("Capacity", words.number(scenario.capacity)),
        "peak": ("Wave reported", simulation.WAVES[scenario.peak].lower()),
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
        texts[item.path] = (f"{item.label} ({item.unit})" if item.unit else item.label, _listed(item.value))
    texts |= _course(scenario)
    fitted = getattr(scenario, "posterior", None)
    texts["posterior"] = ("Fitted to data", "yes; fitted inputs are drawn from the posterior" if fitted else "")
    summed_up = ("contacts", "model", "seasonality", "demography", "posterior")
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
