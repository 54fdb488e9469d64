"""When a run has ended."""

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.take_off import take_off_of
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import active

NOBODY = 0.5  # the deterministic method never reaches zero


def more_may_come(scenario: Scenario, day: int) -> bool:
    """Whether someone can still be infected on that day or later, with nobody there to infect them."""
    model = scenario.resolved_model
    newborns = scenario.demography.newborns if scenario.demography else None
    if newborns and set(newborns) & set(model.ill):
        return True
    if active(scenario, model.spillovers):
        return True
    for source in scenario.imports:
        if source.per_day != 0 and any(end > day for _, end in source.stretches(scenario.days)):
            return True
    return any(variant.cases != 0 and day <= variant.start < scenario.days for variant in scenario.variants)


class Halter:
    """Notes the day on which each run of a batch meets the scenario's halting rule."""

    def __init__(self, scenario: Scenario, loop: DayLoop) -> None:
        self._scenario = scenario
        self._loop = loop
        self._ill = scenario.resolved_model.ill
        self._tracked = scenario.tracked_compartments
        self._infected_so_far = np.zeros(len(loop.events))
        self._take_off = take_off_of(scenario).infections if scenario.halting.rule == "after_peak" else 0
        self._highest = self._loop.total(*self._tracked)
        self._highest_day = np.zeros(len(loop.events), dtype=int)
        self.end_day = np.full(len(loop.events), scenario.days)

    def all_ended(self) -> bool:
        """Note the runs that end today, and return whether none is left. Call it once after each day."""
        scenario = self._scenario
        day = self._loop.state.day
        if scenario.halting.rule == "horizon":
            return day >= scenario.days
        is_going = self.end_day > day
        if self._ill and not more_may_come(scenario, day):
            self.end_day[is_going & (self._loop.total(*self._ill) < NOBODY)] = day
        if scenario.halting.rule == "after_peak":
            self.end_day[self._past_peak(is_going, day)] = day
        return bool((self.end_day <= day).all())

    def _past_peak(self, is_going: np.ndarray, day: int) -> np.ndarray:
        """The indices of the runs that are still going, and whose peak is safely behind them."""
        tracked = self._loop.total(*self._tracked)
        self._highest_day[tracked > self._highest] = day
        self._highest = np.maximum(self._highest, tracked)
        self._infected_so_far += self._loop.total("new_infections")
        # A dip is no peak while the cases are few, or while each still causes more than one other.
        has_waited = day - self._highest_day >= self._scenario.halting.days_after_peak
        runs = np.flatnonzero(is_going & has_waited & (self._infected_so_far >= self._take_off))
        return runs[self._loop.reproduction_number(runs) < 1] if len(runs) else runs
