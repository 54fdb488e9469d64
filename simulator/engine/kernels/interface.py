"""What every kernel takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import inlined
from simulator.engine.kernels.machine_code import Routine
from simulator.model.update_graph import Structure

# How a run takes the day, in `Day.marks`. One that does not leap is still to choose between the exact ways.
UNDECIDED, LEAPING, NOT_LEAPING, IN_BULK, DIRECTLY = range(5)


class Network(NamedTuple):
    """The trips between places, of which staying at home is one. Without places, every list is empty.

    Each trip is listed twice: in the row of its home, and in the row `places + m` of its destination m.
    """

    mix: int  # the address of the function that takes a force across the places
    first_trip: np.ndarray  # [row + 1] where each row's trips begin
    trip_end: np.ndarray  # [trip] the place at its other end
    trip_share: np.ndarray  # [run or 1, trip] of its home's people
    # Room to work in, [place, padded group] each.
    at_home: np.ndarray
    present: np.ndarray
    by_day: np.ndarray
    mixed: np.ndarray


def no_network() -> Network:
    nowhere = np.zeros((0, 0))
    return Network(0, np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros((1, 0)), *[nowhere] * 4)


class Day(NamedTuple):
    """One day of a batch. A kernel changes `people`, `generators`, `clock` and `firings` in place.

    With places, "group" stands for each group of each place, and `places.py` gives the rows of `mixing`.
    """

    structure: Structure
    loop: int  # the address of the inner loop written for this model, where the kernel has one
    people: np.ndarray  # [run, group, class]
    rates: np.ndarray  # [run or 1, group, transition]
    weights: np.ndarray  # [run or 1, link, group]
    mixing: np.ndarray  # [run or 1, j, i] contacts C[i][j] / N[j], with i padded by zeros to whole vectors
    generators: np.ndarray  # [run, 4] random state
    clock: np.ndarray  # [run] how much of the day has passed; 1 when done
    firings: np.ndarray  # [run, group, transition] so far today
    queue: np.ndarray  # run indices, the busiest first
    marks: np.ndarray  # [run] zero in the morning; for what a kernel must remember between its calls
    network: Network


class Run(NamedTuple):
    """One run's view of a day: the same arrays, without the run axis."""

    structure: Structure
    loop: int
    people: np.ndarray
    rates: np.ndarray
    weights: np.ndarray
    mixing: np.ndarray
    generator: np.ndarray
    firings: np.ndarray
    # The network's, since `by_reference` takes only one level.
    mix: int
    first_trip: np.ndarray
    trip_end: np.ndarray
    trip_share: np.ndarray
    at_home: np.ndarray
    present: np.ndarray
    by_day: np.ndarray
    mixed: np.ndarray


@inlined
def run_of(day: Day, index: int) -> Run:
    network = day.network
    return Run(
        day.structure,
        day.loop,
        day.people[index],
        day.rates[min(index, len(day.rates) - 1)],
        day.weights[min(index, len(day.weights) - 1)],
        day.mixing[min(index, len(day.mixing) - 1)],
        day.generators[index],
        day.firings[index],
        network.mix,
        network.first_trip,
        network.trip_end,
        network.trip_share[min(index, len(network.trip_share) - 1)],
        network.at_home,
        network.present,
        network.by_day,
        network.mixed,
    )


@dataclass(frozen=True)
class Kernel:
    """A kernel made ready for a model and a number of groups.

    `advance` returns whether every run has reached the day's end. It bounds the work in one call, so that the caller
    can cancel or take turns before it calls again.
    """

    advance: Callable[[Day], bool]
    inner_loop: Routine | None = None
