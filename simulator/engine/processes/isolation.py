"""Isolation of those who are infectious already: cases who are placed, and those present when a response begins."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.cells import in_each_group
from simulator.engine.processes.interventions import strength_in_cells
from simulator.engine.processes.process import Process
from simulator.engine.processes.timing import on_since
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.model.strata import Class, SplitModel
from simulator.scenario import Scenario
from simulator.scenario.derived.strata.confinement import Confinement
from simulator.scenario.derived.strata.confinement_rules import Rule

Cases = dict[Class, np.ndarray]  # [run, group] each


def _confinement_in(split: SplitModel) -> Confinement:
    confinement = split.stratum(Confinement)
    assert confinement is not None
    return confinement


def _found_by(split: SplitModel, rule: Rule, case: Class) -> Class:
    """The class of a case once the rule has found it."""
    level = _confinement_in(split).once_found(case.level(Confinement.name), rule)
    return split.nearest(case.at(Confinement.name, level))


def found_today(process: Process, state: State, stream: RandomStream, rule: Rule, cases: Cases) -> Cases:
    """The same cases, once the rule has found its share of them."""
    share = strength_in_cells(process.scenario, state, rule.intervention) * process.draws[f"{rule.path}.share"]
    after = dict(cases)
    for source, people in cases.items():
        found = stream.binomial_by_group(people, share)
        target = _found_by(process.split, rule, source)
        after[source] = after[source] - found
        after[target] = after.get(target, 0) + found
    return after


class Isolating(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return any(intervention.isolation for intervention in scenario.interventions)

    def openings(self) -> Iterable[ScheduledMove]:
        split = self.split
        for rule in _confinement_in(split).isolations:
            day = self.scenario.interventions[rule.intervention].first_day
            for c in split.classes_in(rule.finds):
                yield day, c, split.index[_found_by(split, rule, split.classes[c])]

    def start_day(self, state: State) -> None:
        """A response looks for the cases who are there when it begins, and not only for later ones."""
        split = self.split
        stream = None
        for rule in _confinement_in(split).isolations:
            if not self.scenario.interventions[rule.intervention].response:
                continue
            begins = state.memory[on_since(f"interventions.{rule.intervention}")] == state.day
            if not begins.any():
                continue
            stream = stream or self.stream(state, Purpose.PRESENT_ISOLATED)
            present = {
                split.classes[c]: state.people[:, :, c] * in_each_group(self.scenario, begins)
                for c in split.classes_in(rule.finds)
            }
            present = {case: people for case, people in present.items() if people.any()}
            for case, people in found_today(self, state, stream, rule, present).items():
                state.people[:, :, split.index[case]] += people - present.get(case, 0)
