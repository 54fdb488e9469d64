"""Each run's draws outside the kernels: its uncertain inputs, and whole people moved between days."""

import hashlib
from collections import Counter
from enum import IntEnum

import numpy as np

from simulator.engine.kernels import random_numbers
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.fitted import overlay
from simulator.scenario.records.measures import KINDS


class Purpose(IntEnum):
    """Separate streams, so that adding a campaign does not shift the epidemic's own numbers."""

    EVENTS = 0
    VACCINATION = 1
    IMPORTS = 2
    AGEING = 3
    EARLIER_DOSES = 4
    FIRST_ISOLATED = 5
    VARIANTS = 6
    DRIFT = 7


def ratio(top: np.ndarray | float, bottom: np.ndarray) -> np.ndarray:
    """0 where there is nobody."""
    return np.asarray(np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0))


class RandomStream:
    """Draws arrays whose first axis is the run, each run from its own stream."""

    def __init__(self, seed: int, streams: np.ndarray, day: int, purpose: int) -> None:
        self.generators = np.empty((len(streams), 4), dtype=np.uint64)
        random_numbers.start(self.generators, seed, streams, day, int(purpose))

    def _draw(
        self, given: np.ndarray, law: int, probability: np.ndarray | float = 0.0, sparse: bool = False
    ) -> np.ndarray:
        values = np.array(given, dtype=float, order="C")
        random_numbers.fill(
            self.generators, values.reshape(len(values), -1), law, np.array(probability, float).ravel(), sparse
        )
        return values

    def uniform(self, like: np.ndarray) -> np.ndarray:
        return self._draw(like, random_numbers.UNIFORM)

    def normal(self, like: np.ndarray) -> np.ndarray:
        """Standard normal, by Box and Muller's transform."""
        return np.asarray(np.sqrt(-2 * np.log1p(-self.uniform(like))) * np.cos(2 * np.pi * self.uniform(like)))

    def poisson(self, means: np.ndarray) -> np.ndarray:
        return self._draw(means, random_numbers.POISSON)

    def binomial(self, trials: np.ndarray, probability: np.ndarray | float, sparse: bool = True) -> np.ndarray:
        """`probability` is one number, or one a run."""
        return self._draw(trials, random_numbers.BINOMIAL, probability, sparse)

    def pick(self, people: np.ndarray, taken: np.ndarray) -> np.ndarray:
        """How many of each kind, along the last axis of `people`, are among `taken` chosen at random."""
        picked = np.array(people, dtype=float, order="C")
        rows = picked.reshape(len(picked), -1, picked.shape[-1])
        random_numbers.pick(self.generators, rows, np.ascontiguousarray(taken.reshape(rows.shape[:2]), dtype=float))
        return picked

    def rationed(self, claims: list[np.ndarray], available: np.ndarray) -> list[np.ndarray]:
        """Several claims on the same people, each cut alike where together they exceed those `available`."""
        if len(claims) == 1:
            return [np.minimum(claims[0], available)]
        together = np.stack(claims, axis=-1)
        granted = self.pick(together, np.minimum(together.sum(axis=-1), available))
        return list(np.moveaxis(granted, -1, 0))

    def whole(self, amounts: np.ndarray, sparse: bool = False) -> np.ndarray:
        """Rounded up or down so that the mean is kept."""
        below = np.floor(amounts)
        return np.asarray(below + (self._draw(amounts, random_numbers.UNIFORM, sparse=sparse) < amounts - below))

    def enough(self, amounts: np.ndarray) -> np.ndarray:
        """The fewest whole people that reach each amount."""
        return np.asarray(np.ceil(amounts * (1 - 1e-14)))


class Expectation(RandomStream):
    """The means instead, for deterministic methods."""

    def normal(self, like: np.ndarray) -> np.ndarray:
        return np.zeros(like.shape)

    def poisson(self, means: np.ndarray) -> np.ndarray:
        return means

    def binomial(self, trials: np.ndarray, probability: np.ndarray | float, sparse: bool = True) -> np.ndarray:
        return np.asarray(trials * np.reshape(probability, (-1, *[1] * (trials.ndim - 1))))

    def pick(self, people: np.ndarray, taken: np.ndarray) -> np.ndarray:
        return np.asarray(people * np.minimum(ratio(taken, people.sum(axis=-1)), 1)[..., None])

    def whole(self, amounts: np.ndarray, sparse: bool = False) -> np.ndarray:
        return amounts

    def enough(self, amounts: np.ndarray) -> np.ndarray:
        return amounts


def _lasting_names(scenario: Scenario) -> dict[str, str]:
    """A measure's uncertain inputs, numbered by when they start, so that adding another measure renumbers none."""
    measures, names, seen = scenario.measures(), {}, Counter[tuple[str, str]]()
    if scenario.posterior and not scenario.posterior.history:  # release 1.0 numbered by place, and is replayed
        return {}
    paths = [path.split(".", 2) for path in rates.uncertain_inputs(scenario) if path.partition(".")[0] in KINDS]
    for kind, index, key in sorted(paths, key=lambda path: measures[f"{path[0]}.{path[1]}"].first_day):
        names[f"{kind}.{index}.{key}"] = f"{kind}.{seen[kind, key]}.{key}"
        seen[kind, key] += 1
    return names


def draw_inputs(scenario: Scenario, runs: np.ndarray) -> dict[str, np.ndarray]:
    """An input's quantile depends on the seed, the run and its name alone, which pairs scenarios."""
    names = _lasting_names(scenario)

    def quantiles(path: str) -> np.ndarray:
        purpose = int.from_bytes(hashlib.sha256(names.get(path, path).encode()).digest()[:7], "big")
        return RandomStream(scenario.ensemble.seed, runs, 0, purpose).uniform(np.empty(len(runs)))

    draws = rates.draw(scenario, quantiles)
    return overlay(scenario, draws, scenario.posterior.values_of(runs)) if scenario.posterior else draws
