"""A day in steps. Their length balances two costs, and has no bearing on the law."""

import math

import numpy as np

from simulator.engine.compiling import inlined, lean_kernel, part, rare_part
from simulator.engine.kernels import costs, places
from simulator.engine.kernels.bulk.batches import Batch, new_batch
from simulator.engine.kernels.bulk.contacts import make_contacts
from simulator.engine.kernels.bulk.draws import any_chance, exponential
from simulator.engine.kernels.bulk.movers import move_all
from simulator.engine.kernels.bulk.tables import (
    FULL,
    Contacts,
    Counts,
    Named,
    RateTables,
    Shape,
    load_mixing,
    load_rates,
    new_lists,
    new_tables,
    shape_of,
)
from simulator.engine.kernels.interface import DIRECTLY, IN_BULK, Day, Run, run_of
from simulator.engine.kernels.references import by_reference
from simulator.model.update_graph import UpdateGraph

STEPS_AT_ONCE = 32  # then their length is chosen anew, and the caller may get a turn
FIRST_ROOM = 1_024  # in each list
NO_DIRECT_METHOD = 1e300  # as the nanoseconds of an event by it
DONE, PAUSED, OUT_OF_ROOM = range(3)  # why a call ends


@part
def _find_forces(run: Run, shape: Shape, rates: RateTables, counts: Counts) -> None:
    """Fill `steady`, `force` and `exposure` as if nobody were to move."""
    groups = len(run.people)
    forces = len(shape.infections)
    for force in range(forces):
        for group in range(groups):
            counts.steady[force, group] = counts.force[force, group] = counts.exposure[force, group] = 0.0
    for link in range(len(shape.link_class)):
        for group in range(groups):
            cases = run.people[group, shape.link_class[link]]
            counts.steady[shape.link_force[link], group] += run.weights[link, group] * cases
    for force in range(forces):
        for group in range(groups):
            steady = counts.steady[force, group]
            exposure = 0.0
            for place in range(shape.infection_count[force]):
                t = shape.infections[force, place]
                exposure += run.rates[group, t] * run.people[group, shape.source[t]]
            if places.has_places(run):
                counts.exposure[force, group] = exposure
                continue
            for other in range(groups):
                counts.force[force, other] += run.mixing[group, other] * steady
                counts.exposure[force, other] += rates.mixing[group, other] * exposure
        if places.has_places(run):
            places.spread(run, counts.steady, counts.force, force)
            places.gather(run, counts.exposure, counts.exposure, force)


@rare_part
def _workload(run: Run, shape: Shape, rates: RateTables, counts: Counts, left: float) -> tuple[float, float, float]:
    """From the run's state alone: its events a day, and the steps and nanoseconds that `left` of a day would take."""
    groups = len(run.people)
    forces = len(shape.infections)
    transitions = len(shape.source)
    _find_forces(run, shape, rates, counts)
    finding_the_group = costs.CONTACT_ACROSS_PLACES if places.has_places(run) else costs.CONTACT_A_GROUP * groups
    events = 0.0
    draws = 0.0  # the transitions that have movers
    fastest = 0.0  # infections a day by one case
    # Nanoseconds a day of work that is done one by one.
    growing_work = 0.0  # for each day of a step's length
    fixed_work = 0.0  # whatever its length
    for group in range(groups):
        for t in range(transitions):
            pressure = counts.force[shape.force[t], group] if shape.force[t] >= 0 else 1.0
            flow = run.rates[group, t] * pressure * run.people[group, shape.source[t]]
            counts.pools[group, t] = flow
            events += flow
            growing_work += flow * rates.spontaneous[group, shape.target[t]] * costs.SHORT_STAY
            draws += min(flow, 1.0)
        for force in range(forces):
            exposure = counts.exposure[force, group]
            contact_work = exposure * (costs.CONTACT + finding_the_group)
            has_cases = counts.steady[force, group] > 0
            fastest = max(fastest, exposure * rates.heaviest[force, group] * has_cases)
            for place in range(shape.spreader_count[force]):
                pool = shape.spreaders[force, place]
                if pool < transitions:
                    growing_work += counts.pools[group, pool] * rates.excess[force, group, place] * contact_work
                else:
                    fixed_work += (
                        run.people[group, pool - transitions] * rates.excess[force, group, place] * contact_work
                    )
    step_work = costs.bulk_step(groups, transitions, forces, draws, places.mixing_nanoseconds(run))
    cheapest_steps = np.floor(left * math.sqrt(growing_work / step_work) + 0.55)
    fewest_steps = np.ceil(left * fastest / 2)  # so that one case infects at most two in a step
    steps = max(cheapest_steps, fewest_steps, 1.0)
    nanoseconds = (steps + 1) * step_work + left * (fixed_work + growing_work * left / steps)
    return events, steps, nanoseconds


