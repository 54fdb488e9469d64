"""Which strain people have, or last had."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from simulator.model.expressions import product
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario


def _immune(model: Model) -> set[str]:
    """The well whom the first strain cannot infect, other than the traced, who only wait."""
    at_risk = {model.compartments[0], *(name for each in model.infections for name in (each.source, each.target))}
    return set(model.compartments) - at_risk - {*model.ill, *model.dead}


@dataclass(frozen=True)
class Strains(Stratum):
    name = "variant"
    paths: tuple[str, ...]  # of each level's variant; both are in order of arrival

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        arriving = sorted(enumerate(scenario.variants), key=lambda each: each[1].start)
        levels = tuple(
            Level(each.name, factors=tuple((name, f"variants.{index}.multiply.{name}") for name in each.multiply or ()))
            for index, each in arriving
        )
        return cls(levels, tuple(f"variants.{index}" for index, _ in arriving)) if levels else None

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        return plain.compartment in model.ill or plain.compartment in _immune(model)

    def _strain(self, move: Move, name: str) -> Move:
        cases = tuple(each for each in move.infectious if each[0].level(self.name) == name)
        return replace(move, target=move.target.at(self.name, name), infectious=cases)

    def branches(self, split: SplitModel, move: Move) -> Iterable[Move]:
        """Each strain has an infection of its own, which its cases alone drive."""
        if not move.infectious or move.target.compartment not in split.model.ill:
            return [move]
        strains = [self._strain(move, PLAIN)]
        for level, path in zip(self.levels, self.paths, strict=True):
            rate = product(level.applied(move.rate), f"{path}.transmission")
            strains.append(replace(self._strain(move, level.name), rate=rate))
        return strains

    def changes(self, split: SplitModel) -> Iterable[Move]:
        names = [PLAIN, *(each.name for each in self.levels)]
        immune = [split.classes[c] for c in split.classes_in(_immune(split.model))]
        for move in split.moves:
            if (
                move.infectious
                and move.source == split.classes[0]
                and (rank := names.index(move.target.level(self.name)))
            ):
                rate = product(move.rate, f"{self.paths[rank - 1]}.escape")
                yield from (
                    replace(move, source=each, rate=rate)
                    for each in immune
                    if names.index(each.level(self.name)) < rank
                )

    def flows(self, split: SplitModel) -> dict[str, list[int]]:
        transitions = split.model.transitions
        counted = [
            (t, move)
            for t, move in enumerate(split.moves)
            if move.origin is not None and transitions[move.origin].is_counted
        ]
        return {
            f"new_infections:{level.name}": [t for t, move in counted if move.target.level(self.name) == level.name]
            for level in self.levels
        }

    def absent(self, split: SplitModel, people: np.ndarray) -> np.ndarray:
        """Strains that nobody has; with no case at all, every strain but the first."""
        strains = np.array([each.level(self.name) for each in split.classes])
        infected = people.sum(axis=1) * np.isin(np.arange(len(strains)), split.classes_in(split.model.infected))
        present = np.einsum("rc,cd->rd", infected, (strains[:, None] == strains).astype(float)) > 0
        return np.asarray(~np.where(present.any(axis=1, keepdims=True), present, strains == PLAIN))
