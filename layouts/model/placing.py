"""Where a flow diagram's boxes and arrows go: columns from left to right, and ways back around the outside."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from statistics import fmean

import numpy as np
from scipy.optimize import isotonic_regression

from layouts.model.drawing import Point
from layouts.model.layering import Edge, Layers, layers_of

BOX_HEIGHT = 48.0
GAP = 96.0  # between columns
ROW_GAP = 14.0
PASSING_HEIGHT = 12.0  # of an arrow that passes through a column
LANE = 24.0  # between ways back
SETTLING = 30  # sweeps in which the heights settle
_MARGIN = 6  # around the diagram
_HALF_A_LABEL = 8  # in height
_PORT_GAP = 13  # at most, between arrows on one side of a box
_TIP_GAP = 3  # between an arrow's tip and its box
_HEAD_LENGTH = 9
_SHIFT = 12  # between ways back that share a box
_GUTTER = 18  # between a column and a way back that runs beside it
_CORNER = 19  # how far above or below a box's middle such a way meets it
_ABOVE, _BELOW = -1, 1  # the sides, as signs of y
_LEFT, _RIGHT = -1, 1


@dataclass(frozen=True)
class Route:
    points: list[Point]
    label: Point
    back: bool = False


@dataclass(frozen=True)
class Placement:
    centres: list[Point]
    routes: list[Route]
    box: tuple[float, float, float, float]  # left, top, width, height


def _height(node: int, boxes: int) -> float:
    return BOX_HEIGHT if node < boxes else PASSING_HEIGHT


def _room(node: int, boxes: int) -> float:
    return _height(node, boxes) + ROW_GAP


def _settled_levels(layers: Layers, boxes: int) -> dict[int, float]:
    """Each node's y, as level with its neighbours as its column's order and spacing allow."""
    y: dict[int, float] = defaultdict(float)

    def wanted_level(node: int) -> float:
        neighbours = layers.before[node] + layers.after[node]
        return fmean([y[other] for other in neighbours]) if neighbours else 0.0

    for sweep in range(SETTLING):
        columns = layers.columns[::-1] if sweep % 2 else layers.columns
        for nodes in filter(None, columns):
            room = np.array([_room(node, boxes) for node in nodes])
            packed = np.cumsum(room) - room / 2
            wanted = np.array([wanted_level(node) for node in nodes])
            # Nodes keep their distance exactly when their shifts from the packed column never fall.
            levels = isotonic_regression(wanted - packed).x + packed
            y.update(zip(nodes, levels.tolist(), strict=True))
    return y


def _align_lone_boxes(layers: Layers, y: dict[int, float]) -> None:
    """Put a node that has a column to itself midway between its targets, so that a chain of them runs straight."""
    for following, nodes in pairwise(reversed(layers.columns)):
        if len(nodes) == 1:
            [lone] = nodes
            targets = [y[node] for node in following if lone in layers.before[node]]
            if targets:
                y[lone] = (min(targets) + max(targets)) / 2


def _straighten_long_arrows(layers: Layers, y: dict[int, float], boxes: int) -> None:
    """Give a long arrow one level, as near to its source's as its neighbours allow."""

    def distance(first: int, second: int) -> float:
        return (_room(first, boxes) + _room(second, boxes)) / 2

    for source, *passed, _ in sorted(layers.chains.values(), key=len, reverse=True):
        low, high = -np.inf, np.inf
        for node in passed:
            nodes = layers.columns[layers.column_of[node]]
            row = nodes.index(node)
            if row > 0:
                above = nodes[row - 1]
                low = max(low, y[above] + distance(above, node))
            if row + 1 < len(nodes):
                below = nodes[row + 1]
                high = min(high, y[below] - distance(below, node))
        if low <= high + 1:
            level = min(max(y[source], low), high)
            y.update(dict.fromkeys(passed, level))


