"""Keep the places' people, first cases and commuters in step with the groups and the total.

All functions change a scenario's JSON form in place. Afterwards the population's sizes are the places' people.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simulator.population.ages import apportion
from simulator.population.contacts import Floats
from simulator.scenario.paths import Data
from simulator.scenario.records.places import residents_of
from simulator.scenario.schema import Scenario


def initial_tables(data: Data) -> list[Data]:
    """The people on day 0 by compartment: the scenario's own table, and those of its places."""
    holders = [data, *(data.get("places") or ())]
    return [holder["initial"] for holder in holders if holder.get("initial")]


def people_starting_in(data: Data, compartment: str) -> int:
    return sum(sum(table.get(compartment, ())) for table in initial_tables(data))


def forget_initial(data: Data, compartment: str) -> None:
    for table in initial_tables(data):
        table.pop(compartment, None)


def people_by_place(data: Data) -> np.ndarray:
    """[place, group]"""
    rows = [place["people"] for place in data["places"]]
    people = tuple(tuple(row) if isinstance(row, list | tuple) else row for row in rows)
    return residents_of(people, tuple(data["population"]["sizes"]))


def has_own_ages(data: Data) -> bool:
    """Whether a place gives its people by group, and does not just take the population's shares."""
    return any(isinstance(place["people"], list | tuple) for place in data.get("places") or ())


def _write_people(data: Data, people: np.ndarray, by_group: bool) -> None:
    for place, row in zip(data["places"], people.tolist(), strict=True):
        place["people"] = row if by_group else sum(row)


def count_people(data: Data) -> None:
    """Turn the population's sizes, which beside places may be any shares, into people."""
    people = people_by_place(data)
    population = data["population"]
    if has_own_ages(data):
        _write_people(data, people, by_group=True)  # or a total would now be split in other shares
        population["sizes"] = people.sum(axis=0).tolist()
    else:
        population["sizes"] = apportion(int(people.sum()), population["sizes"])


def scale_commuters(data: Data, totals_before: Sequence[int]) -> None:
    """Let the same share of each place's people commute as before."""
    if not data.get("travel"):
        return
    totals = people_by_place(data).sum(axis=1).tolist()
    rows = data["travel"]["commuters"]
    for home, (before, now) in enumerate(zip(totals_before, totals, strict=True)):
        if now == before:
            continue
        row = np.array(rows[home], dtype=float)
        row[home] = 0
        routes = np.flatnonzero(row)
        row[routes] = apportion(round(row.sum() * now / before), row[routes])
        rows[home] = row.tolist()


def cut_to_fit(initial: Data, room: list[int], ill: Sequence[str], whose: str = "") -> list[str]:
    """Cut a table of day 0 to the `room` in each group, which it uses up. Cases come first. Returns notes."""
    notes = []
    for name in sorted(initial, key=lambda name: name not in ill):
        wanted = list(initial[name])
        initial[name] = [min(pair) for pair in zip(wanted, room, strict=True)]
        room[:] = [free - count for free, count in zip(room, initial[name], strict=True)]
        if initial[name] != wanted:
            cut = f"from {sum(wanted):,} to {sum(initial[name]):,}"
            notes.append(f"Initial {name}{whose} was cut {cut} to fit the groups.")
    return notes


def fit_initial(data: Data, old: Scenario) -> list[str]:
    """Cut all tables of day 0 to the people that the places have now. Returns notes."""
    model = old.resolved_model
    forget_initial(data, model.compartments[0])  # it holds everyone else
    rooms = people_by_place(data).tolist()
    notes = []
    for place, room in zip(data["places"], rooms, strict=True):
        notes += cut_to_fit(place.get("initial") or {}, room, model.ill, f" in {place['name']}")
    if len(notes) > 1:
        notes = ["The people on day 0 were cut in several places, to fit the groups."]
    return notes + cut_to_fit(data.get("initial") or {}, np.sum(rooms, axis=0).tolist(), model.ill)


def _scale_to(data: Data, people: np.ndarray, sizes: Sequence[int]) -> None:
    """Give the groups those sizes. Each place keeps its share of each, as in `people` [place, group]."""
    totals = people.sum(axis=1)
    data["population"]["sizes"] = list(sizes)
    if has_own_ages(data):
        shares = [column if column.any() else totals for column in people.T]
        columns = [apportion(size, column) for size, column in zip(sizes, shares, strict=True)]
        _write_people(data, np.array(columns).T, by_group=True)
    else:
        _write_people(data, np.array([apportion(sum(sizes), totals)]).T, by_group=False)
    scale_commuters(data, totals.tolist())


def set_sizes(data: Data, sizes: Sequence[int]) -> list[str]:
    """Give the groups those sizes, with or without places. Returns notes."""
    if not data.get("places") or not any(sizes):  # the checks refuse a population of nobody
        data["population"]["sizes"] = list(sizes)
        return []
    old = Scenario.from_dict(data)
    _scale_to(data, old.place_sizes, sizes)
    return fit_initial(data, old)


def split_counts(counts: ArrayLike, shared: Floats) -> list[int]:
    """[new] whole people, from `counts` [old] of which each is shared out by its column of `shared` [new, old]."""
    result = np.zeros(len(shared), dtype=np.int64)
    for count, weights in zip(np.asarray(counts).tolist(), shared.T, strict=True):
        heirs = np.flatnonzero(weights)
        result[heirs] += apportion(count, weights[heirs])
    return list(result.tolist())


def carry_people(data: Data, old: Scenario, shared: Floats | None) -> list[str]:
    """Put the places' people into the groups that `data` has now, and scale them to its total. Returns notes.

    `shared[new, old]` weighs the people in both groups. None means that the groups are unrelated.
    """
    total = sum(data["population"]["sizes"])
    notes = []
    if has_own_ages(data) and shared is not None:
        people = np.array([split_counts(row, shared) for row in old.place_sizes])
        _write_people(data, people, by_group=True)
        sizes = apportion(total, people.sum(axis=0))
    else:
        if has_own_ages(data):
            notes.append("The places lost their own sizes by group, and now take the population's shares.")
        people = old.place_sizes
        _write_people(data, people, by_group=False)
        sizes = data["population"]["sizes"]
    _scale_to(data, people, sizes)
    if total != old.total_people:
        notes.append(f"The places{' and their commuters' if old.travel else ''} were scaled to the new total.")
    return notes


def keep_groups(data: Data, old: Scenario, order: list[int]) -> None:
    """Leave the places only the people of the groups at those indices, in that order."""
    people = old.place_sizes[:, order]
    _write_people(data, people, has_own_ages(data))
    if people.any() and any(data["population"]["sizes"]):  # the checks refuse a population of nobody
        count_people(data)
        scale_commuters(data, old.place_totals.tolist())


def add_group_of(data: Data, old: Scenario, size: int) -> None:
    """Share a new last group out over the places, by their sizes."""
    newcomers = apportion(size, old.place_totals)
    _write_people(data, np.column_stack([old.place_sizes, newcomers]), has_own_ages(data))
