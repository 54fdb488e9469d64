"""Which places are sums of others. A total tells its parts nothing that they do not know, and would count twice."""

from collections.abc import Mapping

import numpy as np

from simulator.files.cells import headings
from simulator.files.checks.sums import PartAgainstSum, subtotals
from simulator.files.places.totals import names_a_total
from simulator.population.place_codes import is_country_among_parts
from simulator.studies.forecasting.weeks import Weeks

FEWEST_PARTS = 2
PEOPLE_MISSED = 0.02  # the share by which a total's population may differ from that of its parts


def totals_among(weeks: Mapping[str, Weeks], populations: Mapping[str, int | None]) -> set[str]:
    totals = set(filter(names_a_total, weeks))
    names = [name for name in weeks if name not in totals]
    if len(names) <= FEWEST_PARTS:
        return totals
    # Each of these is [count].
    place = np.concatenate([np.full(len(weeks[name]), index) for index, name in enumerate(names)])
    day = np.concatenate([weeks[name].first_end.toordinal() + 7 * np.arange(len(weeks[name])) for name in names])
    time = np.unique(day, return_inverse=True)[1]
    count = np.concatenate([weeks[name].counts for name in names])

    sums = set(subtotals(time, place, count))
    largest = int(np.bincount(place, np.nan_to_num(count)).argmax())
    is_part = ~np.isin(place, [largest, *sums])
    parts = [names[index] for index in np.unique(place[is_part])]
    comparison = PartAgainstSum.of(time, count, place == largest, is_part)
    people_in_parts = sum(populations[name] or 0 for name in parts)
    holds_their_people = abs((populations[names[largest]] or 0) - people_in_parts) < PEOPLE_MISSED * people_in_parts
    if (
        comparison.proves(len(parts))
        or (comparison.nearly_matches() and holds_their_people)
        or headings.WHOLE_AREA.are_all_of(names[largest])
        or is_country_among_parts(names[largest], parts)
    ):
        sums.add(largest)
    return totals | {names[index] for index in sums}
