"""Births, ageing and deaths from other causes, as a scenario states them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.model.next_generation import Turnover
from simulator.population.ages import parse_band
from simulator.population.countries import country_of
from simulator.population.projection import first_ages
from simulator.records import FIXED, WHOLE, Number, Record, require_one_per_group
from simulator.scenario.calendar import YEAR
from simulator.scenario.uncertainty import NumberByGroup

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario

LIFE_YEARS = 80  # closes an open last band such as 60+
SHORTEST_LAST_BAND = 5


class Demography(Record):
    """Ageing, births and natural deaths in discrete steps."""

    every_days: Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE] = 30
    group_years: tuple[Annotated[Number, Field(gt=0)], ...] | None = Field(
        None,
        max_length=limits.GROUPS,
        fail_fast=True,
        description="Years spent in each group. Default: from the labels.",
    )
    births_per_1000: Number | None = Field(
        None, ge=0, le=100, description="A year. Default: as many as die of other causes."
    )
    deaths_per_1000: NumberByGroup | None = Field(
        None, description="A year, from other causes. With them, nobody ages out of the last group."
    )
    newborns: Annotated[dict[str, Annotated[Number, Field(ge=0, le=1)]], FIXED] | None = Field(
        None, max_length=limits.COMPARTMENTS, description="Share born into each compartment. Default: the first."
    )

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.newborns is not None and abs(sum(self.newborns.values()) - 1) > 1e-6:
            raise InputError(f"the shares must add up to 1, not {sum(self.newborns.values()):.6g}", "newborns")
        return self


def group_years(scenario: Scenario) -> list[float]:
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


def country_and_ages(scenario: Scenario) -> tuple[str, int, list[int]] | None:
    """The country, the year and the groups' first ages, where the UN's table can be set against the groups."""
    origin, ages = country_of(scenario.population.source), first_ages(scenario.population.groups)
    return (*origin, ages) if origin and ages else None


def turnover(scenario: Scenario) -> Turnover | None:
    if (demography := scenario.demography) is None:
        return None
    ageing = 1 / (np.array(group_years(scenario)) * YEAR)
    if demography.deaths_per_1000 is None:
        return Turnover(ageing, np.zeros(len(ageing)))
    return Turnover(np.append(ageing[:-1], 0), np.broadcast_to(demography.deaths_per_1000, len(ageing)) / 1_000 / YEAR)
