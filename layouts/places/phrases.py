"""Places, commuters and first cases in a phrase, however many there are."""

from collections.abc import Sequence

import numpy as np

from layouts import words
from simulator.population.gravity import guessed_share
from simulator.population.towns import credit_in
from simulator.records import few
from simulator.scenario import Scenario


def where(names: Sequence[str]) -> str:
    """For a scenario's name."""
    return f"in {' and '.join(names)}" if len(names) < 3 else f"in {len(names)} places"


def largest_first(scenario: Scenario) -> list[str]:
    return [place.name for place in sorted(scenario.places or (), key=lambda place: -place.total)]


def places(scenario: Scenario) -> str:
    if not scenario.places:
        return ""
    count = words.count(len(scenario.places), "place")
    if credit_in(scenario.population.source):
        count = f"{words.count(len(scenario.places), 'town')}, not the whole country"
    return f"{count}: {few(largest_first(scenario), 3)}"


def commuter_count(scenario: Scenario) -> int:
    rows = scenario.travel.commuters if scenario.travel else ()
    return round(sum(sum(row) - row[index] for index, row in enumerate(rows)))


def commuters(scenario: Scenario) -> str:
    if scenario.travel is None:
        return "nobody commutes"
    is_guess = guessed_share(scenario.travel.source) is not None
    return words.count(commuter_count(scenario), "guessed commuter" if is_guess else "commuter")


def first_cases(scenario: Scenario) -> dict[str, int]:
    """The infected of day 0 that are a place's own, by its name."""
    ill = scenario.resolved_model.ill
    own = {place.name: place.initial or {} for place in scenario.places or ()}
    counts = {name: int(np.sum([table[each] for each in ill if each in table])) for name, table in own.items() if table}
    return {name: count for name, count in counts.items() if count}
