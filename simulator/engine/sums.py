"""Adds a split model's classes and moves up to its series."""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part, summing_part
from simulator.engine.state import State
from simulator.scenario.derived.series import Series


class _Sums(NamedTuple):
    """Some sums, as one list of their terms' places."""

    terms: np.ndarray
    ends: np.ndarray  # [sum] where each one's terms end in that list


class _Tables(NamedTuple):
    stocks: _Sums  # of classes
    flows: _Sums  # of counts


@summing_part
def _sum_of(row: np.ndarray) -> float:
    total = 0.0
    for place in range(len(row)):
        total += row[place]
    return total


@part
def _add_row(row: np.ndarray, sums: _Sums, into: np.ndarray, first: int) -> None:
    term = np.uint64(0)
    for place in range(len(sums.ends)):
        total = 0.0
        while term < sums.ends[place]:
            total += row[sums.terms[term]]
            term += np.uint64(1)
        into[first + place] += total


@kernel
def _add_up(values: np.ndarray, sums: _Sums, into: np.ndarray, rows: np.ndarray, first: int) -> None:
    """Add the sums over the last axis of `values` to `into`: each group's to its row, from column `first` on."""
    for run in range(values.shape[0]):
        for group in range(values.shape[1]):
            _add_row(values[run, group], sums, into[run, rows[group]], first)


def _sums(lists: Collection[list[int]]) -> _Sums:
    terms = np.array([term for terms in lists for term in terms], dtype=np.uint64)
    return _Sums(terms, np.cumsum([len(terms) for terms in lists], dtype=np.uint64))


@lru_cache(maxsize=64)
def _tables(series: Series) -> _Tables:
    return _Tables(_sums(series.stocks.values()), _sums(series.flows.values()))


@kernel
def _count(firings: np.ndarray, sums: _Sums, counts: np.ndarray) -> np.ndarray:
    runs, groups, _ = firings.shape
    events = np.zeros(runs)
    for run in range(runs):
        for group in range(groups):
            fired = _sum_of(firings[run, group])
            if fired:  # most days of a small outbreak have no event
                events[run] += fired
                _add_row(firings[run, group], sums, counts[run, group], 0)
    return events


class Counter:
    """Adds the firings of some of the split model's moves to a state's counts."""

    def __init__(self, series: Series, moves: np.ndarray) -> None:
        place_of = {move: place for place, move in enumerate(moves.tolist())}
        lists = [[place_of[move] for move in its_moves if move in place_of] for its_moves in series.counts.values()]
        self._sums = _sums(lists)

    def add(self, firings: np.ndarray, state: State) -> np.ndarray:
        """`firings` is [run, group, one of those moves]. Returns the events [run]."""
        return _count(firings, self._sums, state.counts)


@kernel
def put_back(people: np.ndarray, classes: np.ndarray, some: np.ndarray) -> None:
    """Copy `some` [run, group, place] into those `classes`. NumPy takes five times as long."""
    for run in range(people.shape[0]):
        for group in range(people.shape[1]):
            for place in range(len(classes)):
                people[run, group, classes[place]] = some[run, group, place]


def sample(series: Series, state: State, rows: np.ndarray) -> np.ndarray:
    """Every series at present, [series, run, row]. `rows` [cell] has the row in which each cell counts."""
    tables = _tables(series)
    values = np.zeros((len(state.people), rows[-1] + 1, len(series.stocks) + len(series.flows)))
    _add_up(state.people, tables.stocks, values, rows, 0)
    _add_up(state.counts, tables.flows, values, rows, len(series.stocks))
    return values.transpose(2, 0, 1)


def by_cell(series: Series, state: State, *names: str) -> np.ndarray:
    """Some series added up, [run, cell]."""
    flows = series.arrivals | series.flows
    classes = [c for name in names if name in series.stocks for c in series.stocks[name]]
    counts = [count for name in names if name not in series.stocks for count in flows[name]]
    stocks = among(state.people, classes)
    return stocks + among(state.counts, counts) if counts else stocks


def total(series: Series, state: State, *names: str) -> np.ndarray:
    """Some series added up over all cells, [run]."""
    return np.asarray(by_cell(series, state, *names).sum(axis=1))


@lru_cache(maxsize=256)
def _one_sum(places: tuple[int, ...]) -> _Sums:
    return _sums([list(places)])


def among(values: np.ndarray, places: list[int]) -> np.ndarray:
    """[run, group] the sum of some places along the last axis, without copying them first."""
    result = np.zeros((*values.shape[:2], 1))
    _add_up(np.ascontiguousarray(values), _one_sum(tuple(places)), result, np.arange(values.shape[1]), 0)
    return result[:, :, 0]


@kernel
def move(people: np.ndarray, sources: np.ndarray, targets: np.ndarray, moving: np.ndarray) -> None:
    """Take `moving` [run, group, source] from each of the source classes to its target."""
    for run in range(people.shape[0]):
        for group in range(people.shape[1]):
            for place in range(len(sources)):
                people[run, group, sources[place]] -= moving[run, group, place]
                people[run, group, targets[place]] += moving[run, group, place]
