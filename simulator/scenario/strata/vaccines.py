"""Who has had which dose, and whom it protects."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

from simulator.model.expressions import Node, rest_of
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum
from simulator.scenario.measures import AGAINST, Vaccination
from simulator.scenario.uncertainty import Distribution

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario

DOSED, SECOND, BOOSTED = "dosed", "second", "boosted"  # boosted: in the latest round of boosters


class Doses(Stratum):
    name = "dose"

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        given = {DOSED, *map(dose_of, scenario.vaccinations)}
        return (
            cls(tuple(Level(each) for each in (DOSED, SECOND, BOOSTED) if each in given))
            if scenario.vaccinations
            else None
        )

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        return {"people:dosed": [c for c in split.living if split.classes[c].level(self.name) != PLAIN]}

    def flows(self, split: SplitModel) -> dict[str, list[int]]:
        return {"new_doses": []}


def dose_of(campaign: Vaccination) -> str:
    return BOOSTED if campaign.booster else SECOND if campaign.second_dose else DOSED


def included_in(model: Model, published: Iterable[str], name: str) -> str | None:
    """The nearest harm that nobody reaches this one without. Its published effectiveness is part of this one's."""
    earlier = [each for each in published if each not in AGAINST and model.is_only_reached_through(name, each)]
    nearest = max(
        earlier, key=lambda each: sum(model.is_only_reached_through(each, other) for other in earlier), default=None
    )
    return None if name in AGAINST else nearest or ("infection" if "infection" in published else None)


def _remainders(model: Model, campaign: Vaccination, path: str) -> dict[str, Node]:
    """What protection leaves of each harm, among those who have come as far as the one before."""
    left: dict[str, Node] = {name: rest_of(f"{path}.protection.{name}") for name in campaign.protection or ()}
    for name in (published := campaign.effectiveness or {}):
        left[name] = rest_of(f"{path}.effectiveness.{name}")
        if earlier := included_in(model, published, name):
            left[name] = ("min", 1.0, ("/", left[name], ("max", rest_of(f"{path}.effectiveness.{earlier}"), 1e-12)))
    return left


class Vaccine(NamedTuple):
    path: str  # of the first campaign that uses it
    home: str | None  # where the fully protected go; None for partial protection
    waiting: str  # the level until protection starts, or PLAIN if that is at once
    protected: str  # PLAIN where the compartment says it all
    wanes: bool


def vaccine_of(scenario: Scenario, index: int) -> Vaccine:
    """Campaigns with the same certain values share their levels."""

    def traits(each: Vaccination) -> tuple[object, ...]:
        return each.protection, each.effectiveness, each.onset_days, each.lasts_days, each.to

    campaign = scenario.vaccinations[index]
    values = [campaign.onset_days, campaign.lasts_days, *(campaign.protection or campaign.effectiveness or {}).values()]
    if not any(isinstance(each, Distribution) for each in values):
        index = list(map(traits, scenario.vaccinations)).index(traits(campaign))
    wanes = campaign.lasts_days is not None
    return Vaccine(
        f"vaccinations.{index}",
        None if campaign.is_partial else campaign.destination(scenario.resolved_model),
        f"waiting {index + 1}" if campaign.onset_days else PLAIN,
        f"protected {index + 1}" if campaign.is_partial or wanes else PLAIN,
        wanes,
    )


