"""Cases who come without a transition: the first ones, and those from outside.

Like any other, each gets a level of superspreading, and may be found by an isolation or reached by a timely dose.
"""

from collections.abc import Iterable

import numpy as np

from simulator.engine.processes.isolation import found_today
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.model.strata import PLAIN, Class, SplitModel
from simulator.scenario import Scenario
from simulator.scenario.derived.strata import split_model
from simulator.scenario.derived.strata.confinement import Confinement
from simulator.scenario.derived.strata.exposure import Exposure
from simulator.scenario.derived.strata.spreading import Spreading


def _levels_of(split: SplitModel, case: Class) -> list[tuple[Class, float]]:
    spreading = split.stratum(Spreading)
    return spreading.parts(case) if spreading else [(case, 1.0)]


def _from_outside(split: SplitModel, case: Class) -> Class:
    exposure = split.stratum(Exposure)
    return exposure.from_outside(case) if exposure else case


def place_cases(process: Process, state: State, stream: RandomStream, among: Class, cases: np.ndarray) -> None:
    """Add `cases` [run, group] to a class, or to those that its new members are spread over."""
    split = process.split
    confinement = split.stratum(Confinement)
    parts = {_from_outside(split, among): cases}
    for rule in confinement.isolations if confinement else ():
        if among.compartment in rule.finds:
            parts = found_today(process, state, stream, rule, parts)
    for case, people in parts.items():
        *others, (last, _) = _levels_of(split, case)
        share_left = 1.0
        for target, share in others:
            taken = stream.binomial(people, min(share / share_left, 1))
            state.people[:, :, split.index[target]] += taken
            people = people - taken
            share_left -= share
        state.people[:, :, split.index[last]] += people


class FirstCases(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return any(map(split_model(scenario).stratum, (Confinement, Exposure, Spreading)))

    def _places_latent_cases(self) -> bool:
        scenario = self.scenario
        given = scenario.initial_by_place()
        at_first = (f"initial.{name}" in self.draws or name in given for name in self.split.model.latent)
        return any(at_first) or bool(scenario.imports or scenario.variants)

    def openings(self) -> Iterable[ScheduledMove]:
        split = self.split
        places_latent_cases = self._places_latent_cases()
        for c, people in enumerate(split.classes):
            if places_latent_cases and people.level(Exposure.name) == PLAIN:
                yield 0, c, split.index[_from_outside(split, people)]
            if people.level(Spreading.name) == PLAIN:
                yield from ((0, c, split.index[target]) for target, _ in _levels_of(split, people))

    def begin(self, state: State) -> None:
        split = self.split
        stream = self.stream(state, Purpose.FIRST_CASES)
        infected = split.classes_in(split.model.infected)
        present = state.people[:, :, infected]
        state.people[:, :, infected] = 0
        for place in np.flatnonzero(present.any(axis=(0, 1))):
            place_cases(self, state, stream, split.classes[infected[place]], present[:, :, place])
