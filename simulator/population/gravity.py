"""A guess at who commutes where, from the places' sizes and distances."""

import re
from numbers import Real

import numpy as np

from simulator.errors import InputError
from simulator.population.contacts import Floats
from simulator.population.places import CommuterTable, PlaceTable, distances_km

USUAL_SHARE = 0.05
DISTANCE_POWER = 3  # it came closest to the flows between Italy's provinces; docs/places.md has the figures
NEAREST_KM = 1  # for two places at one spot
MOST_DESTINATIONS = 30  # of one place, since a run's time grows with the routes
_SOURCE = re.compile(r"A guess: ([\d.]+(?:e-\d+)?) % commute")


def guess_commuters(table: PlaceTable, share: float = USUAL_SHARE) -> CommuterTable:
    """That `share` of each place's people leave it by day, for others in proportion to people / distance³."""
    if not isinstance(share, Real) or not 0 <= float(share) <= 1:
        raise InputError(f"must be from 0 to 1, such as 0.05 for 5 %, not {share!r}", "share")
    if len(table.places) < 2:
        raise InputError("commuting needs at least two places", "places")
    people = np.array([place.people for place in table.places], dtype=float)
    unplaced = [place.name for place in table.places if place.position is None]
    pull = np.tile(people, (len(people), 1))  # [home, work]
    if unplaced:
        lacking = "there are" if len(unplaced) == len(people) else f"{unplaced[0]} has"
        rule = f"to larger places more often. Distance plays no part, as {lacking} no coordinates"
    else:
        positions = np.array([place.position for place in table.places])
        pull /= np.maximum(distances_km(positions, positions), NEAREST_KM) ** DISTANCE_POWER
        rule = "to larger and nearer places more often (a gravity model)"
    np.fill_diagonal(pull, 0)
    matrix = [_shared_out(round(share * size), row).tolist() for size, row in zip(people, pull, strict=True)]
    source = f"A guess: {100 * share:.6g} % commute, {rule}."
    return CommuterTable(table.names, matrix, [], source)


def _shared_out(leaving: int, pull: Floats) -> np.ndarray:
    """[place] whole commuters to the places that pull most, by largest remainder."""
    strongest = np.argsort(-pull, kind="stable")[:MOST_DESTINATIONS]
    quotas = leaving * pull[strongest] / pull[strongest].sum()
    counts = np.floor(quotas).astype(np.int64)
    counts[np.argsort(counts - quotas, kind="stable")[: leaving - counts.sum()]] += 1
    row = np.zeros(len(pull), dtype=np.int64)
    row[strongest] = counts
    return row


def guessed_share(source: str | None) -> float | None:
    """The share who commute, if a travel's `source` says that it is a guess."""
    match = _SOURCE.match(source or "")
    try:
        return float(match[1]) / 100 if match else None
    except ValueError:
        return None
