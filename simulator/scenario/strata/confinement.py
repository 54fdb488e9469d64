"""Isolation of cases and quarantine of their contacts. The confined neither infect nor are infected."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

from simulator.model.expressions import product, rest_of
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario

ISOLATED = "isolated"


class Rule(NamedTuple):
    """An intervention's isolation or quarantine."""

    intervention: int
    path: str
    level: str  # that it sends people to


def _shared_out(move: Move, rules: Iterable[Rule]) -> list[Move]:
    """Each rule takes its share of those whom the earlier ones left. The last part is those whom none takes."""
    parts = []
    for index, path, level in rules:
        target = move.target.at(Confinement.name, level)
        parts.append(replace(move, rate=product(move.rate, f"{path}.share"), target=target, intervention=index))
        move = replace(move, rate=product(move.rate, rest_of(f"{path}.share")))
    return [*parts, move]


@dataclass(frozen=True)
class Confinement(Stratum):
    name = "confinement"
    isolations: tuple[Rule, ...]
    quarantines: tuple[Rule, ...]
    infectious: tuple[str, ...]  # isolation begins on entering one of these; a weight of zero does not count

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        isolations, quarantines = [], []
        for index, each in enumerate(scenario.interventions):
            if each.isolation:
                level = f"to be isolated {index + 1}" if each.isolation.after_days else ISOLATED
                isolations.append(Rule(index, f"interventions.{index}.isolation", level))
            if each.quarantine:
                quarantines.append(Rule(index, f"interventions.{index}.quarantine", f"quarantined {index + 1}"))
        waiting = [Level(each.level) for each in isolations if each.level != ISOLATED]
        confined = [Level(level, 0.0, 0.0) for level in (ISOLATED, *(each.level for each in quarantines))]
        if not (isolations or quarantines):
            return None
        zero = [
            name for name, each in scenario.parameters.items() if each in (0, (0,) * len(scenario.population.groups))
        ]
        infectious = scenario.resolved_model.infectious_without(zero)
        return cls((*waiting, *confined), tuple(isolations), tuple(quarantines), infectious)

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        if level in (each.level for each in self.quarantines):
            return plain.compartment == model.compartments[0]
        early = plain.compartment not in model.after_onset(self.infectious)
        return plain.compartment in model.infected and (not early or (level == ISOLATED and bool(self.quarantines)))

    def _sent(self, move: Move, rules: Iterable[Rule]) -> list[Move]:
        return _shared_out(move, rules) if move.target.level(self.name) == PLAIN else [move]

    def branches(self, split: SplitModel, move: Move) -> Iterable[Move]:
        model, moves = split.model, [move]
        if move.infectious and move.target.compartment in model.infected:  # traced contacts stay until they recover
            moves = self._sent(move, [each._replace(level=ISOLATED) for each in self.quarantines])
        if move.target.compartment in self.infectious and move.source.compartment not in model.after_onset(
            self.infectious
        ):
            moves = [part for each in moves for part in self._sent(each, self.isolations)]
        return moves

    def _uninfected_contacts(self, split: SplitModel) -> Iterable[Move]:
        """An infection's rate is the chance that a contact infects, so the rest of the contacts do not."""
        infecting: dict[object, Move] = {}
        for move in split.moves:
            if (
                move.infectious
                and move.source.compartment == split.model.compartments[0]
                and move.target.compartment in split.model.infected
            ):
                first = infecting.setdefault(key := (move.source, move.infectious), move)
                infecting[key] = first if first is move else replace(first, rate=("+", first.rate, move.rate))
        for move in infecting.values():
            met = replace(
                move, target=move.source, rate=("max", rest_of(move.rate), 0.0), origin=None, intervention=None
            )
            yield from _shared_out(met, self.quarantines)[:-1]

    def changes(self, split: SplitModel) -> Iterable[Move]:
        yield from self._uninfected_contacts(split)
        ends = {level: (f"{path}.after_days", ISOLATED) for _, path, level in self.isolations if level != ISOLATED}
        ends |= {level: (f"{path}.days", PLAIN) for _, path, level in self.quarantines}
        for each in split.classes:
            if end := ends.get(each.level(self.name)):
                yield Move(each, each.at(self.name, end[1]), ("/", 1.0, end[0]))

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        confined = {each.name for each in self.levels if each.infectiousness == 0}
        return {"people:confined": [c for c in split.living if split.classes[c].level(self.name) in confined]}
