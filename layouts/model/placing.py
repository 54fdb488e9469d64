"""Where a flow diagram's boxes and arrows go: columns from left to right, and ways back around the outside."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from statistics import fmean

import numpy as np
from scipy.optimize import isotonic_regression

from layouts.model.drawing import Point

Edge = tuple[int, int]
BOX_HEIGHT = 48.0
GAP = 96.0  # between columns
ROW_GAP = 14.0
PASSING_HEIGHT = 12.0  # of an arrow that passes through a column
LANE = 24.0  # between ways back
SWEEPS = 4
SETTLING = 30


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


def _columns(count: int, edges: tuple[Edge, ...]) -> tuple[list[int], set[int]]:
    """Each node's column, and the edges that close a cycle."""
    finished: list[int] = []
    seen: set[int] = set()

    def visit(node: int) -> None:
        if node not in seen:
            seen.add(node)
            for target in [target for source, target in edges if source == node]:
                visit(target)
            finished.append(node)

    for node in range(count):
        visit(node)
    back = {index for index, (source, target) in enumerate(edges) if finished.index(target) > finished.index(source)}
    ahead = Counter(edge for index, edge in enumerate(edges) if index not in back)
    column = [0] * count
    for node in reversed(finished):
        # Twin arrows need a column between their ends, to part in.
        column[node] = max((column[a] + min(twins, 2) for (a, b), twins in ahead.items() if b == node), default=0)
    for node in set(range(count)) - {end for edge in edges for end in edge} - {0}:
        column[node] = -1
    last = max(column) + 1
    return [last if each < 0 else each for each in column], back


def _crossings(rows: list[list[int]], after: dict[int, list[int]]) -> int:
    place, total = {node: index for row in rows for index, node in enumerate(row)}, 0
    for row in rows:
        ends = np.array([end for node in row for end in sorted(place[each] for each in after[node])])
        total += int(np.triu(ends[:, None] > ends[None, :]).sum()) if len(ends) else 0
    return total


def _untangled(rows: list[list[int]], before: dict[int, list[int]], after: dict[int, list[int]]) -> list[list[int]]:
    """Sort each column by where its neighbours stand, back and forth, and keep the order that crosses least."""
    place = {node: float(index) for row in rows for index, node in enumerate(row)}
    tried = []
    for sweep in range(2 * SWEEPS):
        neighbours = after if sweep % 2 else before
        for row in rows[:: -1 if sweep % 2 else 1]:
            row.sort(key=lambda node: fmean([place[each] for each in neighbours[node]] or [place[node]]))
            place.update({node: index for index, node in enumerate(row)})
        tried.append([list(row) for row in rows])
    return min(tried, key=lambda each: _crossings(each, after))


def _room(node: int, count: int) -> float:
    return (BOX_HEIGHT if node < count else PASSING_HEIGHT) + ROW_GAP


def _heights(rows: list[list[int]], count: int, neighbours: dict[int, list[int]]) -> dict[int, float]:
    """Each node as level with its neighbours as its column's order and spacing allow."""
    y: dict[int, float] = defaultdict(float)
    for sweep in range(SETTLING):
        for row in filter(None, rows[:: -1 if sweep % 2 else 1]):
            room = np.array([_room(node, count) for node in row])
            least = np.cumsum(room) - room / 2
            wanted = np.array([fmean([y[each] for each in neighbours[node]] or [0]) for node in row])
            y.update(zip(row, (isotonic_regression(wanted - least).x + least).tolist(), strict=True))
    return y


def _level(rows: list[list[int]], y: dict[int, float], before: dict[int, list[int]]) -> None:
    """A chain of lone boxes runs straight."""
    for row, following in zip(rows[-2::-1], rows[::-1], strict=False):
        targets = [y[node] for node in following if row and row[0] in before[node]]
        if len(row) == 1 and targets:
            y[row[0]] = (min(targets) + max(targets)) / 2


def _straighten(chains: list[list[int]], row_of: list[list[int]], y: dict[int, float], count: int) -> None:
    """A long arrow keeps one level, as near to its source's as its neighbours allow."""
    for source, *passed, _ in sorted(chains, key=len, reverse=True):
        low, high = -np.inf, np.inf
        for node in passed:
            row, index = row_of[node], row_of[node].index(node)
            apart = {
                other: (_room(other, count) + _room(node, count)) / 2 for other in row[max(index - 1, 0) : index + 2]
            }
            low = max([low, *(y[other] + apart[other] for other in row[:index][-1:])])
            high = min([high, *(y[other] - apart[other] for other in row[index + 1 :][:1])])
        if low <= high + 1:
            y.update(dict.fromkeys(passed, min(max(y[source], low), high)))


