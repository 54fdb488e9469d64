"""Each country's largest towns, from GeoNames (CC BY 4.0). make_towns.py writes the file."""

import csv
import gzip
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from numbers import Integral
from pathlib import Path

import numpy as np

from simulator import limits
from simulator.errors import InputError
from simulator.population.countries import country_code, load_country, why_not_whole
from simulator.population.places import PlaceRow, PlaceTable, Position, distances_km

FILE = Path(__file__).with_name("towns.csv.gz")
USUAL_COUNT = 20
NEAR_KM = 100  # to a town of the same name, or to any town
SAMPLED = 20  # places whose coordinates are checked
_CREDIT = re.compile(r"Places: towns of .+, not the whole country, from GeoNames \(CC BY 4\.0\)\.")


@cache
def _by_country() -> dict[str, list[PlaceRow]]:
    """By ISO code, the largest first."""
    towns = defaultdict(list)
    with gzip.open(FILE, "rt", encoding="utf-8", newline="") as file:
        for code, name, people, latitude, longitude in csv.reader(file):
            towns[code].append(PlaceRow(name, int(people), position=(float(latitude), float(longitude))))
    return dict(towns)


def towns(country: str, count: int = USUAL_COUNT) -> PlaceTable:
    if not isinstance(count, Integral) or not 1 <= count <= limits.PLACES:
        raise InputError(f"must be a whole number of towns from 1 to {limits.PLACES}, not {count!r}", "count")
    nation = load_country(country)
    chosen = _by_country()[country_code(nation.name)][:count]
    share = sum(town.people for town in chosen) / sum(nation.sizes)
    part = f"about {100 * share:.0f} %" if share < 0.9 else "most"
    notes = [f"{nation.name}: these are towns, not the whole country. They hold {part} of its people."]
    if len(chosen) < count:
        notes.append(f"The list has only {len(chosen)} for it.")
    if doubt := why_not_whole(country):
        notes.append(doubt)
    credit = f"Places: towns of {nation.name}, not the whole country, from GeoNames (CC BY 4.0)."
    return PlaceTable(chosen, notes=notes, credit=credit)


def credit_in(source: str | None) -> str | None:
    """The sentence of a population's `source` which says that its places are towns."""
    match = _CREDIT.search(source or "")
    return match[0] if match else None


def with_credit(source: str | None, credit: str | None) -> str | None:
    """The `source`, with that sentence in place of any earlier one."""
    rest = _CREDIT.sub("", source or "").strip()
    return f"{rest} {credit or ''}".strip() or None


def seem_swapped(names: Sequence[str], positions: Sequence[Position]) -> bool:
    """Whether the places fit the world's towns far better with latitude and longitude the other way round."""
    given = np.array(positions[:SAMPLED])
    if np.abs(given[:, 1]).max() > 90:
        return False
    known = [town for country in _by_country().values() for town in country]
    known_positions = np.array([town.position for town in known])
    is_near = distances_km(given, known_positions) < NEAR_KM  # [place, town]
    would_be_near = distances_km(given[:, ::-1], known_positions) < NEAR_KM
    is_namesake = np.array(names[:SAMPLED])[:, None] == np.array([town.name for town in known])
    found = (is_near & is_namesake).any(axis=1).sum()
    would_be_found = (would_be_near & is_namesake).any(axis=1).sum()
    if found or would_be_found:
        return bool(would_be_found > found)
    return bool(is_near.any(axis=1).mean() < 0.5 and would_be_near.any(axis=1).mean() > 0.9)
