"""The paper's bipartite update graph, and the arrays that a model compiles to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulator.model.spec import Model


@dataclass(frozen=True)
class UpdateGraph:
    """Which propensities a firing makes stale. Classes and transitions are indices into the model."""

    changes: tuple[tuple[int, int], ...]  # transition -> the class it leaves and the one it enters
    feeds: tuple[tuple[int, ...], ...]  # class -> transitions that it is the source of
    infects: tuple[tuple[int, ...], ...]  # class -> flagged transitions that it drives in every group

    @classmethod
    def of(cls, model: Model) -> "UpdateGraph":
        place = model.compartments.index
        numbered = list(enumerate(model.transitions))
        return cls(
            changes=tuple((place(each.source), place(each.target)) for each in model.transitions),
            feeds=tuple(tuple(t for t, each in numbered if each.source == c) for c in model.compartments),
            infects=tuple(tuple(t for t, each in numbered if c in (each.infectious or ())) for c in model.compartments),
        )

    @property
    def flagged_classes(self) -> tuple[int, ...]:
        return tuple(c for c, driven in enumerate(self.infects) if driven)

    @property
    def flagged_transitions(self) -> tuple[int, ...]:
        return tuple(sorted({t for driven in self.infects for t in driven}))

    @property
    def links(self) -> tuple[tuple[int, int], ...]:
        """The edges from a flagged class to a flagged transition."""
        return tuple((c, t) for c, driven in enumerate(self.infects) for t in driven)

    def stale_after(self, transition: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Transitions to recompute after a firing: in its own group only, and in every group."""
        everywhere = {t for c in self.changes[transition] for t in self.infects[c]}
        own = {t for c in self.changes[transition] for t in self.feeds[c]} - everywhere
        return tuple(sorted(own)), tuple(sorted(everywhere))


class Structure(NamedTuple):
    """A model as kernels see it. An infection is a flagged transition; a link joins one to a flagged class."""

    source: np.ndarray  # [transition] class
    target: np.ndarray  # [transition] class
    infection: np.ndarray  # [transition] its number among the infections, or -1
    flagged: np.ndarray  # [infection] transition
    link_class: np.ndarray  # [link] class
    link_infection: np.ndarray  # [link] infection

    @classmethod
    def of(cls, graph: UpdateGraph) -> "Structure":
        flagged = graph.flagged_transitions
        columns = (
            [source for source, _ in graph.changes],
            [target for _, target in graph.changes],
            [flagged.index(t) if t in flagged else -1 for t in range(len(graph.changes))],
            flagged,
            [c for c, _ in graph.links],
            [flagged.index(t) for _, t in graph.links],
        )
        return cls(*(np.array(column, dtype=np.int64) for column in columns))
