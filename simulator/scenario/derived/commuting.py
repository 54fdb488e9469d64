"""Who spends the day where, as a list of the trips that anyone makes."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from simulator.scenario.records.fields import ScenarioFields


@dataclass(frozen=True, eq=False)
class Trips:
    """They are in order of their homes, and a place's first trip is to stay there.

    Below, `shares` [run or 1, trip] stands for `share` under the day's measures, and values are [run or 1, place, k].
    """

    home: np.ndarray  # [trip] place
    destination: np.ndarray
    share: np.ndarray  # of its home's people
    daytime_share: float

    @cached_property
    def stays(self) -> np.ndarray:
        """[place] the trip of those who stay, which is where its own begin."""
        return np.flatnonzero(self.home == self.destination)

    @cached_property
    def by_destination(self) -> np.ndarray:
        """The trips in order of their destinations, each with the residents' first and then the largest."""
        return np.lexsort((-self.share, self.home != self.destination, self.destination))

    @cached_property
    def first_arrival(self) -> np.ndarray:
        """[place] where its trips begin in `by_destination`."""
        return np.searchsorted(self.destination[self.by_destination], np.arange(len(self.stays)))

    def cut(self, factors: np.ndarray) -> np.ndarray:
        """The shares when the commuters are multiplied by `factors` [run or 1, trip], and the others stay at home."""
        shares = self.share * factors
        shares[:, self.stays] = 0
        shares[:, self.stays] = np.maximum(1 - np.add.reduceat(shares, self.stays, axis=1), 0)
        return np.asarray(shares)

    def _times(self, shares: np.ndarray, values: np.ndarray, is_transposed: bool) -> np.ndarray:
        """The matrix [home, destination] of each run's shares, times its values."""
        if len(self.stays) == 1:  # everyone stays, as without places
            return np.asarray(shares[:, :, None] * values)
        from scipy.sparse import csc_array, csr_array  # slow to import

        def matrix(row: np.ndarray) -> Any:
            sparse = csc_array if is_transposed else csr_array
            return sparse((row, self.destination, np.append(self.stays, len(row))), shape=(len(self.stays),) * 2)

        if len(shares) == 1:
            runs, places, columns = values.shape
            side_by_side = matrix(shares[0]) @ values.swapaxes(0, 1).reshape(places, -1)
            return np.asarray(side_by_side.reshape(places, runs, columns).swapaxes(0, 1))
        return np.array([matrix(row) @ values[min(run, len(values) - 1)] for run, row in enumerate(shares)])

    def present_by_day(self, shares: np.ndarray, at_home: np.ndarray) -> np.ndarray:
        """What is in each place by day, of some values of the residents."""
        return self._times(shares, at_home, is_transposed=True)

    def met_by_day(self, shares: np.ndarray, by_day: np.ndarray) -> np.ndarray:
        """The mean of some values of the places, over where each place's residents spend the day."""
        return self._times(shares, by_day, is_transposed=False)

    def shares_of_cases(
        self, shares: np.ndarray, cases: np.ndarray, sizes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The share of cases in each place by night, and by day, each times its part of the contacts."""
        by_night = _share(cases, sizes)
        by_day = _share(self.present_by_day(shares, cases), self.present_by_day(shares, sizes))
        return (1 - self.daytime_share) * by_night, self.daytime_share * by_day

    def share_met(self, shares: np.ndarray, cases: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The share of cases among those whom each place's residents meet."""
        by_night, by_day = self.shares_of_cases(shares, cases, sizes)
        return np.asarray(by_night + self.met_by_day(shares, by_day))


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.asarray(part * np.divide(1, whole, out=np.zeros(whole.shape), where=whole > 0))


@lru_cache(maxsize=16)
def _trips(commuters: tuple[tuple[float, ...], ...] | None, people: tuple[int, ...], daytime_share: float) -> Trips:
    table = np.array(commuters or np.zeros((0, 0)), dtype=float)
    np.fill_diagonal(table, 0)
    home, destination = np.nonzero(table)
    share = table[home, destination] / np.array(people)[home]
    places = np.arange(len(people))
    staying = np.maximum(1 - np.bincount(home, share, len(people)), 0)

    home = np.concatenate([places, home])
    destination = np.concatenate([places, destination])
    share = np.concatenate([staying, share])
    order = np.lexsort((-share, home != destination, home))  # the largest first, which a draw finds soonest
    return Trips(home[order], destination[order], share[order], daytime_share)


def trips_of(scenario: ScenarioFields) -> Trips:
    people = tuple(scenario.place_totals.tolist())
    travel = scenario.travel
    return _trips(travel.commuters, people, travel.daytime_share) if travel else _trips(None, people, 0.0)
