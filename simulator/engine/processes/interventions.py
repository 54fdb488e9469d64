"""How strongly each intervention acts, and the contacts, travel and parameters that they leave together."""

from collections.abc import Sequence

import numpy as np

from simulator import limits
from simulator.engine.cells import cell_mask, group_mask, in_each_group, place_mask
from simulator.engine.processes.process import Conditions, Process
from simulator.engine.processes.timing import OFF, on_since, series_on
from simulator.engine.randomness import RandomStream
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.commuting import trips_of
from simulator.scenario.derived.rates import Draws
from simulator.scenario.records.calendar import NEVER
from simulator.scenario.records.measures import Intervention


def strength(intervention: Intervention, days: np.ndarray, since: np.ndarray | None = None) -> np.ndarray:
    """How strongly it acts on some days, from 0 (off) to 1 (fully phased in).

    `since` is when it was switched on, where the run or a fit decides that.
    """
    if since is None:
        since = intervention.began()[days]
    phased_in = np.minimum((days - since + 1) / max(intervention.ramp_days, 1), 1)
    return np.where(since != OFF, phased_in, 0)


def depth(intervention: Intervention, days: np.ndarray | int, since: np.ndarray | None = None) -> np.ndarray | float:
    """How deep its daily series cuts contacts on some days. It is 1 without a series."""
    return 1 - series_on(intervention, days, since) if intervention.daily_contacts else 1.0


def strength_on(scenario: Scenario, state: State, index: int) -> np.ndarray:
    """The strength of the intervention at `index` today: [run or 1], or [run, place] if each place has its trigger."""
    intervention = scenario.interventions[index]
    since = state.memory.get(on_since(f"interventions.{index}"), np.array([OFF])) if intervention.is_reactive else None
    return strength(intervention, np.array([state.day]), since)


def strength_in_cells(scenario: Scenario, state: State, index: int) -> np.ndarray:
    """[run or 1, cell] the same, and 0 outside its groups and places."""
    everywhere = in_each_group(scenario, strength_on(scenario, state, index))
    return np.asarray(everywhere * cell_mask(scenario, scenario.interventions[index]))


def _by_place(values: np.ndarray | float) -> np.ndarray:
    """[run or 1, place or 1] from one value, one a run, or one for each run and place."""
    by_run = np.atleast_1d(values)
    return by_run.reshape(len(by_run), -1)


def _fitted_starts(interventions: Sequence[Intervention], draws: Draws) -> dict[int, np.ndarray]:
    """The start [run] of each intervention to which a fit has given one in every run."""
    paths = {index: f"interventions.{index}.start" for index in range(len(interventions))}
    return {index: draws[path][:, 0] for index, path in paths.items() if path in draws}


