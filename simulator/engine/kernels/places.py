"""Contacts across places, without the matrix of all places and groups against each other.

That matrix is a product of three sparse ones: people travel, meet those who are present, and go home. Night is the
same without the travel. So `mixing` has a block [j, padded i] for each place by night, and then one for each by day.
A block holds that part of the day's contacts, divided by the people of group j who are there.
"""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from simulator.engine.compiling import c_function, fused_part, part, rare_part
from simulator.engine.kernels.interface import Network, Run
from simulator.engine.kernels.machine_code import WIDTH, padded, zeros
from simulator.engine.kernels.random_numbers import uniform
from simulator.engine.kernels.references import call_at, reference_type
from simulator.engine.kernels.vectors import Vector, all_zero, total, vectors

BY_NIGHT, BY_DAY, PRESENT, AT_HOME = range(4)  # the rows of a `trail`


@part
def has_places(run: Run) -> bool:
    return len(run.at_home) > 0


@part
def groups_in_a_place(run: Run) -> int:
    return len(run.people) // len(run.at_home)


@part
def mixing_nanoseconds(run: Run) -> float:
    """Roughly one pass through the three matrices. It is 0 without places."""
    return (0.6 * len(run.trip_end) + 3.0 * len(run.mixing)) * run.at_home.shape[1] / WIDTH


