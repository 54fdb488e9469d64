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
    return Scenario.from_dict(scenario), json.loads(json.dumps(scenario, default=str))


def finished(old: Scenario, data: Data, notes: list[str]) -> Change:
    new = Scenario.from_dict(data)
    if old.r0 is None and new.contacts != old.contacts:
        before, after = r0_text(old), r0_text(new)
        moves = f": {before} becomes {after}" * (before != after)
        notes.append(f"The transmission rate is unchanged, so R0 follows the new contacts{moves}.")
    return Change(data, notes)
