"""The arrival of each variant's first cases."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product

import numpy as np

from simulator.engine.processes.imports import infect, infections
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream, ratio
from simulator.engine.stages import Opening
from simulator.engine.state import State, group_mask
from simulator.scenario import Scenario
from simulator.scenario.rates import rates_of


class Variants(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.variants)

    @cached_property
    def _ways_in(self) -> dict[str, list[int]]:
        """The compartments to which the susceptible's infections lead, each with those transitions."""
        model, found = self.split.model, dict[str, list[int]]()
        ways = [(t, each) for t, each in enumerate(model.transitions) if each.infectious and each.target in model.ill]
        for t, each in [way for way in ways if way[1].source == model.compartments[0]] or ways[:1]:
            found.setdefault(each.target, []).append(t)
        return found

    def openings(self) -> Iterable[Opening]:
        for variant, compartment in product(self.scenario.variants, self._ways_in):
            yield from infections(self.split, variant.start, compartment, variant.name)

    def _shared_out(self, stream: RandomStream, cases: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """As any infections are, by the rates of the ways in."""
        *some, last = self._ways_in
        rates = rates_of(self.scenario, self.draws).transition if some else np.empty(0)
        for place, name in enumerate(some):
            rest = [t for ways in list(self._ways_in.values())[place:] for t in ways]
            share = ratio(rates[:, :, self._ways_in[name]].sum(axis=2), rates[:, :, rest].sum(axis=2))
            part = np.stack([stream.binomial(each, share[:, group]) for group, each in enumerate(cases.T)], axis=1)
            cases = cases - part
            yield name, part
        yield last, cases

    def start_day(self, state: State) -> None:
        arriving = [(index, each) for index, each in enumerate(self.scenario.variants) if each.start == state.day]
        if not arriving:
            return
        stream, model = self.stream(state, Purpose.VARIANTS), self.split.model
        for index, variant in arriving:
            susceptible = state.people[:, :, self.split.classes_in(model.compartments[:1])].sum(axis=2)
            susceptible *= group_mask(self.scenario, variant.groups)
            wanted = stream.whole(np.broadcast_to(self.draws[f"variants.{index}.cases"][:, 0], len(susceptible)))
            cases = stream.pick(susceptible, np.minimum(wanted, susceptible.sum(axis=1)))
            for compartment, part in self._shared_out(stream, cases):
                infect(self, state, stream, part, compartment, variant.name)
