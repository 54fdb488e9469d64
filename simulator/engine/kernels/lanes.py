"""The direct method with one run in each vector lane: the fastest way for small propensity matrices.

Lanes share instructions and nothing else, so a run's result does not depend on its neighbours.
"""

import math
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.costs import NANOSECONDS_PER_CALL, costs_in_kernel
from simulator.engine.kernels.interface import Day, Run, run_of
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

# Several channels' counts of firings share a word, so that they stay in registers.
_TALLIES_A_WORD = 5
_TALLY_BITS = 12
_LARGEST_TALLY = 2**_TALLY_BITS - 1
_EMPTY = -1  # in place of a lane's run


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
    """The running sums of all channels' propensities. Groups are summed side by side, for a shorter chain of sums."""
    groups = len(people)
    infectious: dict[tuple[int, int], Value] = {}  # by force and group
    for link, (c, t) in enumerate(graph.links):
        for j in range(groups):
            cases = weights[link * groups + j] * people[j][c]
            key = (graph.forces[t], j)
            infectious[key] = infectious[key] + cases if key in infectious else cases
    sums: list[Value] = []
    for i in range(groups):
        propensities = [rates[len(sums) + t] * people[i][source] for t, (source, _) in enumerate(graph.changes)]
        for t in graph.flagged_transitions:
            propensities[t] *= added([mixing[i * groups + j] * infectious[graph.forces[t], j] for j in range(groups)])
        if sums:
            earlier_groups = sums[-1]
            sums += [earlier_groups + within for within in accumulate(propensities)]
        else:
            sums += accumulate(propensities)
    return sums


@lru_cache(maxsize=32)
def inner_loop(graph: UpdateGraph, groups: int) -> Routine:
    """Fires one event in every lane, again and again, until a run's day ends. Takes `Lanes`."""
    code = Code(FLOATS, FLOATS, FLOATS, FLOATS, FLOATS, FLOATS, WORDS, WORDS, WORD)
    people_rows, rates, weights, mixing, firings, clock_row, generator_rows, tally_rows, steps_row = code.arrays
    classes = len(graph.feeds)
    people = [code.variables(people_rows, range(i * classes, (i + 1) * classes)) for i in range(groups)]
    channels = [(people[i][source], people[i][target]) for i in range(groups) for source, target in graph.changes]
    tallies = code.variables(tally_rows, range(math.ceil(len(channels) / _TALLIES_A_WORD)))
    places = []  # of each channel's tally: its word, and its first bit there
    for channel in range(len(channels)):
        tally, place = divmod(channel, _TALLIES_A_WORD)
        places.append((tallies[tally], place * _TALLY_BITS))
    generator = code.variables(generator_rows, range(4))
    clock = code.variable(clock_row)
    steps = code.variable(steps_row)
    is_busy = clock.get() < 1
    last_step = steps.get() - _LARGEST_TALLY  # before a tally could overflow

    def fire(threshold: Value, sums: list[Value]) -> None:
        """The first sum above the threshold fires, so a channel of zero propensity never does."""
        was_reached = None
        for (leaves, enters), (tally, shift), total in zip(channels, places, sums, strict=True):
            is_reached = threshold < total
            fires = is_reached if was_reached is None else is_reached ^ was_reached
            for variable, change in ((leaves, -1), (enters, 1), (tally, 1 << shift)):
                variable.set(fires.where(variable.get() + change, variable.get()))
            was_reached = is_reached

    with code.repeat() as go_on_if:
        waiting, choice, words = waiting_and_choice(generator)
        counts = [[count.get() for count in group] for group in people]
        sums = _running_sums(graph, counts, rates, weights, mixing)
        event_time = clock.get() + waiting / sums[-1]
        # When one run's day ends, the others take this step again, with the same numbers, after the refill.
        clock.set((event_time < 1).where(clock.get(), 1))
        go_on_if((event_time < 1).count().equals(is_busy.count()))
        clock.set(event_time)
        for variable, word in zip(generator, words, strict=True):
            variable.set(word)
        fire(is_busy.where(choice, np.inf) * sums[-1], sums)
        steps.set(steps.get() - 1)
        go_on_if((steps.get() > 0) & (steps.get() > last_step))
    clock.set((clock.get() < 1).where(clock.get(), 1))
    for channel, (packed, shift) in enumerate(places):
        firings[channel] = firings[channel] + ((packed.get() >> shift) & _LARGEST_TALLY).as_float()
    for packed in tallies:
        packed.set(0)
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


@part
def _fill_lane(lanes: Lanes, lane: int, run: Run) -> None:
    _copy_in(lanes.people, lane, run.people)
    _copy_in(lanes.firings, lane, run.firings)
    _copy_in(lanes.rates, lane, run.rates)
    _copy_in(lanes.weights, lane, run.weights)
    _copy_in(lanes.mixing, lane, run.mixing[:, : len(run.people)].T)
    for word in range(4):
        lanes.generators[word, lane] = run.generator[word]


@kernel
def advance(day: Day) -> bool:
    structure = day.structure
    _, groups, classes = day.people.shape
    channels = groups * len(structure.source)
    most_steps = int(NANOSECONDS_PER_CALL / WIDTH / costs_in_kernel(structure, groups).lane_event) + 1
    lanes = Lanes(
        people=zeros(groups * classes),
        rates=zeros(channels),
        weights=zeros(len(structure.link_class) * groups),
        mixing=zeros(groups * groups),
        firings=zeros(channels),
        clock=zeros(1),
        generators=zeros(4).view(np.uint64),
        tallies=zeros(channels).view(np.uint64),
        steps=np.full(1, most_steps),
    )
    lanes.clock.fill(1.0)
    run_in = np.full(WIDTH, _EMPTY)  # [lane]
    next_in_queue = 0
    while True:
        is_busy = False
        steps_left = lanes.steps[0]
        for lane in range(WIDTH):
            run = run_in[lane]
            if run != _EMPTY and (steps_left == 0 or lanes.clock[0, lane] >= 1):
                _copy_out(lanes.people, lane, day.people[run])
                _copy_out(lanes.firings, lane, day.firings[run])
                for word in range(4):
                    day.generators[run, word] = lanes.generators[word, lane]
                day.clock[run] = lanes.clock[0, lane]
                run_in[lane] = _EMPTY
            # Refill at once, or the busiest run would hold the other lanes up.
            while run_in[lane] == _EMPTY and steps_left > 0 and next_in_queue < len(day.queue):
                run = day.queue[next_in_queue]
                next_in_queue += 1
                if day.clock[run] >= 1:
                    continue
                _fill_lane(lanes, lane, run_of(day, run))
                lanes.clock[0, lane] = day.clock[run]
                run_in[lane] = run
            is_busy |= run_in[lane] != _EMPTY
        if not is_busy:
            return steps_left > 0
        call(day.loop, lanes, ())
