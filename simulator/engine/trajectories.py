"""Runs 0 to n - 1 of a scenario, read across the blocks that hold them."""

from collections.abc import Callable, Sequence

import numpy as np

from simulator.engine.block import Block
from simulator.engine.plan import Plan
from simulator.engine.state import State
from simulator.errors import InputError
from simulator.records import require_known, shown
from simulator.scenario.derived.series import series_by_place, series_of


def _position(given: int | str, names: Sequence[str], field: str, noun: str) -> int:
    """Text is always a name, and a number always a position, even where the names are numbers."""
    if isinstance(given, str):
        require_known(field, [given], names, field)
        return names.index(given)
    if not isinstance(given, int | np.integer) or not -len(names) <= given < len(names):
        raise InputError(f"must be a {noun}, or a number from 0 to {len(names) - 1}", field)
    return int(given) % len(names)


class Trajectories:
    """Every run is known on every day up to `last_day`, on which the last of them halts."""

    def __init__(self, plan: Plan, blocks: Sequence[Block], count: int) -> None:
        self.plan = plan
        self.scenario = plan.scenario
        self.method = plan.method
        self.count = count
        self.blocks = [block for block in blocks if block.first < count]
        series = series_of(plan.scenario)
        self.names = series.names
        self.flows = list(series.flows)
        self.names_by_place = series_by_place(plan.scenario).names if plan.scenario.places else []
        self.end_day = self.per_run(lambda block: block.end_day)
        self.last_day = min(int(self.end_day.max()), *(block.last_day for block in self.blocks))

    def per_run(self, read: Callable[[Block], np.ndarray]) -> np.ndarray:
        """Join what `read` takes from each block along the run axis."""
        return np.concatenate([read(block)[: self.count - block.first] for block in self.blocks])

    def _rows(self, name: str) -> list[int]:
        """The places in a block's `values` that add up to a series."""
        require_known("series", [name], ["tracked", *self.names], "series")
        parts = self.scenario.tracked_compartments if name == "tracked" else [name]
        return [self.names.index(part) for part in parts]

    def _groups(self, group: int | str | None) -> slice:
        if group is None:
            return slice(None)
        index = _position(group, self.scenario.population.groups, "group", "label")
        return slice(index, index + 1)

    def series(self, name: str = "tracked", group: int | str | None = None) -> np.ndarray:
        """Return an array [run, day] of a compartment, a daily flow such as "new_deaths", or the tracked sum."""
        rows = self._rows(name)
        days = slice(self.last_day + 1)
        groups = self._groups(group)

        def read(block: Block) -> np.ndarray:
            # einsum adds a short last axis several times faster than sum does.
            parts = [np.einsum("rdg->rd", block.values[row, :, days, groups], dtype=float) for row in rows]
            return sum(parts[1:], parts[0])

        return self.per_run(read)

    def place_index(self, place: int | str) -> int:
        """The position of a place that is given by its name or its position."""
        if not self.scenario.places:
            raise InputError("the scenario has none", "places")
        return _position(place, self.scenario.place_names, "place", "name")

    def _row_by_place(self, name: str) -> int:
        if not self.scenario.places:
            raise InputError("the scenario has none", "places")
        name = "tracked" if (name,) == self.scenario.tracked_compartments else name
        if name not in self.names_by_place:
            kept = ", ".join(self.names_by_place)
            raise InputError(f"only these are kept for each place: {kept}. Track {shown(name)} to get it", "series")
        return self.names_by_place.index(name)

    def series_in(self, place: int | str, name: str = "tracked") -> np.ndarray:
        """Return an array [run, day] for one place: the tracked sum, or a daily flow such as "new_infections"."""
        row = self._row_by_place(name)
        index = self.place_index(place)
        return self.per_run(lambda block: block.by_place[row, :, : self.last_day + 1, index]).astype(float)

    def per_run_and_place(self, name: str, read: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        """Join what `read` makes of each block's series [run, day, place] and its mask [run, day] `until_end`."""
        row = self._row_by_place(name)
        days = np.arange(self.last_day + 1)
        return self.per_run(lambda block: read(block.by_place[row, :, : len(days)], days <= block.end_day[:, None]))

    def totals_by_place(self, name: str) -> np.ndarray:
        """A daily flow added up to each run's end day, [run, place]."""
        return self.per_run_and_place(name, lambda flow, counted: flow.sum(1, float, where=counted[:, :, None]))

    def totals_by_group(self, name: str) -> np.ndarray:
        """A series added up to each run's end day, [run, group]."""
        row = self.names.index(name)
        days = np.arange(self.last_day + 1)

        def read(block: Block) -> np.ndarray:
            counted = (days <= block.end_day[:, None]).astype(float)
            return np.asarray(np.einsum("rdg,rd->rg", block.values[row, :, : len(days)], counted))

        return self.per_run(read)

    def memory(self) -> dict[str, np.ndarray]:
        """What the processes remembered, [run, day] or [run, day, place] each."""
        table = self.per_run(lambda block: block.memory[:, : self.last_day + 1])
        return self.blocks[0].state.memory_in(table)

    def _classes(self, block: Block) -> np.ndarray:
        """A block's people, [run, day, group, class]."""
        compartments = len(self.scenario.resolved_model.compartments)
        return block.classes if len(block.classes) else block.values[:compartments].transpose(1, 2, 3, 0)

    def state_on(self, day: int, runs: range) -> State:
        """The state of some runs on a day, without its counts. With strata or places, only `detailed_runs` do."""
        blocks = [block for block in self.blocks if block.first < runs.stop and runs.start < block.runs.stop]
        people = []
        memory = []
        for block in blocks:
            rows = slice(max(runs.start - block.first, 0), runs.stop - block.first)
            people.append(self._classes(block)[rows, day])
            memory.append(block.memory[rows, day])
        return State(
            day,
            streams=np.array(runs),
            people=np.concatenate(people, dtype=float),
            counts=np.empty(0),
            memory=blocks[0].state.memory_in(np.concatenate(memory, dtype=float)),
        )

    def until_end(self) -> np.ndarray:
        """A mask [run, day] that is true up to and on each run's own end day."""
        return np.asarray(np.arange(self.last_day + 1) <= self.end_day[:, None])

    @property
    def nbytes(self) -> int:
        return sum(block.nbytes for block in self.blocks)
