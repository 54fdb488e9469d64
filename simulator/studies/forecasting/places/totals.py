"""Which places are sums of others. A total tells its parts nothing that they do not know, and would count twice."""

from collections.abc import Sequence

import numpy as np

from simulator.files.cells import headings
from simulator.files.checks.sums import PartAgainstSum, subtotals
from simulator.files.places.totals import names_a_total
from simulator.population.place_codes import is_country_among_parts
from simulator.studies.forecasting.places.counts import Place

FEWEST_PARTS = 2
PEOPLE_MISSED = 0.02  # the share by which a total's population may differ from that of its parts
COUNTS_MISSED = 0.05  # and its counts


def _dates(place: Place) -> np.ndarray:
    """[count] its date's ordinal."""
    first_date = place.counts.first_date
    return np.array(place.counts.days) + (first_date.toordinal() if first_date else 0)


def totals_among(places: Sequence[Place]) -> set[str]:
    named = {place.name for place in places if names_a_total(place.name)}
    places = [place for place in places if place.name not in named]
    if len(places) <= FEWEST_PARTS:
        return named if places else set()
    # Each of these is [count].
    whose = np.concatenate([np.full(len(place.counts.days), index) for index, place in enumerate(places)])
    time = np.unique(np.concatenate(list(map(_dates, places))), return_inverse=True)[1]
    count = np.concatenate([place.counts.values for place in places])

    sums = set(subtotals(time, whose, count))
    index_of_largest = int(np.bincount(whose, count).argmax())
    largest = places[index_of_largest]
    is_part = ~np.isin(whose, [index_of_largest, *sums])
    parts = [places[index] for index in np.unique(whose[is_part])]
    comparison = PartAgainstSum.of(time, count, whose == index_of_largest, is_part)
    people_in_parts = sum(part.population or 0 for part in parts)
    holds_their_people = abs((largest.population or 0) - people_in_parts) < PEOPLE_MISSED * people_in_parts
    if (
        comparison.proves(len(parts))
        or (comparison.nearly_matches() and holds_their_people)
        or headings.WHOLE_AREA.are_all_of(largest.name)
        or is_country_among_parts(largest.name, [part.name for part in parts])
    ):
        sums.add(index_of_largest)
    return named | {places[index].name for index in sums}


def people_in(total: Place, parts: Sequence[Place]) -> int | None:
    """The parts' people together, if each has a population and their counts make up the total's."""
    in_total = sum(total.counts.values)
    in_parts = sum(sum(part.counts.values) for part in parts)
    if abs(in_total - in_parts) > COUNTS_MISSED * in_total or not all(part.population for part in parts):
        return None
    return sum(part.population or 0 for part in parts)
