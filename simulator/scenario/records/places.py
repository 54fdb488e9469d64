"""The places in which people live, and the commuting between them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from simulator import limits
from simulator.declaration import Input
from simulator.errors import InputError, LimitError
from simulator.population.ages import apportion
from simulator.records import FIXED, Label, Number
from simulator.scenario.records.declared import Declared
from simulator.scenario.records.population import Counts, People
from simulator.scenario.records.uncertainty import PERCENT

Residents = Annotated[
    Annotated[People, Tag("<total>")] | Annotated[Counts, Tag("<groups>")],
    Discriminator(lambda value: "<groups>" if isinstance(value, list | tuple) else "<total>"),
]
_Latitude = Annotated[Number, Field(ge=-90, le=90)]
_Longitude = Annotated[Number, Field(ge=-180, le=180)]
_Ring = Annotated[
    tuple[tuple[_Longitude, _Latitude], ...], Field(min_length=3, max_length=limits.OUTLINE_POINTS, fail_fast=True)
]
_CommuterRow = Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Field(max_length=limits.PLACES, fail_fast=True)]


class Place(Declared):
    """A town or a region, with people of every group.

    >>> from epipeak import Place
    >>> north = Place(name="North", people=400_000, latitude=47.5, longitude=19.0, initial={"I": [0, 10, 0]})
    """

    name: Annotated[Label, Input("Name", "Measures name their places by it.")]
    people: Annotated[
        Residents, Input("People", "One number for each group, or a total that is split in the population's shares.")
    ]
    latitude: Annotated[_Latitude | None, Input("Latitude", "In degrees north, for the map.", affects=())] = None
    longitude: Annotated[_Longitude | None, Input("Longitude", "In degrees east.", affects=())] = None
    outline: Annotated[
        tuple[_Ring, ...] | None,
        Field(max_length=limits.OUTLINE_POINTS, fail_fast=True),
        Input("Outline", "Its borders, as rings of `[longitude, latitude]`.", affects=()),
    ] = None
    initial: Annotated[
        Annotated[dict[str, Counts], FIXED] | None,
        Field(max_length=limits.COMPARTMENTS),
        Input("On day 0", "People by compartment and group, beside its share of the scenario's own."),
    ] = None
    capacity: Annotated[
        Number | None,
        Field(ge=0),
        Input("Capacity", "Empty means its share of the scenario's, by people.", affects=("study",)),
    ] = None

    @model_validator(mode="after")
    def _check_coordinates(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            missing = "latitude" if self.latitude is None else "longitude"
            raise InputError(f"is needed too, to put {self.name!r} on the map", missing)
        return self

    @property
    def total(self) -> int:
        return self.people if isinstance(self.people, int) else sum(self.people)


def _few_enough_points(places: tuple[Place, ...]) -> tuple[Place, ...]:
    points = sum(len(ring) for place in places for ring in place.outline or ())
    if points > limits.OUTLINE_POINTS:
        raise LimitError(f"their outlines have {points:,} points, and the limit is {limits.OUTLINE_POINTS:,}")
    return places


Places = Annotated[
    tuple[Place, ...],
    Field(min_length=1, max_length=limits.PLACES, fail_fast=True),
    AfterValidator(_few_enough_points),
]


class Travel(Declared):
    """Commuters spend the day in another place, and the night at home.

    >>> from epipeak import Travel
    >>> between_two = Travel(commuters=[[0, 3000], [12000, 0]])
    """

    commuters: Annotated[
        tuple[_CommuterRow, ...],
        Field(max_length=limits.PLACES, fail_fast=True),
        Input("Commuters", "Row n holds those who live in place n, by where they spend the day. Everyone else stays."),
    ]
    daytime_share: Annotated[
        Number,
        Field(ge=0, le=1),
        PERCENT,
        Input("Contacts made by day", "The share of contacts that commuters make away from home.", is_lever=True),
    ] = 0.5
    source: Annotated[
        Annotated[str, Field(strict=True, max_length=1000)] | None,
        Input("Source", "Where the numbers come from.", affects=()),
    ] = None


@lru_cache(maxsize=32)
def residents_of(people: tuple[int | tuple[int, ...], ...], shares: tuple[int, ...]) -> np.ndarray:
    """[place, group] from each place's `people`, with a total split in the `shares`."""
    sizes = np.array([apportion(row, shares) if isinstance(row, int) else row for row in people], dtype=np.int64)
    sizes.flags.writeable = False
    return sizes


def initial_by_place(
    places: Sequence[Place], sizes: np.ndarray, initial: dict[str, Any], compartments: Sequence[str]
) -> dict[str, np.ndarray]:
    """[place, group] for each of the `compartments` that has people on day 0: a place's own, and its part of `initial`.

    That part goes by the places' `sizes`, or where they would overfill one, by the room that is left.
    """
    nobody = (0,) * sizes.shape[1]
    counts = {
        name: np.array([(place.initial or {}).get(name, nobody) for place in places], dtype=np.int64)
        for name in compartments
        if name in initial or any(name in (place.initial or ()) for place in places)
    }
    room = sizes - sum(counts.values())
    for name, placed in counts.items():
        for group, people in enumerate(initial.get(name, ())):
            if not people:
                continue
            parts = np.array(apportion(people, sizes[:, group]))
            if (parts > room[:, group]).any():
                parts = np.array(apportion(people, room[:, group]))
            placed[:, group] += parts
            room[:, group] -= parts
    return counts
