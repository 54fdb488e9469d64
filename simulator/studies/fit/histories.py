"""The histories that the particle filters chose, simulated once more so that a forecast can store them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.workers import Pool, Resumable
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.fitted import overlay
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.history import LONGEST_STEP, MOST_NUMBERS, History, Past, kept_days

RUNS_AT_ONCE = 100
TRIAL_DRAWS = 16
WANTED_BYTES = 300_000  # a scenario travels with every request of the page
MOST_BYTES = 1_000_000  # eight forecasts and their fit must go into one save
FEWEST_DRAWS = 50


class _Replay(DayLoop):
    """Takes each fitted day's random numbers from `streams` [day, run], and later days' from the run's own."""

    streams: np.ndarray
    own: np.ndarray

    def run_day(self) -> Iterator[None]:
        state = self.state
        state.streams = self.streams[state.day] if state.day < len(self.streams) else self.own
        return super().run_day()


@dataclass(frozen=True)
class Histories:
    scenario: Scenario  # as it was fitted
    kernel: str
    values: dict[str, np.ndarray]  # by input, [draw]
    streams: np.ndarray  # [day, draw]

    def loop(self, draws: np.ndarray) -> DayLoop:
        values = {path: column[draws] for path, column in self.values.items()}
        loop = _Replay(
            self.scenario,
            self.kernel,
            self.streams[0, draws],
            overlay(self.scenario, rates.draw(self.scenario), values),
        )
        loop.streams, loop.own = np.ascontiguousarray(self.streams[:, draws]), draws
        return loop

    def _record(self, draws: np.ndarray, days: np.ndarray) -> Resumable[tuple[Past, tuple[str, ...]]]:
        loop = self.loop(draws)
        state, so_far = loop.state, np.zeros(loop.state.counts.shape, dtype=np.int64)
        people, totals, memory = [], [], []
        for day in range(days[-1] + 1):
            for _ in loop.run_day() if day else ():
                yield day / days[-1]
            so_far = so_far + state.counts.astype(np.int64)
            memory.append(np.reshape(list(state.memory.values()), (len(state.memory), len(draws))).T)
            if day in days:
                people.append(state.people.astype(np.int64))
                totals.append(so_far)
            yield day / days[-1]
        return Past(days, *(np.stack(each, axis=1) for each in (people, totals, memory))), tuple(state.memory)

    def _stored(self, draws: int, every: int, pool: Pool) -> History:
        days = kept_days(len(self.streams), every)
        parts = pool.map(self._record(batch, days) for batch in batches(draws))
        people, totals, memory = (
            np.concatenate([getattr(past, name) for past, _ in parts]) for name in ("people", "totals", "memory")
        )
        used = np.flatnonzero(
            people.any(axis=(0, 1, 2)) | (np.arange(people.shape[3]) < len(self.scenario.resolved_model.compartments))
        )
        labels = tuple(split_model(self.scenario).classes[c].label for c in used)
        names = labels, tuple(series_of(self.scenario).counts), parts[0][1]
        return History.of(self.scenario.resolved_model, Past(days, people[..., used], totals, memory), every, *names)

    def stored(self, pool: Pool) -> History:
        """Of every day if that is small enough, or else of fewer days, or else of fewer draws too."""
        days, draws = self.streams.shape
        tried = min(draws, TRIAL_DRAWS)
        trial = self._stored(tried, 1, pool)
        columns = len(self.scenario.population.groups) * (len(split_model(self.scenario).classes) + len(trial.counts))
        # Steps between days that are further apart are larger, so half the days take more than half the room.
        sizes = {every: len(trial.data) / tried / every**0.75 for every in range(1, LONGEST_STEP + 1)}
        numbers = {every: columns * len(kept_days(days, every)) + len(trial.memory) * (days + 1) for every in sizes}
        fitting = (n for n in sizes if sizes[n] * draws <= WANTED_BYTES and numbers[n] * draws <= MOST_NUMBERS)
        every = next(fitting, LONGEST_STEP)
        most = min(max(MOST_BYTES / sizes[every], FEWEST_DRAWS), MOST_NUMBERS / numbers[every])
        return self._stored(max(1, min(draws, int(most))), every, pool)


def batches(runs: int) -> list[np.ndarray]:
    return np.array_split(np.arange(runs), -(-runs // RUNS_AT_ONCE))
