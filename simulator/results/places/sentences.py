"""What the places show, in words."""

import numpy as np

from simulator.results.ensemble import Ensemble
from simulator.results.estimates import percent, rounded
from simulator.results.places.changes import PlaceChanges
from simulator.results.places.outcomes import USUALLY, PlaceOutcomes
from simulator.results.places.readings import ARRIVAL_INFECTIONS

MOST_NAMED = 2
NOTABLE_PER_100 = 0.1  # infections; a smaller change is not worth a sentence


def _named(names: tuple[str, ...], chosen: np.ndarray) -> str:
    """The `chosen` [place] by name if they are few, and else by number."""
    indices = np.flatnonzero(chosen)
    if len(indices) <= MOST_NAMED:
        return " and ".join(names[index] for index in indices)
    return f"all {len(names)} places" if chosen.all() else f"{len(indices)} of {len(names)} places"


def _ends(values: np.ndarray, chosen: np.ndarray) -> tuple[int, int]:
    """Of the `chosen` places, those with the lowest and the highest value."""
    among = np.where(chosen, values, np.nan)
    return int(np.nanargmin(among)), int(np.nanargmax(among))


def _around(places: PlaceOutcomes, day: float) -> str:
    is_one_run = len(places.described) == 1
    return f"{'on' if is_one_run else 'around'} {places.scenario.when(day, year=places.scenario.days > 365)}"


def _arrival(places: PlaceOutcomes) -> str:
    names = places.names
    days = places.spread("arrival_day").typical
    is_reached = places.is_usually_reached
    usually = "" if len(places.described) == 1 else "usually "
    subject = "It" if places.described.all() else "If it takes off, it"
    if not is_reached.any():
        return f"{subject} {usually}infects fewer than {ARRIVAL_INFECTIONS} people in each place."
    is_later = is_reached & (days > 0)
    if not is_later.any() and is_reached.all():
        return "It is in every place from the start."
    if not is_later.any():
        return f"{subject} {usually}stays in {_named(names, is_reached)}."
    first, last = _ends(days, is_later)
    is_source = is_reached & ~is_later
    spreads = f"spreads from {_named(names, is_source)} to" if is_source.any() else "reaches"
    is_under_way = places.is_unfinished.any() and not is_reached.all()
    if is_later.sum() == 1:
        route = f"{names[first]} {_around(places, days[first])}"
    elif days[first] == days[last]:
        route = f"{_named(names, is_later)} {_around(places, days[first])}"
    else:
        route = f"{names[first]} first, {_around(places, days[first])}"
        route += "" if is_under_way else f", and {names[last]} last, {_around(places, days[last])}"
    missed = "" if is_reached.all() else f"; it {usually}misses {_named(names, ~is_reached)}"
    if is_under_way:
        end = places.scenario.when(places.scenario.days)
        missed = f"; by {end} it has {usually}not reached {_named(names, ~is_reached)}"
    return f"{subject} {spreads} {route}{missed}."


def _peaks(places: PlaceOutcomes) -> list[str]:
    names = places.names
    days = places.spread("peak_day").typical
    has_peak = places.is_usually_reached & ~np.isnan(days)
    is_rising = places.is_usually_reached & ~has_peak & places.is_rising.any(axis=0)
    sentences = []
    if has_peak.any():
        first, last = _ends(days, has_peak)
        earliest = _around(places, days[first])
        if days[first] == days[last]:
            sentences.append(f"It peaks in {_named(names, has_peak)} {earliest}.")
        elif is_rising.any():  # the last peak is yet to come
            sentences.append(f"It peaks first in {names[first]}, {earliest}.")
        else:
            latest = _around(places, days[last])
            sentences.append(f"It peaks first in {names[first]}, {earliest}, and last in {names[last]}, {latest}.")
    if is_rising.any():
        verb = "is" if len(places.described) == 1 else "may be"
        sentences.append(f"At the end it {verb} still rising in {_named(names, is_rising)}.")
    return sentences


def _capacity(places: PlaceOutcomes) -> list[str]:
    chance = places.spread("over_capacity").typical
    if np.isnan(chance).all():
        return []
    is_one_run = len(places.described) == 1
    if (chance >= USUALLY).any():
        usually = "" if is_one_run else "usually "
        return [f"Capacity is {usually}passed in {_named(places.names, chance >= USUALLY)}."]
    worst = int(np.nanargmax(chance))
    if chance[worst] == 0:
        return ["No place passes its capacity."]
    return [f"{places.names[worst]} is likeliest to pass its capacity, in {percent(chance[worst])} of runs."]


