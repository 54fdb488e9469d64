"""Sorts a graph's nodes into columns, and each column into the order in which the fewest edges cross."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import numpy as np

Edge = tuple[int, int]
Neighbours = dict[int, list[int]]
SWEEPS = 4  # from left to right and back


@dataclass(frozen=True)
class Layers:
    """Nodes past the graph's own stand for long edges where they pass a column."""

    column_of: list[int]  # [node]
    columns: list[list[int]]  # each one's nodes, from the top
    chains: dict[int, list[int]]  # for each edge that leads ahead, its nodes from source to target
    back: set[int]  # the edges that close a cycle
    before: Neighbours  # each node's neighbours in the column to its left
    after: Neighbours


def _finishing_order(count: int, edges: tuple[Edge, ...]) -> list[int]:
    """The nodes as a depth-first search finishes them. Only an edge that closes a cycle leads to a later one."""
    finished: list[int] = []
    seen: set[int] = set()

    def visit(node: int) -> None:
        if node not in seen:
            seen.add(node)
            for source, target in edges:
                if source == node:
                    visit(target)
            finished.append(node)

    for node in range(count):
        visit(node)
    return finished


def _assign_columns(count: int, edges: tuple[Edge, ...]) -> tuple[list[int], set[int]]:
    """Each node's column, and the edges that close a cycle."""
    finished = _finishing_order(count, edges)
    back = {index for index, (source, target) in enumerate(edges) if finished.index(target) > finished.index(source)}
    ahead = Counter(edge for index, edge in enumerate(edges) if index not in back)
    column_of = [0] * count
    for node in reversed(finished):
        for (source, target), twins in ahead.items():
            if target == node:
                # Twin arrows need a column between their ends, to part in.
                column_of[node] = max(column_of[node], column_of[source] + min(twins, 2))
    # Nodes without an edge go in a column of their own at the end, except the first.
    connected = {0, *(end for edge in edges for end in edge)}
    last = max(column_of) + 1
    return [column if node in connected else last for node, column in enumerate(column_of)], back


def _crossings(columns: list[list[int]], after: Neighbours) -> int:
    row_of = {node: row for nodes in columns for row, node in enumerate(nodes)}
    crossings = 0
    for nodes in columns:
        rows_reached = []
        for node in nodes:
            rows_reached += sorted(row_of[target] for target in after[node])
        ends = np.array(rows_reached)
        crossings += int(np.triu(ends[:, None] > ends[None, :]).sum())
    return crossings


def _untangled(columns: list[list[int]], before: Neighbours, after: Neighbours) -> list[list[int]]:
    """Sort each column by where its neighbours stand, back and forth, and keep the order that crosses least."""
    row_of = {node: row for nodes in columns for row, node in enumerate(nodes)}
    tried = []

    def sweep(in_order: list[list[int]], neighbours: Neighbours) -> None:
        def wanted_row(node: int) -> float:
            return fmean(row_of[other] for other in neighbours[node] or [node])

        for nodes in in_order:
            nodes.sort(key=wanted_row)
            row_of.update({node: row for row, node in enumerate(nodes)})
        tried.append([list(nodes) for nodes in columns])

    for _ in range(SWEEPS):
        sweep(columns, before)
        sweep(columns[::-1], after)
    return min(tried, key=lambda order: _crossings(order, after))


def layers_of(count: int, edges: tuple[Edge, ...]) -> Layers:
    """The layers of a graph with `count` nodes."""
    column_of, back = _assign_columns(count, edges)
    chains: dict[int, list[int]] = {}
    before: Neighbours = defaultdict(list)
    after: Neighbours = defaultdict(list)
    for index, (source, target) in enumerate(edges):
        if index not in back:
            columns_passed = range(column_of[source] + 1, column_of[target])
            new_nodes = range(len(column_of), len(column_of) + len(columns_passed))
            column_of += columns_passed
            chains[index] = [source, *new_nodes, target]
            for left, right in pairwise(chains[index]):
                after[left].append(right)
                before[right].append(left)
    columns: list[list[int]] = [[] for _ in range(max(column_of) + 1)]
    for node in [*range(count, len(column_of)), *range(count)]:  # long edges start out on top
        columns[column_of[node]].append(node)
    return Layers(column_of, _untangled(columns, before, after), chains, back, before, after)
