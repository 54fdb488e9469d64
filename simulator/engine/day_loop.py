"""The day loop, written once for every method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from simulator.engine.contacts import Contacts
from simulator.engine.kernels import graph, lanes, leap, mean_field, ode
from simulator.engine.kernels.machine_code import Routine, padded
from simulator.engine.moves import Moves
from simulator.engine.randomness import Expectation, Purpose, RandomStream
from simulator.engine.state import State
from simulator.model.next_generation import NextGeneration
from simulator.model.spec import Model
from simulator.model.update_graph import Structure, UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.rates import Draws, Rates, rates_of


@dataclass(frozen=True)
class Kernel:
    advance: Callable[..., bool]
    inner_loop: Callable[[UpdateGraph, int], Routine] | None = None
    deterministic: bool = False


KERNELS = {
    "lanes": Kernel(lanes.advance, lanes.inner_loop),
    "graph": Kernel(graph.advance, graph.inner_loop),
    "leap": Kernel(leap.advance, graph.inner_loop),
    "ode": Kernel(ode.advance, deterministic=True),
    "mean_field": Kernel(mean_field.advance, deterministic=True),
}


def daily_flows(model: Model) -> dict[str, list[int]]:
    """The series that count firings, each with the transitions that it adds up."""

    def entering(names: tuple[str, ...]) -> list[int]:
        numbered = enumerate(model.transitions)
        return [t for t, each in numbered if each.target in names and each.source not in names]

    return {
        "new_infections": [t for t, each in enumerate(model.transitions) if each.infectious],
        "new_deaths": entering(model.dead),
        **{f"new_{name}": entering((name,)) for name in model.admissions},
    }


def series_names(model: Model) -> list[str]:
    return [*model.compartments, *daily_flows(model)]


class DayLoop:
    """Takes a batch's `state` through one day after another."""

    def __init__(self, scenario: Scenario, kernel: str, state: State, draws: Draws, rates: Rates | None = None) -> None:
        model = scenario.resolved_model
        self.state = state
        self.contacts = Contacts(scenario, draws)
        self.rates = rates or rates_of(scenario, draws)
        self.firings = np.zeros((*state.people.shape[:2], len(model.transitions)))  # on the last day
        self.events = np.zeros(len(state.people))  # on the last day
        self.strengths = self.contacts.strengths(state.day, state.on_since)  # on the last day
        self._scenario, self._kernel = scenario, KERNELS[kernel]
        update_graph, write = UpdateGraph.of(model), self._kernel.inner_loop
        self._structure = Structure.of(update_graph)
        self._routine = write(update_graph, state.people.shape[1]) if write else None
        self._moves = Moves(scenario, Expectation if self._kernel.deterministic else RandomStream)
        self._arrays = [np.ascontiguousarray(each) for each in (self.rates.transition, self.rates.weight)]
        self._flows = list(daily_flows(model).values())
        self._cuts: np.ndarray | None = None
        self._mixing = np.empty(0)
        self._generation: NextGeneration | None = None

    def run_day(self) -> Iterator[None]:
        """Yields between bounded pieces of a long day, where the caller may stop or take turns."""
        state, seed = self.state, self._scenario.ensemble.seed
        self.contacts.switch(state)
        self._moves.start_day(state)
        self.strengths = self.contacts.strengths(state.day, state.on_since)
        mixing = self._mixing_today()
        generators = RandomStream(seed, state.streams, state.day, Purpose.EVENTS).generators
        clock, queue = np.zeros(len(generators)), np.argsort(-self.events)
        self.firings.fill(0)
        arguments = (state.people, *self._arrays, mixing, generators, clock, self.firings, queue)
        while not self._kernel.advance(self._structure, self._routine.address if self._routine else 0, *arguments):
            yield
        self.events = self.firings.sum(axis=(1, 2))
        self._moves.end_day(state)
        state.day += 1

    def _mixing_today(self) -> np.ndarray:
        cuts, people = self.strengths * self.contacts.reductions, self.state.people
        if self._cuts is None or self._scenario.demography or (cuts != self._cuts).any():
            ageing = self._scenario.demography is not None
            sizes = people.sum(axis=2) if ageing else np.array([self._scenario.population.sizes], dtype=float)
            per_person = np.divide(1, sizes, out=np.zeros(sizes.shape), where=sizes > 0)
            columns = self.contacts.matrix(cuts).transpose(0, 2, 1) * per_person[:, :, None]
            groups = people.shape[1]
            self._cuts, self._mixing = cuts, np.zeros((len(columns), groups, padded(groups)))
            self._mixing[:, :, :groups] = columns
        return self._mixing * self.contacts.season(self.state.day) if self._scenario.seasonality else self._mixing

    def sample(self, into: np.ndarray) -> None:
        """Write the people now and the last day's flows into [series, run, group]."""
        classes = self.state.people.shape[2]
        into[:classes] = self.state.people.transpose(2, 0, 1)
        for row, transitions in enumerate(self._flows, classes):
            into[row] = self.firings[:, :, transitions].sum(axis=2)

    def reproduction_number(self, runs: np.ndarray) -> np.ndarray:
        """Rt of some runs now, under the contacts of the last day."""
        if self._generation is None:
            self._generation = NextGeneration(self._scenario.resolved_model, *self._arrays)
        cuts, people = self.strengths * self.contacts.reductions, self.state.people[runs]
        matrix = self.contacts.matrix(cuts if len(cuts) == 1 else cuts[runs])
        matrix *= self.contacts.season(self.state.day - 1)
        return self._generation.reproduction_number(people, matrix, people.sum(axis=2), runs)
