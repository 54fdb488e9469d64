"""Susceptible people who are infected from outside."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.processes.new_cases import place_cases
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream, ratio
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.model.strata import PLAIN, Class, SplitModel
from simulator.scenario.derived.series import FROM_OUTSIDE, IMPORTED
from simulator.scenario.derived.strata.variants import Strains
from simulator.scenario.records.measures import Importation


def _once_infected(split: SplitModel, source: int, compartment: str, strain: str) -> Class:
    """The class that people from class `source` enter when they catch a strain."""
    return split.nearest(split.classes[source].within(compartment).at(Strains.name, strain))


def susceptible_in(split: SplitModel) -> list[int]:
    """The classes of the first compartment."""
    return split.classes_in(split.model.compartments[:1])


def infections(
    split: SplitModel, day: int, sources: list[int], compartment: str, strain: str = PLAIN
) -> Iterable[ScheduledMove]:
    """The moves that `infect` can make with these arguments, from a day on."""
    return [(day, source, split.index[_once_infected(split, source, compartment, strain)]) for source in sources]


def infect(
    process: Process,
    state: State,
    stream: RandomStream,
    cases: np.ndarray,
    sources: list[int],
    compartment: str,
    strain: str = PLAIN,
) -> None:
    """Move `cases` [run, group] from some classes, at random and as far as there are any, to a compartment."""
    split = process.split
    people = state.people[:, :, sources]
    picked = stream.pick(people, np.minimum(cases, people.sum(axis=2)))
    state.people[:, :, sources] -= picked
    for count, compartments in ((FROM_OUTSIDE, split.model.cases), (IMPORTED, split.model.infected)):
        if count in process.series.counts and compartment in compartments:
            state.counts[:, :, list(process.series.counts).index(count)] += picked.sum(axis=2)
    for place, source in enumerate(sources):
        target = _once_infected(split, source, compartment, strain)
        place_cases(process, state, stream, target, picked[:, :, place])


class Imports(Process):
    MEASURE = Importation

    def openings(self) -> Iterable[ScheduledMove]:
        for source in self.scenario.imports:
            compartment = str(source.destination(self.split.model))
            yield from infections(self.split, source.first_day, susceptible_in(self.split), compartment)

    def start_day(self, state: State) -> None:
        acting = list(self.acting(state))
        if not acting:
            return
        stream = self.stream(state, Purpose.IMPORTS)
        claims = []
        for path, _, where in acting:
            sizes = state.people.sum(axis=2) * where
            shares = ratio(sizes, sizes.sum(axis=1, keepdims=True))
            claims.append(stream.poisson(self.draws[f"{path}.per_day"] * shares))
        susceptible = susceptible_in(self.split)
        granted = stream.rationed(claims, state.people[:, :, susceptible].sum(axis=2))
        for (_, source, _), cases in zip(acting, granted, strict=True):
            infect(self, state, stream, cases, susceptible, str(source.destination(self.split.model)))
