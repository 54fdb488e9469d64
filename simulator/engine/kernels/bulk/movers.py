"""The first half of a step: who moves under the rates that are known in advance."""

import numpy as np

from simulator.engine.compiling import part
from simulator.engine.kernels import places
from simulator.engine.kernels.bulk.batches import Batch, draw_batch
from simulator.engine.kernels.bulk.draws import chance_of, exponential
from simulator.engine.kernels.bulk.tables import (
    BEGIN,
    END,
    EXPOSED,
    FIRST,
    FULL,
    GROUP,
    INFECTORS,
    MOVES,
    PEOPLE,
    SAFE,
    SHORT_STAYS,
    TARGETS,
    Counts,
    Named,
    RateTables,
    Shape,
)
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.random_numbers import uniform

_ROUNDING = 1e-13  # of a class's rate of leaving


@part
def move_people(run: Run, shape: Shape, group: int, t: int, people: float) -> None:
    """Fire a transition for so many people. A negative number takes it back."""
    run.people[group, shape.source[t]] -= people
    run.people[group, shape.target[t]] += people
    run.firings[group, t] += people


@part
def _way_out(run: Run, shape: Shape, rates: RateTables, group: int, c: int) -> int:
    """Draw the transition by which someone leaves class `c`."""
    t = shape.exits[c, 0]
    if shape.exit_count[c] > 1:
        left = uniform(run.generator) * rates.out[group, c]
        for place in range(shape.exit_count[c]):
            rate = rates.now[group, shape.exits[c, place]]
            t = shape.exits[c, place] if (left >= 0) & (rate > 0) else t
            left -= rate
    return t


@part
def name_person(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    group: int,
    t: int,
    time: float,
    leaves: float,
    step: float,
    covers_earlier: bool,
) -> tuple[bool, bool]:
    """Plan the rest of the step for someone who made move `t` at `time`, and `leaves` its target then.

    `covers_earlier` says whether the plan also stands for the time before that move. It is kept only if it can
    matter to a contact. Returns whether they may infect, and whether they may be infected.
    """
    c = shape.target[t]
    first = shape.source[t] if covers_earlier else c
    infects = shape.infects[first] | shape.infects[c]
    at_risk = shape.at_risk[first] | shape.at_risk[c]
    if leaves >= step and not (infects | at_risk):
        return False, False

    person = named.used[PEOPLE]
    end = named.used[MOVES]
    last = len(named.moves) - 1
    named.plans[person, FIRST] = first
    named.plans[person, BEGIN] = end
    named.plans[person, GROUP] = group
    named.times[end] = time
    named.moves[end] = t
    end = min(end + 1, last)
    while leaves < step:
        t = _way_out(run, shape, rates, group, c)
        move_people(run, shape, group, t, 1.0)
        named.times[end] = leaves
        named.moves[end] = t
        end = min(end + 1, last)
        c = shape.target[t]
        infects |= shape.infects[c]
        at_risk |= shape.at_risk[c]
        leaves += exponential(run.generator) / rates.out[group, c]
    if end == last or person + 1 == len(named.until):
        named.used[FULL] = 1
        return False, False

    named.plans[person, END] = end
    named.until[person] = step
    # They are written to both lists, which takes no branch, and counted only where they belong.
    named.infectors[named.used[INFECTORS]] = person
    named.targets[group, counts.listed[TARGETS, group]] = person
    named.used[INFECTORS] += infects
    counts.listed[TARGETS, group] += at_risk
    named.used[PEOPLE] = person + (infects | at_risk)
    named.used[MOVES] = end if infects | at_risk else named.used[MOVES]
    return infects, at_risk


@part
def _ask_for_movers(counts: Counts, batch: Batch, group: int, c: int, people: float, chance: float, cells: int) -> int:
    """Add a cell to the batch, if anyone can leave it. Returns the new number of `cells`."""
    counts.movers[group, c] = 0.0
    counts.cells[cells, 0] = group
    counts.cells[cells, 1] = c
    batch.trials[cells] = people
    batch.chance[cells] = chance
    return cells + (people * chance > 0)


