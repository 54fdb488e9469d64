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
from simulator.scenario.derived.series import series_by_place
from simulator.scenario.derived.strata import split_model

FEWEST_DETAILED_RUNS = 5
MOST_DETAILED_RUNS = 200
MOST_DETAILED_CELLS = 12_000_000  # of their next-generation matrices in all, which bounds the wait for Rt
_UINT32_LIMIT = 2**32
_MOST_FLOWS_A_PERSON = 100  # a day's flows can exceed the population, but hardly by more
_MOST_GROWTH = 3  # of a group, by births


@dataclass(frozen=True)
class Task:
    """Some runs, from day 0 until all have halted. Or a `block` that has halted, taken on to `until`."""

    runs: range
    block: Block | None = None
    until: int = 0


def value_type(scenario: Scenario, kernel: str, by_place: bool = False) -> type[np.number]:
    """The type in which the counts of a group, or of a place, are kept. It takes half the memory where they fit."""
    if kernel in DETERMINISTIC:
        return np.float64
    largest = scenario.place_sizes.sum(axis=1 if by_place else 0).max()
    if scenario.demography is not None and scenario.demography.births_per_1000 is not None:
        largest *= _MOST_GROWTH
    return np.uint32 if largest < _UINT32_LIMIT // _MOST_FLOWS_A_PERSON else np.int64


def detailed_runs(scenario: Scenario) -> int:
    """How many of the first runs Rt is found for. They keep every class of a split model."""
    cells = cells_of(split_model(scenario), len(scenario.population.groups), scenario.demography is not None)
    if scenario.places:
        cells += scenario.cells * len(split_model(scenario).classes)
    affordable = MOST_DETAILED_CELLS // (cells * (scenario.days + 1))
    return min(MOST_DETAILED_RUNS, max(FEWEST_DETAILED_RUNS, affordable))


def keeps_classes(scenario: Scenario) -> bool:
    """Whether a state holds more than a block's values, so that the detailed runs keep theirs."""
    return bool(split_model(scenario).strata or scenario.places)


class _Recorder:
    """Fills the arrays of a `Block`, day by day."""

    def __init__(self, scenario: Scenario, kernel: str, loop: DayLoop, runs: range, days: int) -> None:
        self._loop = loop
        _, cells, classes = loop.state.people.shape
        groups = len(scenario.population.groups)
        self._place_of, self._group_of = np.divmod(np.arange(cells), groups)
        self._series_by_place = series_by_place(scenario) if scenario.places else None
        kept_by_place = len(self._series_by_place.names) if self._series_by_place else 0
        dtype = value_type(scenario, kernel)
        of_a_place = value_type(scenario, kernel, by_place=bool(scenario.places))
        detailed = len(range(runs.start, min(runs.stop, detailed_runs(scenario)))) if keeps_classes(scenario) else 0
        self.values = np.zeros((len(loop.series.names), len(runs), days + 1, groups), dtype=dtype)
        self.by_place = np.zeros((kept_by_place, len(runs), days + 1, scenario.place_count), dtype=of_a_place)
        self.memory = np.zeros((len(runs), days + 1, loop.state.memory_table().shape[1]), dtype=np.float32)
        self.classes = np.zeros((detailed, days + 1, cells, classes), dtype=of_a_place)

    def resume(self, block: Block) -> None:
        days = slice(block.last_day + 1)
        self.values = self.values.astype(block.values.dtype, copy=False)
        self.by_place = self.by_place.astype(block.by_place.dtype, copy=False)
        self.values[:, :, days] = block.values
        self.by_place[:, :, days] = block.by_place
        self.memory[:, days] = block.memory
        self.classes[:, days] = block.classes

    def record(self) -> None:
        state = self._loop.state
        if np.uint32 in (self.values.dtype, self.by_place.dtype) and self._loop.events.max() >= _UINT32_LIMIT:
            self.values = self.values.astype(np.int64)
            self.by_place = self.by_place.astype(np.int64)
        self.values[:, :, state.day] = sums.sample(self._loop.series, state, self._group_of)
        if self._series_by_place:
            self.by_place[:, :, state.day] = sums.sample(self._series_by_place, state, self._place_of)
        if state.memory:
            self.memory[:, state.day] = state.memory_table()
        if len(self.classes):
            self.classes[:, state.day] = state.people[: len(self.classes)]

    def block(self, first: int, events: np.ndarray, end_day: np.ndarray, final_rt: np.ndarray) -> Block:
        """The runs up to today. After an early end their arrays are copies, which frees the rest."""
        state = self._loop.state
        days = slice(state.day + 1)
        values = np.ascontiguousarray(self.values[:, :, days])
        memory = np.ascontiguousarray(self.memory[:, days])
        classes = np.ascontiguousarray(self.classes[:, days])
        by_place = np.ascontiguousarray(self.by_place[:, :, days])
        return Block(first, values, memory, classes, events, end_day, final_rt, state, by_place)


def compute(scenario: Scenario, kernel: str, task: Task) -> Generator[float, None, Block]:
    """Yields the share of days done, at most some hundredths of a second apart, and returns the block."""
    runs = np.array(task.runs, dtype=np.int64)
    earlier = task.block
    start = earlier.state.take(np.arange(len(runs))) if earlier else None
    last_day = task.until if earlier else scenario.days
    loop = loop_of(scenario, kernel, runs, start)
    state = loop.state
    recorder = _Recorder(scenario, kernel, loop, task.runs, last_day)
    if earlier:
        recorder.resume(earlier)
    else:
        recorder.record()
    halter = Halter(scenario, loop)
    events = np.zeros(len(runs))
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
        return recorder.block(earlier.first, earlier.events, earlier.end_day, earlier.final_rt)
    final_rt = _final_rt(scenario, loop, halter.end_day)
    return recorder.block(task.runs.start, events, halter.end_day, final_rt)


def _final_rt(scenario: Scenario, loop: DayLoop, end_day: np.ndarray) -> np.ndarray:
    """Rt at the horizon, [run]. It is 0 for a run that halted before, or in which nobody is infected."""
    infected = loop.total(*scenario.resolved_model.infected)
    ongoing = np.flatnonzero((end_day == scenario.days) & (infected >= NOBODY))
    rt = np.zeros(len(end_day))
    if len(ongoing):
        rt[ongoing] = loop.reproduction_number(ongoing)
    return rt


def finish(pieces: Generator[float, None, Block]) -> Block:
    """Run a computation to its end without a pause."""
    while True:
        try:
            next(pieces)
        except StopIteration as done:
            block: Block = done.value
            return block
