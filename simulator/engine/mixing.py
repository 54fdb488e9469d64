"""The day's contacts and travel, in the form that kernels take."""

import numpy as np

from simulator.engine.cells import by_place_and_group
from simulator.engine.kernels.interface import Network, no_network
from simulator.engine.kernels.machine_code import padded
from simulator.engine.kernels.places import network_of
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import ratio
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.commuting import Trips, trips_of


def _network(trips: Trips, groups: int) -> Network:
    count = len(trips.home)
    first_trip = np.concatenate([trips.stays, count + trips.first_arrival, [2 * count]])
    trip_end = np.concatenate([trips.destination, trips.home[trips.by_destination]])
    return network_of(first_trip, trip_end, groups)


class Mixing:
    """It works them out anew only if the contacts, the travel or the groups' sizes have changed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._trips = trips_of(scenario) if scenario.places else None
        self._network = _network(self._trips, len(scenario.population.groups)) if self._trips else no_network()
        self._latest = Conditions(np.empty(0), {})
        self._sizes = scenario.place_sizes.reshape(1, -1).astype(float)  # [run or 1, cell]
        self._mixing = np.empty(0)

    def under(self, conditions: Conditions, state: State) -> tuple[np.ndarray, Network]:
        """A `Day`'s `mixing` and `network`."""
        is_same = conditions.contacts is self._latest.contacts and conditions.trips is self._latest.trips
        if self._scenario.demography is not None:
            sizes = state.people.sum(axis=2)
            is_same = is_same and np.array_equal(sizes, self._sizes)
            self._sizes = sizes
        if not is_same:
            self._latest = conditions
            self._renew(conditions, by_place_and_group(self._scenario, self._sizes))
        is_unscaled = isinstance(conditions.transmission, float) and conditions.transmission == 1
        return self._mixing if is_unscaled else self._mixing * conditions.transmission, self._network

    def _renew(self, conditions: Conditions, sizes: np.ndarray) -> None:
        """`sizes` is [run or 1, place, group]."""
        columns = by_place_and_group(self._scenario, conditions.contacts).swapaxes(2, 3)  # [run or 1, place, j, i]
        blocks = columns * ratio(1, sizes)[..., None]
        if trips := self._trips:
            present = trips.present_by_day(conditions.trips, sizes)
            by_day = columns * ratio(trips.daytime_share, present)[..., None]
            blocks = np.concatenate(np.broadcast_arrays((1 - trips.daytime_share) * blocks, by_day), axis=1)
            both_ways = np.hstack([conditions.trips, conditions.trips[:, trips.by_destination]])
            self._network = self._network._replace(trip_share=np.ascontiguousarray(both_ways))
        runs, count, groups, _ = blocks.shape
        self._mixing = np.zeros((runs, count * groups, padded(groups)))
        self._mixing[:, :, :groups] = blocks.reshape(runs, -1, groups)
