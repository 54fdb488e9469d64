"""The day loop of a forecast, whose runs first take their past from the fit."""

from collections.abc import Iterator

import numpy as np

from simulator.engine import release_1_0
from simulator.engine.day_loop import DayLoop
from simulator.engine.randomness import draw_inputs, ratio
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.history import History, Past
from simulator.scenario.records.posterior import Posterior


def _daily(past: Past, draws: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each day's people and running totals: whole numbers, and between kept days on a monotone cubic."""
    people, totals = past.people[draws], past.totals[draws]
    if len(past.days) == past.days[-1] + 1:
        yield from zip(people.swapaxes(0, 1), totals.swapaxes(0, 1), strict=True)
        return
    from scipy.interpolate import PchipInterpolator  # slow to import

    curves = [PchipInterpolator(past.days, each, axis=1) for each in (people, people.sum(axis=3), totals)]
    for day in range(past.days[-1] + 1):
        shape, sizes, so_far = (curve(day) for curve in curves)
        whole, sizes = np.rint(shape), np.rint(sizes)
        # Rounding must lose nobody. The largest class takes it up, and a tiny group is rounded as a running total.
        largest = whole.argmax(axis=2)[..., None] == np.arange(whole.shape[2])
        whole += largest * (sizes - whole.sum(axis=2))[..., None]
        running = np.rint(shape.cumsum(axis=2) * ratio(sizes, shape.sum(axis=2))[..., None])
        yield np.where((whole < 0).any(axis=2, keepdims=True), np.diff(running, prepend=0), whole), np.rint(so_far)


def _stored(scenario: Scenario, posterior: Posterior, history: History, runs: np.ndarray) -> Iterator[State]:
    past = history.past(scenario.resolved_model, len(scenario.population.groups), posterior.day)
    labels, names = [each.label for each in split_model(scenario).classes], list(series_of(scenario).counts)
    classes = [labels.index(label) for label in history.classes]
    draws, before = posterior.draws_of(runs), np.zeros(1)
    for day, (people, totals) in enumerate(_daily(past, draws)):
        memory = dict(zip(history.memory, past.memory[draws, day].T, strict=True))
        state = State(
            day, runs, np.zeros((*people.shape[:2], len(labels))), np.zeros((*people.shape[:2], len(names))), memory
        )
        state.people[:, :, classes], counts, before = people, totals - before, totals
        for place, name in enumerate(history.counts):
            if name in names:
                state.counts[:, :, names.index(name)] = counts[:, :, place]
        yield state


class ForecastLoop(DayLoop):
    def __init__(
        self, scenario: Scenario, kernel: str, start: np.ndarray | State, draws: Draws, posterior: Posterior
    ) -> None:
        super().__init__(scenario, kernel, start, draws)
        self._last_day, runs = posterior.day, self.state.streams
        self._past: Iterator[State | None] = (  # None is a pause
            _stored(scenario, posterior, posterior.history, runs)
            if posterior.history
            else release_1_0.replayed(scenario, posterior, runs, draws)
        )
        if self.state.day == 0 and (first := next(self._past)):
            self._become(first)

    def _become(self, past: State) -> None:
        state = self.state
        state.day, state.people[:], state.counts[:] = past.day, past.people, past.counts
        for name in state.memory.keys() & past.memory.keys():
            state.memory[name][:] = past.memory[name]
        self.events = state.counts[:, :, : len(self.setting.split.model.transitions)].sum(axis=(1, 2))
        if state.day == self._last_day:
            self.setting.decide(state)  # for measures that start today

    def run_day(self) -> Iterator[None]:
        if self.state.day >= self._last_day:
            yield from super().run_day()
            return
        while (past := next(self._past)) is None or past.day <= self.state.day:
            yield
        self._become(past)


def loop_of(scenario: Scenario, kernel: str, runs: np.ndarray, state: State | None = None) -> DayLoop:
    """The loop for some runs of a scenario, from day 0 or from `state`."""
    draws = draw_inputs(scenario, runs)
    if scenario.posterior:
        return ForecastLoop(scenario, kernel, state or runs, draws, scenario.posterior)
    return DayLoop(scenario, kernel, state or runs, draws)
