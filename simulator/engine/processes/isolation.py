"""Isolation of those who are infectious without a transition: the first cases, and those from outside."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.processes.interventions import strength
from simulator.engine.processes.process import Process
from simulator.engine.processes.triggers import on_since
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.stages import Opening
from simulator.engine.state import State, group_mask
from simulator.model.strata import PLAIN, Class, SplitModel
from simulator.scenario import Scenario
from simulator.scenario.strata.confinement import Confinement, Rule


def _isolation_in(split: SplitModel) -> tuple[tuple[Rule, ...], tuple[str, ...]]:
    """The rules, and the compartments in which they find cases."""
    found = ((each.isolations, each.infectious) for each in split.strata if isinstance(each, Confinement))
    return next(found, ((), ()))


def place_cases(process: Process, state: State, stream: RandomStream, among: Class, cases: np.ndarray) -> None:
    """Add `cases` [run, group] to a class, less the shares of them that are to be isolated today."""
    split, scenario = process.split, process.scenario
    rules, infectious = _isolation_in(split)
    for index, path, level in rules if among.compartment in infectious else ():
        intervention = scenario.interventions[index]
        acting = strength(intervention, np.array(state.day), state.memory.get(on_since(index)))
        share = acting * process.draws[f"{path}.share"][:, 0]
        found = stream.binomial(cases * group_mask(scenario, intervention.groups), share)
        state.people[:, :, split.index[among.at(Confinement.name, level)]] += found
        cases = cases - found
    state.people[:, :, split.index[among]] += cases


class Isolation(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return any(each.isolation for each in scenario.interventions)

    def openings(self) -> Iterable[Opening]:
        split, (rules, infectious) = self.split, _isolation_in(self.split)
        cases = [split.classes[c] for c in split.classes_in(infectious)]
        for index, _, level in rules:
            day = self.scenario.interventions[index].first_day
            yield from (
                (day, split.index[each], split.index[each.at(Confinement.name, level)])
                for each in cases
                if each.level(Confinement.name) == PLAIN
            )

    def begin(self, state: State) -> None:
        stream = self.stream(state, Purpose.FIRST_ISOLATED)
        for c in self.split.classes_in(_isolation_in(self.split)[1]):
            if self.split.classes[c].level(Confinement.name) == PLAIN:
                cases, state.people[:, :, c] = state.people[:, :, c].copy(), 0
                place_cases(self, state, stream, self.split.classes[c], cases)
