"""Splitting a model by a stratum, such as who has had a dose. People are then counted at each of its levels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from simulator.model.expressions import Node, parse, product, substituted
from simulator.model.spec import Model

PLAIN = ""  # the level at which everybody starts
R0_SCALE = "r0.scale"  # the input that multiplies infection rates to reach a held R0


class Class(NamedTuple):
    """One of the model's compartments, at one level of each stratum."""

    compartment: str
    levels: tuple[tuple[str, str], ...] = ()  # (stratum, level), sorted, without the plain ones

    def level(self, stratum: str) -> str:
        return dict(self.levels).get(stratum, PLAIN)

    def at(self, stratum: str, level: str) -> "Class":
        levels = dict(self.levels) | {stratum: level}
        return self._replace(levels=tuple(sorted(each for each in levels.items() if each[1] != PLAIN)))

    def within(self, compartment: str) -> "Class":
        return self._replace(compartment=compartment)

    @property
    def label(self) -> str:
        return "; ".join([self.compartment, *(f"{stratum}: {level}" for stratum, level in self.levels)])


@dataclass(frozen=True)
class Move:
    """A transition between two classes. Its formulas name inputs by their paths, such as `parameters.beta`."""

    source: Class
    target: Class
    rate: Node
    infectious: tuple[tuple[Class, Node], ...] = ()  # with their weights
    origin: int | None = None  # the model's transition that it is a part of; None for a stratum's own
    contact: int | None = None  # the model's transition whose contacts drive it
    intervention: int | None = None  # the one without which it has no rate


@dataclass(frozen=True, eq=False)
class SplitModel:
    """What the kernels simulate. Its first classes are the model's compartments, at plain levels."""

    model: Model
    classes: tuple[Class, ...]
    moves: tuple[Move, ...]
    strata: tuple["Stratum", ...] = ()

    @classmethod
    def of(cls, model: Model) -> "SplitModel":
        """Without any stratum."""

        def tree(formula: str | float) -> Node:
            return substituted(parse(formula).tree, lambda name: f"parameters.{name}")

        moves = []
        for index, each in enumerate(model.transitions):
            move = Move(Class(each.source), Class(each.target), tree(each.rate), origin=index)
            if each.infectious:
                weights = tuple((Class(name), tree(weight)) for name, weight in each.infectious.items())
                move = replace(move, rate=product(move.rate, R0_SCALE), infectious=weights, contact=index)
            moves.append(move)
        return cls(model, tuple(map(Class, model.compartments)), tuple(moves))

    @cached_property
    def index(self) -> dict[Class, int]:
        return {each: index for index, each in enumerate(self.classes)}

    def without_cases(self, people: np.ndarray, kinds: np.ndarray, if_none: np.ndarray | bool) -> np.ndarray:
        """[run, class] those of the `kinds` [class] with no infected member; `if_none` where nobody is infected."""
        infected = people.sum(axis=1) * np.isin(np.arange(len(kinds)), self.classes_in(self.model.infected))
        present = np.einsum("rc,cd->rd", infected, (kinds[:, None] == kinds).astype(float)) > 0
        return np.asarray(np.where(present.any(axis=1, keepdims=True), ~present, if_none))

    def absent(self, people: np.ndarray) -> np.ndarray | None:
        """[run, class] those that Rt leaves out: of a disease, or of a stratum's level, that nobody has."""
        found = [some for each in self.strata if (some := each.absent(self, people)) is not None]
        if len(diseases := self._diseases) > 1:
            which = {name: number for number, names in enumerate(diseases) for name in names}
            found.append(
                self.without_cases(people, np.array([which.get(each.compartment, -1) for each in self.classes]), False)
            )
        return np.any(found, axis=0) if found else None

    @cached_property
    def _diseases(self) -> list[set[str]]:
        return self.model.diseases

    def classes_in(self, compartments: Iterable[str]) -> list[int]:
        wanted = set(compartments)
        return [index for index, each in enumerate(self.classes) if each.compartment in wanted]

    @cached_property
    def living(self) -> list[int]:
        return self.classes_in(set(self.model.compartments) - set(self.model.dead))

    def nearest(self, wanted: Class) -> Class:
        """Without the levels that its compartment cannot hold."""
        found = Class(wanted.compartment)
        for stratum in self.strata:
            there = found.at(stratum.name, wanted.level(stratum.name))
            found = there if there in self.index else found
        return found


@dataclass(frozen=True)
class Level:
    """What sets the people at one level of a stratum apart."""

    name: str
    susceptibility: Node = 1.0
    infectiousness: Node = 1.0
    factors: tuple[tuple[str, Node], ...] = ()  # on parameters, by name

    def applied(self, formula: Node) -> Node:
        factors = {f"parameters.{name}": factor for name, factor in self.factors}
        return substituted(formula, lambda path: product(path, factors.get(path, 1.0)))


@dataclass(frozen=True)
class Stratum:
    """By default people keep their level while they live or infect, and only processes move them between levels."""

    name: ClassVar[str]
    levels: tuple[Level, ...]  # beside the plain one

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        """Whether people of this class can be at this level. Those who enter one that cannot become plain."""
        return plain.compartment not in model.dead or plain.compartment in model.infected

    def branches(self, split: SplitModel, move: Move) -> Iterable[Move]:
        """What one level's copy of a move becomes."""
        return [move]

    def changes(self, split: SplitModel) -> Iterable[Move]:
        """The stratum's own moves."""
        return []

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        """Series for the results, each with the classes that it adds up."""
        return {}

    def flows(self, split: SplitModel) -> dict[str, list[int]]:
        """Daily counts for the results, each with the moves that it adds up. A process may count into one too."""
        return {}

    def absent(self, split: SplitModel, people: np.ndarray) -> np.ndarray | None:
        """[run, class] those that Rt leaves out, because nobody is there to lead others into them."""
        return None


def split(whole: SplitModel, stratum: Stratum) -> SplitModel:
    """Give every class and move a copy at each level, and then let the stratum join the levels."""
    levels = (Level(PLAIN), *stratum.levels)
    copies = {
        plain: {
            level.name: (plain.at(stratum.name, level.name), level)
            for level in levels
            if level.name == PLAIN or stratum.holds(whole.model, plain, level.name)
        }
        for plain in whole.classes
    }
    classes = tuple(held[each.name][0] for each in levels for held in copies.values() if each.name in held)
    moves = []
    for move in whole.moves:
        infectious = tuple(
            (there, product(level.applied(weight), level.infectiousness))
            for plain, weight in move.infectious
            for there, level in copies[plain].values()
            if level.infectiousness != 0
        )
        for source, level in copies[move.source].values():
            susceptibility = level.susceptibility if infectious else 1.0
            if susceptibility != 0:
                target, _ = copies[move.target].get(level.name, copies[move.target][PLAIN])
                rate = product(level.applied(move.rate), susceptibility)
                moves.append(replace(move, source=source, target=target, rate=rate, infectious=infectious))
    result = SplitModel(whole.model, classes, tuple(moves), (*whole.strata, stratum))
    result = replace(result, moves=tuple(each for move in moves for each in stratum.branches(result, move)))
    return replace(result, moves=(*result.moves, *stratum.changes(result)))
