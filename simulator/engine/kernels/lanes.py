"""The direct method with one run in each vector lane: the fastest way for small propensity matrices.

Lanes share instructions and nothing else, so a run's result does not depend on its neighbours.
"""

from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.chance import exponentials_and_uniforms
from simulator.engine.kernels.vectors import WIDTH, count, load, splat, store, where, zeros
from simulator.model.update_graph import Structure

STEPS_PER_CALL = 200_000


class Lanes(NamedTuple):
    """Each array is [row, lane]. A channel is one transition in one group."""

    people: np.ndarray  # group * classes + class
    rates: np.ndarray  # channel
    weights: np.ndarray  # link * groups + group
    mixing: np.ndarray  # i * groups + j
    firings: np.ndarray  # channel
    cumulative: np.ndarray  # channel
    infectious: np.ndarray  # infection * groups + group
    generators: np.ndarray
    clock: np.ndarray


@part
def _fire(structure: Structure, lanes: Lanes, groups: int, classes: int, steps: int) -> int:
    """Fire one event in every lane, again and again, until a run's day ends. Returns the steps left."""
    source, target, infection = structure.source, structure.target, structure.infection
    people, firings, cumulative, infectious = lanes.people, lanes.firings, lanes.cumulative, lanes.infectious
    transitions = len(source)
    clock = load(lanes.clock, 0)
    busy = count(clock < 1.0)
    while steps > 0:
        steps -= 1
        for row in range(len(infectious)):
            store(infectious, row, 0.0)
        for link in range(len(structure.link_class)):
            first, flagged = structure.link_infection[link] * groups, structure.link_class[link]
            for j in range(groups):
                added = load(lanes.weights, link * groups + j) * load(people, j * classes + flagged)
                store(infectious, first + j, load(infectious, first + j) + added)

        total = splat(0.0)
        for i in range(groups):
            for t in range(transitions):
                propensity = load(lanes.rates, i * transitions + t) * load(people, i * classes + source[t])
                if infection[t] >= 0:
                    first = infection[t] * groups
                    force = load(lanes.mixing, i * groups) * load(infectious, first)
                    for j in range(1, groups):
                        force = force + load(lanes.mixing, i * groups + j) * load(infectious, first + j)
                    propensity = propensity * force
                total = total + propensity
                store(cumulative, i * transitions + t, total)

        waiting, choice = exponentials_and_uniforms(lanes.generators)
        clock = clock + waiting / total
        fires = clock < 1.0
        threshold = where(fires, choice * total, np.inf)
        # The first sum above the threshold fires, so a channel of zero propensity never does.
        passed = splat(0.0)
        for i in range(groups):
            for t in range(transitions):
                channel, leaves, enters = i * transitions + t, i * classes + source[t], i * classes + target[t]
                reached = where(threshold < load(cumulative, channel), 1.0, 0.0)
                fired = reached - passed
                passed = reached
                store(people, leaves, load(people, leaves) - fired)
                store(people, enters, load(people, enters) + fired)
                store(firings, channel, load(firings, channel) + fired)
        if count(fires) != busy:
            break
    store(lanes.clock, 0, where(clock < 1.0, clock, 1.0))
    return steps


@part
def _copy_in(rows: np.ndarray, lane: int, values: np.ndarray) -> None:
    for a in range(values.shape[0]):
        for b in range(values.shape[1]):
            rows[a * values.shape[1] + b, lane] = values[a, b]


@part
def _copy_out(rows: np.ndarray, lane: int, values: np.ndarray) -> None:
    for a in range(values.shape[0]):
        for b in range(values.shape[1]):
            values[a, b] = rows[a * values.shape[1] + b, lane]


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
    _, groups, classes = people.shape
    channels = groups * len(structure.source)
    lanes = Lanes(
        zeros(groups * classes),
        zeros(channels),
        zeros(len(structure.link_class) * groups),
        zeros(groups * groups),
        zeros(channels),
        zeros(channels),
        zeros(len(structure.flagged) * groups),
        zeros(4).view(np.uint64),
        zeros(1),
    )
    store(lanes.clock, 0, 1.0)
    holds = np.full(WIDTH, -1)
    queued, steps = 0, STEPS_PER_CALL
    while True:
        busy = False
        for lane in range(WIDTH):
            run = holds[lane]
            if run >= 0 and (steps == 0 or lanes.clock[0, lane] >= 1):
                _copy_out(lanes.people, lane, people[run])
                _copy_out(lanes.firings, lane, firings[run])
                for word in range(4):
                    generators[run, word] = lanes.generators[word, lane]
                clock[run] = lanes.clock[0, lane]
                holds[lane] = -1
            # Refill at once, or the busiest run would hold the other lanes up.
            while holds[lane] < 0 and steps > 0 and queued < len(queue):
                run = queue[queued]
                queued += 1
                if clock[run] >= 1:
                    continue
                holds[lane] = run
                _copy_in(lanes.people, lane, people[run])
                _copy_in(lanes.firings, lane, firings[run])
                _copy_in(lanes.rates, lane, rates[min(run, len(rates) - 1)])
                _copy_in(lanes.weights, lane, weights[min(run, len(weights) - 1)])
                _copy_in(lanes.mixing, lane, mixing[min(run, len(mixing) - 1), :, :groups].T)
                for word in range(4):
                    lanes.generators[word, lane] = generators[run, word]
                lanes.clock[0, lane] = clock[run]
            busy |= holds[lane] >= 0
        if not busy:
            return steps > 0
        steps = _fire(structure, lanes, groups, classes, steps)
