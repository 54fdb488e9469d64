"""Computing one block of runs, in pieces small enough to cancel or to take turns."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from simulator.engine import sums
from simulator.engine.block import Block
from simulator.engine.day_loop import DayLoop
from simulator.engine.forecast import loop_of
from simulator.engine.halting import NOBODY, Halter
from simulator.engine.kernels import DETERMINISTIC
from simulator.model.next_generation import cells_of
from simulator.scenario import Scenario
from simulator.scenario.derived.strata import split_model

MOST_DETAILED_RUNS = 200
MOST_DETAILED_CELLS = 12_000_000  # of their next-generation matrices in all, which bounds the wait for Rt


@dataclass(frozen=True)
class Task:
    """Some runs, from day 0 until all have halted. Or a `block` that has halted, taken on to `until`."""

    runs: range
    block: Block | None = None
    until: int = 0


def value_type(scenario: Scenario, kernel: str) -> type[np.number]:
    """Half the memory where counts fit. A day's flows can exceed the population, but hardly 100-fold."""
    if kernel in DETERMINISTIC:
        return np.float64
    grows = scenario.demography is not None and scenario.demography.births_per_1000 is not None
    return np.uint32 if max(scenario.population.sizes) * (3 if grows else 1) < 2**32 // 100 else np.int64


def detailed_runs(scenario: Scenario) -> int:
    """How many of the first runs Rt is found for. They keep every class of a split model."""
    cells = cells_of(split_model(scenario), len(scenario.population.groups), scenario.demography is not None)
    return min(MOST_DETAILED_RUNS, max(5, MOST_DETAILED_CELLS // (cells * (scenario.days + 1))))


class _Recorder:
    def __init__(self, scenario: Scenario, kernel: str, loop: DayLoop, runs: range, days: int) -> None:
        self._loop, (_, groups, classes), kind = loop, loop.state.people.shape, value_type(scenario, kernel)
        detailed = len(range(runs.start, min(runs.stop, detailed_runs(scenario)))) if loop.setting.split.strata else 0
        self.values = np.zeros((len(loop.series.names), len(runs), days + 1, groups), dtype=kind)
        self.memory = np.zeros((len(runs), days + 1, len(loop.state.memory)), dtype=np.float32)
        self.classes = np.zeros((detailed, days + 1, groups, classes), dtype=kind)

    def resume(self, block: Block) -> None:
        days = slice(block.last_day + 1)
        self.values = self.values.astype(block.values.dtype, copy=False)
        self.values[:, :, days], self.memory[:, days], self.classes[:, days] = block.values, block.memory, block.classes

    def record(self) -> None:
        state = self._loop.state
        if self.values.dtype == np.uint32 and self._loop.events.max() >= 2**32:
            self.values = self.values.astype(np.int64)
        self.values[:, :, state.day] = sums.sample(self._loop.series, state)
        for entry, each in enumerate(state.memory.values()):
            self.memory[:, state.day, entry] = each
        if len(self.classes):
            self.classes[:, state.day] = state.people[: len(self.classes)]

    def so_far(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        days = slice(self._loop.state.day + 1)
        whole = self.values[:, :, days], self.memory[:, days], self.classes[:, days]
        return whole if days.stop == self.memory.shape[1] else (whole[0].copy(), whole[1].copy(), whole[2].copy())


def compute(scenario: Scenario, kernel: str, task: Task) -> Generator[float, None, Block]:
    """Yields the share of days done, at most some hundredths of a second apart, and returns the block."""
    numbers, earlier = np.array(task.runs, dtype=np.int64), task.block
    loop = loop_of(scenario, kernel, numbers, earlier.state.take(np.arange(len(numbers))) if earlier else None)
    state, last_day = loop.state, task.until if earlier else scenario.days
    recorder = _Recorder(scenario, kernel, loop, task.runs, last_day)
    if earlier:
        recorder.resume(earlier)
    else:
        recorder.record()
    halter, events = Halter(scenario, loop), np.zeros(len(numbers))
    while state.day < last_day:
        for _ in loop.run_day():
            yield state.day / last_day
        recorder.record()
        events += loop.events * (halter.end_day >= state.day)
        # Halted runs go on with their batch: bands over the survivors alone would be biased.
        if not earlier and halter.all_ended():
            break
        yield state.day / last_day
    if earlier:
        return Block(earlier.first, *recorder.so_far(), earlier.events, earlier.end_day, earlier.final_rt, state)
    final_rt = _final_rt(scenario, loop, halter.end_day)
    return Block(task.runs.start, *recorder.so_far(), events, halter.end_day, final_rt, state)


def _final_rt(scenario: Scenario, loop: DayLoop, end_day: np.ndarray) -> np.ndarray:
    infected = loop.total(*scenario.resolved_model.infected)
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
