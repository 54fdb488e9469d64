"""The trajectories of consecutive runs: what a batch yields, a cache keeps and a worker sends back."""

import io
from dataclasses import dataclass, field

import numpy as np

from simulator.engine.state import State

_ARRAYS = ("values", "memory", "classes", "events", "end_day", "final_rt", "by_place")


@dataclass(frozen=True)
class Block:
    first: int  # the number of its first run
    values: np.ndarray  # [series, run, day, group] of all places; a flow on day d counts the firings since day d - 1
    memory: np.ndarray  # [run, day, column of the state's memory table]
    classes: np.ndarray  # [run, day, cell, class] with strata or places, for the ensemble's first runs alone
    events: np.ndarray  # [run] up to its end day
    end_day: np.ndarray  # [run] when it met the halting rule
    final_rt: np.ndarray  # [run] Rt at the horizon; 0 if it halted before, or nobody is infected
    state: State  # on its last day, to go on from
    by_place: np.ndarray = field(default_factory=lambda: np.zeros(0))  # [series by place, run, day, place]

    @property
    def runs(self) -> range:
        return range(self.first, self.first + len(self.events))

    @property
    def last_day(self) -> int:
        return self.state.day

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (self.values, self.memory, self.classes, self.by_place, self.state.people))

    def to_bytes(self) -> bytes:
        arrays = {name: getattr(self, name) for name in _ARRAYS} | self.state.arrays()
        buffer = io.BytesIO()
        np.savez(buffer, place=np.array([self.first, self.last_day]), allow_pickle=False, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Block":
        """Raises ValueError for damaged data, which the archive's checksums reveal."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                arrays = dict(archive)
            first, day = map(int, arrays.pop("place"))
            fields = {name: arrays.pop(name) for name in _ARRAYS}
            return cls(first, **fields, state=State.from_arrays(day, arrays))
        except Exception as error:
            raise ValueError(f"damaged block: {error}") from error