@lru_cache(maxsize=64)
def place(widths: tuple[float, ...], edges: tuple[Edge, ...]) -> Placement:
    """Nodes are numbered as `widths`; further numbers stand for long arrows where they pass a column."""
    count = len(widths)
    column, back = _columns(count, edges)
    chains: dict[int, list[int]] = {}
    before: dict[int, list[int]] = defaultdict(list)
    after: dict[int, list[int]] = defaultdict(list)
    for index, (source, target) in enumerate(edges):
        if index not in back:
            passed = range(column[source] + 1, column[target])
            chains[index] = [source, *range(len(column), len(column) + len(passed)), target]
            column += passed
            for a, b in pairwise(chains[index]):
                after[a].append(b)
                before[b].append(a)
    rows: list[list[int]] = [[] for _ in range(max(column) + 1)]
    for node in [*range(count, len(column)), *range(count)]:
        rows[column[node]].append(node)
    rows = _untangled(rows, before, after)
    y = _heights(rows, count, {node: before[node] + after[node] for node in range(len(column))})
    _level(rows, y, before)
    _straighten(list(chains.values()), [rows[each] for each in column], y, count)
    wide = [max((widths[node] for node in row if node < count), default=0.0) for row in rows]
    middles = (np.cumsum(np.add(wide, GAP)) - GAP - np.divide(wide, 2)).tolist()
    grid = _Grid(widths, column, rows, wide, [(middles[column[node]], y[node]) for node in range(len(column))])
    routes = {index: grid.ahead(index, chains) for index in chains} | grid.ways_back({i: edges[i] for i in back})
    xs = [0, middles[-1] + wide[-1] / 2, *(x for route in routes.values() for x, _ in route.points)]
    ys = [*grid.span(0, len(rows)), *(route.label[1] + side for route in routes.values() for side in (-8, 8))]
    box = (min(xs) - 6, min(ys) - 6, max(xs) - min(xs) + 12, max(ys) - min(ys) + 12)
    return Placement(grid.centres[:count], [routes[index] for index in range(len(edges))], box)


@dataclass(frozen=True)
class _Grid:
    widths: tuple[float, ...]
    column: list[int]
    rows: list[list[int]]
    wide: list[float]  # of each column
    centres: list[Point]

    def span(self, first: int, last: int) -> tuple[float, float]:
        """The top and the bottom of what stands in these columns."""
        count = len(self.widths)
        nodes = [node for row in self.rows[first : last + 1] for node in row]
        halves = [(self.centres[node][1], (_room(node, count) - ROW_GAP) / 2) for node in nodes]
        return min(y - half for y, half in halves), max(y + half for y, half in halves)

    def _port(self, index: int, chains: dict[int, list[int]], end: int, beside: int) -> float:
        """Arrows on one side of a box are spread over it, in the order of where they lead."""
        node = chains[index][end]
        sharing = sorted((self.centres[chain[beside]][1], key) for key, chain in chains.items() if chain[end] == node)
        rank, step = [key for _, key in sharing].index(index), min(13, (BOX_HEIGHT - 8) / len(sharing))
        return self.centres[node][1] + (rank - (len(sharing) - 1) / 2) * step

    def ahead(self, index: int, chains: dict[int, list[int]]) -> Route:
        source, *passed, target = chains[index]
        levels = [self._port(index, chains, 0, 1), *(self.centres[node][1] for node in passed)]
        levels.append(self._port(index, chains, -1, -2))
        points: list[Point] = []
        for node, level in zip(chains[index], levels, strict=True):
            x, half = self.centres[node][0], self.wide[self.column[node]] / 2
            left = x + self.widths[node] / 2 if node == source else x - half
            right = x - self.widths[node] / 2 - 3 if node == target else x + half
            points += [(min(left, right - 9) if node == target else left, level), (right, level)]
        middle = ((points[1][0] + points[2][0]) / 2, (levels[0] + levels[1]) / 2)
        return Route(points, self.centres[passed[0]] if passed else middle)

    def _outermost(self, node: int, side: int) -> bool:
        return self.rows[self.column[node]][0 if side < 0 else -1] == node

    def _way_out(self, node: int, side: int, lane: float, shift: float, gutter: int) -> list[Point]:
        """From a box to a lane: straight if nothing is in the way, or else by the gutter beside its column."""
        x, y = self.centres[node]
        if self._outermost(node, side):
            return [(x + shift, y + side * (BOX_HEIGHT / 2 + 3 * (gutter < 0))), (x + shift, lane)]
        beside, y = x + gutter * (self.wide[self.column[node]] / 2 + 18 + abs(shift) / 3), y + side * 19
        return [(x + gutter * self.widths[node] / 2 - 3 * (gutter < 0), y), (beside, y), (beside, lane)]

    def ways_back(self, edges: dict[int, Edge]) -> dict[int, Route]:
        """Short ones take the inner lanes, above or below, whichever side is freer."""
        routes = {}
        taken: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        used: Counter[tuple[int, int]] = Counter()
        for index in sorted(edges, key=lambda index: self.column[edges[index][0]] - self.column[edges[index][1]]):
            source, target = edges[index]
            side = max((-1, 1), key=lambda side: self._outermost(source, side) + self._outermost(target, side))
            first, last = self.column[target], self.column[source]
            inner = [self.span(first, last)[side > 0], *(y for a, b, y in taken[side] if a <= last and first <= b)]
            lane = (max if side > 0 else min)(inner) + side * LANE
            taken[side].append((first, last, lane))
            out = self._way_out(source, side, lane, min(12 * used[source, side], 24), 1)
            home = self._way_out(target, side, lane, -min(12 * used[target, side], 24), -1)
            used.update([(source, side), (target, side)])
            routes[index] = Route(out + home[::-1], ((out[-1][0] + home[-1][0]) / 2, lane), back=True)
        return routes
