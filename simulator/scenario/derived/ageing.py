"""How long people stay in each group, and how fast they leave it."""

import numpy as np

from simulator.errors import InputError
from simulator.model.next_generation import Turnover
from simulator.population.ages import parse_band
from simulator.population.countries import country_of
from simulator.population.projection import first_ages
from simulator.records import require_one_per_group
from simulator.scenario.records.calendar import YEAR
from simulator.scenario.records.fields import ScenarioFields

LIFE_YEARS = 80  # closes an open last band such as 60+
SHORTEST_LAST_BAND = 5


def group_years(scenario: ScenarioFields) -> list[float]:
    """The years that a person spends in each group, for ageing."""
    groups, field = scenario.population.groups, "demography.group_years"
    assert scenario.demography is not None
    if scenario.demography.group_years is not None:
        require_one_per_group(scenario.demography.group_years, groups, field)
        years = list(scenario.demography.group_years)
    else:
        years, reached = [], -1
        for label in groups:
            band = parse_band(label)
            if band is None or band[0] < reached:
                cause = f"{label!r} does not read as the next age band, so give the years spent in each group"
                raise InputError(cause, field)
            reached = band[1] if band[1] is not None else max(LIFE_YEARS, band[0] + SHORTEST_LAST_BAND)
            years.append(reached - band[0])
    if min(years) * 365.25 < scenario.demography.every_days - 1:
        raise InputError("is longer than the time spent in the narrowest group", "demography.every_days")
    return years


def country_and_ages(scenario: ScenarioFields) -> tuple[str, int, list[int]] | None:
    """The country, the year and the groups' first ages, where the UN's table can be set against the groups."""
    origin, ages = country_of(scenario.population.source), first_ages(scenario.population.groups)
    return (*origin, ages) if origin and ages else None


def turnover(scenario: ScenarioFields) -> Turnover | None:
    if (demography := scenario.demography) is None:
        return None
    ageing = 1 / (np.array(group_years(scenario)) * YEAR)
    if demography.deaths_per_1000 is None:
        return Turnover(ageing, np.zeros(len(ageing)))
    return Turnover(np.append(ageing[:-1], 0), np.broadcast_to(demography.deaths_per_1000, len(ageing)) / 1_000 / YEAR)
