"""The part of a split model that people can be in on each day.

Kernels get that part alone. So a measure costs nothing before it starts, and until then a run draws the same random
numbers as it would without the measure, which pairs the two.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from simulator.model.strata import Move, SplitModel

ScheduledMove = tuple[int, int, int]  # from this day on, a process may take people from one class to another


@dataclass(frozen=True, eq=False)
class ReachableModel:
    model: SplitModel
    classes: np.ndarray  # their places in the whole split model
    moves: np.ndarray


@lru_cache(maxsize=128)
def _reachable(split: SplitModel, jumps: frozenset[tuple[int, int]], begun: frozenset[int]) -> ReachableModel:
    place, reached = split.index, set(range(len(split.model.compartments)))

    def can_fire(move: Move) -> bool:
        driven = not move.infectious or any(place[each] in reached for each, _ in move.infectious)
        return place[move.source] in reached and driven and begun.issuperset(move.needs)

    while (
        more := {
            *(to for at, to in jumps if at in reached),
            *(place[each.target] for each in split.moves if can_fire(each)),
        }
        - reached
    ):
        reached |= more
    classes, moves = sorted(reached), [t for t, each in enumerate(split.moves) if can_fire(each)]
    if len(classes) == len(split.classes) and len(moves) == len(split.moves):
        return ReachableModel(split, np.array(classes), np.array(moves))
    kept = (split.moves[t] for t in moves)
    cut = tuple(
        replace(each, infectious=tuple(one for one in each.infectious if place[one[0]] in reached)) for each in kept
    )
    return ReachableModel(
        replace(split, classes=tuple(split.classes[c] for c in classes), moves=cut), np.array(classes), np.array(moves)
    )


def reachable_on(day: int, split: SplitModel, openings: list[ScheduledMove], starts: dict[int, int]) -> ReachableModel:
    """`starts` has the first day of each intervention that some move needs."""
    jumps = frozenset((source, target) for first, source, target in openings if first <= day)
    return _reachable(split, jumps, frozenset(index for index, first in starts.items() if first <= day))