@inlined
def _take_steps(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    contacts: Contacts,
    batch: Batch,
    step: float,
    steps: int,
) -> None:
    """Take so many steps of length `step`, or stop when a list is FULL."""
    groups, classes = run.people.shape
    for group in range(groups):
        for c in range(classes):
            counts.chance[group, c] = any_chance(rates.spontaneous[group, c] * step)
    counts.gap[0] = exponential(run.generator)
    for _ in range(steps):
        move_all(run, shape, rates, counts, named, batch, step)
        make_contacts(run, shape, rates, counts, named, contacts, step)
        if named.used[FULL]:
            return


@part
def _copy(source: np.ndarray, into: np.ndarray) -> None:
    for a in range(source.shape[0]):
        for b in range(source.shape[1]):
            into[a, b] = source[a, b]


@rare_part
def _advance_run(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    contacts: Contacts,
    batch: Batch,
    left: float,
    steps: float,
) -> bool:
    """Take the next steps of those that are `left`. If a list runs full, put the run back and return False."""
    _copy(run.people, counts.people)
    _copy(run.firings, counts.firings)
    generator = run.generator[0], run.generator[1], run.generator[2], run.generator[3]
    _take_steps(run, shape, rates, counts, named, contacts, batch, left / steps, int(min(steps, STEPS_AT_ONCE)))
    if named.used[FULL]:
        _copy(counts.people, run.people)
        _copy(counts.firings, run.firings)
        run.generator[0], run.generator[1], run.generator[2], run.generator[3] = generator
    return not named.used[FULL]


@lean_kernel
def _advance(
    day: Day,
    tables: tuple[Shape, RateTables, Counts, Named, Contacts, Batch],
    direct_event: float,
    steps_a_day: int,
    is_dry_run: bool,
) -> tuple[int, float]:
    """Returns why it stopped, and the nanoseconds of work. A dry run only adds those up."""
    shape = by_reference(tables[0])
    rates = by_reference(tables[1])
    counts = by_reference(tables[2])
    named = by_reference(tables[3])
    contacts = by_reference(tables[4])
    batch = by_reference(tables[5])
    work = 0.0
    is_first = True
    for index in day.queue:
        if day.marks[index] == DIRECTLY or day.clock[index] >= 1:
            continue
        run = by_reference(run_of(day, index))
        if is_first or len(day.rates) > 1 or len(day.weights) > 1:
            load_rates(run, shape, rates)
        if is_first or len(day.mixing) > 1:
            load_mixing(run, rates)
        is_first = False
        while day.clock[index] < 1:
            left = 1 - day.clock[index]
            events, steps, nanoseconds = _workload(run, shape, rates, counts, left)
            if is_dry_run:
                work += min(nanoseconds, events * direct_event)
                break
            if events == 0 and direct_event == NO_DIRECT_METHOD:
                day.clock[index] = 1.0
                break
            if day.marks[index] < IN_BULK:
                day.marks[index] = IN_BULK if nanoseconds < events * direct_event else DIRECTLY
            if day.marks[index] == DIRECTLY:
                break
            if steps_a_day:
                steps = max(np.ceil(left * steps_a_day - 1e-9), 1.0)
            if not _advance_run(run, shape, rates, counts, named, contacts, batch, left, steps):
                return OUT_OF_ROOM, work
            share_done = min(STEPS_AT_ONCE / steps, 1.0)
            day.clock[index] = day.clock[index] + left * share_done if share_done < 1 else 1.0
            work += nanoseconds * share_done
            if work >= costs.NANOSECONDS_PER_CALL:
                return PAUSED, work
    return DONE, work


class Bulk:
    """Takes the runs for which it beats `direct_event` nanoseconds an event, and leaves the others as they are."""

    def __init__(
        self,
        graph: UpdateGraph,
        groups: int,
        direct_event: float = NO_DIRECT_METHOD,
        steps_a_day: int = 0,
        room: int = FIRST_ROOM,
        has_places: bool = False,
    ) -> None:
        """`steps_a_day` is 0 for the quickest number."""
        self._direct_event = direct_event
        self._steps_a_day = steps_a_day
        self._shape = shape_of(graph)
        self._rates, self._counts = new_tables(self._shape, groups, has_places)
        self._batch = new_batch(len(self._counts.unsent))
        self._room = room
        self._lists = new_lists(groups, room)

    def _call(self, day: Day, is_dry_run: bool) -> tuple[int, float]:
        tables = (self._shape, self._rates, self._counts, *self._lists, self._batch)
        return _advance(day, tables, self._direct_event, self._steps_a_day, is_dry_run)

    def advance(self, day: Day) -> bool:
        stop, _ = self._call(day, is_dry_run=False)
        if stop == OUT_OF_ROOM:  # the same random numbers with longer lists give what unlimited ones would have
            self._room *= 4
            self._lists = new_lists(day.people.shape[1], self._room)
        return stop == DONE

    def nanoseconds(self, day: Day) -> float:
        """What the day would cost its runs together, each by the quicker of the two methods."""
        _, work = self._call(day, is_dry_run=True)
        return work
