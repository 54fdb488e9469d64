"""The arrival of each variant's first cases."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.processes.imports import infect, infections
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose
from simulator.engine.stages import Opening
from simulator.engine.state import State, group_mask
from simulator.scenario import Scenario


class Variants(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.variants)

    @property
    def _first(self) -> str:
        return next(each.target for each in self.split.model.infections if each.target in self.split.model.ill)

    def openings(self) -> Iterable[Opening]:
        for variant in self.scenario.variants:
            yield from infections(self.split, variant.start, self._first, variant.name)

    def start_day(self, state: State) -> None:
        arriving = [(index, each) for index, each in enumerate(self.scenario.variants) if each.start == state.day]
        if not arriving:
            return
        stream, model = self.stream(state, Purpose.VARIANTS), self.split.model
        for index, variant in arriving:
            susceptible = state.people[:, :, self.split.classes_in(model.compartments[:1])].sum(axis=2)
            susceptible *= group_mask(self.scenario, variant.groups)
            wanted = stream.whole(np.broadcast_to(self.draws[f"variants.{index}.cases"][:, 0], len(susceptible)))
            infect(
                self,
                state,
                stream,
                stream.pick(susceptible, np.minimum(wanted, susceptible.sum(axis=1))),
                self._first,
                variant.name,
            )
