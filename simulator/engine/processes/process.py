"""What a process may do, and when."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from simulator.engine.cells import cell_mask
from simulator.engine.processes.timing import is_acting
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.model.strata import R0_SCALE
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.calendar import Measure

PROCESSES: list[type["Process"]] = []  # in the order in which they act


class Shortage(NamedTuple):
    """Factors that hold for only a share of the people."""

    share: np.ndarray  # [run, cell or 1]
    factors: dict[str, np.ndarray]  # by path


@dataclass
class Conditions:
    """What holds throughout one day. Arrays start with a run axis, which has length 1 while all runs agree."""

    # Replace `contacts` and `trips` rather than edit them, for the loop keeps what it made of them.
    contacts: np.ndarray  # [run, i, j]; with places, row i is a cell, for the contacts that are made in its place
    draws: Draws
    trips: np.ndarray = field(default_factory=lambda: np.ones((1, 1)))  # [run, trip] the share of its home who make it
    transmission: np.ndarray | float = 1.0  # [run, 1, 1] a factor on every force of infection
    inputs: dict[str, np.ndarray] = field(default_factory=dict)  # in place of the draws, by path
    shortage: Shortage | None = None

    def multiply(self, path: str, factor: np.ndarray) -> None:
        """`factor` is [run, cell], with length 1 on either axis where they agree."""
        self.inputs[path] = self.inputs.get(path, self.draws[path]) * factor

    def put_transmission_in_rates(self) -> None:
        """Slower, but it leaves the number of contacts as it is, which tracing depends on."""
        if np.any(self.transmission != 1):
            self.multiply(R0_SCALE, np.reshape(self.transmission, (-1, 1)))
            self.transmission = 1.0


class Process:
    """All that it remembers goes into `state.memory`, so that a run can be stored, resampled and continued.

    One that names its `MEASURE` enters itself at the end of `PROCESSES`, and is used wherever that measure is.
    """

    MEASURE: ClassVar[type[Measure]]

    def __init_subclass__(cls) -> None:
        if "MEASURE" in vars(cls):
            PROCESSES.append(cls)

    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        self.scenario = scenario
        self.draws = draws
        self.split = split_model(scenario)
        self.series = series_of(scenario)
        self._randomness = randomness

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return bool(scenario.measures_in(cls.MEASURE.KEY))

    def acting(self, state: State) -> Iterator[tuple[str, Any, np.ndarray]]:
        """Each of its measures that acts today: the path, the measure, and [run or 1, cell] 1 where it does."""
        key = self.MEASURE.KEY
        for index, measure in enumerate(self.scenario.measures_in(key)):
            path = f"{key}.{index}"
            in_runs = is_acting(state, path, measure)
            if in_runs.any():
                yield path, measure, np.outer(in_runs, cell_mask(self.scenario, measure)).astype(float)

    def stream(self, state: State, purpose: Purpose) -> RandomStream:
        return self._randomness(self.scenario.ensemble.seed, state.streams, state.day, purpose)

    def openings(self) -> Iterable[ScheduledMove]:
        """Every way in which it can take people to another class of a split model."""
        return []

    def begin(self, state: State) -> None:
        """Once, before day 0 is recorded."""

    def decide(self, state: State) -> None:
        """Update the memory for the day that starts, before it is recorded. A second call changes nothing."""

    def start_day(self, state: State) -> None:
        """Move people in the morning."""

    def adjust(self, state: State, conditions: Conditions) -> None:
        """Shape the day's conditions from the day and the memory alone, so that Rt can be found afterwards."""

    def end_day(self, state: State) -> None:
        """Move people in the evening."""
