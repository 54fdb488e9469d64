"""Computing one block of runs, in pieces small enough to cancel or to take turns."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from simulator.engine.block import Block
from simulator.engine.day_loop import KERNELS, DayLoop, series_names
from simulator.engine.halting import NOBODY, Halter
from simulator.engine.replay import loop_of
from simulator.engine.state import classes_of
from simulator.scenario import Scenario


@dataclass(frozen=True)
class Task:
    """Some runs, from day 0 until all have halted. Or a `block` that has halted, taken on to `until`."""

    runs: range
    block: Block | None = None
    until: int = 0


def value_type(scenario: Scenario, kernel: str) -> type[np.number]:
    """Half the memory where counts fit. A day's flows can exceed the population, but hardly 100-fold."""
    if KERNELS[kernel].deterministic:
        return np.float64
    grows = scenario.demography is not None and scenario.demography.births_per_1000 is not None
    return np.uint32 if max(scenario.population.sizes) * (3 if grows else 1) < 2**32 // 100 else np.int64


def compute(scenario: Scenario, kernel: str, task: Task) -> Generator[float, None, Block]:
    """Yields the share of days done, at most some hundredths of a second apart, and returns the block."""
    numbers, earlier = np.array(task.runs, dtype=np.int64), task.block
    loop = loop_of(scenario, kernel, numbers, earlier.state.take(np.arange(len(numbers))) if earlier else None)
    state = loop.state
    last_day, triggers = task.until if earlier else scenario.days, loop.contacts.triggered
    shape = (len(series_names(scenario.resolved_model)), len(numbers), last_day + 1, state.people.shape[1])
    values = np.zeros(shape, dtype=value_type(scenario, kernel))
    triggered = np.zeros((len(numbers), last_day + 1, len(triggers)), dtype=np.float32)
    if earlier:
        values[:, :, : state.day + 1], triggered[:, : state.day + 1] = earlier.values, earlier.triggered
    else:
        loop.sample(values[:, :, 0])
    halter, events = Halter(scenario, loop), np.zeros(len(numbers))
    while state.day < last_day:
        for _ in loop.run_day():
            yield state.day / last_day
        if values.dtype == np.uint32 and loop.events.max() >= 2**32:
            values = values.astype(np.int64)
        loop.sample(values[:, :, state.day])
        if triggers:
            triggered[:, state.day - 1] = loop.strengths[:, triggers]
        events += loop.events * (halter.end_day >= state.day)
        # Halted runs go on with their batch: bands over the survivors alone would be biased.
        if not earlier and halter.all_ended():
            break
        yield state.day / last_day
    if state.day < last_day:
        values, triggered = values[:, :, : state.day + 1].copy(), triggered[:, : state.day + 1].copy()
    if earlier:
        return Block(earlier.first, values, triggered, earlier.events, earlier.end_day, earlier.final_rt, state)
    final_rt = _final_rt(scenario, loop, halter.end_day)
    return Block(task.runs.start, values, triggered, events, halter.end_day, final_rt, state)


def _final_rt(scenario: Scenario, loop: DayLoop, end_day: np.ndarray) -> np.ndarray:
    infected = loop.state.people[:, :, classes_of(scenario, scenario.resolved_model.infected)].sum(axis=(1, 2))
    going, rt = np.flatnonzero((end_day == scenario.days) & (infected >= NOBODY)), np.zeros(len(end_day))
    if len(going):
        rt[going] = loop.reproduction_number(going)
    return rt


def finish(pieces: Generator[float, None, Block]) -> Block:
    """Run a computation to its end without a pause."""
    while True:
        try:
            next(pieces)
        except StopIteration as done:
            block: Block = done.value
            return block
