"""Where the places lie on a flat map, whose axes are longitude and latitude."""

import math
from dataclasses import dataclass

import numpy as np

from simulator.geography.lines import Line, centre_of, closed, signed_area
from simulator.geography.world import Window
from simulator.scenario import Scenario
from simulator.scenario.records.places import Place

LEAST_SPAN = 0.002  # degrees, between places that lie on one spot
LONE_SPAN = 3  # around them
FARTHEST_LATITUDE = 75  # beyond which the map is stretched no further


def has_map(scenario: Scenario) -> bool:
    """Whether at least half of the places have coordinates or an outline."""
    places = scenario.places or ()
    return 2 * sum(place.latitude is not None or bool(place.outline) for place in places) >= len(places) > 0


def _centre(place: Place, rings: list[Line]) -> np.ndarray:
    if rings:
        return centre_of(max(rings, key=lambda ring: abs(signed_area(ring))))
    return np.array([place.longitude, place.latitude], dtype=float)


def _middle_longitude(longitudes: np.ndarray) -> float:
    """Opposite the widest gap between them, so that places on both sides of the date line stay together."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(gaps.argmax())
    return float((ordered[widest] + gaps[widest] / 2) % 360 - 180)


@dataclass(frozen=True)
class Atlas:
    centres: np.ndarray  # [place, 2], and NaN for a place that is not on the map
    outlines: list[list[Line]]  # by place
    frame: Window  # that holds them all

    @classmethod
    def of(cls, scenario: Scenario) -> "Atlas":
        places = scenario.places or ()
        outlines = [[closed(ring) for ring in place.outline or ()] for place in places]
        centres = np.array([_centre(place, rings) for place, rings in zip(places, outlines, strict=True)])
        middle = _middle_longitude(centres[~np.isnan(centres[:, 0]), 0])
        centres[:, 0] += 360 * np.rint((middle - centres[:, 0]) / 360)
        rings = [ring for own in outlines for ring in own]
        for ring in rings:
            ring[:, 0] += 360 * np.rint((middle - ring[:, 0].mean()) / 360)
        points = np.concatenate([centres, *rings])
        low = np.nanmin(points, axis=0)
        high = np.nanmax(points, axis=0)
        span = (high - low).max()
        share = (
            0.02 if np.isnan(centres[[not own for own in outlines]]).all() else 0.12
        )  # circles and their names need room
        margin = share * span if span >= LEAST_SPAN else LONE_SPAN / 2
        frame = Window(low[0] - margin, high[0] + margin, low[1] - margin, high[1] + margin)
        return cls(centres, outlines, frame)

    @property
    def is_located(self) -> np.ndarray:
        return np.asarray(~np.isnan(self.centres[:, 0]))

    @property
    def has_outline(self) -> np.ndarray:
        return np.array([bool(rings) for rings in self.outlines])

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is than one of longitude."""
        latitude = min(abs(self.frame.north + self.frame.south) / 2, FARTHEST_LATITUDE)
        return 1 / math.cos(math.radians(latitude))

    @property
    def surroundings(self) -> Window:
        """As much as a wide or a tall chart may show around the frame."""
        frame = self.frame
        size = max(frame.east - frame.west, self.stretch * (frame.north - frame.south))
        across = min(1.3 * size, 270)
        up = 0.9 * size / self.stretch
        x = (frame.west + frame.east) / 2
        y = (frame.south + frame.north) / 2
        return Window(x - across, x + across, y - up, y + up)

    def pixels(self, room: tuple[int, int]) -> np.ndarray:
        """[place, 2] the centres in a chart of that size, from its middle."""
        frame = self.frame
        per_degree = min(room[0] / (frame.east - frame.west), room[1] / (self.stretch * (frame.north - frame.south)))
        middle = np.array([frame.west + frame.east, frame.south + frame.north]) / 2
        return np.asarray((self.centres - middle) * per_degree * np.array([1, self.stretch]))
