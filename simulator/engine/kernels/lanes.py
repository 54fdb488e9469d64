"""The direct method with one run in each vector lane: the fastest way for small propensity matrices.

Lanes share instructions and nothing else, so a run's result does not depend on its neighbours.
"""

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.costs import NANOSECONDS_PER_CALL, costs_in_kernel
from simulator.engine.kernels.interface import Day, run_of
from simulator.engine.kernels.machine_code import (
    FLOATS,
    WIDTH,
    WORD,
    WORDS,
    Array,
    Code,
    Routine,
    Value,
    added,
    call,
    zeros,
)
from simulator.engine.kernels.random_numbers import waiting_and_choice
from simulator.model.update_graph import UpdateGraph

_TALLIES_A_WORD, _TALLY_BITS = 5, 12


class Lanes(NamedTuple):
    """Each array is [row, lane]. A channel is one transition in one group."""

    people: np.ndarray  # group * classes + class
    rates: np.ndarray  # channel
    weights: np.ndarray  # link * groups + group
    mixing: np.ndarray  # i * groups + j
    firings: np.ndarray  # channel
    clock: np.ndarray
    generators: np.ndarray
    tallies: np.ndarray  # zero between calls
    steps: np.ndarray  # [1] how many more this call may take


def _running_sums(
    graph: UpdateGraph, people: list[list[Value]], rates: Array, weights: Array, mixing: Array
) -> list[Value]:
    """Of all channels' propensities. Groups are summed side by side, which shortens the chain of additions."""
    groups = len(people)
    infectious: dict[tuple[int, int], Value] = {}
    for link, (c, t) in enumerate(graph.links):
        for j in range(groups):
            term, key = weights[link * groups + j] * people[j][c], (graph.forces[t], j)
            infectious[key] = infectious[key] + term if key in infectious else term
    sums: list[Value] = []
    for i in range(groups):
        propensities = [rates[len(sums) + t] * people[i][source] for t, (source, _) in enumerate(graph.changes)]
        for t in graph.flagged_transitions:
            propensities[t] *= added([mixing[i * groups + j] * infectious[graph.forces[t], j] for j in range(groups)])
        sums += [sums[-1] + each if sums else each for each in accumulate(propensities)]
    return sums


@lru_cache(maxsize=32)
def inner_loop(graph: UpdateGraph, groups: int) -> Routine:
    """Fires one event in every lane, again and again, until a run's day ends. Takes `Lanes`."""
    code, classes = Code(*[FLOATS] * 6, WORDS, WORDS, WORD), len(graph.feeds)
    people_rows, rates, weights, mixing, firings, clock_row, generator_rows, tally_rows, steps_row = code.arrays
    people = [code.variables(people_rows, range(i * classes, (i + 1) * classes)) for i in range(groups)]
    channels = [(people[i][source], people[i][target]) for i in range(groups) for source, target in graph.changes]
    # Several channels' counts share a word, so that they stay in registers.
    tallies = code.variables(tally_rows, range(-(-len(channels) // _TALLIES_A_WORD)))
    places = [(tallies[n // _TALLIES_A_WORD], n % _TALLIES_A_WORD * _TALLY_BITS) for n in range(len(channels))]
    generator = code.variables(generator_rows, range(4))
    [clock], [steps] = code.variables(clock_row, range(1)), code.variables(steps_row, range(1))
    busy, last_step = clock.get() < 1, steps.get() - (2**_TALLY_BITS - 1)
    with code.repeat() as go_on_if:
        waiting, choice, words = waiting_and_choice(generator)
        sums = _running_sums(graph, [[each.get() for each in group] for group in people], rates, weights, mixing)
        then = clock.get() + waiting / sums[-1]
        # When one run's day ends, the others take this step again, with the same numbers, after the refill.
        clock.set((then < 1).where(clock.get(), 1))
        go_on_if((then < 1).count().equals(busy.count()))
        clock.set(then)
        for variable, word in zip(generator, words, strict=True):
            variable.set(word)
        # The first sum above the threshold fires, so a channel of zero propensity never does.
        threshold, passed = busy.where(choice, np.inf) * sums[-1], None
        for (leaves, enters), (tally, shift), total in zip(channels, places, sums, strict=True):
            reached = threshold < total
            hit = reached if passed is None else reached ^ passed
            for variable, change in ((leaves, -1), (enters, 1), (tally, 1 << shift)):
                variable.set(hit.where(variable.get() + change, variable.get()))
            passed = reached
        steps.set(steps.get() - 1)
        go_on_if((steps.get() > 0) & (steps.get() > last_step))
    clock.set((clock.get() < 1).where(clock.get(), 1))
    for channel, (tally, shift) in enumerate(places):
        firings[channel] = firings[channel] + ((tally.get() >> shift) & (2**_TALLY_BITS - 1)).as_float()
    for tally in tallies:
        tally.set(0)
    return code.compile()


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
def advance(day: Day) -> bool:
    structure, clock, queue, (_, groups, classes) = day.structure, day.clock, day.queue, day.people.shape
    channels = groups * len(structure.source)
    lanes = Lanes(
        zeros(groups * classes),
        zeros(channels),
        zeros(len(structure.link_class) * groups),
        zeros(groups * groups),
        zeros(channels),
        zeros(1),
        zeros(4).view(np.uint64),
        zeros(channels).view(np.uint64),
        np.full(1, int(NANOSECONDS_PER_CALL / WIDTH / costs_in_kernel(structure, groups).lane_event) + 1),
    )
    lanes.clock.fill(1.0)
    holds = np.full(WIDTH, -1)
    queued = 0
    while True:
        busy, steps = False, lanes.steps[0]
        for lane in range(WIDTH):
            run = holds[lane]
            if run >= 0 and (steps == 0 or lanes.clock[0, lane] >= 1):
                _copy_out(lanes.people, lane, day.people[run])
                _copy_out(lanes.firings, lane, day.firings[run])
                for word in range(4):
                    day.generators[run, word] = lanes.generators[word, lane]
                clock[run] = lanes.clock[0, lane]
                holds[lane] = -1
            # Refill at once, or the busiest run would hold the other lanes up.
            while holds[lane] < 0 and steps > 0 and queued < len(queue):
                run = queue[queued]
                queued += 1
                if clock[run] >= 1:
                    continue
                holds[lane], own = run, run_of(day, run)
                _copy_in(lanes.people, lane, own.people)
                _copy_in(lanes.firings, lane, own.firings)
                _copy_in(lanes.rates, lane, own.rates)
                _copy_in(lanes.weights, lane, own.weights)
                _copy_in(lanes.mixing, lane, own.mixing[:, :groups].T)
                for word in range(4):
                    lanes.generators[word, lane] = own.generator[word]
                lanes.clock[0, lane] = clock[run]
            busy |= holds[lane] >= 0
        if not busy:
            return steps > 0
        call(day.loop, lanes, ())
