"""Isolation of those who are infectious without a transition: the first cases, and those from outside."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.processes.interventions import strength
from simulator.engine.processes.process import Process
from simulator.engine.processes.triggers import on_since
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State, group_mask
from simulator.model.strata import PLAIN, Class, SplitModel
from simulator.scenario import Scenario
from simulator.scenario.derived.strata.confinement import Confinement, Rule


def _confinement_in(split: SplitModel) -> Confinement | None:
    return next((stratum for stratum in split.strata if isinstance(stratum, Confinement)), None)


def _found_by(split: SplitModel, rule: Rule, case: Class) -> Class:
    """The class of a case once the rule has found it."""
    confinement = _confinement_in(split)
    assert confinement is not None
    return case.at(Confinement.name, confinement.once_found(case.level(Confinement.name), rule))


def _isolations_in(split: SplitModel) -> tuple[Rule, ...]:
    confinement = _confinement_in(split)
    return confinement.isolations if confinement else ()


def place_cases(process: Process, state: State, stream: RandomStream, among: Class, cases: np.ndarray) -> None:
    """Add `cases` [run, group] to a class, less those whom today's isolations find. Each finds its share of all."""
    split = process.split
    parts = {among: cases}
    for rule in _isolations_in(split):
        if among.compartment not in rule.finds:
            continue
        intervention = process.scenario.interventions[rule.intervention]
        acting = strength(intervention, np.array(state.day), state.memory.get(on_since(rule.intervention)))
        share = acting * process.draws[f"{rule.path}.share"][:, 0]
        in_its_groups = group_mask(process.scenario, intervention.groups)
        for source, people in list(parts.items()):
            detected = stream.binomial(people * in_its_groups, share)
            target = _found_by(split, rule, source)
            parts[source] = parts[source] - detected
            parts[target] = parts.get(target, 0) + detected
    for target, people in parts.items():
        state.people[:, :, split.index[target]] += people


class Isolating(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return any(intervention.isolation for intervention in scenario.interventions)

    def openings(self) -> Iterable[ScheduledMove]:
        split = self.split
        for rule in _isolations_in(split):
            day = self.scenario.interventions[rule.intervention].first_day
            for c in split.classes_in(rule.finds):
                yield day, c, split.index[_found_by(split, rule, split.classes[c])]

    def begin(self, state: State) -> None:
        stream = self.stream(state, Purpose.FIRST_ISOLATED)
        for c in self.split.classes_in(self.split.model.infectious):
            if self.split.classes[c].level(Confinement.name) == PLAIN:
                cases = state.people[:, :, c].copy()
                state.people[:, :, c] = 0
                place_cases(self, state, stream, self.split.classes[c], cases)
