"""The histories that the particle filters chose, simulated once more so that a forecast can store them."""

import math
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
    """Takes each fitted day's random numbers from `streams` [day, run], and later days' from `later_streams`."""

    streams: np.ndarray
    later_streams: np.ndarray

    def run_day(self) -> Iterator[None]:
        state = self.state
        state.streams = self.streams[state.day] if state.day < len(self.streams) else self.later_streams
        return super().run_day()


@dataclass(frozen=True)
class Histories:
    scenario: Scenario  # as it was fitted
    kernel: str
    values: dict[str, np.ndarray]  # by input, [draw]
    streams: np.ndarray  # [day, draw]

    def loop(self, draws: np.ndarray) -> DayLoop:
        """A day loop that replays some of the histories, and can go on from them."""
        values = {path: column[draws] for path, column in self.values.items()}
        loop = _Replay(
            self.scenario,
            self.kernel,
            self.streams[0, draws],
            overlay(self.scenario, rates.draw(self.scenario), values),
        )
        loop.streams = np.ascontiguousarray(self.streams[:, draws])
        loop.later_streams = draws
        return loop

    def _record(self, draws: np.ndarray, days: np.ndarray) -> Resumable[tuple[Past, tuple[str, ...]]]:
        """The states of some draws on `days`, and the names of what the processes remember."""
        loop = self.loop(draws)
        state = loop.state
        so_far = np.zeros(state.counts.shape, dtype=np.int64)
        people = []
        totals = []
        memory = []
        for day in range(days[-1] + 1):
            if day > 0:
                for _ in loop.run_day():
                    yield day / days[-1]
            so_far = so_far + state.counts.astype(np.int64)
            memory.append(np.reshape(list(state.memory.values()), (len(state.memory), len(draws))).T)
            if day in days:
                people.append(state.people.astype(np.int64))
                totals.append(so_far)
            yield day / days[-1]
        past = Past(days, np.stack(people, axis=1), np.stack(totals, axis=1), np.stack(memory, axis=1))
        return past, tuple(state.memory)

    def _stored(self, draws: int, every: int, pool: Pool) -> History:
        """The first `draws` histories, with their people on one day in `every`."""
        model = self.scenario.resolved_model
        days = kept_days(len(self.streams), every)
        parts = pool.map(self._record(batch, days) for batch in batches(draws))
        people = np.concatenate([past.people for past, _ in parts])
        totals = np.concatenate([past.totals for past, _ in parts])
        memory = np.concatenate([past.memory for past, _ in parts])
        _, memory_names = parts[0]
        # A class that a stratum adds is stored only if someone was ever in it.
        is_compartment = np.arange(people.shape[3]) < len(model.compartments)
        used = np.flatnonzero(people.any(axis=(0, 1, 2)) | is_compartment)
        labels = tuple(split_model(self.scenario).classes[index].label for index in used)
        count_names = tuple(series_of(self.scenario).counts)
        past = Past(days, people[..., used], totals, memory)
        return History.of(model, past, every, labels, count_names, memory_names)

    def stored(self, pool: Pool) -> History:
        """The histories on every day if that is small enough, or else on fewer days, or else fewer of them too."""
        days, draws = self.streams.shape
        tried = min(draws, TRIAL_DRAWS)
        trial = self._stored(tried, 1, pool)
        columns = len(self.scenario.population.groups) * (len(split_model(self.scenario).classes) + len(trial.counts))

        def bytes_a_draw(every: int) -> float:
            # Steps between days that are further apart are larger, so half the days take more than half the room.
            return len(trial.data) / tried / every**0.75

        def numbers_a_draw(every: int) -> int:
            return columns * len(kept_days(days, every)) + len(trial.memory) * (days + 1)

        def is_small(every: int) -> bool:
            return bytes_a_draw(every) * draws <= WANTED_BYTES and numbers_a_draw(every) * draws <= MOST_NUMBERS

        every = next(filter(is_small, range(1, LONGEST_STEP + 1)), LONGEST_STEP)
        most_by_bytes = max(MOST_BYTES / bytes_a_draw(every), FEWEST_DRAWS)
        most = int(min(most_by_bytes, MOST_NUMBERS / numbers_a_draw(every)))
        return self._stored(max(1, min(draws, most)), every, pool)


def batches(runs: int) -> list[np.ndarray]:
    return np.array_split(np.arange(runs), math.ceil(runs / RUNS_AT_ONCE))
