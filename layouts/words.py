"""Numbers, days and series as they are written on the screen."""

from simulator.model.presets import compartment_label
from simulator.population.countries import country_of
from simulator.results.estimates import spoken
from simulator.results.frontier import PlanValue
from simulator.results.peaks import Rectangle
from simulator.results.standings import Standings
from simulator.results.waves import Wave
from simulator.scenario import Scenario
from simulator.scenario.derived.series import series_of
from simulator.scenario.records.uncertainty import Distribution

METHODS = {"exact": "exact", "leap": "leap (approximate)", "ode": "deterministic (ODE)"}


def number(value: float | None, digits: int = 10) -> str:
    """As it would be typed: no exponent for ordinary sizes, and separators from five digits up."""
    if value is None:
        return ""
    value = float(f"{value:.{digits}g}") if isinstance(value, float) else value
    if value == int(value) and abs(value) < 1e16:
        return f"{int(value):,}" if abs(value) >= 10_000 else str(int(value))
    return f"{value:.12f}".rstrip("0") if 1e-8 <= abs(value) < 1e-4 else repr(value)


def uncertain(value: float | Distribution | None, scale: float = 1, digits: int = 6) -> str:
    if not isinstance(value, Distribution):
        return "never" if value is None else number(value * scale, digits)
    parts = {key: number(each * scale, digits) for key, each in value.to_dict().items() if key != "distribution"}
    if value.distribution == "uniform":
        return f"{parts['low']} to {parts['high']}"
    return f"{value.distribution} ({', '.join(f'{key} {text}' for key, text in parts.items())})"


def bare_day(scenario: Scenario, day: float) -> str:
    """Under a heading that says "day" already."""
    return scenario.when(day, year=scenario.days > 365) if scenario.start_date else f"{day:.0f}"


def days(scenario: Scenario, first: float, last: float) -> str:
    if scenario.start_date:
        return f"{scenario.when(first, year=last - first > 300)} – {scenario.when(last, year=last - first > 300)}"
    return f"{first:.0f}–{last:.0f}"


def sides(scenario: Scenario, wave: Wave, rectangle: Rectangle) -> tuple[str, str]:
    """A peak rectangle's range of sizes, and its range of days."""
    low, high = map(wave.peak_size.text, rectangle.sizes)
    return f"{low}–{high}", days(scenario, *rectangle.days)


def contact_change(reduction: float | Distribution) -> str:
    cut = uncertain(reduction, 100, 3)
    return f"+{cut[1:]} %" if cut.startswith("-") else f"−{cut} %"


def cost_for_each(standings: Standings, plan: PlanValue | None, place: int) -> str:
    """A plan's extra cost for each extra harm averted, or why it has none."""
    if plan is None:
        return "no price"
    if not plan.is_efficient:
        return "not a best buy"
    if plan.cheaper is None or plan.cost_for_each is None:
        return "cheapest"
    if not standings.is_clear(plan.cheaper, place, standings.harm):
        return "no clear gain"
    return spoken(float(f"{plan.cost_for_each:.2g}"))


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def population(scenario: Scenario) -> str:
    if scenario.places:  # which need not be the country that gave the ages
        return f"{scenario.total_people:,} people in {count(len(scenario.places), 'place')}"
    country = country_of(scenario.population.source)
    return f"{country[0] + ', ' if country else ''}{scenario.total_people:,} people"


def compartment(name: str) -> str:
    return compartment_label(name)


def tracked(scenario: Scenario) -> str:
    names = scenario.tracked_compartments
    if scenario.tracks_beds:
        return f"Beds ({' + '.join(names)})"
    return compartment(names[0]) if len(names) == 1 else " + ".join(names)


def flow(name: str) -> str:
    """What a daily count adds up to."""
    known = {
        "new_infections": "Infections",
        "new_deaths": "Deaths",
        "new_doses": "Doses",
        "new_onsets": "New cases",
        "new_stopped": "Infections that a dose ends",
        "new_admissions": "Admissions",
    }
    kind, _, variant = name.partition(":")
    return f"{known[kind]} with {variant}" if variant else known.get(name, f"Admissions to {name[4:]}")


def series(scenario: Scenario, name: str) -> str:
    known = {
        "tracked": tracked(scenario),
        "new_infections": "New infections a day",
        "rt": "Rt where the cases are" if scenario.places else "Reproduction number Rt",
        "people:dosed": "People with a dose",
        "people:protected": "People whom a vaccine protects",
        "people:confined": "People isolated or kept at home",
    }
    if name.startswith("infected:"):
        return f"People infected with {name.removeprefix('infected:')}"
    if name.startswith("new_") and name not in (*known, *series_of(scenario).flows):
        return f"Newly in {name[4:]} a day"
    return known.get(name) or (f"{flow(name)} a day" if name.startswith("new_") else compartment(name))


def series_choices(scenario: Scenario, rt: bool = True) -> dict[str, str]:
    idle = [] if scenario.resolved_model.dead else ["new_deaths"]
    names = [
        name for name in series_of(scenario).names if (name,) != scenario.tracked_compartments and name not in idle
    ]
    if rt:
        names.append("rt")
    return {name: series(scenario, name) for name in ("tracked", *names)}


def sentence(text: str) -> str:
    """With a capital and a full stop, as a field's cause of error needs."""
    text = text if text[1:2].isupper() else text[:1].upper() + text[1:]
    return text if text.endswith((".", "?", "!")) else text + "."
