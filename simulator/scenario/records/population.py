"""The groups of people, and their contacts."""

from typing import Annotated, Self

from pydantic import (
    Field,
    model_validator,
)

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.records import WHOLE, Label, Number, Record, require_distinct, require_one_per_group

People = Annotated[int, Field(strict=True, ge=0, le=limits.PEOPLE), WHOLE]
Counts = Annotated[tuple[People, ...], Field(max_length=limits.GROUPS, fail_fast=True)]
Row = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=limits.CONTACTS)], ...], Field(max_length=limits.GROUPS, fail_fast=True)
]
Matrix = Annotated[tuple[Row, ...], Field(max_length=limits.GROUPS, fail_fast=True)]


class Population(Record):
    groups: tuple[Label, ...] = Field(min_length=1, max_length=limits.GROUPS, fail_fast=True)
    sizes: Counts
    source: Annotated[str, Field(strict=True, max_length=1000)] | None = Field(
        None, description="Where the sizes and contacts come from."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct(self.groups, "groups")
        require_one_per_group(self.sizes, self.groups, "sizes")
        if self.total == 0:
            raise InputError("there is nobody in the population", "sizes")
        if self.total > limits.PEOPLE:
            raise LimitError(f"may add up to at most {limits.PEOPLE:,} people", "sizes")
        return self

    @property
    def total(self) -> int:
        return sum(self.sizes)
