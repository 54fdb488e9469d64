"""Places and commuters as a file, a guess or the list of towns gives them, before they join a scenario."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulator.population.ages import without_accents
from simulator.population.contacts import Floats

EARTH_KM = 6_371  # its radius

Position = tuple[float, float]  # latitude and longitude, in degrees


@dataclass(frozen=True)
class PlaceRow:
    name: str
    people: int
    by_group: tuple[int, ...] | None = None  # in the table's groups
    position: Position | None = None
    capacity: float | None = None
    codes: tuple[str, ...] = ()  # by which a table of commuters may name it instead

    def to_dict(self) -> dict[str, Any]:
        """As a scenario writes a place."""
        place: dict[str, Any] = {"name": self.name, "people": list(self.by_group) if self.by_group else self.people}
        if self.position:
            place["latitude"], place["longitude"] = self.position
        if self.capacity is not None:
            place["capacity"] = self.capacity
        return place


@dataclass(frozen=True)
class PlaceTable:
    places: list[PlaceRow]
    groups: list[str] | None = None  # None when there are only totals
    notes: list[str] = field(default_factory=list)
    credit: str | None = None  # goes into the population's source
    roles: dict[str, str] = field(default_factory=dict)  # what each column of a file was taken for, by heading

    @property
    def names(self) -> list[str]:
        return [place.name for place in self.places]


@dataclass(frozen=True)
class CommuterTable:
    names: list[str]
    matrix: list[list[float]]  # [home][work], with nobody on the diagonal
    notes: list[str] = field(default_factory=list)
    source: str | None = None
    roles: dict[str, str] = field(default_factory=dict)


def name_key(name: str) -> str:
    """Equal for names that differ only in case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", without_accents(name).casefold()) or name


def distances_km(origins: ArrayLike, targets: ArrayLike) -> Floats:
    """[origin, target] along the globe, between two lists of positions. This is the haversine formula."""
    latitude, longitude = np.radians(np.asarray(origins, float)).T[:, :, None]
    other_latitude, other_longitude = np.radians(np.asarray(targets, float)).T
    north_south = np.sin((other_latitude - latitude) / 2) ** 2
    east_west = np.cos(latitude) * np.cos(other_latitude) * np.sin((other_longitude - longitude) / 2) ** 2
    return np.asarray(2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(north_south + east_west, 1))))
