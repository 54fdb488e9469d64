import random
from itertools import combinations, pairwise

import pytest

from layouts.model.placing import BOX_HEIGHT, place
from simulator.model.presets import PRESETS
from simulator.model.update_graph import UpdateGraph


def tangle(seed):
    chance = random.Random(seed)
    count = chance.randint(2, 12)
    return count, tuple(tuple(chance.sample(range(count), 2)) for _ in range(chance.randint(1, 2 * count)))


@pytest.mark.parametrize(
    ("count", "edges"),
    [(len(model.compartments), UpdateGraph.of(model).changes) for model in PRESETS.values()]
    + [tangle(seed) for seed in range(25)],
)
def test_no_box_covers_another_and_every_arrow_joins_its_boxes_without_crossing_one(count, edges):
    widths = tuple(64.0 + 30 * (node % 3) for node in range(count))
    placed = place(widths, edges)

    def touches(node, a, b, margin):
        """Whether the rectangle with corners a and b reaches the box."""
        halves = (widths[node] / 2 + margin, BOX_HEIGHT / 2 + margin)
        axes = zip(a, b, placed.centres[node], halves, strict=True)
        return all(min(p, q) < middle + half and max(p, q) > middle - half for p, q, middle, half in axes)

    for one, other in combinations(range(count), 2):
        (x, y), (u, v) = placed.centres[one], placed.centres[other]
        assert abs(x - u) > (widths[one] + widths[other]) / 2 or abs(y - v) > BOX_HEIGHT
    for (source, target), route in zip(edges, placed.routes, strict=True):
        assert touches(source, route.points[0], route.points[0], 1)
        assert touches(target, route.points[-1], route.points[-1], 4)
        assert not any(touches(node, a, b, -1) for a, b in pairwise(route.points) for node in range(count))
