"""Common interventions, fitted to a scenario's layers and groups. Their sizes are illustrative."""

from typing import Any

from simulator.errors import InputError
from simulator.population.ages import parse_band
from simulator.scenario.schema import Scenario

# The layer's name, the reduction in it, and, where there is no such layer, the ages and the reduction for them.
_SETTINGS = {
    "schools": ("Close schools", "school", 1.0, (5, 18), 0.35),
    "work": ("Work from home", "work", 0.5, (20, 65), 0.15),
}
OLD_FROM = 60


def _groups_aged(scenario: Scenario, youngest: int, oldest: int) -> list[str]:
    """Those whose middle lies between the two ages."""
    bands = {label: parse_band(label) for label in scenario.population.groups}
    middles = {label: (band[0] + (band[1] or band[0] + 20)) / 2 for label, band in bands.items() if band}
    return [label for label, middle in middles.items() if youngest <= middle <= oldest]


def ready_made(scenario: Scenario, kind: str) -> tuple[dict[str, Any], list[str]]:
    """`schools`, `work` or `shield`, without a start; and notes on any approximation."""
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
