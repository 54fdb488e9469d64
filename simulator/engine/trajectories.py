"""Runs 0 to n - 1 of a scenario, read across the blocks that hold them."""

from collections.abc import Callable, Sequence

import numpy as np

from simulator.engine.block import Block
from simulator.engine.plan import Plan
from simulator.engine.state import State
from simulator.errors import InputError
from simulator.records import require_known
from simulator.scenario.derived.series import series_of


class Trajectories:
    """Every run is known on every day up to `last_day`, on which the last of them halts."""

    def __init__(self, plan: Plan, blocks: Sequence[Block], count: int) -> None:
        self.plan, self.scenario, self.method, self.count = plan, plan.scenario, plan.method, count
        self.blocks = [block for block in blocks if block.first < count]
        series = series_of(plan.scenario)
        self.names, self.flows = series.names, list(series.flows)
        self.end_day = self.per_run(lambda block: block.end_day)
        self.last_day = min(int(self.end_day.max()), *(block.last_day for block in self.blocks))

    def per_run(self, read: Callable[[Block], np.ndarray]) -> np.ndarray:
        """Join what `read` takes from each block along the run axis."""
        return np.concatenate([read(block)[: self.count - block.first] for block in self.blocks])

    def _rows(self, name: str) -> list[int]:
        require_known("series", [name], ["tracked", *self.names], "series")
        return [
            self.names.index(each) for each in (self.scenario.tracked_compartments if name == "tracked" else [name])
        ]

    def _groups(self, group: int | str | None) -> slice:
        labels = self.scenario.population.groups
        if group is None:
            return slice(None)
        if isinstance(group, str):
            require_known("group", [group], labels, "group")
            group = labels.index(group)
        if not -len(labels) <= group < len(labels):
            raise InputError(f"must be a label, or a number from 0 to {len(labels) - 1}", "group")
        return slice(group % len(labels), group % len(labels) + 1)

    def series(self, name: str = "tracked", group: int | str | None = None) -> np.ndarray:
        """Return an array [run, day] of a compartment, a daily flow such as "new_deaths", or the tracked sum."""
        rows, days = self._rows(name), slice(self.last_day + 1)
        groups = self._groups(group)

        def read(block: Block) -> np.ndarray:
            # einsum adds a short last axis several times faster than sum does.
            parts = [np.einsum("rdg->rd", block.values[row, :, days, groups], dtype=float) for row in rows]
            return sum(parts[1:], parts[0])

        return self.per_run(read)

    def totals_by_group(self, name: str) -> np.ndarray:
        """[run, group] a series added up to each run's end day."""
        row, days = self.names.index(name), np.arange(self.last_day + 1)

        def read(block: Block) -> np.ndarray:
            counted = (days <= block.end_day[:, None]).astype(float)
            return np.asarray(np.einsum("rdg,rd->rg", block.values[row, :, : len(days)], counted))

        return self.per_run(read)

    def memory(self) -> dict[str, np.ndarray]:
        """What the processes remembered, [run, day] each."""
        table = self.per_run(lambda block: block.memory[:, : self.last_day + 1])
        return {name: table[:, :, entry] for entry, name in enumerate(self.blocks[0].state.memory)}

    def _classes(self, block: Block) -> np.ndarray:
        """[run, day, group, class]"""
        compartments = len(self.scenario.resolved_model.compartments)
        return block.classes if len(block.classes) else block.values[:compartments].transpose(1, 2, 3, 0)

    def state_on(self, day: int, runs: range) -> State:
        """Without its counts. Of a split model, only the `detailed_runs` have one."""
        parts = [
            (block, slice(max(runs.start - block.first, 0), runs.stop - block.first))
            for block in self.blocks
            if block.first < runs.stop and runs.start < block.runs.stop
        ]
        people = np.concatenate([self._classes(block)[own, day] for block, own in parts], dtype=float)
        memory = np.concatenate([block.memory[own, day] for block, own in parts], dtype=float)
        return State(
            day, np.array(runs), people, np.empty(0), dict(zip(parts[0][0].state.memory, memory.T, strict=True))
        )

    def until_end(self) -> np.ndarray:
        """[run, day] true up to and on each run's own end day."""
        return np.asarray(np.arange(self.last_day + 1) <= self.end_day[:, None])

    @property
    def nbytes(self) -> int:
        return sum(block.nbytes for block in self.blocks)
