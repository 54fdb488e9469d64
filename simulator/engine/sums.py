"""Adds a split model's classes and moves up to its series."""

from functools import lru_cache

import numpy as np

from simulator.engine.compiling import kernel
from simulator.engine.state import State
from simulator.scenario.derived.series import Series


@kernel
def _add_up(values: np.ndarray, pairs: np.ndarray, into: np.ndarray) -> None:
    for run in range(values.shape[0]):
        for group in range(values.shape[1]):
            for pair in range(len(pairs)):
                into[run, group, pairs[pair, 0]] += values[run, group, pairs[pair, 1]]


def _pairs(sums: list[list[int]]) -> np.ndarray:
    return np.array([(row, part) for row, parts in enumerate(sums) for part in parts], dtype=np.int64).reshape(-1, 2)


@lru_cache(maxsize=64)
def _tables(series: Series) -> list[np.ndarray]:
    flows = [*([] for _ in series.stocks), *series.flows.values()]
    return [_pairs(list(each)) for each in (series.stocks.values(), flows, series.counts.values())]


def count(series: Series, firings: np.ndarray, state: State) -> None:
    """Add a day's `firings` [run, group, move] to the state's counts."""
    _add_up(firings, _tables(series)[2], state.counts)


def sample(series: Series, state: State) -> np.ndarray:
    """[series, run, group]"""
    values = np.zeros((*state.people.shape[:2], len(series.stocks) + len(series.flows)))
    _add_up(state.people, _tables(series)[0], values)
    _add_up(state.counts, _tables(series)[1], values)
    return values.transpose(2, 0, 1)


def total(series: Series, state: State, *names: str) -> np.ndarray:
    """[run] some series added up, over all groups."""
    flows = series.arrivals | series.flows
    parts = (
        state.people[:, :, series.stocks[n]] if n in series.stocks else state.counts[:, :, flows[n]] for n in names
    )
    return sum((each.sum(axis=(1, 2)) for each in parts), np.zeros(len(state.people)))
