"""A day in steps. Their length balances two costs, and has no bearing on the law."""

import math

import numpy as np

from simulator.engine.compiling import inlined, lean_kernel, part, rare_part
from simulator.engine.kernels import costs
from simulator.engine.kernels.bulk.contacts import make_contacts
from simulator.engine.kernels.bulk.draws import chance_of
from simulator.engine.kernels.bulk.movers import draw_movers, fill_pools
from simulator.engine.kernels.bulk.tables import (
    FULL,
    INFECTORS,
    TARGETS,
    Counts,
    Named,
    RateTables,
    Shape,
    load_mixing,
    load_rates,
    new_named,
    new_tables,
    shape_of,
)
from simulator.engine.kernels.interface import Day, Run, run_of
from simulator.engine.kernels.references import by_reference
from simulator.model.update_graph import UpdateGraph

STEPS_AT_ONCE = 32  # then their length is chosen anew, and the caller may get a turn
FIRST_ROOM = 1_024  # for named people
UNDECIDED, IN_BULK, DIRECTLY = range(3)
DONE, PAUSED, OUT_OF_ROOM = range(3)


@rare_part
def _load(run: Run, shape: Shape, rates: RateTables, counts: Counts, left: float) -> tuple[float, float, float]:
    """From the run's state alone: its events a day, and the steps and nanoseconds that `left` of a day would take."""
    groups, forces, transitions = len(run.people), len(shape.infections), len(shape.source)
    for f in range(forces):
        for group in range(groups):
            counts.steady[f, group] = counts.force[f, group] = counts.exposure[f, group] = 0.0
    for link in range(len(shape.link_class)):
        for group in range(groups):
            counts.steady[shape.link_force[link], group] += (
                run.weights[link, group] * run.people[group, shape.link_class[link]]
            )
    for f in range(forces):
        for i in range(groups):
            exposure, steady = 0.0, counts.steady[f, i]
            for place in range(shape.infection_count[f]):
                t = shape.infections[f, place]
                exposure += run.rates[i, t] * run.people[i, shape.source[t]]
            for j in range(groups):
                counts.force[f, j] += run.mixing[i, j] * steady
                counts.exposure[f, j] += rates.mixing[i, j] * exposure  # now what one case in j infects
    # Work that is done one by one: so much a day for each day of a step's length, and so much whatever its length.
    events = singly = always = fastest = draws = 0.0
    for group in range(groups):
        for t in range(transitions):
            force = counts.force[shape.force[t], group] if shape.force[t] >= 0 else 1.0
            flow = counts.pools[group, t] = run.rates[group, t] * force * run.people[group, shape.source[t]]
            events, singly = events + flow, singly + flow * rates.spontaneous[group, shape.target[t]] * costs.SHORT_STAY
            draws += min(flow, 1.0)
        for f in range(forces):
            contact = counts.exposure[f, group] * (costs.CONTACT + costs.CONTACT_A_GROUP * groups)
            fastest = max(fastest, counts.exposure[f, group] * rates.heaviest[f, group] * (counts.steady[f, group] > 0))
            for place in range(shape.spreader_count[f]):
                pool = shape.spreaders[f, place]
                if pool < transitions:
                    singly += counts.pools[group, pool] * rates.top[f, group, place] * contact
                else:
                    always += run.people[group, pool - transitions] * rates.top[f, group, place] * contact
    step = costs.bulk_step(groups, transitions, forces, draws)
    steps = max(np.floor(left * math.sqrt(singly / step) + 0.55), np.ceil(left * fastest / 2), 1.0)
    return events, steps, (steps + 1) * step + left * (always + singly * left / steps)


@inlined
def _take_steps(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, step: float, steps: int
) -> None:
    """It stops if a list is FULL."""
    groups, classes = run.people.shape
    for group in range(groups):
        for c in range(classes):
            counts.chance[group, c] = chance_of(rates.spontaneous[group, c] * step)
    for _ in range(steps):
        for entry in range(len(named.used)):
            named.used[entry] = 0
        for group in range(groups):
            counts.listed[INFECTORS, group] = counts.listed[TARGETS, group] = 0
        draw_movers(run, shape, rates, counts, step)
        fill_pools(run, shape, rates, counts, named, step)
        make_contacts(run, shape, rates, counts, named, step)
        if named.used[FULL]:
            return


