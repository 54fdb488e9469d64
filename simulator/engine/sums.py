"""Adds a split model's classes and moves up to its series."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel
from simulator.engine.state import State
from simulator.scenario.derived.series import Series


class _Tables(NamedTuple):
    """Each is [pair, 2]: the place of a sum, and that of one of its terms."""

    stocks: np.ndarray  # series, class
    flows: np.ndarray  # series, count
    counts: np.ndarray  # count, move


@kernel
def _add_up(values: np.ndarray, pairs: np.ndarray, into: np.ndarray) -> None:
    for run in range(values.shape[0]):
        for group in range(values.shape[1]):
            for pair in range(len(pairs)):
                into[run, group, pairs[pair, 0]] += values[run, group, pairs[pair, 1]]


def _pairs(sums: Iterable[list[int]], first: int = 0) -> np.ndarray:
    pairs = [(place, term) for place, terms in enumerate(sums, first) for term in terms]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


@lru_cache(maxsize=64)
def _tables(series: Series) -> _Tables:
    return _Tables(
        stocks=_pairs(series.stocks.values()),
        flows=_pairs(series.flows.values(), first=len(series.stocks)),
        counts=_pairs(series.counts.values()),
    )


def count(series: Series, firings: np.ndarray, state: State) -> None:
    """Add a day's `firings` [run, group, move] to the state's counts."""
    _add_up(firings, _tables(series).counts, state.counts)


def sample(series: Series, state: State) -> np.ndarray:
    """Every series at present, [series, run, group]."""
    tables = _tables(series)
    runs, groups, _ = state.people.shape
    values = np.zeros((runs, groups, len(series.stocks) + len(series.flows)))
    _add_up(state.people, tables.stocks, values)
    _add_up(state.counts, tables.flows, values)
    return values.transpose(2, 0, 1)


def total(series: Series, state: State, *names: str) -> np.ndarray:
    """Some series added up over all groups, [run]."""
    flows = series.arrivals | series.flows
    result = np.zeros(len(state.people))
    for name in names:
        terms = state.people[:, :, series.stocks[name]] if name in series.stocks else state.counts[:, :, flows[name]]
        result += terms.sum(axis=(1, 2))
    return result
