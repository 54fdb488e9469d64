"""Where a batch of runs stands at the start of a day."""

from dataclasses import dataclass, field

import numpy as np

from simulator.engine.series import series_of
from simulator.scenario import Scenario
from simulator.scenario.rates import Draws
from simulator.scenario.strata import split_model

_MEMORY = "memory."


@dataclass
class State:
    """Every array starts with the run axis. Together they are all that a batch needs to go on."""

    day: int
    streams: np.ndarray  # [run] whose random numbers to use; the run's number, unless a fit says otherwise
    people: np.ndarray  # [run, group, class]
    counts: np.ndarray  # [run, group, count] on the day before: the model's transitions, then the strata's flows
    memory: dict[str, np.ndarray] = field(default_factory=dict)  # [run] each; what processes keep

    @classmethod
    def initial(cls, scenario: Scenario, streams: np.ndarray, draws: Draws | None = None) -> "State":
        """Before any process has begun. `draws` matter only where a fit has put initial counts among them."""
        compartments, groups = scenario.resolved_model.compartments, len(scenario.population.groups)
        people = np.zeros((len(streams), groups, len(split_model(scenario).classes)))
        people[:, :, : len(compartments)] = initial_people(scenario)
        for index, name in enumerate(compartments):
            if draws and (counts := draws.get(f"initial.{name}")) is not None:
                people[:, :, 0] += people[:, :, index] - counts
                people[:, :, index] = counts
        counts = np.zeros((len(streams), groups, len(series_of(scenario).counts)))
        return cls(0, np.array(streams, dtype=np.int64), people, counts)

    @classmethod
    def from_arrays(cls, day: int, arrays: dict[str, np.ndarray]) -> "State":
        memory = {name.removeprefix(_MEMORY): each for name, each in arrays.items() if name.startswith(_MEMORY)}
        return cls(day, arrays["streams"], arrays["people"], arrays["counts"], memory)

    def arrays(self) -> dict[str, np.ndarray]:
        own = {"streams": self.streams, "people": self.people, "counts": self.counts}
        return own | {_MEMORY + name: each for name, each in self.memory.items()}

    def take(self, runs: np.ndarray) -> "State":
        """A copy that holds the given runs, in that order."""
        return self.from_arrays(self.day, {name: array[runs] for name, array in self.arrays().items()})


def initial_people(scenario: Scenario) -> np.ndarray:
    """[group, class]"""
    compartments, sizes = scenario.resolved_model.compartments, scenario.population.sizes
    people = np.zeros((len(sizes), len(compartments)))
    for name, counts in scenario.initial.items():
        people[:, compartments.index(name)] = counts
    people[:, 0] = sizes - people[:, 1:].sum(axis=1)
    return people


def group_mask(scenario: Scenario, groups: tuple[str, ...] | None) -> np.ndarray:
    return np.array([groups is None or label in groups for label in scenario.population.groups])
