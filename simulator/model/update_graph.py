"""The paper's bipartite update graph, and the arrays that a model compiles to."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from simulator.model.spec import Model
from simulator.model.strata import SplitModel


@dataclass(frozen=True)
class UpdateGraph:
    """Which propensities a firing makes stale. Classes and transitions are indices into the model."""

    changes: tuple[tuple[int, int], ...]  # transition -> the class it leaves and the one it enters
    feeds: tuple[tuple[int, ...], ...]  # class -> transitions that it is the source of
    infects: tuple[tuple[int, ...], ...]  # class -> flagged transitions that it drives in every group
    forces: tuple[int, ...]  # transition -> its force of infection, or -1. Strata's copies of an infection share one

    @classmethod
    def of(cls, model: Model | SplitModel) -> "UpdateGraph":
        return _graph_of(SplitModel.of(model) if isinstance(model, Model) else model)

    @property
    def flagged_classes(self) -> tuple[int, ...]:
        """The classes that infect, and so act on every group."""
        return tuple(c for c, driven in enumerate(self.infects) if driven)

    @cached_property
    def flagged_transitions(self) -> tuple[int, ...]:
        """The transitions that contacts drive, and so depend on every group."""
        return tuple(t for t, force in enumerate(self.forces) if force >= 0)

    @cached_property
    def links(self) -> tuple[tuple[int, int], ...]:
        """The edges from a flagged class to a force of infection, each by the first transition that feels it."""
        firsts = {self.forces.index(force) for force in set(self.forces)}
        return tuple((c, t) for c, driven in enumerate(self.infects) for t in driven if t in firsts)

    def stale_after(self, transition: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Transitions to recompute after a firing: in its own group only, and in every group."""
        everywhere = {t for c in self.changes[transition] for t in self.infects[c]}
        in_its_group = {t for c in self.changes[transition] for t in self.feeds[c]} - everywhere
        return tuple(sorted(in_its_group)), tuple(sorted(everywhere))

    @cached_property
    def structure(self) -> "Structure":
        return Structure(
            source=_indices(source for source, _ in self.changes),
            target=_indices(target for _, target in self.changes),
            force=_indices(self.forces),
            link_class=_indices(c for c, _ in self.links),
            link_force=_indices(self.forces[t] for _, t in self.links),
            forces=max(self.forces) + 1,
        )


def _indices(numbers: Iterable[int]) -> np.ndarray:
    return np.array(list(numbers), dtype=np.int64)


@lru_cache(maxsize=64)
def _graph_of(split: SplitModel) -> UpdateGraph:
    feeds: list[list[int]] = [[] for _ in split.classes]
    infects: list[list[int]] = [[] for _ in split.classes]
    force_numbers: dict[object, int] = {}
    forces = []
    for t, move in enumerate(split.moves):
        feeds[split.index[move.source]].append(t)
        for case, _ in move.infectious:
            infects[split.index[case]].append(t)
        if move.infectious:
            forces.append(force_numbers.setdefault((move.contact, move.infectious), len(force_numbers)))
        else:
            forces.append(-1)
    changes = tuple((split.index[move.source], split.index[move.target]) for move in split.moves)
    return UpdateGraph(changes, tuple(map(tuple, feeds)), tuple(map(tuple, infects)), tuple(forces))


class Structure(NamedTuple):
    """A model as kernels see it. A link joins a flagged class to a force of infection that it adds to."""

    source: np.ndarray  # [transition] class
    target: np.ndarray  # [transition] class
    force: np.ndarray  # [transition] the force of infection that drives it, or -1
    link_class: np.ndarray  # [link] class
    link_force: np.ndarray  # [link] force
    forces: int  # how many there are
