"""The day loop, written once for every method: a list of processes around a kernel."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulator.engine import sums
from simulator.engine.daily_rates import DailyRates
from simulator.engine.kernels import DETERMINISTIC, KERNELS, KERNELS_WITH_PLACES, MakeKernel
from simulator.engine.kernels.interface import Day, Kernel
from simulator.engine.mixing import Mixing
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ReachableModel, reachable_on
from simulator.engine.state import State
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.derived.series import series_of


class DayLoop:
    """Takes a batch of runs through one day after another.

    The `split` model is the user's, with each compartment split into classes by dose, variant and confinement.
    """

    def __init__(
        self,
        scenario: Scenario,
        kernel: str | MakeKernel,
        start: np.ndarray | State,
        draws: Draws,
        scale: np.ndarray | None = None,
        deterministic: bool = False,
    ) -> None:
        """`start` is a state to go on from, or for day 0, the number of each run's random stream.

        `scale` [run] multiplies infection rates to reach a held R0, and is worked out if it is not given.
        With `deterministic`, processes move the mean number of people, as they do beside an ODE kernel.
        """
        self._scenario = scenario
        kernels = KERNELS_WITH_PLACES if scenario.places else KERNELS
        self._make_kernel = kernels[kernel] if isinstance(kernel, str) else kernel
        self.daily_rates = DailyRates(scenario, draws, scale, deterministic or kernel in DETERMINISTIC)
        self.series = series_of(scenario)
        self.state = (
            start if isinstance(start, State) else self.daily_rates.begin(State.initial(scenario, start, draws))
        )
        runs = len(self.state.people)
        self.events = np.zeros(runs)  # on the day just run
        self._firings = np.empty(0)  # [run, group, move of the reachable model] likewise
        self._has_fired = np.zeros(runs, dtype=bool)
        self._counter = sums.Counter(self.series, np.empty(0))

        self._mixing = Mixing(scenario)

        # The reachable model can grow only on the day of a scheduled move, or when an intervention starts.
        self._scheduled_moves = [move for process in self.daily_rates.processes for move in process.openings()]
        needed = {index for move in self.daily_rates.split.moves for index in move.needs}
        self._starts = {
            index: measure.first_day for index, measure in enumerate(scenario.interventions) if index in needed
        }
        self._days_of_growth = {*(day for day, _, _ in self._scheduled_moves), *self._starts.values()}
        self._current: tuple[ReachableModel, Kernel] | None = None

    def _reachable_today(self) -> tuple[ReachableModel, Kernel]:
        """The part of the model that people can be in today, and a kernel for it."""
        if self._current is None or self.state.day in self._days_of_growth:
            reachable = reachable_on(self.state.day, self.daily_rates.split, self._scheduled_moves, self._starts)
            groups = self.state.people.shape[1]
            self._firings = np.zeros((len(self.events), groups, len(reachable.moves)))
            self._counter = sums.Counter(self.series, reachable.moves)
            self._current = reachable, self._make_kernel(UpdateGraph.of(reachable.model), groups)
        return self._current

    def run_day(self) -> Iterator[None]:
        """Iterate it to its end. It yields within a long day, where the caller may take turns or abandon the loop."""
        state = self.state
        daily_rates = self.daily_rates
        reachable, kernel = self._reachable_today()
        state.counts.fill(0)
        for process in daily_rates.processes:
            process.start_day(state)
        conditions = daily_rates.conditions(state)
        if reachable.model.traces_contacts:
            conditions.put_transmission_in_rates()

        day = self._prepare_day(reachable, kernel, conditions)
        while not kernel.advance(day):
            yield

        if reachable.model is not daily_rates.split:
            sums.put_back(state.people, reachable.classes, day.people)
        self.events = self._counter.add(day.firings, state)
        self._has_fired = self.events != 0
        for process in daily_rates.processes:
            process.end_day(state)
        state.day += 1
        daily_rates.decide(state)  # such as which triggers are on tomorrow

    def _prepare_day(self, reachable: ReachableModel, kernel: Kernel, conditions: Conditions) -> Day:
        """What the kernel works on: the loop's own arrays if the whole model is reachable, and else copies."""
        state = self.state
        runs = len(state.people)
        rates = self.daily_rates.rates(conditions, reachable.model)
        reaches_all = reachable.model is self.daily_rates.split
        self._firings[self._has_fired] = 0
        mixing, network = self._mixing.under(conditions, state)
        return Day(
            UpdateGraph.of(reachable.model).structure,
            kernel.inner_loop.address if kernel.inner_loop else 0,
            people=state.people if reaches_all else state.people.take(reachable.classes, axis=2),
            rates=rates.transition,
            weights=rates.weight,
            mixing=mixing,
            generators=RandomStream(self._scenario.ensemble.seed, state.streams, state.day, Purpose.EVENTS).generators,
            clock=np.zeros(runs),
            firings=self._firings,
            queue=np.argsort(-self.events),
            marks=np.zeros(runs, dtype=np.int8),
            network=network,
        )

    @property
    def firings(self) -> np.ndarray:
        """[run, group, move of the split model] on the latest day."""
        firings = np.zeros((*self.state.people.shape[:2], len(self.daily_rates.split.moves)))
        if self._current:
            firings[:, :, self._current[0].moves] = self._firings
        return firings

    def total(self, *names: str) -> np.ndarray:
        """[run] the sum of some series: a compartment's people now, or a flow's on the day just run."""
        return sums.total(self.series, self.state, *names)

    def reproduction_number(self, runs: np.ndarray) -> np.ndarray:
        """[run] Rt of the `runs` at those indices, with the people now and the conditions of the day just run."""
        day_before = replace(self.state, day=self.state.day - 1)
        generation, matrices = self.daily_rates.next_generation(day_before, runs)
        return generation.radius(matrices)
