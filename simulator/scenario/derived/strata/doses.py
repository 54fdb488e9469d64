"""Who has had which dose."""

from typing import Self

from simulator.model.strata import PLAIN, Level, SplitModel, Stratum
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import Vaccination

DOSED = "dosed"
SECOND = "second"
BOOSTED = "boosted"  # in the latest round of boosters
# Each kind of dose, in the order in which a day's doses are given, and the levels that it is offered to.
OFFERED_TO = {DOSED: (PLAIN,), SECOND: (DOSED,), BOOSTED: (PLAIN, DOSED, SECOND)}


def dose_of(campaign: Vaccination) -> str:
    """The level at which a campaign's dose leaves people."""
    if campaign.booster:
        return BOOSTED
    return SECOND if campaign.second_dose else DOSED


class Doses(Stratum):
    name = "dose"

    @classmethod
    def of(cls, scenario: ScenarioFields) -> Self | None:
        if not scenario.vaccinations:
            return None
        given = {DOSED, *map(dose_of, scenario.vaccinations)}
        return cls(tuple(Level(dose) for dose in OFFERED_TO if dose in given))

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        return {"people:dosed": [c for c in split.living if split.classes[c].level(self.name) != PLAIN]}

    def flows(self, split: SplitModel) -> dict[str, list[int]]:
        return {"new_doses": []}  # no move gives a dose; the process counts them


def new_round(split: SplitModel) -> tuple[list[int], list[int]]:
    """The boosted, and the classes that they return to when another round of boosters starts."""
    boosted = [c for c, people in enumerate(split.classes) if people.level(Doses.name) == BOOSTED]
    earlier = SECOND if any(people.level(Doses.name) == SECOND for people in split.classes) else DOSED
    return boosted, [split.index[split.classes[c].at(Doses.name, earlier)] for c in boosted]
