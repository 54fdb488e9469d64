"""The day loop, written once for every method: a list of processes around a kernel."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulator.engine import sums
from simulator.engine.daily_rates import DailyRates
from simulator.engine.kernels import DETERMINISTIC, KERNELS, MakeKernel
from simulator.engine.kernels.interface import Day, Kernel
from simulator.engine.kernels.machine_code import padded
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import Purpose, RandomStream, ratio
from simulator.engine.reachable import ReachableModel, reachable_on
from simulator.engine.state import State
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.derived.series import series_of


class DayLoop:
    """Takes a batch through one day after another: from day 0 with the given streams, or on from a state."""

    def __init__(
        self,
        scenario: Scenario,
        kernel: str | MakeKernel,
        start: np.ndarray | State,
        draws: Draws,
        scale: np.ndarray | None = None,
        deterministic: bool = False,
    ) -> None:
        self._scenario, self._make_kernel = scenario, KERNELS[kernel] if isinstance(kernel, str) else kernel
        self.setting = DailyRates(scenario, draws, scale, deterministic or kernel in DETERMINISTIC)
        self.series = series_of(scenario)
        self.state = start if isinstance(start, State) else self.setting.begin(State.initial(scenario, start, draws))
        runs, groups, _ = self.state.people.shape
        self.firings = np.zeros((runs, groups, len(self.setting.split.moves)))  # on the last day
        self.events = np.zeros(runs)  # on the last day
        self._contacts = self._mixing = np.empty(0)
        self._openings = [each for process in self.setting.processes for each in process.openings()]
        needed = {index for move in self.setting.split.moves for index in move.needs}
        self._starts = {index: each.first_day for index, each in enumerate(scenario.interventions) if index in needed}
        self._new_stages = {*(day for day, _, _ in self._openings), *self._starts.values()}
        self._ready: tuple[ReachableModel, Kernel] | None = None

    def _stage(self) -> tuple[ReachableModel, Kernel]:
        if self._ready is None or self.state.day in self._new_stages:
            stage = reachable_on(self.state.day, self.setting.split, self._openings, self._starts)
            self._ready = stage, self._make_kernel(UpdateGraph.of(stage.model), self.state.people.shape[1])
        return self._ready

    def run_day(self) -> Iterator[None]:
        """Yields between bounded pieces of a long day, where the caller may stop or take turns."""
        state, setting, (stage, kernel) = self.state, self.setting, self._stage()
        state.counts.fill(0)
        for process in setting.processes:
            process.start_day(state)
        conditions = setting.conditions(state)
        if stage.model.traces_contacts:
            conditions.put_transmission_in_rates()
        day = self._day(stage, kernel, conditions)
        while not kernel.advance(day):
            yield
        if stage.model is not setting.split:
            state.people[:, :, stage.classes], self.firings[:, :, stage.moves] = day.people, day.firings
        self.events = day.firings.reshape(len(self.events), -1).sum(axis=1)
        sums.count(self.series, self.firings, state)
        for process in setting.processes:
            process.end_day(state)
        state.day += 1
        setting.decide(state)

    def _day(self, stage: ReachableModel, kernel: Kernel, conditions: Conditions) -> Day:
        state, rates, whole = self.state, self.setting.rates(conditions, stage.model), stage.model is self.setting.split
        self.firings.fill(0)
        return Day(
            UpdateGraph.of(stage.model).structure,
            kernel.inner_loop.address if kernel.inner_loop else 0,
            state.people if whole else state.people.take(stage.classes, axis=2),
            rates.transition,
            rates.weight,
            self._mixing_under(conditions),
            RandomStream(self._scenario.ensemble.seed, state.streams, state.day, Purpose.EVENTS).generators,
            np.zeros(len(self.events)),
            self.firings if whole else np.zeros((*state.people.shape[:2], len(stage.moves))),
            np.argsort(-self.events),
            np.zeros(len(self.events), dtype=np.int8),
        )

    def _mixing_under(self, conditions: Conditions) -> np.ndarray:
        ageing, people = self._scenario.demography is not None, self.state.people
        if ageing or conditions.contacts is not self._contacts:
            sizes = people.sum(axis=2) if ageing else np.array([self._scenario.population.sizes], dtype=float)
            columns, groups = conditions.contacts.transpose(0, 2, 1) * ratio(1, sizes)[:, :, None], people.shape[1]
            self._contacts, self._mixing = conditions.contacts, np.zeros((len(columns), groups, padded(groups)))
            self._mixing[:, :, :groups] = columns
        unchanged = isinstance(conditions.transmission, float) and conditions.transmission == 1
        return self._mixing if unchanged else self._mixing * conditions.transmission

    def total(self, *names: str) -> np.ndarray:
        """[run] some series now, added up."""
        return sums.total(self.series, self.state, *names)

    def reproduction_number(self, runs: np.ndarray) -> np.ndarray:
        """Rt of some runs now, under the conditions of the last day."""
        generation, matrices = self.setting.next_generation(replace(self.state, day=self.state.day - 1), runs)
        return generation.radius(matrices)
