"""When a run has ended."""

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.take_off import take_off_of
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import active

NOBODY = 0.5  # the deterministic method never reaches zero


def more_may_come(scenario: Scenario, day: int) -> bool:
    """Whether someone can still be infected on that day or later, with nobody there to infect them."""
    born_ill = scenario.demography and set(scenario.demography.newborns or ()) & set(scenario.resolved_model.ill)
    sources = [each for each in scenario.imports if each.per_day != 0]
    imported = any(end > day for each in sources for _, end in each.stretches(scenario.days))
    imported |= any(each.cases != 0 and day <= each.start < scenario.days for each in scenario.variants)
    return bool(born_ill) or bool(active(scenario, scenario.resolved_model.spillovers)) or imported


class Halter:
    """Notes the day on which each run of a batch meets the scenario's halting rule."""

    def __init__(self, scenario: Scenario, loop: DayLoop) -> None:
        self._scenario, self._loop = scenario, loop
        self._ill, self._tracked = scenario.resolved_model.ill, scenario.tracked_compartments
        self._infected_so_far = np.zeros(len(loop.events))
        self._take_off = take_off_of(scenario).infections if scenario.halting.rule == "after_peak" else 0
        self._highest = self._loop.total(*self._tracked)
        self._highest_day = np.zeros(len(loop.events), dtype=int)
        self.end_day = np.full(len(loop.events), scenario.days)

    def all_ended(self) -> bool:
        """Call once after each day."""
        scenario, day = self._scenario, self._loop.state.day
        if scenario.halting.rule == "horizon":
            return day >= scenario.days
        going = self.end_day > day
        if self._ill and not more_may_come(scenario, day):
            self.end_day[going & (self._loop.total(*self._ill) < NOBODY)] = day
        if scenario.halting.rule == "after_peak":
            self.end_day[self._past_peak(going, day)] = day
        return bool((self.end_day <= day).all())

    def _past_peak(self, going: np.ndarray, day: int) -> np.ndarray:
        tracked = self._loop.total(*self._tracked)
        self._highest_day[tracked > self._highest] = day
        self._highest = np.maximum(self._highest, tracked)
        self._infected_so_far += self._loop.total("new_infections")
        # A dip is no peak while the cases are few, or while each still causes more than one other.
        waited = day - self._highest_day >= self._scenario.halting.days_after_peak
        runs = np.flatnonzero(going & waited & (self._infected_so_far >= self._take_off))
        return runs[self._loop.reproduction_number(runs) < 1] if len(runs) else runs
