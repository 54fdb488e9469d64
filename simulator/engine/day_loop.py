"""The day loop, written once for every method: a list of processes around a kernel."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulator.engine import sums
from simulator.engine.kernels import KERNELS, Kernel
from simulator.engine.kernels.interface import Day
from simulator.engine.kernels.machine_code import padded
from simulator.engine.processes import PROCESSES
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import Expectation, Purpose, RandomStream, ratio
from simulator.engine.state import State
from simulator.model.next_generation import NextGeneration
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.demography import turnover
from simulator.scenario.rates import Draws, Rates, rates_of, split_rates, total_contacts
from simulator.scenario.series import series_of
from simulator.scenario.strata import split_model


class Setting:
    """What a scenario's processes make of any day, for some runs with their own draws."""

    def __init__(
        self, scenario: Scenario, draws: Draws, scale: np.ndarray | None = None, deterministic: bool = False
    ) -> None:
        """`scale` is what reaches a held R0, where that is known already."""
        self.scenario, self.split, self._draws = scenario, split_model(scenario), draws
        randomness = Expectation if deterministic else RandomStream
        self.processes = [each(scenario, draws, randomness) for each in PROCESSES if each.is_used(scenario)]
        self._scale = rates_of(scenario, draws).scale if scale is None else scale
        self._contacts = total_contacts(scenario)[None]
        self._rates: tuple[dict[str, np.ndarray], Rates] | None = None
        self._generation: tuple[Rates, NextGeneration] | None = None

    def begin(self, state: State) -> State:
        for process in self.processes:
            process.begin(state)
        self.decide(state)
        return state

    def decide(self, state: State) -> None:
        for process in self.processes:
            process.decide(state)

    def conditions(self, state: State) -> Conditions:
        conditions = Conditions(self._contacts, self._draws)
        for process in self.processes:
            process.adjust(state, conditions)
        return conditions

    def rates(self, conditions: Conditions) -> Rates:
        inputs = conditions.inputs
        if self._rates is None or not _same(inputs, self._rates[0]):
            groups = len(self.scenario.population.groups)
            self._rates = inputs, split_rates(self.split, groups, {**self._draws, **inputs}, self._scale)
        return self._rates[1]

    def next_generation(self, state: State, runs: np.ndarray | None = None) -> tuple[NextGeneration, np.ndarray]:
        """With the matrices of all the state's runs, or of some."""
        conditions = self.conditions(state)
        rates, contacts = self.rates(conditions), conditions.contacts * conditions.transmission
        if self._generation is None or self._generation[0] is not rates:
            self._generation = (
                rates,
                NextGeneration(self.split, rates.transition, rates.weight, turnover(self.scenario)),
            )
        generation, chosen = self._generation[1], slice(None) if runs is None else runs
        absent = next(
            (
                found
                for each in self.split.strata
                if (found := each.absent(self.split, state.people[chosen])) is not None
            ),
            None,
        )
        contacts = contacts if len(contacts) == 1 else contacts[chosen]
        return generation, generation.matrices(state.people[chosen], contacts, runs, absent)


def _same(first: dict[str, np.ndarray], second: dict[str, np.ndarray]) -> bool:
    return first.keys() == second.keys() and all(np.array_equal(first[path], second[path]) for path in first)


class DayLoop:
    """Takes a batch through one day after another: from day 0 with the given streams, or on from a state."""

    def __init__(
        self,
        scenario: Scenario,
        kernel: str | Kernel,
        start: np.ndarray | State,
        draws: Draws,
        scale: np.ndarray | None = None,
    ) -> None:
        self._scenario, self._kernel = scenario, KERNELS[kernel] if isinstance(kernel, str) else kernel
        self.setting, self.series = Setting(scenario, draws, scale, self._kernel.deterministic), series_of(scenario)
        self.state = start if isinstance(start, State) else self.setting.begin(State.initial(scenario, start, draws))
        runs, groups, _ = self.state.people.shape
        graph, write = UpdateGraph.of(self.setting.split), self._kernel.inner_loop
        self._structure, self._routine = graph.structure, write(graph, groups) if write else None
        self.firings = np.zeros((runs, groups, len(graph.changes)))  # on the last day
        self.events = np.zeros(runs)  # on the last day
        self._contacts = self._mixing = np.empty(0)

    def run_day(self) -> Iterator[None]:
        """Yields between bounded pieces of a long day, where the caller may stop or take turns."""
        state, setting = self.state, self.setting
        state.counts.fill(0)
        for process in setting.processes:
            process.start_day(state)
        day = self._day(setting.conditions(state))
        while not self._kernel.advance(day):
            yield
        self.events = day.firings.sum(axis=(1, 2))
        sums.count(self.series, day.firings, state)
        for process in setting.processes:
            process.end_day(state)
        state.day += 1
        setting.decide(state)

    def _day(self, conditions: Conditions) -> Day:
        state, rates = self.state, self.setting.rates(conditions)
        self.firings.fill(0)
        return Day(
            self._structure,
            self._routine.address if self._routine else 0,
            state.people,
            rates.transition,
            rates.weight,
            self._mixing_under(conditions),
            RandomStream(self._scenario.ensemble.seed, state.streams, state.day, Purpose.EVENTS).generators,
            np.zeros(len(self.events)),
            self.firings,
            np.argsort(-self.events),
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
