"""Common measures, fitted to a scenario's layers and groups. Their sizes are illustrative."""

import datetime
from typing import Any

from simulator.errors import InputError
from simulator.population.ages import parse_band
from simulator.scenario.derived.ageing import LIFE_YEARS
from simulator.scenario.schema import Scenario

# The layer's name, the reduction in it, and, where there is no such layer, the ages and the reduction for them.
_SETTINGS = {
    "schools": ("Close schools", "school", 1.0, (5, 18), 0.35),
    "work": ("Work from home", "work", 0.5, (20, 65), 0.15),
}
OLD_FROM = 60
USUAL_ISOLATION = {"share": 0.6, "after_days": 2, "by_symptoms": True}
USUAL_QUARANTINE = {"share": 0.5, "days": 14, "by_symptoms": True}
_HOLIDAYS = ((10, 26, 7), (12, 21, 14), (2, 15, 7), (4, 1, 14), (7, 15, 47))  # month, day and length


def _middle_age(label: str) -> float | None:
    band = parse_band(label)
    return (band[0] + (band[1] or band[0] + 20)) / 2 if band else None


def _groups_aged(scenario: Scenario, youngest: int, oldest: int) -> list[str]:
    middles = {label: _middle_age(label) for label in scenario.population.groups}
    return [label for label, middle in middles.items() if middle is not None and youngest <= middle <= oldest]


def years_left(groups: list[str]) -> list[int]:
    """Roughly. A group that is no age band is taken to be of middle age."""
    return [max(round(LIFE_YEARS - (_middle_age(label) or LIFE_YEARS / 2)), 6) for label in groups]


def _holidays(scenario: Scenario) -> list[dict[str, int]]:
    """Within the horizon. Without a calendar, two weeks at each third of it."""
    first, days = scenario.start_date, scenario.days
    if first:
        years = range(first.year - 1, first.year + days // 365 + 2)
        found = [
            ((datetime.date(year, month, day) - first).days, length)
            for year in years
            for month, day, length in _HOLIDAYS
        ]
        if within := [
            {"start": max(start, 0), "end": start + length} for start, length in sorted(found) if -length < start < days
        ]:
            return within
    return [{"start": days * part // 3, "end": days * part // 3 + 14} for part in (1, 2)]


def ready_made(scenario: Scenario, kind: str) -> tuple[dict[str, Any], list[str]]:
    """An intervention without a start, and notes on any approximation."""
    if kind == "isolation":
        return {"name": "Isolate cases", "start": 0, "isolation": dict(USUAL_ISOLATION)}, []
    if kind == "quarantine":
        return {"name": "Quarantine contacts", "start": 0, "quarantine": dict(USUAL_QUARANTINE)}, []
    if kind == "treatment":
        if not (names := scenario.resolved_model.parameter_names):
            raise InputError("The model has no parameter that a measure could change. Add one in its editor.")
        return {
            "name": "Treatment",
            "multiply": {"infectious_days" if "infectious_days" in names else names[0]: 0.75},
        }, []
    if kind == "holidays":
        closure, notes = ready_made(scenario, "schools")
        return closure | {"name": "School holidays", "start": 0, "periods": _holidays(scenario)}, notes
    if kind == "shield":
        groups = _groups_aged(scenario, OLD_FROM, 200) or [scenario.population.groups[-1]]
        return {"name": "Shield the oldest", "reduction": 0.5, "groups": groups}, []
    name, setting, in_layer, ages, in_groups = _SETTINGS[kind]
    if layers := [layer for layer in scenario.contacts if setting in layer.lower()]:
        return {"name": name, "reduction": in_layer, "layers": layers}, []
    if not (groups := _groups_aged(scenario, *ages)):
        raise InputError(f"There is no {setting} layer, and no group of that age. Pick a country to get layers.")
    note = (
        f"These contacts have no {setting} layer, so this cuts all contacts of {', '.join(groups)} by an "
        f"illustrative {in_groups * 100:.0f} %. Pick a country under Population to get real layers."
    )
    return {"name": name, "reduction": in_groups, "groups": groups}, [note]


def campaign_for_the_oldest(scenario: Scenario) -> dict[str, Any]:
    """Like a yearly one against influenza: partial protection, and a coverage that takes about three months."""
    groups = _groups_aged(scenario, 65, 200) or [scenario.population.groups[-1]]
    people = sum(
        size
        for label, size in zip(scenario.population.groups, scenario.population.sizes, strict=True)
        if label in groups
    )
    harms = [
        name
        for name in ("hospital_probability", "death_probability")
        if name in scenario.resolved_model.parameter_names
    ]
    effectiveness: dict[str, float] = {"infection": 0.3, **dict.fromkeys(harms[:1], 0.6)}
    return {
        "groups": groups,
        "doses_per_day": round_number(0.7 * people / 90),
        "coverage": 0.7,
        "effectiveness": effectiveness,
    }


def round_number(value: float) -> float:
    return max(float(f"{value:.1g}"), 1)


def usual_trigger(scenario: Scenario) -> dict[str, float]:
    level = round_number(scenario.highest_capacity / 2 if scenario.highest_capacity else scenario.population.total / 50)
    return {"on": level, "off": level / 2, "min_days": 14}
