"""Each run's draws outside the kernels: its uncertain inputs, and whole people moved between days."""

import hashlib
from collections import Counter
from enum import IntEnum

import numpy as np

from simulator.engine.kernels import picking, random_numbers
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.fitted import overlay
from simulator.scenario.records.measures import KINDS

_ROUNDING_ERROR = 1e-14  # relative; an amount that is only this much above a whole number is that number


class Purpose(IntEnum):
    """Separate streams, so that adding a campaign does not shift the epidemic's own numbers."""

    EVENTS = 0
    VACCINATION = 1
    IMPORTS = 2
    AGEING = 3
    EARLIER_DOSES = 4
    FIRST_CASES = 5
    VARIANTS = 6
    DRIFT = 7
    FINDING = 8
    PRESENT_ISOLATED = 9
    EXCLUSION = 10
    ROUTINE_DOSES = 11


def ratio(top: np.ndarray | float, bottom: np.ndarray) -> np.ndarray:
    """`top / bottom`, with 0 wherever `bottom` is not positive."""
    is_positive = bottom > 0
    return np.asarray(np.where(is_positive, top / np.where(is_positive, bottom, 1), 0))


def _for_each(trials: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """A `probability` [run or 1, group or 1] for each of the `trials` [run, group, ...]."""
    further_axes = (1,) * (trials.ndim - 2)
    return np.broadcast_to(probability.reshape(*probability.shape, *further_axes), trials.shape)


class RandomStream:
    """Draws arrays whose first axis is the run, each run from its own stream."""

    def __init__(self, seed: int, streams: np.ndarray, day: int, purpose: int) -> None:
        self.generators = np.empty((len(streams), 4), dtype=np.uint64)
        random_numbers.start(self.generators, seed, streams, day, int(purpose))

    def _draw(
        self, given: np.ndarray, law: int, probability: np.ndarray | float = 0.0, sparse: bool = False
    ) -> np.ndarray:
        values = np.array(given, dtype=float, order="C")
        by_run = values.reshape(len(values), -1)
        chances = np.array(probability, dtype=float, order="C", ndmin=1)
        random_numbers.fill(self.generators, by_run, law, chances.reshape(len(chances), -1), sparse)
        return values

    def uniform(self, like: np.ndarray) -> np.ndarray:
        return self._draw(like, random_numbers.UNIFORM)

    def normal(self, like: np.ndarray) -> np.ndarray:
        """Standard normal, by Box and Muller's transform."""
        radius = np.sqrt(-2 * np.log1p(-self.uniform(like)))
        angle = 2 * np.pi * self.uniform(like)
        return np.asarray(radius * np.cos(angle))

    def poisson(self, means: np.ndarray) -> np.ndarray:
        return self._draw(means, random_numbers.POISSON)

    def binomial(self, trials: np.ndarray, probability: np.ndarray | float, sparse: bool = True) -> np.ndarray:
        """The successes among `trials`. `probability` is one number, or one a run."""
        return self._draw(trials, random_numbers.BINOMIAL, probability, sparse)

    def binomial_by_group(self, trials: np.ndarray, probability: np.ndarray) -> np.ndarray:
        """The successes among `trials` [run, group, ...], with a `probability` [run or 1, group or 1]."""
        return self._draw(trials, random_numbers.BINOMIAL, _for_each(trials, probability), sparse=True)

    def pick(self, people: np.ndarray, taken: np.ndarray) -> np.ndarray:
        """How many of each kind, along the last axis of `people`, are among `taken` chosen at random."""
        picked = np.array(people, dtype=float, order="C")
        rows = picked.reshape(len(picked), -1, picked.shape[-1])
        taken_by_row = np.ascontiguousarray(taken.reshape(rows.shape[:2]), dtype=float)
        picking.pick(self.generators, rows, taken_by_row)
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
        rounds_up = self._draw(amounts, random_numbers.UNIFORM, sparse=sparse) < amounts - below
        return np.asarray(below + rounds_up)

    def enough(self, amounts: np.ndarray) -> np.ndarray:
        """The fewest whole people that reach each amount."""
        return np.asarray(np.ceil(amounts * (1 - _ROUNDING_ERROR)))


class Expectation(RandomStream):
    """The means instead, for deterministic methods."""

    def normal(self, like: np.ndarray) -> np.ndarray:
        return np.zeros(like.shape)

    def poisson(self, means: np.ndarray) -> np.ndarray:
        return means

    def binomial(self, trials: np.ndarray, probability: np.ndarray | float, sparse: bool = True) -> np.ndarray:
        by_run = (-1,) + (1,) * (trials.ndim - 1)
        return np.asarray(trials * np.reshape(probability, by_run))

    def binomial_by_group(self, trials: np.ndarray, probability: np.ndarray) -> np.ndarray:
        return np.asarray(trials * _for_each(trials, probability))

    def pick(self, people: np.ndarray, taken: np.ndarray) -> np.ndarray:
        share = np.minimum(ratio(taken, people.sum(axis=-1)), 1)
        return np.asarray(people * share[..., None])

    def whole(self, amounts: np.ndarray, sparse: bool = False) -> np.ndarray:
        return amounts

    def enough(self, amounts: np.ndarray) -> np.ndarray:
        return amounts


def _lasting_names(scenario: Scenario) -> dict[str, str]:
    """For the path of each uncertain input of a measure, the name that picks its random stream.

    These inputs are numbered by when their measures start, so that adding another measure renumbers none.
    """
    if scenario.posterior and not scenario.posterior.history:  # release 1.0 numbered by place, and is replayed
        return {}
    measures = scenario.measures()

    def first_day(path: str) -> int:
        kind, index, _ = path.split(".", 2)
        return measures[f"{kind}.{index}"].first_day

    paths = [path for path in rates.uncertain_inputs(scenario) if path.partition(".")[0] in KINDS]
    names = {}
    seen = Counter[tuple[str, str]]()
    for path in sorted(paths, key=first_day):
        kind, _, key = path.split(".", 2)
        names[path] = f"{kind}.{seen[kind, key]}.{key}"
        seen[kind, key] += 1
    return names


def draw_inputs(scenario: Scenario, runs: np.ndarray) -> dict[str, np.ndarray]:
    """The inputs of the runs with these numbers, by path, each [run or 1, group or 1].

    An input's quantile depends on the seed, the run and its name alone, which pairs scenarios.
    """
    names = _lasting_names(scenario)

    def quantiles(path: str) -> np.ndarray:
        digest = hashlib.sha256(names.get(path, path).encode()).digest()
        purpose = int.from_bytes(digest[:7], "big")  # seven bytes fit a signed 64-bit integer
        return RandomStream(scenario.ensemble.seed, runs, 0, purpose).uniform(np.empty(len(runs)))

    draws = rates.draw(scenario, quantiles)
    return overlay(scenario, draws, scenario.posterior.values_of(runs)) if scenario.posterior else draws
