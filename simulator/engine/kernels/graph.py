"""The direct method with the update graph, one run at a time: the fastest way for many groups."""

import math
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.chance import uniform
from simulator.engine.kernels.vectors import WIDTH, count, last, load, running_sum, splat, store, zeros
from simulator.model.update_graph import Structure

# A run's sums are rebuilt after this many events. That stops rounding drift, and since the count is the
# run's own, where a call ends cannot change its result.
EVENTS_PER_REBUILD = 16_384
EVENTS_PER_CALL = 400_000


class Sums(NamedTuple):
    """Propensity is `outflow[group, t] * force[slot, group]`.

    Infection k has slot k + 1. All other transitions share slot 0, whose force is 1.
    """

    outflow: np.ndarray  # [group, transition] rate times people in the source
    by_slot: np.ndarray  # [slot, padded group] outflows added up
    force: np.ndarray  # [slot, padded group] force of infection
    cumulative: np.ndarray  # [padded group + a vector] propensities of all groups before


@kernel
def new_sums(structure: Structure, groups: int) -> Sums:
    slots, blocks = len(structure.flagged) + 1, (groups + WIDTH - 1) // WIDTH
    return Sums(
        np.zeros((groups, len(structure.source))),
        zeros(slots * blocks).reshape(slots, blocks * WIDTH),
        zeros(slots * blocks).reshape(slots, blocks * WIDTH),
        zeros(blocks + 1).reshape((blocks + 1) * WIDTH),
    )


@part
def _add_column(force: np.ndarray, slot: int, mixing: np.ndarray, group: int, amount: float) -> None:
    blocks = force.shape[1] // WIDTH
    for block in range(blocks):
        row = slot * blocks + block
        store(force, row, load(force, row) + load(mixing, group * blocks + block) * amount)


@part
def rebuild(
    structure: Structure, people: np.ndarray, rates: np.ndarray, weights: np.ndarray, mixing: np.ndarray, sums: Sums
) -> None:
    """Compute every propensity of one run afresh."""
    blocks = sums.force.shape[1] // WIDTH
    for row in range(len(sums.force) * blocks):
        store(sums.by_slot, row, 0.0)
        store(sums.force, row, 1.0 if row < blocks else 0.0)
    for group in range(len(people)):
        for t in range(len(structure.source)):
            sums.outflow[group, t] = rates[group, t] * people[group, structure.source[t]]
            sums.by_slot[structure.infection[t] + 1, group] += sums.outflow[group, t]
        for link in range(len(structure.link_class)):
            amount = weights[link, group] * people[group, structure.link_class[link]]
            _add_column(sums.force, structure.link_infection[link] + 1, mixing, group, amount)


@part
def propensity(structure: Structure, sums: Sums, group: int, t: int) -> float:
    return sums.outflow[group, t] * sums.force[structure.infection[t] + 1, group]


@part
def total_propensity(sums: Sums) -> float:
    """Also leaves the running sum over groups in `sums.cumulative`, from its second vector on."""
    blocks = sums.force.shape[1] // WIDTH
    total = 0.0
    for block in range(blocks):
        of_groups = load(sums.by_slot, block)
        for slot in range(1, len(sums.force)):
            of_groups = of_groups + load(sums.by_slot, slot * blocks + block) * load(sums.force, slot * blocks + block)
        running = running_sum(of_groups) + splat(total)
        store(sums.cumulative, block + 1, running)
        total = last(running)
    return total


@part
def _choose(structure: Structure, sums: Sums, threshold: float) -> tuple[int, int]:
    """The group, then the transition, both by counting. The transition is -1 where only rounding led."""
    group = 0
    for block in range(1, len(sums.cumulative) // WIDTH):
        group += count(load(sums.cumulative, block) <= threshold)
    group = min(group, len(sums.outflow) - 1)
    threshold -= sums.cumulative[WIDTH + group - 1]
    running, chosen = 0.0, 0
    for t in range(len(structure.source)):
        running += propensity(structure, sums, group, t)
        chosen += running <= threshold
    if chosen == len(structure.source) or sums.outflow[group, chosen] <= 0:
        return group, -1
    return group, chosen


@part
def fire(
    structure: Structure,
    people: np.ndarray,
    rates: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    generator: np.ndarray,
    firings: np.ndarray,
    sums: Sums,
    time: float,
    until: float,
    most: int,
) -> tuple[float, int]:
    """Fire one run's events from `time` to `until`, but at most `most`. Returns the time and the count."""
    for fired in range(most):
        total = total_propensity(sums)
        if total <= 0:
            return until, fired
        time -= math.log(1 - uniform(generator)) / total
        if time >= until:
            return until, fired
        group, t = _choose(structure, sums, uniform(generator) * total)
        if t < 0:
            continue
        people[group, structure.source[t]] -= 1
        people[group, structure.target[t]] += 1
        firings[group, t] += 1
        for index in range(structure.stale.shape[1]):
            stale = structure.stale[t, index]
            fresh = rates[group, stale] * people[group, structure.source[stale]]
            sums.by_slot[structure.infection[stale] + 1, group] += fresh - sums.outflow[group, stale]
            sums.outflow[group, stale] = fresh
        for index in range(structure.push_link.shape[1]):
            link = structure.push_link[t, index]
            amount = structure.push_sign[t, index] * weights[link, group]
            _add_column(sums.force, structure.link_infection[link] + 1, mixing, group, amount)
    return time, most


@kernel
def advance(
    structure: Structure,
    people: np.ndarray,
    rates: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    generators: np.ndarray,
    clock: np.ndarray,
    firings: np.ndarray,
    queue: np.ndarray,
) -> bool:
    sums = new_sums(structure, people.shape[1])
    events = 0
    for run in queue:
        rate, weight = rates[min(run, len(rates) - 1)], weights[min(run, len(weights) - 1)]
        mix = mixing[min(run, len(mixing) - 1)]
        while clock[run] < 1:
            if events >= EVENTS_PER_CALL:
                return False
            rebuild(structure, people[run], rate, weight, mix, sums)
            clock[run], fired = fire(
                structure, people[run], rate, weight, mix, generators[run], firings[run], sums,
                clock[run], 1.0, EVENTS_PER_REBUILD,
            )  # fmt: skip
            events += fired
    return True