@fused_part
def _brought(run: Run, row: int, given: np.ndarray, group: int) -> Vector:
    """What a row's trips bring from `given`. There are two sums, so that neither waits for its last addition."""
    first = run.first_trip[row]
    end = run.first_trip[row + 1]
    one = all_zero()
    other = all_zero()
    for pair in range((end - first) // 2):
        trip = first + 2 * pair
        one += run.trip_share[trip] * given[run.trip_end[trip], group]
        other += run.trip_share[trip + 1] * given[run.trip_end[trip + 1], group]
    if (end - first) % 2:
        one += run.trip_share[end - 1] * given[run.trip_end[end - 1], group]
    return one + other


@fused_part
def _meet(run: Run, first_block: int, given: np.ndarray, into: np.ndarray, is_backward: bool) -> None:
    """Multiply each place of `given` by its block of `mixing`: from cases to those at risk, or else backward."""
    groups = groups_in_a_place(run)
    for place in range(len(given)):
        first = (first_block + place) * groups
        if is_backward:
            for j in range(groups):
                reach = all_zero()
                for i in vectors(groups):
                    reach += run.mixing[first + j, i] * given[place, i]
                into[place, j] = total(reach)
        else:
            for i in vectors(groups):
                force = all_zero()
                for j in range(groups):
                    force += run.mixing[first + j, i] * given[place, j]
                into[place, i] = force


@fused_part
def _mix(run: Run, is_backward: bool) -> None:
    """Fill `mixed` from `at_home`. On the way it fills `present`, and `by_day` with what is met there."""
    places, groups = run.at_home.shape
    for place in range(places):
        for group in vectors(groups):
            run.present[place, group] = _brought(run, places + place, run.at_home, group)
    _meet(run, places, run.present, run.by_day, is_backward)
    _meet(run, 0, run.at_home, run.mixed, is_backward)
    for place in range(places):
        for group in vectors(groups):
            run.mixed[place, group] += _brought(run, place, run.by_day, group)


def _mix_from_c(run: Run, is_backward: int) -> None:
    _mix(run, is_backward != 0)


@cache
def _compiled_mix() -> Any:
    table = np.zeros((1, 1))
    arrays = dict.fromkeys(Run._fields, table) | dict.fromkeys(("first_trip", "trip_end"), np.zeros(1, np.int64))
    example = Run(**arrays | {"trip_share": table[0]})  # type: ignore[arg-type]
    return c_function(_mix_from_c, reference_type(example), types.int64)


def network_of(first_trip: np.ndarray, trip_end: np.ndarray, groups: int) -> Network:
    """Its shares are still to be set. The first call compiles the mixing, or loads it."""
    places = len(first_trip) // 2
    room = (zeros(places * padded(groups) // WIDTH).reshape(places, padded(groups)) for _ in range(4))
    return Network(_compiled_mix().address, first_trip, trip_end, np.zeros((1, len(trip_end))), *room)


@rare_part
def _across(run: Run, given: np.ndarray, into: np.ndarray, row: int, is_backward: bool) -> None:
    groups = groups_in_a_place(run)
    for place in range(len(run.at_home)):
        for group in range(groups):
            run.at_home[place, group] = given[row, place * groups + group]
    call_at(run.mix, run, is_backward)
    for place in range(len(run.at_home)):
        for group in range(groups):
            into[row, place * groups + group] = run.mixed[place, group]


@part
def spread(run: Run, cases: np.ndarray, force: np.ndarray, row: int) -> None:
    """Fill a row of `force` with what the weighted `cases` in that row bring to each group of each place.

    The two may be the same table.
    """
    _across(run, cases, force, row, False)


@part
def gather(run: Run, exposure: np.ndarray, reach: np.ndarray, row: int) -> None:
    """Fill a row of `reach` with the infections a day by one case, among those whose rates add up to `exposure`.

    The two may be the same table.
    """
    _across(run, exposure, reach, row, True)


@rare_part
def keep_trail(run: Run, trail: np.ndarray, row: int) -> None:
    """Keep in `trail` [row, 4, group] the steps of the latest `gather`, for `draw_target` to follow."""
    groups = groups_in_a_place(run)
    for place in range(len(run.at_home)):
        for group in range(groups):
            cell = place * groups + group
            by_night = 0.0
            for i in range(groups):
                by_night += run.mixing[cell, i] * run.at_home[place, i]
            trail[row, BY_NIGHT, cell] = by_night
            trail[row, BY_DAY, cell] = run.by_day[place, group]
            trail[row, PRESENT, cell] = run.present[place, group]
            trail[row, AT_HOME, cell] = run.at_home[place, group]


@part
def _trip_at(run: Run, trips: int, trail: np.ndarray, row: int, step: int, group: int, left: float) -> int:
    """The far end of the one of a row's trips in whose part `left` falls, or after rounding, of the last."""
    groups = groups_in_a_place(run)
    chosen = run.trip_end[run.first_trip[trips]]
    for trip in range(run.first_trip[trips], run.first_trip[trips + 1]):
        weight = run.trip_share[trip] * trail[row, step, run.trip_end[trip] * groups + group]
        chosen = run.trip_end[trip] if weight > 0 else chosen
        left -= weight
        if left < 0:
            break
    return int(chosen)


@part
def _group_at(run: Run, mixing_row: int, trail: np.ndarray, row: int, step: int, place: int, left: float) -> int:
    """Likewise, the group that a case meets in a place."""
    groups = groups_in_a_place(run)
    chosen = 0
    for i in range(groups):
        weight = run.mixing[mixing_row, i] * trail[row, step, place * groups + i]
        chosen = i if (left >= 0) & (weight > 0) else chosen
        left -= weight
    return chosen


@rare_part
def draw_target(run: Run, trail: np.ndarray, row: int, infector: int, reach: float) -> int:
    """Draw the group, of all places' groups, that a contact falls in. `reach` is what `gather` gave the infector's."""
    places = len(run.at_home)
    groups = groups_in_a_place(run)
    home, j = divmod(infector, groups)
    left = uniform(run.generator) * reach
    by_night = trail[row, BY_NIGHT, infector]
    if left < by_night:
        return home * groups + _group_at(run, infector, trail, row, AT_HOME, home, left)
    there = _trip_at(run, home, trail, row, BY_DAY, j, left - by_night)
    left = uniform(run.generator) * trail[row, BY_DAY, there * groups + j]
    i = _group_at(run, (places + there) * groups + j, trail, row, PRESENT, there, left)
    left = uniform(run.generator) * trail[row, PRESENT, there * groups + i]
    return _trip_at(run, places + there, trail, row, AT_HOME, i, left) * groups + i
