"""Where a batch of runs stands at the start of a day."""

from dataclasses import dataclass, field

import numpy as np

from simulator.engine.cells import in_each_place
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws, draw
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model

_MEMORY = "memory."


@dataclass
class State:
    """Every array starts with the run axis. Together they are all that a batch needs to go on.

    With places, the group axis holds each group of each place, place after place. One of those is a "cell".
    """

    day: int
    streams: np.ndarray  # [run] whose random numbers to use; the run's number, unless a fit says otherwise
    people: np.ndarray  # [run, group, class]
    counts: np.ndarray  # [run, group, count] on the day before: the model's transitions, then the strata's flows
    memory: dict[str, np.ndarray] = field(default_factory=dict)  # what processes keep, [run] or [run, place] each

    @classmethod
    def initial(cls, scenario: Scenario, streams: np.ndarray, draws: Draws | None = None) -> "State":
        """The state before any process has begun. Without `draws`, uncertain inputs stand at their medians."""
        compartments = scenario.resolved_model.compartments
        sizes = scenario.place_sizes.ravel()
        people = np.zeros((len(streams), len(sizes), len(split_model(scenario).classes)))
        draws = draws or draw(scenario)
        given = {name: counts.ravel() for name, counts in scenario.initial_by_place().items()}
        for index, name in enumerate(compartments[1:], 1):
            people[:, :, index] = draws.get(f"initial.{name}", given.get(name, 0))
        people[:, :, 0] = sizes - people.sum(axis=2)
        home = scenario.resolved_model.immune if "initial_immunity" in draws else None
        if home:
            share = in_each_place(scenario, draws["initial_immunity"])
            immune = np.minimum(np.rint(share * sizes), people[:, :, 0])
            people[:, :, 0] -= immune
            people[:, :, compartments.index(home)] += immune
        counts = np.zeros((len(streams), len(sizes), len(series_of(scenario).counts)))
        return cls(0, np.array(streams, dtype=np.int64), people, counts)

    @classmethod
    def from_arrays(cls, day: int, arrays: dict[str, np.ndarray]) -> "State":
        memory = {name.removeprefix(_MEMORY): array for name, array in arrays.items() if name.startswith(_MEMORY)}
        return cls(day, arrays["streams"], arrays["people"], arrays["counts"], memory)

    def arrays(self) -> dict[str, np.ndarray]:
        """All its arrays by name, as `from_arrays` takes them."""
        fields = {"streams": self.streams, "people": self.people, "counts": self.counts}
        return fields | {_MEMORY + name: array for name, array in self.memory.items()}

    def memory_table(self) -> np.ndarray:
        """[run, column] all the memory side by side."""
        return np.column_stack([np.empty((len(self.streams), 0)), *self.memory.values()])

    def memory_in(self, table: np.ndarray) -> dict[str, np.ndarray]:
        """The entries of a `table` [..., column] that has the columns of `memory_table`."""
        entries = {}
        first = 0
        for name, array in self.memory.items():
            entries[name] = table[..., first] if array.ndim == 1 else table[..., first : first + array.shape[1]]
            first += array[0].size
        return entries

    def take(self, runs: np.ndarray) -> "State":
        """A copy that holds the given runs, in that order."""
        return self.from_arrays(self.day, {name: array[runs] for name, array in self.arrays().items()})


def initial_people(scenario: Scenario) -> np.ndarray:
    """The people on day 0, [group, compartment]."""
    [people] = State.initial(scenario, np.arange(1)).people
    return np.array(people[:, : len(scenario.resolved_model.compartments)])