@dataclass(frozen=True)
class Protection(Stratum):
    name = "protection"
    vaccines: tuple[Vaccine, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        vaccines = {vaccine_of(scenario, index): each for index, each in enumerate(scenario.vaccinations)}
        levels = []
        for vaccine, campaign in vaccines.items():
            left = _remainders(scenario.resolved_model, campaign, vaccine.path)
            factors = tuple((name, each) for name, each in left.items() if name not in AGAINST)
            levels += [
                Level(vaccine.waiting),
                Level(vaccine.protected, left.get("infection", 1.0), left.get("transmission", 1.0), factors),
            ]
        used = tuple(each for each in levels if each.name != PLAIN)
        return cls(used, tuple(vaccines)) if used else None

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        vaccine = next(each for each in self.vaccines if level in (each.waiting, each.protected))
        only = model.compartments[0] if level == vaccine.waiting else vaccine.home
        return plain.level(Doses.name) != PLAIN and (vaccine.home is None or plain.compartment == only)

    def branches(self, split: SplitModel, move: Move) -> Iterable[Move]:
        """Full protection that has a duration of its own does not wane like natural immunity too."""
        own = {each.protected for each in self.vaccines if each.home and each.wanes}
        return (
            []
            if move.source.level(self.name) in own and move.target.compartment == split.model.compartments[0]
            else [move]
        )

    def changes(self, split: SplitModel) -> Iterable[Move]:
        for vaccine in self.vaccines:
            for each in split.classes:
                if (level := each.level(self.name)) == PLAIN:
                    continue
                if level == vaccine.waiting:
                    protected = each.within(vaccine.home or each.compartment).at(self.name, vaccine.protected)
                    yield Move(each, split.nearest(protected), ("/", 1.0, f"{vaccine.path}.onset_days"))
                elif level == vaccine.protected and vaccine.wanes:
                    waned = each.within(split.model.compartments[0] if vaccine.home else each.compartment)
                    yield Move(
                        each, split.nearest(waned.at(self.name, PLAIN)), ("/", 1.0, f"{vaccine.path}.lasts_days")
                    )

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        levels = {each.protected for each in self.vaccines} - {PLAIN}
        return (
            {"people:protected": [c for c in split.living if split.classes[c].level(self.name) in levels]}
            if levels
            else {}
        )


class Routes(NamedTuple):
    """The classes that a campaign may dose, and where each goes."""

    eligible: list[int]
    served: list[int]  # the classes that count towards its coverage
    if_not: list[int]  # if the dose does not take
    if_taken: list[int]
    if_taken_long_ago: list[int]


def routes_of(scenario: Scenario, split: SplitModel, index: int) -> Routes:
    dose, vaccine = dose_of(scenario.vaccinations[index]), vaccine_of(scenario, index)
    offered = {DOSED: (PLAIN,), SECOND: (DOSED,), BOOSTED: (PLAIN, DOSED, SECOND)}[dose]
    eligible = [c for c in split.living if split.classes[c].level(Doses.name) in offered]
    served = [c for c in split.living if split.classes[c].level(Doses.name) not in (PLAIN, *offered)]
    dosed = [split.classes[c].at(Doses.name, dose) for c in eligible]
    protecting = {
        each for number in range(len(scenario.vaccinations)) if (each := vaccine_of(scenario, number).protected)
    }

    def taken(each: Class, at_once: bool) -> int:
        if vaccine.home and each.compartment != split.model.compartments[0]:
            return split.index[each]
        # Those who are protected already do not lose that while they wait.
        if vaccine.waiting and not at_once and each.level(Protection.name) not in protecting:
            return split.index[each.at(Protection.name, vaccine.waiting)]
        return split.index[
            split.nearest(each.within(vaccine.home or each.compartment).at(Protection.name, vaccine.protected))
        ]

    now, long_ago = ([taken(each, at_once) for each in dosed] for at_once in (False, True))
    return Routes(eligible, served, [split.index[each] for each in dosed], now, long_ago)


def new_round(split: SplitModel) -> tuple[list[int], list[int]]:
    """The boosted, and the classes that they return to when another round of boosters starts."""
    boosted = [c for c, each in enumerate(split.classes) if each.level(Doses.name) == BOOSTED]
    earlier = SECOND if any(each.level(Doses.name) == SECOND for each in split.classes) else DOSED
    return boosted, [split.index[split.classes[c].at(Doses.name, earlier)] for c in boosted]
