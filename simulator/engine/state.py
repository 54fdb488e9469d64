"""Where a batch of runs stands at the start of a day."""

from dataclasses import dataclass, fields, replace

import numpy as np

from simulator.scenario import Scenario
from simulator.scenario.rates import Draws


@dataclass
class State:
    """Every array starts with the run axis. Together they are all that a batch needs to go on."""

    day: int
    streams: np.ndarray  # [run] whose random numbers to use; the run's number, unless a fit says otherwise
    people: np.ndarray  # [run, group, class]
    on_since: np.ndarray  # [run, intervention] the day a trigger switched it on, or -1
    undosed: np.ndarray  # [run, group, 2] share not yet vaccinated: of the living, and of the susceptible

    @classmethod
    def initial(cls, scenario: Scenario, streams: np.ndarray, draws: Draws | None = None) -> "State":
        """`draws` matter only where a fit has put initial counts among them."""
        runs = len(streams)
        people = np.tile(initial_people(scenario), (runs, 1, 1))
        for index, name in enumerate(scenario.resolved_model.compartments):
            if draws and (counts := draws.get(f"initial.{name}")) is not None:
                people[:, :, 0] += people[:, :, index] - counts
                people[:, :, index] = counts
        return cls(
            day=0,
            streams=np.array(streams, dtype=np.int64),
            people=people,
            on_since=np.full((runs, len(scenario.interventions)), -1),
            undosed=np.ones((runs, people.shape[1], 2)),
        )

    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "day"}

    def take(self, runs: np.ndarray) -> "State":
        """A copy that holds the given runs, in that order."""
        return replace(self, day=self.day, **{name: array[runs] for name, array in self.arrays().items()})


def initial_people(scenario: Scenario) -> np.ndarray:
    """[group, class]"""
    compartments, sizes = scenario.resolved_model.compartments, scenario.population.sizes
    people = np.zeros((len(sizes), len(compartments)))
    for name, counts in scenario.initial.items():
        people[:, compartments.index(name)] = counts
    people[:, 0] = sizes - people[:, 1:].sum(axis=1)
    return people


def classes_of(scenario: Scenario, names: tuple[str, ...]) -> list[int]:
    return [scenario.resolved_model.compartments.index(name) for name in names]


def group_mask(scenario: Scenario, groups: tuple[str, ...] | None) -> np.ndarray:
    return np.array([groups is None or label in groups for label in scenario.population.groups])