class _Grid:
    """The nodes in their places, and the routes between them."""

    def __init__(self, widths: tuple[float, ...], layers: Layers) -> None:
        self._widths = widths
        self._layers = layers
        boxes = len(widths)
        y = _settled_levels(layers, boxes)
        _align_lone_boxes(layers, y)
        _straighten_long_arrows(layers, y, boxes)
        column_widths = [max((widths[node] for node in nodes if node < boxes), default=0.0) for nodes in layers.columns]
        right_edges = np.cumsum(np.add(column_widths, GAP)) - GAP
        middles = (right_edges - np.divide(column_widths, 2)).tolist()
        self._column_widths = column_widths
        self.width: float = middles[-1] + column_widths[-1] / 2
        self.centres: list[Point] = [(middles[column], y[node]) for node, column in enumerate(layers.column_of)]

    def span(self, first: int, last: int) -> tuple[float, float]:
        """The top and the bottom of what stands in these columns."""
        tops = []
        bottoms = []
        for nodes in self._layers.columns[first : last + 1]:
            for node in nodes:
                half = _height(node, len(self._widths)) / 2
                tops.append(self._y(node) - half)
                bottoms.append(self._y(node) + half)
        return min(tops), max(bottoms)

    def _y(self, node: int) -> float:
        return self.centres[node][1]

    def _half_column(self, node: int) -> float:
        return self._column_widths[self._layers.column_of[node]] / 2

    def _port(self, index: int, end: int, beside: int) -> float:
        """The y at which an edge meets the box at one `end` of its chain, where `beside` is the next place in it.

        Arrows on one side of a box are spread over it, in the order of where they lead.
        """
        chains = self._layers.chains
        node = chains[index][end]
        sharing = [other for other, chain in chains.items() if chain[end] == node]
        sharing.sort(key=lambda other: (self._y(chains[other][beside]), other))
        step = min(_PORT_GAP, (BOX_HEIGHT - 8) / len(sharing))
        return self._y(node) + (sharing.index(index) - (len(sharing) - 1) / 2) * step

    def ahead(self, index: int) -> Route:
        """The route of an edge that leads to the right. It runs level through each column."""
        source, *passed, target = self._layers.chains[index]

        x, _ = self.centres[source]
        y = self._port(index, end=0, beside=1)
        points = [(x + self._widths[source] / 2, y), (x + self._half_column(source), y)]
        for node in passed:
            x, y = self.centres[node]
            points += [(x - self._half_column(node), y), (x + self._half_column(node), y)]
        x, _ = self.centres[target]
        y = self._port(index, end=-1, beside=-2)
        tip = x - self._widths[target] / 2 - _TIP_GAP
        points += [(min(x - self._half_column(target), tip - _HEAD_LENGTH), y), (tip, y)]

        if passed:
            return Route(points, label=self.centres[passed[0]])
        (x0, y0), (x1, y1) = points[1:3]
        return Route(points, label=((x0 + x1) / 2, (y0 + y1) / 2))

    def _is_outermost(self, node: int, side: int) -> bool:
        nodes = self._layers.columns[self._layers.column_of[node]]
        return node == (nodes[0] if side == _ABOVE else nodes[-1])

    def _freer_side(self, source: int, target: int) -> int:
        def free_ends(side: int) -> int:
            return self._is_outermost(source, side) + self._is_outermost(target, side)

        return max((_ABOVE, _BELOW), key=free_ends)

    def _way_out(self, node: int, side: int, lane: float, earlier: int, gutter: int) -> list[Point]:
        """The points from a box to a lane: straight if nothing is in the way, or else by the gutter beside its column.

        Ways back leave on the right and arrive on the left. `earlier` counts those that use this side of the box.
        """
        x, y = self.centres[node]
        shift = _SHIFT * min(earlier, 2)
        tip_gap = _TIP_GAP if gutter == _LEFT else 0
        if self._is_outermost(node, side):
            x += gutter * shift
            return [(x, y + side * (BOX_HEIGHT / 2 + tip_gap)), (x, lane)]
        at_box = x + gutter * self._widths[node] / 2 - tip_gap
        in_gutter = x + gutter * (self._half_column(node) + _GUTTER + shift / 3)
        y += side * _CORNER
        return [(at_box, y), (in_gutter, y), (in_gutter, lane)]

    def ways_back(self, edges: dict[int, Edge]) -> dict[int, Route]:
        """The routes of the edges that lead to the left. Short ones take the inner lanes, on the freer side."""
        column_of = self._layers.column_of

        def length(index: int) -> int:
            source, target = edges[index]
            return column_of[source] - column_of[target]

        routes = {}
        lanes: dict[int, list[tuple[int, int, float]]] = defaultdict(list)  # by side: first column, last column, y
        uses: Counter[tuple[int, int]] = Counter()  # by box and side
        for index in sorted(edges, key=length):
            source, target = edges[index]
            side = self._freer_side(source, target)
            first, last = column_of[target], column_of[source]
            top, bottom = self.span(first, last)
            in_the_way = [y for start, end, y in lanes[side] if start <= last and first <= end]
            lane = min([top, *in_the_way]) - LANE if side == _ABOVE else max([bottom, *in_the_way]) + LANE
            lanes[side].append((first, last, lane))
            out = self._way_out(source, side, lane, uses[source, side], _RIGHT)
            home = self._way_out(target, side, lane, uses[target, side], _LEFT)
            uses.update([(source, side), (target, side)])
            middle = (out[-1][0] + home[-1][0]) / 2
            routes[index] = Route(out + home[::-1], label=(middle, lane), back=True)
        return routes


@lru_cache(maxsize=64)
def place(widths: tuple[float, ...], edges: tuple[Edge, ...]) -> Placement:
    """Lay out boxes of the given `widths`, and arrows along `edges`, which name boxes by their places there."""
    layers = layers_of(len(widths), edges)
    grid = _Grid(widths, layers)
    routes = {index: grid.ahead(index) for index in layers.chains}
    routes |= grid.ways_back({index: edges[index] for index in layers.back})

    xs = [0, grid.width]
    ys = list(grid.span(0, len(layers.columns)))
    for route in routes.values():
        xs += [x for x, _ in route.points]
        _, label_y = route.label
        ys += [label_y - _HALF_A_LABEL, label_y + _HALF_A_LABEL]
    box = (min(xs) - _MARGIN, min(ys) - _MARGIN, max(xs) - min(xs) + 2 * _MARGIN, max(ys) - min(ys) + 2 * _MARGIN)
    return Placement(grid.centres[: len(widths)], [routes[index] for index in range(len(edges))], box)
