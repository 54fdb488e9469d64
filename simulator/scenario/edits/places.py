"""Give a scenario places and commuters, change them, or take them away.

Each public function takes a valid scenario in its JSON form, leaves it as it is, and returns a new valid one with
notes on what else changed.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.population.countries import country_of, load_country
from simulator.population.overlap import members_of, shared_people
from simulator.population.places import CommuterTable, PlaceRow, PlaceTable, name_key
from simulator.population.towns import credit_in, with_credit
from simulator.records import few, require_distinct, require_known
from simulator.scenario.edits import residents
from simulator.scenario.edits.change import Change, opened
from simulator.scenario.edits.regrouping import measure_name, narrow, unscaled_notes
from simulator.scenario.edits.switching import track_beds
from simulator.scenario.paths import Data
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.measures.interventions import EFFECTS_ON_GROUPS
from simulator.scenario.records.places import Place
from simulator.scenario.schema import Scenario

SHARES_NOTE = "Each place has the age shares of the present population."
SHARED_KEYS = ("population", "places", "travel", "initial")  # that `take_from` copies


def table_of(scenario: Scenario) -> PlaceTable:
    """The scenario's present places. They are by group if any has its own ages."""
    places = scenario.places or ()
    is_by_group = any(isinstance(place.people, tuple) for place in places)
    rows = []
    for place, sizes in zip(places, scenario.place_sizes.tolist(), strict=False):
        by_group = tuple(sizes) if is_by_group else None
        rows.append(PlaceRow(place.name, place.total, by_group, _position(place), place.capacity))
    groups = list(scenario.population.groups) if is_by_group else None
    return PlaceTable(rows, groups, credit=credit_in(scenario.population.source))


def _position(place: Place) -> tuple[float, float] | None:
    return None if place.latitude is None or place.longitude is None else (place.latitude, place.longitude)


def apply_places(
    scenario: Data,
    places: PlaceTable,
    commuters: CommuterTable | Literal["keep"] | None = "keep",
    *,
    first_cases: str | None = None,
) -> Change:
    """Replace the places. One that stays keeps its measures, its people on day 0, its outline and its commuters."""
    old, data = opened(scenario)
    _check_size(places)
    heirs = heirs_of(old, places)
    people, notes = _people(old, places)
    data["places"] = [row.to_dict() | {"people": sizes} for row, sizes in zip(places.places, people, strict=True)]
    data["population"]["source"] = with_credit(old.population.source, places.credit)
    residents.count_people(data)

    total = sum(place.people for place in places.places)
    count = len(places.places)
    notes.insert(0, f"Now {total:,} people in {count} place{'' if count == 1 else 's'}.")
    spread_before = dict(data.get("initial", {}))
    notes += _carry_own_values(data, old, heirs)
    if first_cases is None and data.get("initial", {}) != spread_before:
        notes.append("The first cases of the removed places are now spread over all.")
    notes += _carry_measures(data, heirs)
    notes += _carry_travel(data, old, heirs) if commuters == "keep" else _set_travel(data, commuters)
    if not old.places:
        _keep_immune_share(data, old)
    notes += residents.fit_initial(data, old)
    notes += unscaled_notes(old, total) + _sum_capacities(data, old)
    if first_cases is not None:
        data = move_first_cases(data, first_cases).scenario
    new = Scenario.from_dict(data)
    return Change(data, notes + _unreached_notes(new))


def _check_size(table: PlaceTable) -> None:
    if not table.places:
        raise InputError("there must be at least one place", "places")
    if len(table.places) > limits.PLACES:
        raise LimitError(f"there are {len(table.places):,} places, and the limit is {limits.PLACES}", "places")
    require_distinct(table.names, "places")
    for row in table.places:
        if row.people < 1:
            raise InputError(f"nobody lives in {row.name!r}", "places")


def heirs_of(old: Scenario, table: PlaceTable) -> dict[str, str]:
    """The new name of each place that stays. One under another name is known by its spelling, or by its row."""
    before = table_of(old).places
    names = set(table.names)
    heirs = {row.name: row.name for row in before if row.name in names}
    unclaimed = {name_key(name): name for name in table.names if name not in heirs}
    for row in before:
        if row.name not in heirs and name_key(row.name) in unclaimed:
            heirs[row.name] = unclaimed.pop(name_key(row.name))
    if len(before) == len(table.places):
        for row, new in zip(before, table.places, strict=True):
            is_alike = (row.people, row.position) == (new.people, new.position)
            if is_alike and row.name not in heirs and new.name not in heirs.values():
                heirs[row.name] = new.name
    return heirs


