"""Which strain people have, or last had."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

from simulator.model.expressions import Node, product
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum, scaled
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import Variant


def by_arrival(scenario: ScenarioFields) -> list[tuple[int, Variant]]:
    """With their places in the list. Those of one day go by their values, so that no order or name matters."""

    def order(entry: tuple[int, Variant]) -> tuple[int, str]:
        _, variant = entry
        return variant.start, variant.model_dump_json(exclude={"name"})

    return sorted(enumerate(scenario.variants), key=order)


def strains_before(scenario: ScenarioFields, variant: Variant) -> tuple[str, ...]:
    """The levels whose immunity it can escape. Of two variants that arrive together, neither is the earlier."""
    return (PLAIN, *(each.name for each in scenario.variants if each.start < variant.start))


def _total(moves: Iterable[Move]) -> Node:
    rates = [each.rate for each in moves]
    return reduce(lambda total, rate: ("+", total, rate), rates)


@dataclass(frozen=True)
class Strains(Stratum):
    name = "variant"
    spreads = True
    paths: tuple[str, ...]  # of each level's variant
    earlier: tuple[tuple[str, ...], ...]  # for each level, the strains before it

    @classmethod
    def of(cls, scenario: ScenarioFields) -> Self | None:
        levels, paths, earlier = [], [], []
        for index, variant in by_arrival(scenario):
            path = f"variants.{index}"
            factors = tuple(scaled(name, f"{path}.multiply.{name}") for name in variant.multiply or ())
            levels.append(Level(variant.name, values=factors))
            paths.append(path)
            earlier.append(strains_before(scenario, variant))
        return cls(tuple(levels), tuple(paths), tuple(earlier)) if levels else None

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        return plain.compartment in model.ill or plain.compartment in model.all_immune

    def rate_at(self, level: Level, move: Move) -> Node:
        """An infection goes by the strain that is caught, and not by the one that people last had."""
        return move.rate if move.infectious else level.applied(move.rate)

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
            strains.append(replace(self._strain(move, level.name), rate=rate, escape=f"{path}.escape"))
        return strains

    def changes(self, split: SplitModel) -> Iterable[Move]:
        """The immune catch a later strain at `escape` times the susceptible's rate, or at their own if that is more."""
        immune = [split.classes[c] for c in split.classes_in(split.model.all_immune)]
        for level, path, earlier in zip(self.levels, self.paths, self.earlier, strict=True):
            catching = [each for each in split.moves if each.infectious and each.target.level(self.name) == level.name]
            usual = [each for each in catching if each.source == split.classes[0]]
            for source in (each for each in immune if usual and each.level(self.name) in earlier):
                share: Node = f"{path}.escape"
                if own := [each for each in catching if each.source == source]:
                    share = ("max", ("-", share, ("/", _total(own), ("max", _total(usual), 1e-300))), 0.0)
                yield from (replace(each, source=source, rate=product(each.rate, share)) for each in usual)

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        infected = split.classes_in(split.model.infected)
        return {
            f"infected:{level.name}": [c for c in infected if split.classes[c].level(self.name) == level.name]
            for level in self.levels
        }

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
