"""An ensemble's outcomes in each place."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from simulator.engine.trajectories import Trajectories
from simulator.errors import InputError
from simulator.results.outcomes import Outcomes
from simulator.results.places.readings import readings_of, tops_by_place
from simulator.results.places.spread import Spread
from simulator.results.tops import Tops
from simulator.results.waves import MOST_STILL_RISING, MainWave, Wave, peak_is_known, waves_of
from simulator.scenario import Scenario

USUALLY = 0.5  # of the runs that take off


class PlaceOutcomes:
    """Arrays are [run, place] unless they say otherwise. Each is worked out when it is first needed."""

    def __init__(self, runs: Trajectories, overall: Outcomes) -> None:
        if not runs.scenario.places:
            raise InputError("the scenario has none", "places")
        self._runs = runs
        self.scenario = runs.scenario
        self.names = runs.scenario.place_names
        self.people = runs.scenario.place_totals  # [place]
        self.described = overall.described  # [run]
        self.readings = readings_of(runs)
        self.is_reached = ~np.isnan(self.readings.arrival_day)
        may_peak = self.is_reached & ~overall.died_out[:, None]
        self.is_rising = may_peak & self.readings.is_rising & ~overall.ended[:, None]
        self.has_peaked = may_peak & ~self.is_rising
        self.is_over_capacity = _is_over_capacity(runs)
        self._grows_again = overall.growing_again[self.described].mean() > MOST_STILL_RISING
        self._spreads: dict[str, Spread] = {}

    @cached_property
    def reached_share(self) -> np.ndarray:
        """[place] of the runs that take off."""
        return np.asarray(self.is_reached[self.described].mean(axis=0))

    @property
    def is_usually_reached(self) -> np.ndarray:
        """[place]"""
        return np.asarray(self.reached_share >= USUALLY)

    @cached_property
    def is_unfinished(self) -> np.ndarray:
        """[place] whether much may come after the last day: it is still rising there, or may yet arrive or return."""
        is_rising = self.is_rising[self.described].mean(axis=0) > MOST_STILL_RISING
        return np.asarray(is_rising | (is_rising.any() & ~self.is_usually_reached) | self._grows_again)

    @cached_property
    def _tops(self) -> list[Tops]:
        """By place, of the runs that take off and reach it."""
        tops = self.readings.tops
        has_peaked = self.has_peaked.ravel()[tops.run]
        is_rising = self.is_rising.ravel()[tops.run]
        return tops_by_place(tops.passed_where(has_peaked).where(has_peaked | is_rising), len(self.names))

    @cached_property
    def waves(self) -> list[list[Wave]]:
        """By place."""
        return [waves_of(tops) for tops in self._tops]

    @cached_property
    def main_waves(self) -> list[MainWave | None]:
        """By place. It is None where no run has peaked, or too many are still rising."""
        return [
            MainWave.of(waves) if peak_is_known(tops) else None
            for tops, waves in zip(self._tops, self.waves, strict=True)
        ]

    @property
    def waves_before_main(self) -> np.ndarray:
        """[place] how many waves most runs have before the main one. It is NaN where there is no main one."""
        counts = np.full(len(self.names), np.nan)
        for place, main in enumerate(self.main_waves):
            if main:
                counts[place] = sum(wave.share >= USUALLY for wave in self.waves[place][: main.number - 1])
        return counts

    @property
    def peak_day(self) -> np.ndarray:
        """Of each place's main wave."""
        unknown = np.full(len(self.described), np.nan)
        return np.stack([main.wave.days if main else unknown for main in self.main_waves], axis=1)

    @property
    def peak_size(self) -> np.ndarray:
        """Each run's own, in whichever wave."""
        is_known = np.array([peak_is_known(tops) for tops in self._tops])
        return np.where(self.has_peaked & is_known, self.readings.peak_size, np.nan)

    def on_day(self, day: int) -> np.ndarray:
        """The tracked quantity per 100,000 people."""
        tracked = self._runs.per_run_and_place("tracked", lambda tracked, _: tracked[:, day])
        return np.asarray(tracked * (100_000 / self.people))

    def mean_by_day(self, chosen: np.ndarray) -> np.ndarray:
        """[day, place] the same, as the mean of the `chosen` [run]."""
        runs = self._runs
        row = runs.names_by_place.index("tracked")
        total = np.zeros((runs.last_day + 1, len(self.names)))
        for block in runs.blocks:
            for run in np.flatnonzero(chosen[block.first : block.runs.stop]):
                total += block.by_place[row, run, : len(total)]
        return np.asarray(total / chosen.sum() * (100_000 / self.people))

    @property
    def keys(self) -> list[str]:
        """Those of the `PLACE_OUTCOMES` that the scenario has."""
        return [key for key, outcome in PLACE_OUTCOMES.items() if outcome.applies(self.scenario)]

    def values(self, key: str) -> np.ndarray:
        """NaN stands for a run that has no such value there. A chance is 1 or 0."""
        return np.asarray(PLACE_OUTCOMES[key].values(self), dtype=float)

    def spread(self, key: str) -> Spread:
        """Amounts and days are those of the runs that take off. Chances count all runs."""
        if key not in self._spreads:
            kind = PLACE_OUTCOMES[key].kind
            values = self.values(key) if kind == "chance" else self.values(key)[self.described]
            self._spreads[key] = Spread.of(values, are_days=kind == "day")
        return self._spreads[key]


def _is_over_capacity(runs: Trajectories) -> np.ndarray:
    """[run, place] 1 if it passes its capacity on any day and 0 if not. It is NaN for a place without one."""
    capacity = runs.scenario.capacity_by_place()
    if capacity is None:
        return np.full((runs.count, runs.scenario.place_count), np.nan)
    by_day = capacity[: runs.last_day + 1]
    is_over = runs.per_run_and_place(
        "tracked", lambda tracked, counted: ((tracked > by_day) & counted[:, :, None]).any(axis=1)
    )
    return np.where(np.isnan(by_day[0]), np.nan, is_over)


def _has_capacity(scenario: Scenario) -> bool:
    return scenario.capacity is not None or any(place.capacity is not None for place in scenario.places or ())


@dataclass(frozen=True)
class PlaceOutcome:
    """An entry in `PLACE_OUTCOMES` gives an outcome its map, its ranking, its columns and its change."""

    title: str
    kind: Literal["day", "amount", "chance"]
    values: Callable[[PlaceOutcomes], np.ndarray]  # [run, place]
    applies: Callable[[Scenario], object] = lambda scenario: True


PLACE_OUTCOMES = {
    "reached": PlaceOutcome("Chance of being reached", "chance", lambda places: places.is_reached),
    "arrival_day": PlaceOutcome("Arrival day", "day", lambda places: places.readings.arrival_day),
    "peak_day": PlaceOutcome("Peak day", "day", lambda places: places.peak_day),
    "peak_size": PlaceOutcome("Peak size", "amount", lambda places: places.peak_size),
    "infections": PlaceOutcome("Infections", "amount", lambda places: places.readings.infections),
    "infections_per_100": PlaceOutcome(
        "Infections per 100 people", "amount", lambda places: 100 * places.readings.infections / places.people
    ),
    "deaths": PlaceOutcome(
        "Deaths", "amount", lambda places: places.readings.deaths, applies=lambda scenario: scenario.resolved_model.dead
    ),
    "over_capacity": PlaceOutcome(
        "Chance of passing capacity", "chance", lambda places: places.is_over_capacity, applies=_has_capacity
    ),
}
