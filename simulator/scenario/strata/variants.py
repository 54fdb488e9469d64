"""Which strain people have, or last had."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING, Self

import numpy as np

from simulator.model.expressions import Node, product
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario


def immune_in(model: Model) -> set[str]:
    """Those who are past the illness or never had it, though they may die of other causes or be infected again."""
    first, steps = model.compartments[0], [each for each in model.transitions if not each.infectious]
    others = set(model.compartments[1:]) - {*model.infected, *model.dead, *model.admissions}
    named = {name for name in others if re.fullmatch(r"[RV]_?\d*", name)}
    others -= {each.target for each in model.infections}  # the traced only wait
    all_die = any(each.source == first and each.target in model.dead for each in steps)
    on_the_way = {each.source for each in steps if each.target not in (first, *model.dead)}
    return named | (others - set(model.ill)) | (others - on_the_way if all_die else set())


def _total(moves: Iterable[Move]) -> Node:
    rates = [each.rate for each in moves]
    return reduce(lambda total, rate: ("+", total, rate), rates)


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
        return plain.compartment in model.ill or plain.compartment in immune_in(model)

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
        """The immune catch a later strain at `escape` times the susceptible's rate, or at their own if that is more."""
        names = [PLAIN, *(each.name for each in self.levels)]
        immune = [split.classes[c] for c in split.classes_in(immune_in(split.model))]
        for rank, path in enumerate(self.paths, 1):
            catching = [each for each in split.moves if each.infectious and each.target.level(self.name) == names[rank]]
            usual = [each for each in catching if each.source == split.classes[0]]
            for source in (each for each in immune if usual and names.index(each.level(self.name)) < rank):
                share: Node = f"{path}.escape"
                if own := [each for each in catching if each.source == source]:
                    share = ("max", ("-", share, ("/", _total(own), ("max", _total(usual), 1e-300))), 0.0)
                yield from (replace(each, source=source, rate=product(each.rate, share)) for each in usual)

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
        return split.without_cases(people, strains, strains != PLAIN)
