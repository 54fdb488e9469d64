"""Who has had a dose."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Self

from simulator.model.strata import PLAIN, Level, SplitModel, Stratum

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario

DOSED, BOOSTED = "dosed", "boosted"  # boosted: in the latest round of boosters


class Doses(Stratum):
    name = "dose"

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        names = [DOSED, *[BOOSTED] * any(each.booster for each in scenario.vaccinations)]
        return cls(tuple(map(Level, names))) if scenario.vaccinations else None

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        return {"people:dosed": [c for c in split.living if split.classes[c].level(self.name) != PLAIN]}

    def flows(self, split: SplitModel) -> dict[str, list[int]]:
        return {"new_doses": []}


class Routes(NamedTuple):
    """The classes that a campaign may dose, and where each goes."""

    eligible: list[int]
    if_taken: list[int]
    if_not: list[int]


def routes_of(scenario: Scenario, split: SplitModel, index: int) -> Routes:
    campaign, susceptible = scenario.vaccinations[index], split.model.compartments[0]
    served, level = ((PLAIN, DOSED), BOOSTED) if campaign.booster else ((PLAIN,), DOSED)
    eligible = [c for c in split.living if split.classes[c].level(Doses.name) in served]
    dosed = [split.classes[c].at(Doses.name, level) for c in eligible]
    target = str(campaign.destination(split.model))
    taken = [split.nearest(each.within(target)) if each.compartment == susceptible else each for each in dosed]
    return Routes(eligible, [split.index[each] for each in taken], [split.index[each] for each in dosed])


def new_round(split: SplitModel) -> tuple[list[int], list[int]]:
    """The boosted, and the classes that they return to when another booster campaign starts."""
    boosted = [c for c, each in enumerate(split.classes) if each.level(Doses.name) == BOOSTED]
    return boosted, [split.index[split.classes[c].at(Doses.name, DOSED)] for c in boosted]