def _people(old: Scenario, table: PlaceTable) -> tuple[list[int | list[int]], list[str]]:
    """Each place's `people`, in the scenario's groups if the table has ages that can fill them, and notes."""
    totals: list[int | list[int]] = [row.people for row in table.places]
    groups = old.population
    if len(groups.groups) == 1:
        return totals, ["The scenario has one group, so the table's ages are not used."] if table.groups else []
    if table.groups is None:
        is_news = not old.places or table_of(old).groups
        return totals, [SHARES_NOTE] if is_news else []
    if table.groups == list(groups.groups):
        return [list(row.by_group or ()) for row in table.places], []
    try:
        members = members_of(table.groups, groups.age_labels, "the table")
        shared = np.array([np.isin(range(len(table.groups)), sources) for sources in members], dtype=float)
        note = f"The table's {len(table.groups)} groups were added up to the scenario's {len(groups.groups)}."
        notes = [note] if len(table.groups) > len(groups.groups) else []
    except InputError:
        origin = country_of(groups.source)
        census = load_country(*origin).population if origin else None
        ages = (census.groups, census.values) if census else (groups.age_labels, groups.sizes)
        overlap = shared_people(table.groups, groups.age_labels, *ages)
        if overlap is None:
            unmatched = f"The table's groups ({few(table.groups)}) do not fit the scenario's ({few(groups.groups)})"
            return totals, [f"{unmatched}, so only each place's total is used."]
        shared = overlap
        notes = ["The table's ages were cut to the scenario's groups, in the shares of the present population."]
    return [residents.split_counts(row.by_group or (), shared) for row in table.places], notes


def _add_into(holder: Data, table: Data) -> None:
    """Add a table of day 0 to that of a scenario or a place."""
    for name, counts in table.items():
        if any(counts):
            initial = holder.setdefault("initial", {})
            initial[name] = np.add(initial.get(name, 0), counts).tolist()


def _carry_own_values(data: Data, old: Scenario, heirs: dict[str, str]) -> list[str]:
    """Hand on what no table holds: outlines and the people on day 0. Returns notes on all that is lost."""
    by_name = {place["name"]: place for place in data["places"]}
    ill = old.resolved_model.ill
    lost: dict[str, list[str]] = {"Removed": [], "No coordinates now": [], "No capacity of its own now": []}
    for place in old.places or ():
        if place.name not in heirs:
            cases = {name: counts for name, counts in (place.initial or {}).items() if name in ill}
            _add_into(data, cases)
            lost["Removed"].append(place.name)
            continue
        heir = by_name[heirs[place.name]]
        heir |= place.model_dump(mode="json", include={"outline", "initial"}, exclude_none=True)
        if place.latitude is not None and "latitude" not in heir:
            lost["No coordinates now"].append(heir["name"])
        if place.capacity is not None and "capacity" not in heir:
            lost["No capacity of its own now"].append(heir["name"])
    lost["Renamed"] = [f"{before} to {after}" for before, after in heirs.items() if before != after]
    return [f"{what}: {few(names)}." for what, names in lost.items() if names]


def _carry_measures(data: Data, heirs: dict[str, str]) -> list[str]:
    for kind in KINDS:
        for measure in data.get(kind) or ():
            if measure.get("places"):
                measure["places"] = [heirs.get(name) for name in measure["places"]]
    return narrow(data, "places", list(heirs.values()))


def _carry_travel(data: Data, old: Scenario, heirs: dict[str, str]) -> list[str]:
    if old.travel is None:
        return []
    names = [place["name"] for place in data["places"]]
    before = np.array(old.travel.commuters)
    np.fill_diagonal(before, 0)
    sources = [old.place_names.index(name) for name in heirs]
    targets = [names.index(name) for name in heirs.values()]
    matrix = np.zeros((len(names), len(names)))
    matrix[np.ix_(targets, targets)] = before[np.ix_(sources, sources)]
    data["travel"] = data["travel"] | {"commuters": matrix.tolist()} if matrix.any() else None
    gone = round(before.sum() - matrix.sum())
    return [f"{gone:,} commuters from or to the removed places are gone."] if gone else []


def _set_travel(data: Data, commuters: CommuterTable | None) -> list[str]:
    before = data.pop("travel", None) or {}
    if commuters is None:
        return ["The commuters are gone."] if before else []
    names = [place["name"] for place in data["places"]]
    require_known("place", commuters.names, names, "commuters")
    order = [names.index(name) for name in commuters.names]
    matrix = np.zeros((len(names), len(names)))
    matrix[np.ix_(order, order)] = commuters.matrix
    data["travel"] = before | {"commuters": matrix.tolist(), "source": commuters.source}
    return []


def _sum_capacities(data: Data, old: Scenario) -> list[str]:
    """If every place has a capacity, the scenario's is their sum, unless it was set to something else."""
    own = [place.get("capacity") for place in data["places"]]
    summed_before = sum(place.capacity or 0 for place in old.places or ())
    if None in own or old.capacity not in (None, summed_before) or old.capacity == sum(own):
        return []
    data["capacity"] = sum(own)
    return [f"The capacity is now {sum(own):,.10g}, the sum of the places'.", *track_beds(data).notes]


def _keep_immune_share(data: Data, old: Scenario) -> None:
    """As with any other population, cases keep their number, and the immune and dead their share of each group."""
    growth = residents.people_by_place(data).sum(axis=0) / np.maximum(old.group_sizes, 1)
    for name, counts in data.get("initial", {}).items():
        if name not in old.resolved_model.ill:
            data["initial"][name] = np.rint(growth * counts).astype(int).tolist()