@part
def _draw_movers(run: Run, rates: RateTables, counts: Counts, batch: Batch, cells: int) -> int:
    """Draw the batch, and keep in `cells` those that have movers. Returns their number."""
    draw_batch(run.generator, batch, cells)
    kept = 0
    for cell in range(cells):
        group = counts.cells[cell, 0]
        c = counts.cells[cell, 1]
        counts.movers[group, c] = batch.drawn[cell]
        counts.cells[kept, 0] = group
        counts.cells[kept, 1] = c
        counts.unsent[kept] = batch.drawn[cell]
        counts.rate_left[kept] = rates.out[group, c]
        kept += batch.drawn[cell] > 0
    return kept


@part
def _fill_pool(run: Run, shape: Shape, counts: Counts, named: Named, group: int, t: int, people: float) -> None:
    move_people(run, shape, group, t, people)
    counts.pools[group, t] = people
    kind = EXPOSED if shape.is_exposed[t] else SAFE
    counts.filled[kind, named.used[kind], 0] = group
    counts.filled[kind, named.used[kind], 1] = t
    named.used[kind] += people > 0


@part
def _fill_pools(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, batch: Batch, cells: int
) -> None:
    """Split the movers of the listed cells by their way out: all their first ways together, then the second."""
    for place in range(shape.exits.shape[1]):
        draws = 0
        for cell in range(cells):
            group = counts.cells[cell, 0]
            c = counts.cells[cell, 1]
            t = shape.exits[c, place]
            rate = rates.now[group, t]
            rate_left = counts.rate_left[cell]
            if rate >= rate_left - _ROUNDING * rates.out[group, c] or place + 1 == shape.exit_count[c]:
                _fill_pool(run, shape, counts, named, group, t, counts.unsent[cell])
                continue
            counts.cells[draws, 0] = group
            counts.cells[draws, 1] = c
            counts.rate_left[draws] = rate_left - rate
            batch.trials[draws] = counts.unsent[cell]
            batch.chance[draws] = rate / rate_left
            draws += 1
        if not draws:
            return
        draw_batch(run.generator, batch, draws)
        cells = 0
        for draw in range(draws):
            group = counts.cells[draw, 0]
            c = counts.cells[draw, 1]
            _fill_pool(run, shape, counts, named, group, shape.exits[c, place], batch.drawn[draw])
            counts.cells[cells, 0] = group
            counts.cells[cells, 1] = c
            counts.rate_left[cells] = counts.rate_left[draw]
            counts.unsent[cells] = batch.trials[draw] - batch.drawn[draw]
            cells += batch.trials[draw] > batch.drawn[draw]


@part
def _find_short_stays(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, kind: int, step: float
) -> None:
    """Take those who move on within the step out of the pools of one kind, and list them."""
    gap = counts.gap[0]
    count = named.used[SHORT_STAYS]
    last = len(named.until) - 1
    for pool in range(named.used[kind]):
        group = counts.filled[kind, pool, 0]
        t = counts.filled[kind, pool, 1]
        hazard = rates.out[group, shape.target[t]] * step
        unseen = counts.pools[group, t]
        # Skip along the pool to each member whose next stay is shorter than a step.
        while gap < unseen * hazard:
            passed = gap * (1 / hazard)  # whole members, and then the next one's stay as a share of the step
            unseen = unseen - np.floor(passed) - 1
            gap = exponential(run.generator)
            turns = exponential(run.generator) * (1 / (rates.out[group, shape.source[t]] * step))
            time = (turns - np.floor(turns)) * step  # an exponential, cut off at the step
            leaves = time + (passed - np.floor(passed)) * step
            named.short_pools[count, 0] = group
            named.short_pools[count, 1] = t
            named.short_times[count, 0] = time
            named.short_times[count, 1] = leaves
            is_short = leaves < step
            counts.pools[group, t] -= is_short
            count = min(count + is_short, last)
        gap -= unseen * hazard
    counts.gap[0] = gap
    named.used[SHORT_STAYS] = count
    named.used[FULL] |= count == last


