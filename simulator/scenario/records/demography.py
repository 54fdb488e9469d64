"""Births, ageing and deaths from other causes, as a scenario states them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.declaration import Input
from simulator.errors import InputError
from simulator.records import FIXED, WHOLE, Number
from simulator.scenario.records.declared import Declared
from simulator.scenario.records.uncertainty import NumberByGroup


class Demography(Declared):
    """Ageing, births and natural deaths in discrete steps."""

    every_days: Annotated[
        int,
        Field(strict=True, ge=1, le=limits.DAYS),
        WHOLE,
        Input("Step", "How often a share of each group moves up one.", unit="days"),
    ] = 30
    group_years: Annotated[
        tuple[Annotated[Number, Field(gt=0)], ...] | None,
        Field(max_length=limits.GROUPS, fail_fast=True),
        Input(
            "Time in each group", "In years. Empty means their ages, where an open band ends at 80 or after five years."
        ),
    ] = None
    births_per_1000: Annotated[
        Number | None,
        Field(ge=0, le=100),
        Input("Births", "Empty means as many as die of other causes.", unit="per 1,000 a year"),
    ] = None
    deaths_per_1000: Annotated[
        NumberByGroup | None,
        Input(
            "Other deaths", "Without them, people die only by ageing out of the oldest group.", unit="per 1,000 a year"
        ),
    ] = None
    newborns: Annotated[
        Annotated[dict[str, Annotated[Number, Field(ge=0, le=1)]], FIXED] | None,
        Field(max_length=limits.COMPARTMENTS),
        Input("Newborns enter", "The share born into each compartment. Empty means the first."),
    ] = None

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.newborns is None:
            return self
        total = sum(self.newborns.values())
        if abs(total - 1) > 1e-6:
            raise InputError(f"the shares must add up to 1, not {total:.6g}", "newborns")
        return self
