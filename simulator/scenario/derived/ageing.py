"""How long people stay in each group, and how fast they leave it."""

import numpy as np

from simulator.errors import InputError
from simulator.model.next_generation import Turnover
from simulator.population.countries import country_of
from simulator.population.projection import first_ages
from simulator.records import require_one_per_group
from simulator.scenario.records.calendar import YEAR
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.population import Group

LIFE_YEARS = 80  # closes an open last band such as 60+
SHORTEST_LAST_BAND = 5  # years


def group_years(scenario: ScenarioFields) -> list[float]:
    """The years that a person spends in each group, for ageing."""
    demography = scenario.demography
    assert demography is not None
    if demography.group_years is None:
        years = _years_by_age(scenario.population.records)
    else:
        require_one_per_group(demography.group_years, scenario.population.groups, "demography.group_years")
        years = list(demography.group_years)
    if min(years) * YEAR < demography.every_days - 1:
        raise InputError("is longer than the time spent in the narrowest group", "demography.every_days")
    return years


def _years_by_age(groups: list[Group]) -> list[float]:
    years: list[float] = []
    age_reached = -1
    for group in groups:
        if group.ages is None or group.ages[0] < age_reached:
            cause = f"{group.label!r} does not read as the next age band, so give the years spent in each group"
            raise InputError(cause, "demography.group_years")
        first, beyond = group.ages
        age_reached = max(LIFE_YEARS, first + SHORTEST_LAST_BAND) if beyond is None else beyond
        years.append(age_reached - first)
    return years


def country_and_ages(scenario: ScenarioFields) -> tuple[str, int, list[int]] | None:
    """The country, the year and the groups' first ages, where the UN's table can be set against the groups."""
    origin = country_of(scenario.population.source)
    ages = first_ages(scenario.population.age_labels)
    return (*origin, ages) if origin and ages else None


def turnover(scenario: ScenarioFields) -> Turnover | None:
    """The daily rates at which people age out of each group and die in it, or None without ageing."""
    demography = scenario.demography
    if demography is None:
        return None
    ageing = 1 / (np.array(group_years(scenario)) * YEAR)
    if demography.deaths_per_1000 is None:
        return Turnover(ageing, np.zeros(len(ageing)))
    ageing[-1] = 0  # with deaths of its own, nobody ages out of the oldest group
    deaths = np.broadcast_to(demography.deaths_per_1000, len(ageing)) / 1_000 / YEAR
    return Turnover(ageing, deaths)