@part
def _count_stayers(run: Run, shape: Shape, counts: Counts) -> None:
    """Begin `steady` with the cases who neither move in this step nor can be infected."""
    groups = len(run.people)
    for force in range(len(shape.infections)):
        for group in range(groups):
            counts.steady[force, group] = counts.force[force, group] = 0.0
    for link in range(len(shape.link_class)):
        c = shape.link_class[link]
        force = shape.link_force[link]
        if not shape.at_risk[c]:
            for group in range(groups):
                staying = run.people[group, c] - counts.movers[group, c]
                counts.steady[force, group] += run.weights[link, group] * staying


@part
def _find_steady_force(run: Run, shape: Shape, rates: RateTables, counts: Counts) -> None:
    """Add the weight that pools keep through their move, and spread it all over the groups."""
    groups = len(run.people)
    for force in range(len(shape.infections)):
        for j in range(groups):
            steady = counts.steady[force, j]
            for place in range(shape.keeper_count[force]):
                steady += rates.floor[force, j, place] * counts.pools[j, shape.spreaders[force, place]]
            counts.steady[force, j] = steady
            for i in range(len(rates.mixing)):
                counts.force[force, i] += run.mixing[j, i] * steady
        if places.has_places(run):
            places.spread(run, counts.steady, counts.force, force)


@part
def _move_the_safe(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, batch: Batch, step: float
) -> None:
    cells = 0
    for place in range(len(shape.safe_classes)):
        c = shape.safe_classes[place]
        for group in range(len(run.people)):
            cells = _ask_for_movers(counts, batch, group, c, run.people[group, c], counts.chance[group, c], cells)
    cells = _draw_movers(run, rates, counts, batch, cells)
    _count_stayers(run, shape, counts)
    _fill_pools(run, shape, rates, counts, named, batch, cells)
    _find_short_stays(run, shape, rates, counts, named, SAFE, step)


@part
def _move_those_at_risk(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, batch: Batch, step: float
) -> None:
    """Under the steady force."""
    cells = 0
    for place in range(len(shape.risk_classes)):
        c = shape.risk_classes[place]
        for group in range(len(run.people)):
            total = 0.0
            for way_out in range(shape.exit_count[c]):
                t = shape.exits[c, way_out]
                if shape.force[t] >= 0:
                    rates.now[group, t] = run.rates[group, t] * counts.force[shape.force[t], group]
                total += rates.now[group, t]
            rates.out[group, c] = total
            cells = _ask_for_movers(
                counts, batch, group, c, counts.uninfected[group, c], chance_of(total * step), cells
            )
    cells = _draw_movers(run, rates, counts, batch, cells)
    for place in range(len(shape.risk_classes)):
        c = shape.risk_classes[place]
        for group in range(len(run.people)):
            counts.uninfected[group, c] -= counts.movers[group, c]
            counts.pools[group, len(shape.source) + c] = counts.uninfected[group, c]
    _fill_pools(run, shape, rates, counts, named, batch, cells)
    _find_short_stays(run, shape, rates, counts, named, EXPOSED, step)


@part
def move_all(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, batch: Batch, step: float
) -> None:
    """Fill the pools, and give a plan to each who moves more than once."""
    for entry in range(len(named.used)):
        named.used[entry] = 0
    for group in range(len(run.people)):
        counts.listed[TARGETS, group] = 0
        for t in range(len(shape.source)):
            counts.pools[group, t] = 0.0
        for place in range(len(shape.risk_classes)):
            counts.uninfected[group, shape.risk_classes[place]] = run.people[group, shape.risk_classes[place]]
    _move_the_safe(run, shape, rates, counts, named, batch, step)
    _find_steady_force(run, shape, rates, counts)
    _move_those_at_risk(run, shape, rates, counts, named, batch, step)
    for stay in range(named.used[SHORT_STAYS]):
        group = named.short_pools[stay, 0]
        t = named.short_pools[stay, 1]
        time = named.short_times[stay, 0]
        name_person(run, shape, rates, counts, named, group, t, time, named.short_times[stay, 1], step, True)
