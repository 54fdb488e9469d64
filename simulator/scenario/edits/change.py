"""An edit of a scenario in its JSON form, with notes on what it changed."""

import json
from typing import NamedTuple

from simulator.scenario.derived import rates
from simulator.scenario.paths import Data
from simulator.scenario.schema import Scenario


class Change(NamedTuple):
    scenario: Data
    notes: list[str]


def r0_text(scenario: Scenario) -> str:
    return f"{rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0]:.3g}"


def opened(scenario: Data) -> tuple[Scenario, Data]:
    # Unlike deepcopy, this parts a list that is used twice, and turns tuples into lists.
    """Begin an edit: the checked scenario as it is, and a copy of its JSON form to change."""
    return Scenario.from_dict(scenario), json.loads(json.dumps(scenario, default=str))


def finished(old: Scenario, data: Data, notes: list[str]) -> Change:
    """End an edit: check the changed `data`, and add a note if new contacts move R0."""
    new = Scenario.from_dict(data)
    if old.r0 is None and new.contacts != old.contacts:
        before = r0_text(old)
        after = r0_text(new)
        if before != after:
            notes.append(
                f"The transmission rate is unchanged, so R0 follows the new contacts: {before} becomes {after}."
            )
    return Change(data, notes)