def _unreached_notes(scenario: Scenario) -> list[str]:
    """A note on the places that no chain of commuters joins to the first cases or to any imports."""
    cases = [counts for name, counts in scenario.initial_by_place().items() if name in scenario.resolved_model.ill]
    is_reached = sum(cases, np.zeros_like(scenario.place_sizes)).sum(axis=1) > 0
    if not is_reached.any() or scenario.imports:
        return []
    if scenario.travel:
        is_route = np.array(scenario.travel.commuters) > 0
        is_route |= is_route.T
        newly = is_reached
        while newly.any():
            newly = is_route[newly].any(axis=0) & ~is_reached
            is_reached = is_reached | newly
    cut_off = [name for name, reached in zip(scenario.place_names, is_reached, strict=True) if not reached]
    return [f"No commuters lead from the first cases to {few(cut_off)}, so it cannot get there."] if cut_off else []


def move_first_cases(scenario: Data, target: str, sources: Sequence[str] | None = None) -> Change:
    """Move the infected of day 0 to a place, from those `sources` or from anywhere.

    The name "" stands for the scenario's own, which are spread over all places by size.
    """
    old, data = opened(scenario)
    holders = {"": data} | {place["name"]: place for place in data.get("places") or ()}
    require_known("place", [target, *(sources or ())], holders, "first_cases")
    residents.forget_initial(data, old.resolved_model.compartments[0])
    for name in holders if sources is None else sources:
        initial = holders[name].get("initial") or {}
        cases = {
            compartment: initial.pop(compartment) for compartment in old.resolved_model.ill if compartment in initial
        }
        if name and not initial:
            holders[name].pop("initial", None)
        _add_into(holders[target], cases)
    Scenario.from_dict(data)
    return Change(data, [])


def take_from(scenario: Data, source: Scenario, key: str) -> Change:
    """Copy one of the `SHARED_KEYS` from another scenario, where either has places."""
    wanted = source.to_dict()
    if scenario == wanted:
        return Change(wanted, [])
    old, data = opened(scenario)
    if key in ("population", "places"):
        return _with_people_of(data, old, source, key)
    if old.place_names != source.place_names:
        raise InputError("the places are not the same; use those in all first")
    if key == "travel":
        return Change(data | {"travel": wanted.get("travel")}, [])
    for holder, model in zip([data, *data["places"]], [wanted, *wanted["places"]], strict=True):
        holder["initial"] = model.get("initial", {})
    return Change(data, [])


def _with_people_of(data: Data, old: Scenario, source: Scenario, key: str) -> Change:
    """The places' people are the population, so either brings the other. Other places bring their commuters."""
    if source.places:
        is_same_list = old.place_names == source.place_names
        data, notes = apply_places(data, table_of(source), "keep" if is_same_list else _commuters_of(source))
    else:
        data, notes = remove_places(data)
    if key == "population":  # it has the same groups
        data["population"]["sizes"] = list(source.population.sizes)
    return Change(data, notes)


def _commuters_of(scenario: Scenario) -> CommuterTable | None:
    if scenario.travel is None:
        return None
    matrix = [list(row) for row in scenario.travel.commuters]
    return CommuterTable(list(scenario.place_names), matrix, source=scenario.travel.source)


def remove_places(scenario: Data) -> Change:
    """Go back to one population, of all the places' people. A measure that held for only some of them goes."""
    old, data = opened(scenario)
    if not old.places:
        return Change(data, [])
    residents.forget_initial(data, old.resolved_model.compartments[0])
    for place in data.pop("places"):
        _add_into(data, place.get("initial") or {})
    data["population"] |= {"sizes": list(old.group_sizes), "source": with_credit(old.population.source, None)}
    data.pop("travel", None)
    notes = [f"The {old.total_people:,} people of all places now mix as one population."]
    if data.pop("over_capacity_by_place", None) or any(place.capacity is not None for place in old.places):
        notes.append("Only the scenario's own capacity is left.")
    for kind in KINDS:
        remaining = []
        for index, measure in enumerate(data.get(kind) or ()):
            is_kept, note = _without_places(measure, old.place_names)
            if is_kept:
                remaining.append(measure)
            if note:
                notes.append(f"{measure_name(kind, index, measure)} {note}.")
        if kind in data:
            data[kind] = remaining
    Scenario.from_dict(data)
    return Change(data, notes)


def _without_places(measure: Data, everywhere: Sequence[str]) -> tuple[bool, str]:
    """Take all that needs places out of a measure, in place. Returns whether it stays, and what to say of it."""
    places = measure.pop("places", None)
    if places and set(places) != set(everywhere):
        return False, f"was removed, as it acted only in {few(places)}"
    losses = []
    if measure.pop("travel_reduction", None) is not None:
        if all(measure.get(key) in (None, {}, []) for key in EFFECTS_ON_GROUPS):
            return False, "was removed, as it only cut travel"
        losses.append("no longer cuts travel")
    if (measure.get("trigger") or {}).pop("by_place", None):
        losses.append("now watches the whole population")
    return True, " and ".join(losses)
