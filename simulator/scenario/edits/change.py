"""An edit of a scenario in its JSON form, with notes on what it changed."""

import json
from typing import NamedTuple

from simulator.population.towns import credit_in, with_credit
from simulator.scenario.derived import rates
from simulator.scenario.edits import residents
from simulator.scenario.paths import Data
from simulator.scenario.schema import Scenario


class Change(NamedTuple):
    scenario: Data
    notes: list[str]


def r0_text(scenario: Scenario) -> str:
    return f"{rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0]:.3g}"


def opened(scenario: Data) -> tuple[Scenario, Data]:
    """Begin an edit: the checked scenario, and a copy of its JSON form to change. In both, sizes are people."""
    old = Scenario.from_dict(scenario)
    # Unlike deepcopy, this parts a list that is used twice, and turns tuples into lists.
    data = json.loads(json.dumps(scenario, default=str))
    if old.places:
        residents.count_people(data)
        if tuple(data["population"]["sizes"]) != old.population.sizes:
            residents.fit_initial(data, old)  # rounding may have moved a person
            old = Scenario.from_dict(data)
    return old, data


def finished(old: Scenario, data: Data, notes: list[str]) -> Change:
    """End an edit: check the changed `data`, and add a note if new contacts move R0."""
    if old.places:
        notes += residents.fit_initial(data, old)
        data["population"]["source"] = with_credit(data["population"].get("source"), credit_in(old.population.source))
    new = Scenario.from_dict(data)
    if old.r0 is None and new.contacts != old.contacts:
        before = r0_text(old)
        after = r0_text(new)
        if before != after:
            notes.append(
                f"The transmission rate is unchanged, so R0 follows the new contacts: {before} becomes {after}."
            )
    return Change(data, notes)
