"""Susceptible people who are infected from outside."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.processes.isolation import place_cases
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream, ratio
from simulator.engine.stages import Opening
from simulator.engine.state import State, group_mask
from simulator.model.strata import PLAIN, Class, SplitModel
from simulator.scenario import Scenario
from simulator.scenario.strata.variants import Strains


def _once_infected(split: SplitModel, source: int, compartment: str, strain: str) -> Class:
    return split.nearest(split.classes[source].within(compartment).at(Strains.name, strain))


def infections(split: SplitModel, day: int, compartment: str, strain: str = PLAIN) -> Iterable[Opening]:
    sources = split.classes_in(split.model.compartments[:1])
    return [(day, source, split.index[_once_infected(split, source, compartment, strain)]) for source in sources]


def infect(
    process: Process, state: State, stream: RandomStream, cases: np.ndarray, compartment: str, strain: str = PLAIN
) -> None:
    """Move `cases` [run, group] of the susceptible, at random and as far as there are any, to a compartment."""
    split = process.split
    sources = split.classes_in(split.model.compartments[:1])
    susceptible = state.people[:, :, sources]
    picked = stream.pick(susceptible, np.minimum(cases, susceptible.sum(axis=2)))
    state.people[:, :, sources] -= picked
    for place, source in enumerate(sources):
        target = _once_infected(split, source, compartment, strain)
        place_cases(process, state, stream, target, picked[:, :, place])


class Imports(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.imports)

    def openings(self) -> Iterable[Opening]:
        for source in self.scenario.imports:
            yield from infections(self.split, source.first_day, str(source.destination(self.split.model)))

    def start_day(self, state: State) -> None:
        stream = self.stream(state, Purpose.IMPORTS)
        for index, source in enumerate(self.scenario.imports):
            if source.covers(state.day):
                sizes = state.people.sum(axis=2) * group_mask(self.scenario, source.groups)
                cases = stream.poisson(
                    self.draws[f"imports.{index}.per_day"] * ratio(sizes, sizes.sum(axis=1, keepdims=True))
                )
                infect(self, state, stream, cases, str(source.destination(self.scenario.resolved_model)))
