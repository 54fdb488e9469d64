"""What a scenario's processes make of any day: its contacts, its rates and its next-generation matrix."""

import numpy as np

from simulator.engine.processes import PROCESSES
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import Expectation, RandomStream
from simulator.engine.state import State
from simulator.model.next_generation import NextGeneration
from simulator.model.strata import SplitModel
from simulator.scenario import Scenario
from simulator.scenario.demography import turnover
from simulator.scenario.rates import Draws, Rates, rates_of, split_rates, total_contacts
from simulator.scenario.strata import split_model


class Setting:
    """For some runs with their own draws."""

    def __init__(
        self, scenario: Scenario, draws: Draws, scale: np.ndarray | None = None, deterministic: bool = False
    ) -> None:
        """`scale` is what reaches a held R0, where that is known already."""
        self.scenario, self.split, self._draws = scenario, split_model(scenario), draws
        randomness = Expectation if deterministic else RandomStream
        self.processes = [each(scenario, draws, randomness) for each in PROCESSES if each.is_used(scenario)]
        self._scale = rates_of(scenario, draws).scale if scale is None else scale
        self._contacts = total_contacts(scenario)[None]
        self._rates: dict[SplitModel, tuple[dict[str, np.ndarray], Rates]] = {}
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

    def rates(self, conditions: Conditions, part: SplitModel | None = None) -> Rates:
        """Of the split model, or of a part of it."""
        inputs, part = conditions.inputs, part or self.split
        if part not in self._rates or not _same(inputs, self._rates[part][0]):
            groups = len(self.scenario.population.groups)
            self._rates[part] = inputs, split_rates(part, groups, {**self._draws, **inputs}, self._scale)
        return self._rates[part][1]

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
        absent = self.split.absent(state.people[chosen])
        contacts = contacts if len(contacts) == 1 else contacts[chosen]
        return generation, generation.matrices(state.people[chosen], contacts, runs, absent)


def _same(first: dict[str, np.ndarray], second: dict[str, np.ndarray]) -> bool:
    return first.keys() == second.keys() and all(np.array_equal(first[path], second[path]) for path in first)
