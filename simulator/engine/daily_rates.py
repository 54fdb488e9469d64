"""What a scenario's processes make of any day: its contacts, its rates and its next-generation matrix."""

from dataclasses import replace

import numpy as np

from simulator.engine.cells import in_each_place
from simulator.engine.pooling import OnePopulation, of_first_place, pooled
from simulator.engine.processes import PROCESSES
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import Expectation, RandomStream
from simulator.engine.state import State
from simulator.model.next_generation import NextGeneration
from simulator.model.strata import R0_SCALE, SplitModel
from simulator.scenario import Scenario
from simulator.scenario.derived.ageing import turnover
from simulator.scenario.derived.commuting import trips_of
from simulator.scenario.derived.rates import Draws, Rates, rates_of, split_rates, total_contacts
from simulator.scenario.derived.strata import split_model


class DailyRates:
    """The conditions and rates of any day, for some runs with their own draws."""

    def __init__(
        self, scenario: Scenario, draws: Draws, scale: np.ndarray | None = None, deterministic: bool = False
    ) -> None:
        """`scale` [run] is the factor on infection rates that reaches a held R0, where that is known already."""
        self.scenario = scenario
        self.split = split_model(scenario)
        randomness = Expectation if deterministic else RandomStream
        by_cell = {path: in_each_place(scenario, values) for path, values in draws.items()}
        self.processes = [process(scenario, by_cell, randomness) for process in PROCESSES if process.is_used(scenario)]
        self._scale = rates_of(scenario, draws).scale if scale is None else scale
        self._draws = {**by_cell, R0_SCALE: self._scale[:, None]}
        self._contacts = np.tile(total_contacts(scenario), (1, scenario.place_count, 1))
        self._trips = trips_of(scenario)
        self._trip_shares = self._trips.share[None]
        # The latest of each, with what it was made from.
        self._rates: dict[SplitModel, tuple[dict[str, np.ndarray], Rates]] = {}
        self._generation: tuple[Rates, NextGeneration] | None = None
        self._shared: tuple[Rates, Rates | None] | None = None

    def begin(self, state: State) -> State:
        """Let the processes prepare day 0. The state is changed in place, and returned."""
        for process in self.processes:
            process.begin(state)
        self.decide(state)
        return state

    def decide(self, state: State) -> None:
        for process in self.processes:
            process.decide(state)

    def conditions(self, state: State) -> Conditions:
        conditions = Conditions(self._contacts, self._draws, self._trip_shares)
        for process in self.processes:
            process.adjust(state, conditions)
        return conditions

    def rates(self, conditions: Conditions, part: SplitModel | None = None) -> Rates:
        """The rates of the split model, or of a part of it."""
        part = part or self.split
        usual = self._usual_rates(conditions.inputs, part)
        if conditions.shortage is None:
            return usual
        in_shortage = replace(conditions, inputs=dict(conditions.inputs))
        for path, factor in conditions.shortage.factors.items():
            in_shortage.multiply(path, factor)
        return _blend(usual, self._rates_with(in_shortage.inputs, part), conditions.shortage.share)

    def _usual_rates(self, inputs: dict[str, np.ndarray], part: SplitModel) -> Rates:
        """The rates without a shortage. They are the same object for as long as the inputs stay the same."""
        if part in self._rates:
            last_inputs, rates = self._rates[part]
            if _same(inputs, last_inputs):
                return rates
        rates = self._rates_with(inputs, part)
        self._rates[part] = inputs, rates
        return rates

    def _rates_with(self, inputs: dict[str, np.ndarray], part: SplitModel) -> Rates:
        return split_rates(part, self.scenario.cells, {**self._draws, **inputs}, self._scale)

    def as_one_population(self, state: State) -> OnePopulation:
        """The day's people, contacts and rates. Places are pooled."""
        conditions = self.conditions(state)
        rates = self.rates(conditions)
        if not self.scenario.places:
            return OnePopulation(state.people, conditions.contacts * conditions.transmission, rates)
        if self._shared is None or self._shared[0] is not rates:
            self._shared = rates, of_first_place(self.scenario, rates)
        return pooled(self.scenario, self._trips, state.people, conditions, *self._shared)

    def next_generation(
        self, state: State, runs: np.ndarray | None = None, as_one: OnePopulation | None = None
    ) -> tuple[NextGeneration, np.ndarray]:
        """The day's `NextGeneration`, and its matrices for all the state's runs or for some.

        `as_one` saves pooling again, for a caller that already has `as_one_population(state)`.
        """
        people, contacts, rates = as_one or self.as_one_population(state)
        generation = self._generation_at(rates)
        chosen = slice(None) if runs is None else runs
        if len(contacts) != 1:
            contacts = contacts[chosen]
        return generation, generation.matrices(people[chosen], contacts, runs, self.split.absent(state.people[chosen]))

    def _generation_at(self, rates: Rates) -> NextGeneration:
        if self._generation is None or self._generation[0] is not rates:
            generation = NextGeneration(self.split, rates.transition, rates.weight, turnover(self.scenario))
            self._generation = rates, generation
        return self._generation[1]


def _blend(usual: Rates, other: Rates, share: np.ndarray) -> Rates:
    """The mean rates of people of whom `share` [run, cell or 1] have the `other` ones."""
    transition = usual.transition + share[:, :, None] * (other.transition - usual.transition)
    weight = usual.weight + share[:, None] * (other.weight - usual.weight)
    return Rates(transition, weight, usual.scale)


def _same(first: dict[str, np.ndarray], second: dict[str, np.ndarray]) -> bool:
    return first.keys() == second.keys() and all(np.array_equal(first[path], second[path]) for path in first)