def place_finding(ensemble: Ensemble) -> list[str]:
    """Sentences, the main one first."""
    places = ensemble.by_place
    return [_arrival(places), *_peaks(places), *_capacity(places)]


def _moves(changes: PlaceChanges, key: str, chosen: np.ndarray, verbs: tuple[str, str], unit: str) -> list[str]:
    """A clause for the `chosen` places in which an outcome falls, and one for those in which it rises."""
    names = changes.other.scenario.place_names
    change = changes.spread(key).typical
    clauses = []
    for verb, moved in zip(verbs, (chosen & (change < 0), chosen & (change > 0)), strict=True):
        if not moved.any():
            continue
        _, most = _ends(np.abs(change), moved)
        size = abs(change[most])
        amount = f"{size:.0f} day{'' if size == 1 else 's'}" if unit == "days" else f"{rounded(size, size)} {unit}"
        if moved.sum() == 1:
            clauses.append(f"{verb} in {names[most]} by {amount}")
        else:
            clauses.append(f"{verb} in {_named(names, moved)}, by up to {amount} in {names[most]}")
    return clauses


def _infection_moves(changes: PlaceChanges, is_changed: np.ndarray) -> list[str]:
    """Where either scenario is unfinished, a change in infections may only be one in their timing."""
    scenario = changes.other.scenario
    was_unfinished = changes.aligned(changes.baseline.by_place.is_unfinished) == 1
    is_unfinished = was_unfinished | changes.other.by_place.is_unfinished
    verbs = ("cuts infections", "adds infections")
    clauses = _moves(changes, "infections_per_100", is_changed & ~is_unfinished, verbs, "per 100")
    is_fewer = changes.spread("infections_per_100").typical < 0
    for amount, moved in (("fewer", is_fewer), ("more", ~is_fewer)):
        if (chosen := is_changed & is_unfinished & moved).any():
            where = _named(scenario.place_names, chosen)
            clauses.append(f"has {amount} infections in {where} by {scenario.when(scenario.days)}, but more may follow")
    return clauses


def _capacity_moves(changes: PlaceChanges) -> list[str]:
    names = changes.other.scenario.place_names
    before = changes.aligned(changes.baseline.by_place.spread("over_capacity").typical)
    after = changes.other.by_place.spread("over_capacity").typical
    is_clear = changes.is_clear("over_capacity")
    usually = "" if changes.other.count == 1 else "usually "
    relieved = is_clear & (before >= USUALLY) & (after < USUALLY)
    strained = is_clear & (before < USUALLY) & (after >= USUALLY)
    clauses = [f"{usually}keeps {_named(names, relieved)} within capacity"] if relieved.any() else []
    return clauses + ([f"{usually}takes {_named(names, strained)} over capacity"] if strained.any() else [])


def change_finding(changes: PlaceChanges) -> list[str]:
    """Sentences, the main one first."""
    scenario = changes.other.scenario
    names = scenario.place_names
    usually = "" if changes.other.count == 1 else "usually "
    clauses = []
    if changes.is_spared.any() and changes.other.by_place.is_unfinished.any():
        clauses.append(
            f"{usually}keeps it out of {_named(names, changes.is_spared)} up to {scenario.when(scenario.days)}"
        )
    elif changes.is_spared.any():
        clauses.append(f"{usually}spares {_named(names, changes.is_spared)}")
    if changes.is_newly_reached.any():
        clauses.append(f"{usually}lets it reach {_named(names, changes.is_newly_reached)}")
    is_reached_in_both = changes.was_usually_reached & changes.other.by_place.is_usually_reached
    is_shifted = is_reached_in_both & changes.is_clear("arrival_day")
    clauses += _moves(changes, "arrival_day", is_shifted, ("hastens arrival", "delays arrival"), "days")
    is_notable = np.abs(changes.spread("infections_per_100").typical) >= NOTABLE_PER_100
    is_changed = is_notable & changes.is_clear("infections_per_100")
    clauses += _infection_moves(changes, is_changed)
    clauses += _capacity_moves(changes)
    if not clauses:
        return [f"{scenario.name} makes no clear difference to arrival or infections in any place."]
    if not is_changed.any():
        clauses.append("makes no clear difference to any place's infections")
    return [f"{scenario.name} {clauses[0]}.", *(f"It {clause}." for clause in clauses[1:])]
