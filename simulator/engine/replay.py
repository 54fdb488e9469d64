"""The day loop of a forecast, whose runs first relive the histories that a fit kept."""

from collections.abc import Iterator

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.estimate import exact_kernel
from simulator.engine.randomness import draw_inputs
from simulator.engine.state import State
from simulator.errors import InputError
from simulator.scenario import Scenario
from simulator.scenario.posterior import Posterior, state_checks
from simulator.scenario.rates import Draws


def history_kernel(scenario: Scenario, method: str) -> str:
    return exact_kernel(scenario) if method == "exact" else method


class Replay(DayLoop):
    """The fitted days use the fit's method and random numbers; later days use the scenario's."""

    def __init__(self, scenario: Scenario, kernel: str, state: State, draws: Draws, posterior: Posterior) -> None:
        super().__init__(scenario, kernel, state, draws)
        settings = scenario.ensemble.model_copy(update={"seed": posterior.seed})
        as_fitted = scenario.model_copy(update={"ensemble": settings})
        self._history = DayLoop(as_fitted, history_kernel(scenario, posterior.method), state, draws, self.rates)
        self._streams = posterior.streams_of(state.streams)
        self._checks = np.array(posterior.checks)[posterior.draws_of(state.streams)]

    def run_day(self) -> Iterator[None]:
        state, history = self.state, self._history
        if state.day >= len(self._streams):
            yield from super().run_day()
            return
        own, state.streams = state.streams, self._streams[state.day]
        yield from history.run_day()
        state.streams = own
        self.firings[:], self.events, self.strengths = history.firings, history.events, history.strengths
        if state.day == len(self._streams) and (state_checks(state.people) != self._checks).any():
            raise InputError(
                "the fitted histories do not replay here, so the forecast would not start from the data. "
                "It was edited, or made by another version of Epipeak: fit again",
                "posterior",
            )


def loop_of(scenario: Scenario, kernel: str, runs: np.ndarray, state: State | None = None) -> DayLoop:
    """The loop for some runs of a scenario, from day 0 or from `state`."""
    draws = draw_inputs(scenario, runs)
    state = state or State.initial(scenario, runs, draws)
    if scenario.posterior:
        return Replay(scenario, kernel, state, draws, scenario.posterior)
    return DayLoop(scenario, kernel, state, draws)
