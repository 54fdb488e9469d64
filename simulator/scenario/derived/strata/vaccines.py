"""What a dose that takes does to a person."""

from collections.abc import Iterable
from typing import NamedTuple

from simulator.model.expressions import Node, product, rest_of
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Level, scaled
from simulator.scenario.derived.strata.doses import DOSED, dose_of
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import Vaccination
from simulator.scenario.records.uncertainty import Distribution

WITHOUT_SYMPTOMS = "asymptomatic_share"  # the parameter that a protection against symptoms raises
_ON_CONTACTS = ("infection", "transmission")


def _is_symptoms(model: Model, harm: str) -> bool:
    return harm == WITHOUT_SYMPTOMS or (harm == "symptoms" and harm not in model.parameter_names)


def _comes_after(model: Model, harm: str, earlier: str) -> bool:
    """Whether nobody suffers a harm without the earlier one."""
    if earlier in _ON_CONTACTS:
        return False
    parameter = WITHOUT_SYMPTOMS if _is_symptoms(model, harm) else harm
    if _is_symptoms(model, earlier):
        return model.is_only_reached_through(parameter, WITHOUT_SYMPTOMS, barring=1.0)
    return model.is_only_reached_through(parameter, earlier)


def included_in(model: Model, published: Iterable[str], harm: str) -> str | None:
    """The nearest harm that nobody reaches this one without. Its published effectiveness is part of this one's."""
    if harm in _ON_CONTACTS:
        return None
    earlier = [each for each in published if _comes_after(model, harm, each)]
    if earlier:
        return max(earlier, key=lambda each: sum(_comes_after(model, each, other) for other in earlier))
    return "infection" if "infection" in published else None


def _remainders(model: Model, campaign: Vaccination, path: str) -> dict[str, Node]:
    """What protection leaves of each harm, among those who have come as far as the one before."""
    left: dict[str, Node] = {harm: rest_of(f"{path}.protection.{harm}") for harm in campaign.protection or ()}
    published = campaign.effectiveness or {}
    for harm in published:
        left[harm] = rest_of(f"{path}.effectiveness.{harm}")
        if earlier := included_in(model, published, harm):
            left_of_earlier = ("max", rest_of(f"{path}.effectiveness.{earlier}"), 1e-12)
            left[harm] = ("min", 1.0, ("/", left[harm], left_of_earlier))
    return left


def _effects(model: Model, campaign: Vaccination, path: str) -> Level:
    left = _remainders(model, campaign, path)
    susceptibility = left.pop("infection", 1.0)
    infectiousness = left.pop("transmission", 1.0)
    values = []
    for harm, remainder in left.items():
        if _is_symptoms(model, harm):
            share = f"parameters.{WITHOUT_SYMPTOMS}"
            values.append((share, rest_of(product(rest_of(share), remainder))))
        else:
            values.append(scaled(harm, remainder))
    return Level(PLAIN, susceptibility, infectiousness, tuple(values))


class Vaccine(NamedTuple):
    number: int  # of the first campaign that uses it
    home: str | None  # where the fully protected go; None for partial protection
    effects: Level  # of partial protection
    acts_on_the_ill: bool  # whether those effects change an illness, beside the chance of catching it
    has_onset: bool
    wanes: bool
    is_counted_apart: bool  # false where the compartment says all that there is to know

    @property
    def path(self) -> str:
        return f"vaccinations.{self.number}"


def _first_alike(scenario: ScenarioFields, index: int) -> int:
    """Campaigns with the same certain values use one vaccine."""

    def traits(each: Vaccination) -> tuple[object, ...]:
        return each.protection, each.effectiveness, each.onset_days, each.lasts_days, each.to

    campaign = scenario.vaccinations[index]
    values = [campaign.onset_days, campaign.lasts_days, *(campaign.protection or campaign.effectiveness or {}).values()]
    if any(isinstance(each, Distribution) for each in values):
        return index
    return list(map(traits, scenario.vaccinations)).index(traits(campaign))


def vaccines_of(scenario: ScenarioFields) -> list[Vaccine]:
    """One for each campaign."""
    model = scenario.resolved_model
    of_illness = {f"parameters.{name}" for name in model.parameters_of(set(model.ill) - model.all_immune)}
    further = [each for each in scenario.vaccinations if dose_of(each) != DOSED and (each.has_supply or each.already)]
    renewing = [each for each in further if each.lasts_days is not None]
    # A later dose can give its own duration only to those who are known to be immune by a dose.
    may_be_renewed = any(not each.is_partial for each in renewing)
    found = []
    for number, campaign in enumerate(scenario.vaccinations):
        index = _first_alike(scenario, number)
        effects = _effects(model, campaign, f"vaccinations.{index}")
        wanes = campaign.lasts_days is not None
        vaccine = Vaccine(
            index,
            home=None if campaign.is_partial else campaign.destination(model),
            effects=effects,
            acts_on_the_ill=effects.infectiousness != 1 or not of_illness.isdisjoint(dict(effects.values)),
            has_onset=bool(campaign.onset_days),
            wanes=wanes,
            is_counted_apart=campaign.is_partial or wanes or may_be_renewed,
        )
        found.append(vaccine)
    return found
