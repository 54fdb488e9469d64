"""What results report: sums of a split model's classes and moves, under the model's own names."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from simulator.engine.compiling import kernel
from simulator.model.spec import Model
from simulator.model.strata import SplitModel
from simulator.scenario import Scenario
from simulator.scenario.strata import split_model


@kernel
def _add_up(values: np.ndarray, pairs: np.ndarray, into: np.ndarray) -> None:
    for run in range(values.shape[0]):
        for group in range(values.shape[1]):
            for pair in range(len(pairs)):
                into[run, group, pairs[pair, 0]] += values[run, group, pairs[pair, 1]]


def _pairs(sums: list[list[int]]) -> np.ndarray:
    return np.array([(row, part) for row, parts in enumerate(sums) for part in parts], dtype=np.int64).reshape(-1, 2)


def daily_flows(model: Model) -> dict[str, list[int]]:
    """The model's own daily counts, each with the transitions that it adds up."""

    def entering(names: tuple[str, ...]) -> list[int]:
        numbered = enumerate(model.transitions)
        return [t for t, each in numbered if each.target in names and each.source not in names]

    return {
        "new_infections": [t for t, each in enumerate(model.transitions) if each.is_counted],
        "new_deaths": entering(model.dead),
        **{f"new_{name}": entering((name,)) for name in model.admissions},
    }


@dataclass(frozen=True)
class Series:
    stocks: dict[str, list[int]]  # people now, each with its classes; the model's compartments come first
    flows: dict[str, list[int]]  # counts over the day before, each with its places among the `counts`
    counts: dict[str, list[int]]  # what a state counts, each with its moves

    @property
    def names(self) -> list[str]:
        return [*self.stocks, *self.flows]

    @cached_property
    def _sums(self) -> list[np.ndarray]:
        flows = [*([] for _ in self.stocks), *self.flows.values()]
        return [_pairs(list(each)) for each in (self.stocks.values(), flows, self.counts.values())]

    def count(self, firings: np.ndarray, counts: np.ndarray) -> None:
        """Add a day's `firings` [run, group, move] to a state's counts."""
        _add_up(firings, self._sums[2], counts)

    def sample(self, people: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """[series, run, group]"""
        values = np.zeros((*people.shape[:2], len(self.stocks) + len(self.flows)))
        _add_up(people, self._sums[0], values)
        _add_up(counts, self._sums[1], values)
        return values.transpose(2, 0, 1)

    def total(self, names: tuple[str, ...], people: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """[run] some series added up, over all groups."""
        parts = (people[:, :, self.stocks[n]] if n in self.stocks else counts[:, :, self.flows[n]] for n in names)
        return sum((each.sum(axis=(1, 2)) for each in parts), np.zeros(len(people)))


@lru_cache(maxsize=64)
def _series_of(split: SplitModel) -> Series:
    model = split.model
    stocks, flows = {name: split.classes_in([name]) for name in model.compartments}, daily_flows(model)
    counts = {str(t): list[int]() for t in range(len(model.transitions))}
    for index, move in enumerate(split.moves):
        if move.origin is not None:
            counts[str(move.origin)].append(index)
    for stratum in split.strata:
        stocks |= stratum.stocks(split)
        for name, moves in stratum.flows(split).items():
            flows[name], counts[name] = [len(counts)], moves
    return Series(stocks, flows, counts)


def series_of(scenario: Scenario) -> Series:
    return _series_of(split_model(scenario))
