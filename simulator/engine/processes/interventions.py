"""How strongly each intervention acts, and the contacts and parameters that they leave together."""

import numpy as np

from simulator import limits
from simulator.engine.processes.process import Conditions, Process
from simulator.engine.processes.triggers import OFF, on_since
from simulator.engine.randomness import RandomStream
from simulator.engine.state import State, group_mask
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.records.calendar import NEVER
from simulator.scenario.records.measures import Intervention


def strength(intervention: Intervention, days: np.ndarray, since: np.ndarray | None = None) -> np.ndarray:
    """From 0 (off) to 1 (fully phased in). `since` is when its trigger switched it on, if it has one."""
    if since is None:
        since = intervention.began()[days]
    return np.where(since != OFF, np.minimum((days - since + 1) / max(intervention.ramp_days, 1), 1), 0)


class Interventions(Process):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        # Sorted, so that the order of keys in a file cannot change a sum's last digit.
        self._layers = {name: np.array(scenario.contacts[name], dtype=float) for name in sorted(scenario.contacts)}
        reductions = [draws[f"interventions.{index}.reduction"] for index in range(len(scenario.interventions))]
        self._reductions = np.hstack(np.broadcast_arrays(*reductions))
        masks = [group_mask(scenario, each.groups) for each in scenario.interventions]
        self._cells = [mask[:, None] | mask[None, :] for mask in masks]
        days = np.arange(limits.DAYS + 1)
        self._planned = np.stack([strength(each, days) for each in scenario.interventions], axis=1)
        self._triggered = [index for index, each in enumerate(scenario.interventions) if each.trigger]
        # A fit may give each run its own start.
        starts = {index: draws.get(f"interventions.{index}.start") for index in range(len(masks))}
        self._starts = {index: each[:, 0] for index, each in starts.items() if each is not None}
        self._masks, self._depths = masks, np.ones(self._planned.shape)  # the depth of a daily series' cut
        for index, each in enumerate(scenario.interventions):
            levels = self._depths[each.start : each.start + len(each.daily_contacts or ()), index]
            levels -= (each.daily_contacts or ())[: len(levels)]
        self._scaled = [
            (index, key)
            for index, each in enumerate(scenario.interventions)
            for key in each.inputs()
            if key.startswith("multiply.") or key.endswith(".share")
        ]
        self._cuts = self._contacts = np.empty(0)

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.interventions)

    def cuts(self, strengths: np.ndarray, days: np.ndarray | int) -> np.ndarray:
        """[n, intervention] the shares of contacts removed."""
        return np.asarray(strengths * self._reductions * self._depths[days])

    def contacts(self, cuts: np.ndarray) -> np.ndarray:
        """[n, i, j]"""
        layers, on_all = dict(self._layers), np.ones((len(cuts), 1, 1))
        for index in np.flatnonzero(cuts.any(axis=0)):
            factor = 1 - cuts[:, index, None, None] * self._cells[index]
            if named := self.scenario.interventions[index].layers:
                layers |= {name: layers[name] * factor for name in named}
            else:
                on_all = on_all * factor
        return np.asarray(sum(layers.values()) * on_all)

    def strengths_on(self, state: State) -> np.ndarray:
        """[run or 1, intervention]"""
        runs = len(state.people) if self._triggered else max(map(len, self._starts.values()), default=1)
        today = np.repeat(self._planned[state.day][None], runs, axis=0)
        for index, starts in self._starts.items():
            each = self.scenario.interventions[index]
            acting = (starts <= state.day) & (state.day < (each.end or NEVER))
            today[:, index] = strength(each, np.array(state.day), np.where(acting, starts, OFF))
        for index in self._triggered:
            each = self.scenario.interventions[index]
            today[:, index] = strength(each, np.array(state.day), state.memory[on_since(index)])
        return today

    def adjust(self, state: State, conditions: Conditions) -> None:
        today = self.strengths_on(state)
        if not np.array_equal(cuts := self.cuts(today, state.day), self._cuts):
            self._cuts, self._contacts = cuts, self.contacts(cuts)
        conditions.contacts = self._contacts
        for index, key in self._scaled:
            path, acting = f"interventions.{index}.{key}", today[:, index, None] * self._masks[index]
            if key.startswith("multiply."):
                conditions.multiply(f"parameters.{key.partition('.')[2]}", 1 + acting * (self.draws[path] - 1))
            else:
                conditions.multiply(path, acting)
