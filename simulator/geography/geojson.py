"""Reading a user's GeoJSON, and matching its features to places by name."""

import difflib
import json
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulator import limits
from simulator.encoding import decode
from simulator.errors import InputError, LimitError
from simulator.geography.lines import RING_POINTS, Line, closed, signed_area, simplified
from simulator.records import few, shown

MOST_CONTAINERS = 1_000_000  # lists and objects; each takes about 100 bytes once parsed
MOST_RINGS = 50_000
MOST_FEATURES = 20_000
USUAL_POINTS = 6_000  # as many as a map on a screen shows
POINTS_A_PLACE = 40
DIGITS = 4  # of a degree, which is about ten metres
MOST_LISTED = 12
LONGEST_NAME = 200

Feature = dict[str, Any]


@dataclass(frozen=True)
class Outlines:
    rings: dict[str, list[list[list[float]]]]  # by place
    notes: list[str]


def _parsed(data: bytes | str) -> Any:
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"the file is larger than {limits.FILE_BYTES // 1_000_000} MB; simplify it first")
    if data[:2] == b"PK" or data[:4] == b"\x00\x00\x27\x0a":
        raise InputError("this is an archive or a shapefile; save it as GeoJSON")
    text = decode(data) if isinstance(data, bytes) else data.removeprefix("\ufeff")
    if text.count("[") + text.count("{") > MOST_CONTAINERS:
        raise LimitError(f"the file has more than {MOST_CONTAINERS:,} points; simplify it first")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not GeoJSON: it is not valid JSON at line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("this is not GeoJSON: it is nested too deep, or holds an endless number") from None


def _is_area(feature: object) -> bool:
    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    return isinstance(geometry, dict) and geometry.get("type") in ("Polygon", "MultiPolygon")


def _areas(document: Any) -> list[Feature]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise InputError("this is TopoJSON; save it as GeoJSON")
    features = [document] if kind == "Feature" else document.get("features") if kind == "FeatureCollection" else None
    if not isinstance(features, list):
        raise InputError("this is not GeoJSON with features: it needs a FeatureCollection")
    if len(features) > MOST_FEATURES:
        raise LimitError(f"the file has {len(features):,} features, and the limit is {MOST_FEATURES:,}")
    areas = [feature for feature in features if _is_area(feature)]
    if not areas:
        raise InputError("none of its features is a Polygon or a MultiPolygon")
    return areas


def _plain(name: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum()) or name


def _labels(feature: Feature) -> dict[str, str]:
    """All that could be its name, by property."""
    properties = feature.get("properties")
    values = {"id": feature.get("id"), **(properties if isinstance(properties, dict) else {})}
    return {key: str(value)[:LONGEST_NAME] for key, value in values.items() if type(value) in (str, int)}


def _matches(areas: list[Feature], names: Sequence[str]) -> tuple[dict[str, list[Feature]], list[str]]:
    """The features of each place, by the property that names the most places; and that property's other values."""
    exact = {name: name for name in names}
    roughly = {_plain(name): name for name in names}
    found: dict[str, dict[str, list[Feature]]] = {}
    spare: dict[str, list[str]] = {}
    for feature in areas:
        for key, label in _labels(feature).items():
            if name := exact.get(label) or roughly.get(_plain(label)):
                found.setdefault(key, {}).setdefault(name, []).append(feature)
            else:
                spare.setdefault(key, []).append(label)
    if not found:
        example = ", ".join(shown(label) for label in list(_labels(areas[0]).values())[:6]) or "no name"
        raise InputError(f"no feature is named like a place, such as {shown(names[0])}. The first has {example}")
    best = max(found, key=lambda key: (len(found[key]), -sum(map(len, found[key].values()))))
    return found[best], list(dict.fromkeys(spare.get(best, ())))


def _ring(positions: Any, name: str) -> Line:
    try:
        ring = closed([position[:2] for position in positions])
    except (TypeError, ValueError, IndexError, KeyError, OverflowError):
        raise InputError(f"the outline of {shown(name)} is not made of [longitude, latitude] pairs") from None
    if ring.shape[1:] != (2,) or not np.isfinite(ring).all():
        raise InputError(f"the outline of {shown(name)} is not made of [longitude, latitude] pairs")
    ring = ring.round(DIGITS)
    if (np.abs(ring) > (180, 90)).any():
        raise InputError(f"the outline of {shown(name)} is not in degrees; save the file in WGS 84 (EPSG:4326)")
    return ring


def _rings(feature: Feature, name: str) -> Iterator[Line]:
    """Outer rings run anticlockwise and holes clockwise, which is how a chart tells them apart."""
    geometry = feature["geometry"]
    polygons = [geometry.get("coordinates")] if geometry["type"] == "Polygon" else geometry.get("coordinates")
    if not isinstance(polygons, list) or not all(isinstance(polygon, list) for polygon in polygons):
        raise InputError(f"the outline of {shown(name)} has no list of rings")
    for polygon in polygons:
        for index, positions in enumerate(polygon):
            ring = _ring(positions, name)
            area = signed_area(ring)
            if len(ring) >= RING_POINTS and area:
                yield ring if (area > 0) == (index == 0) else ring[::-1]


def _notes(names: Sequence[str], missing: list[str], spare: list[str]) -> list[str]:
    notes = [f"Outlines were found for {len(names) - len(missing)} of {len(names)} places."]
    hinted = list(missing)
    spare = list(spare)
    for index, name in enumerate(missing[:MOST_LISTED]):
        if nearest := difflib.get_close_matches(name, spare[: limits.PLACES], n=1):
            hinted[index] += f" (the file has {shown(nearest[0])})"
            spare.remove(nearest[0])
    if missing:
        notes.append(f"There is none for {few(hinted, MOST_LISTED)}.")
    if spare:
        notes.append(f"No place is called {few([shown(label) for label in spare], MOST_LISTED)}.")
    return notes


def read_outlines(data: bytes | str, names: Sequence[str]) -> Outlines:
    """The outlines of the places with these names, simplified to fit a scenario."""
    if not names:
        raise InputError("the scenario has none", "places")
    features, spare = _matches(_areas(_parsed(data)), names)
    rings: list[Line] = []
    owners: list[str] = []
    largest = []
    for name, own in features.items():
        first = len(rings)
        for ring in (ring for feature in own for ring in _rings(feature, name)):
            rings.append(ring)
            owners.append(name)
            if len(rings) > MOST_RINGS:
                raise LimitError(f"the places have more than {MOST_RINGS:,} rings; simplify the file first")
        if len(rings) > first:
            largest.append(max(range(first, len(rings)), key=lambda index: signed_area(rings[index])))
    if not rings:
        raise InputError("the outlines of the places enclose nothing")

    room = limits.OUTLINE_POINTS - RING_POINTS * len(largest)
    most_points = min(max(USUAL_POINTS, POINTS_A_PLACE * len(largest)), room)
    by_place: dict[str, list[list[list[float]]]] = {}
    for name, kept in zip(owners, simplified(rings, most_points, largest), strict=True):
        if kept is not None:
            by_place.setdefault(name, []).append(kept[:-1].tolist())
    return Outlines(by_place, _notes(names, [name for name in names if name not in by_place], spare))


def set_outlines(scenario: dict[str, Any], rings: Mapping[str, object]) -> None:
    """Give the places in a scenario's data these outlines, in place of all that they had."""
    for place in scenario.get("places") or ():
        place.pop("outline", None)
        if place["name"] in rings:
            place["outline"] = rings[place["name"]]
