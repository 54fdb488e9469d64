"""Isolation of cases and quarantine of their contacts. The confined neither infect nor are infected."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from simulator.model.expressions import Node, product, rest_of
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario

ISOLATED = "isolated"
Rule = tuple[str, str]  # the path of an isolation or a quarantine, and the level that it sends people to


def _shared_out(rate: Node, rules: Iterable[Rule]) -> Iterable[tuple[Node, str]]:
    """Each rule takes its share of those whom the earlier ones left. The last part is those whom none takes."""
    for path, level in rules:
        yield product(rate, f"{path}.share"), level
        rate = product(rate, rest_of(f"{path}.share"))
    yield rate, PLAIN


@dataclass(frozen=True)
class Confinement(Stratum):
    name = "confinement"
    isolations: tuple[Rule, ...]
    quarantines: tuple[Rule, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        numbered = list(enumerate(scenario.interventions))
        isolations = tuple(
            (
                f"interventions.{index}.isolation",
                f"to be isolated {index + 1}" if each.isolation.after_days else ISOLATED,
            )
            for index, each in numbered
            if each.isolation
        )
        quarantines = tuple(
            (f"interventions.{n}.quarantine", f"quarantined {n + 1}") for n, each in numbered if each.quarantine
        )
        waiting = [Level(level) for _, level in isolations if level != ISOLATED]
        confined = [Level(level, 0.0, 0.0) for level in (ISOLATED, *(level for _, level in quarantines))]
        return cls((*waiting, *confined), isolations, quarantines) if isolations or quarantines else None

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        if level in dict(self.quarantines).values():
            return plain.compartment == model.compartments[0]
        early = plain.compartment not in model.after_onset
        return plain.compartment in model.infected and (not early or (level == ISOLATED and bool(self.quarantines)))

    def _sent(self, move: Move, rules: Iterable[Rule]) -> list[Move]:
        if move.target.level(self.name) != PLAIN:
            return [move]
        return [
            replace(move, rate=rate, target=move.target.at(self.name, level))
            for rate, level in _shared_out(move.rate, rules)
        ]

    def branches(self, split: SplitModel, move: Move) -> Iterable[Move]:
        model, moves = split.model, [move]
        if move.infectious and move.target.compartment in model.infected:  # traced contacts stay until they recover
            moves = self._sent(move, [(path, ISOLATED) for path, _ in self.quarantines])
        if move.target.compartment in model.infectious and move.source.compartment not in model.after_onset:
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
            for rate, level in _shared_out(("max", rest_of(move.rate), 0.0), self.quarantines):
                if level != PLAIN:
                    yield replace(move, target=move.source.at(self.name, level), rate=rate, origin=None)

    def changes(self, split: SplitModel) -> Iterable[Move]:
        yield from self._uninfected_contacts(split)
        ends = {level: (f"{path}.after_days", ISOLATED) for path, level in self.isolations if level != ISOLATED}
        ends |= {level: (f"{path}.days", PLAIN) for path, level in self.quarantines}
        for each in split.classes:
            if end := ends.get(each.level(self.name)):
                yield Move(each, each.at(self.name, end[1]), ("/", 1.0, end[0]))

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        confined = {each.name for each in self.levels if each.infectiousness == 0}
        return {"people:confined": [c for c in split.living if split.classes[c].level(self.name) in confined]}
