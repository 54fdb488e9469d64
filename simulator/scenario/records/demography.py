"""Births, ageing and deaths from other causes, as a scenario states them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.records import FIXED, WHOLE, Number, Record
from simulator.scenario.records.uncertainty import NumberByGroup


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