@part
def _copy(source: np.ndarray, into: np.ndarray) -> None:
    for a in range(source.shape[0]):
        for b in range(source.shape[1]):
            into[a, b] = source[a, b]


@rare_part
def _advance_run(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, left: float, steps: float
) -> bool:
    """Take the next steps of those that are `left`. If a list runs full, put the run back and return False."""
    _copy(run.people, counts.people)
    _copy(run.firings, counts.firings)
    generator = run.generator[0], run.generator[1], run.generator[2], run.generator[3]
    _take_steps(run, shape, rates, counts, named, left / steps, int(min(steps, STEPS_AT_ONCE)))
    if named.used[FULL]:
        _copy(counts.people, run.people)
        _copy(counts.firings, run.firings)
        run.generator[0], run.generator[1], run.generator[2], run.generator[3] = generator
    return not named.used[FULL]


@lean_kernel
def _advance(
    day: Day, tables: tuple[Shape, RateTables, Counts, Named], direct_event: float, steps_a_day: int, dry: bool
) -> tuple[int, float]:
    """Returns why it stopped, and the nanoseconds of work. A `dry` call only adds those up."""
    shape, rates, counts, named = (
        by_reference(tables[0]),
        by_reference(tables[1]),
        by_reference(tables[2]),
        by_reference(tables[3]),
    )
    work, loaded = 0.0, False
    for index in day.queue:
        if day.marks[index] == DIRECTLY or day.clock[index] >= 1:
            continue
        run = by_reference(run_of(day, index))
        if not loaded or len(day.rates) > 1 or len(day.weights) > 1:
            load_rates(run, shape, rates)
        if not loaded or len(day.mixing) > 1:
            load_mixing(run, rates)
        loaded = True
        while day.clock[index] < 1:
            left = 1 - day.clock[index]
            events, steps, nanoseconds = _load(run, shape, rates, counts, left)
            if dry:
                work += min(nanoseconds, events * direct_event)
                break
            if day.marks[index] == UNDECIDED:
                day.marks[index] = IN_BULK if nanoseconds < events * direct_event else DIRECTLY
            if day.marks[index] == DIRECTLY:
                break
            steps = max(np.ceil(left * steps_a_day - 1e-9), 1.0) if steps_a_day else steps
            if not _advance_run(run, shape, rates, counts, named, left, steps):
                return OUT_OF_ROOM, work
            share = min(STEPS_AT_ONCE / steps, 1.0)
            day.clock[index] = day.clock[index] + left * share if share < 1 else 1.0
            work += nanoseconds * share
            if work >= costs.NANOSECONDS_PER_CALL:
                return PAUSED, work
    return DONE, work


class Bulk:
    """Takes the runs for which it beats `direct_event` nanoseconds an event, and leaves the others as they are."""

    def __init__(
        self, graph: UpdateGraph, groups: int, direct_event: float = 1e300, steps_a_day: int = 0, room: int = FIRST_ROOM
    ) -> None:
        """`steps_a_day` is 0 for the quickest number."""
        shape, self._settings = shape_of(graph), (direct_event, steps_a_day)
        self._tables, self._named = (shape, *new_tables(shape, groups)), new_named(groups, room)

    def advance(self, day: Day) -> bool:
        stop, _ = _advance(day, (*self._tables, self._named), *self._settings, False)
        if stop == OUT_OF_ROOM:  # the same random numbers with longer lists give what unlimited ones would have
            self._named = new_named(day.people.shape[1], 4 * len(self._named.until))
        return stop == DONE

    def nanoseconds(self, day: Day) -> float:
        """What the day would cost its runs together, each by the quicker of the two methods."""
        return _advance(day, (*self._tables, self._named), *self._settings, True)[1]
