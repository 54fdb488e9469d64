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
    moves: np.ndarray  # likewise


@lru_cache(maxsize=128)
def _reachable(split: SplitModel, jumps: frozenset[tuple[int, int]], begun: frozenset[int]) -> ReachableModel:
    """`jumps` are the processes' moves from class to class, and `begun` the interventions that have started."""
    place = split.index
    reached = set(range(len(split.model.compartments)))

    def can_fire(move: Move) -> bool:
        is_driven = not move.infectious or any(place[case] in reached for case, _ in move.infectious)
        return place[move.source] in reached and is_driven and begun.issuperset(move.needs)

    def with_reached_cases(move: Move) -> Move:
        cases = tuple((case, weight) for case, weight in move.infectious if place[case] in reached)
        return replace(move, infectious=cases)

    while True:
        targets = {target for source, target in jumps if source in reached}
        targets |= {place[move.target] for move in split.moves if can_fire(move)}
        if targets <= reached:
            break
        reached |= targets
    classes = sorted(reached)
    moves = [t for t, move in enumerate(split.moves) if can_fire(move)]
    if len(classes) == len(split.classes) and len(moves) == len(split.moves):
        return ReachableModel(split, np.array(classes), np.array(moves))
    part = replace(
        split,
        classes=tuple(split.classes[c] for c in classes),
        moves=tuple(with_reached_cases(split.moves[t]) for t in moves),
    )
    return ReachableModel(part, np.array(classes), np.array(moves))


def reachable_on(day: int, split: SplitModel, openings: list[ScheduledMove], starts: dict[int, int]) -> ReachableModel:
    """The part that is in reach on a day. `starts` has the first day of each intervention that some move needs."""
    jumps = frozenset((source, target) for first, source, target in openings if first <= day)
    begun = frozenset(index for index, first in starts.items() if first <= day)
    return _reachable(split, jumps, begun)
