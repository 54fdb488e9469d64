"""The groups of people, and their contacts."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.declaration import Input
from simulator.errors import InputError, LimitError
from simulator.population.ages import OLDEST, Band, band_label, parse_band
from simulator.records import WHOLE, Label, Number, require_distinct, require_one_per_group
from simulator.scenario.records.calendar import LABELLED_RESULTS
from simulator.scenario.records.declared import Declared

People = Annotated[int, Field(strict=True, ge=0, le=limits.PEOPLE), WHOLE]
Counts = Annotated[tuple[People, ...], Field(max_length=limits.GROUPS, fail_fast=True)]
Row = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=limits.CONTACTS)], ...], Field(max_length=limits.GROUPS, fail_fast=True)
]
Matrix = Annotated[tuple[Row, ...], Field(max_length=limits.GROUPS, fail_fast=True)]


_Age = Annotated[int, Field(strict=True, ge=0, le=OLDEST), WHOLE]
_ages_in_label = lru_cache(maxsize=4_096)(parse_band)


class Group(NamedTuple):
    label: str
    size: int
    ages: Band | None  # the first age and the first beyond it, which is None for an open band

    @property
    def age_label(self) -> str:
        """The label that says its ages, if it has any."""
        if self.ages is None or self.ages == _ages_in_label(self.label):
            return self.label
        return band_label(self.ages)


class Population(Declared):
    groups: Annotated[
        tuple[Label, ...],
        Field(min_length=1, max_length=limits.GROUPS, fail_fast=True),
        Input("Groups", "Their labels. One such as `15-59` or `60+` also gives the group's ages."),
    ]
    sizes: Annotated[Counts, Input("Sizes", "The people in each group.")]
    ages: Annotated[
        tuple[tuple[_Age, _Age | None] | None, ...] | None,
        Field(max_length=limits.GROUPS, fail_fast=True),
        Input(
            "Ages",
            "For groups whose labels do not give them: the first age and the first beyond it, such as `[60, null]`.",
        ),
    ] = None
    source: Annotated[
        Annotated[str, Field(strict=True, max_length=1000)] | None,
        Input("Source", "Where the sizes and contacts come from.", affects=LABELLED_RESULTS),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct(self.groups, "groups")
        require_one_per_group(self.sizes, self.groups, "sizes")
        self._check_ages()
        if self.total == 0:
            raise InputError("there is nobody in the population", "sizes")
        if self.total > limits.PEOPLE:
            raise LimitError(f"may add up to at most {limits.PEOPLE:,} people", "sizes")
        return self

    def _check_ages(self) -> None:
        if self.ages is None:
            return
        require_one_per_group(self.ages, self.groups, "ages")
        for index, (label, ages) in enumerate(zip(self.groups, self.ages, strict=True)):
            if ages is None:
                continue
            first, beyond = ages
            if beyond is not None and beyond <= first:
                raise InputError("the second age must be above the first", f"ages.{index}")
            if _ages_in_label(label) not in (None, ages):
                raise InputError(f"are not those that the label {label!r} gives", f"ages.{index}")

    @property
    def records(self) -> list[Group]:
        stated = self.ages or [None] * len(self.groups)
        return [
            Group(label, size, ages or _ages_in_label(label))
            for label, size, ages in zip(self.groups, self.sizes, stated, strict=True)
        ]

    @property
    def age_labels(self) -> list[str]:
        """Each group's `age_label`, for matching the groups with a table's age bands."""
        return [group.age_label for group in self.records]

    @property
    def total(self) -> int:
        return sum(self.sizes)


def write_groups(population: dict[str, Any], groups: Sequence[Group]) -> None:
    """Write the groups into a population's JSON form, with their ages only where a label does not give them."""
    population["groups"] = [group.label for group in groups]
    population["sizes"] = [group.size for group in groups]
    ages = [list(group.ages) if group.ages and group.age_label != group.label else None for group in groups]
    population.pop("ages", None)
    if any(ages):
        population["ages"] = ages