class Interventions(Process):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        measures = scenario.interventions
        days = np.arange(limits.DAYS + 1)
        # Sorted, so that the order of keys in a file cannot change a sum's last digit.
        self._layers = {name: np.array(scenario.contacts[name], dtype=float) for name in sorted(scenario.contacts)}
        reductions = [draws[f"interventions.{index}.reduction"] for index in range(len(measures))]
        self._reductions = np.hstack(np.broadcast_arrays(*reductions))  # [run or 1, intervention]
        self._masks = [group_mask(scenario, measure.groups) for measure in measures]
        self._pairs = [mask[:, None] | mask[None, :] for mask in self._masks]  # the contacts that each one cuts
        self._in_places = np.stack([place_mask(scenario, measure) for measure in measures], axis=1)
        self._planned = np.stack([strength(measure, days) for measure in measures], axis=1)  # [day, intervention]
        self._reactive = [index for index, measure in enumerate(measures) if measure.is_reactive]
        self._starts = _fitted_starts(measures, draws)
        self._scaled = []  # the inputs that follow an intervention's strength
        for index, measure in enumerate(measures):
            self._scaled += [
                (index, key) for key in measure.inputs() if key.startswith("multiply.") or key.endswith(".share")
            ]
        # The latest cuts, and the contacts that they leave.
        self._cuts: np.ndarray = np.empty(0)
        self._contacts: np.ndarray = np.empty(0)
        self._cutting_travel = [index for index, measure in enumerate(measures) if measure.travel_reduction is not None]
        self._travel_cuts: np.ndarray = np.empty(0)  # likewise, with the trips that they leave
        self._trips: np.ndarray = np.empty(0)

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.interventions)

    def cuts(self, depths: np.ndarray) -> np.ndarray:
        """The shares of contacts removed at some strengths times `depths`. Both are [n, intervention]."""
        return np.asarray(depths * self._reductions)

    def contacts(self, cuts: np.ndarray) -> np.ndarray:
        """The contacts [n, i, j] that some `cuts` [n, intervention] leave, in all layers together."""
        layers = dict(self._layers)
        on_all = np.ones((len(cuts), 1, 1))  # the factor from interventions that name no layer
        for index in np.flatnonzero(cuts.any(axis=0)):
            factor = 1 - cuts[:, index, None, None] * self._pairs[index]
            if named := self.scenario.interventions[index].layers:
                layers |= {name: layers[name] * factor for name in named}
            else:
                on_all = on_all * factor
        return np.asarray(sum(layers.values()) * on_all)

    def strengths_on(self, state: State) -> np.ndarray:
        """How strongly each intervention acts on the state's day, [run or 1, place, intervention]."""
        runs = len(state.people) if self._reactive else max(map(len, self._starts.values()), default=1)
        today = np.empty((runs, *self._in_places.shape))
        today[:] = self._planned[state.day]
        for index, starts in self._starts.items():
            intervention = self.scenario.interventions[index]
            is_acting = (starts <= state.day) & (state.day < (intervention.end or NEVER))
            today[:, 0, index] = strength(intervention, np.array(state.day), np.where(is_acting, starts, OFF))
        for index in self._reactive:
            today[:, :, index] = _by_place(strength_on(self.scenario, state, index))
        return np.asarray(today * self._in_places)

    def adjust(self, state: State, conditions: Conditions) -> None:
        today = self.strengths_on(state)
        conditions.contacts = self._contacts_under(state, today)
        if self._cutting_travel:
            conditions.trips = self._trips_under(today)
        for index, key in self._scaled:
            path = f"interventions.{index}.{key}"
            acting = (today[:, :, index, None] * self._masks[index]).reshape(len(today), -1)
            if key.startswith("multiply."):
                parameter = key.removeprefix("multiply.")
                conditions.multiply(f"parameters.{parameter}", 1 + acting * (self.draws[path] - 1))
            else:
                conditions.multiply(path, acting)

    def _contacts_under(self, state: State, strengths: np.ndarray) -> np.ndarray:
        depths = strengths.copy()
        for index, intervention in enumerate(self.scenario.interventions):
            if intervention.daily_contacts:
                since = state.memory.get(on_since(f"interventions.{index}"))
                depths[:, :, index] *= _by_place(depth(intervention, state.day, since))
        cuts = depths * self._reductions[:, None]
        if not np.array_equal(cuts, self._cuts):
            self._cuts = cuts
            in_each_place = self.contacts(cuts.reshape(-1, cuts.shape[2]))
            self._contacts = in_each_place.reshape(len(cuts), -1, in_each_place.shape[2])
        return self._contacts

    def _trips_under(self, strengths: np.ndarray) -> np.ndarray:
        """A trip is cut once by each intervention, at the stronger of its two ends."""
        indices = self._cutting_travel
        shares = [self.draws[f"interventions.{index}.travel_reduction"] for index in indices]
        cuts = strengths[:, :, indices] * np.hstack(np.broadcast_arrays(*shares))[:, None]
        if not np.array_equal(cuts, self._travel_cuts):
            trips = trips_of(self.scenario)
            by_trip = np.maximum(cuts[:, trips.home], cuts[:, trips.destination])
            self._travel_cuts = cuts
            self._trips = trips.cut((1 - by_trip).prod(axis=2))
        return self._trips
