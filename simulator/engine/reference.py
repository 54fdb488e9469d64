"""The paper's algorithm in plain Python: what the kernels are tested against, and the source of traces."""

import math
import random
from dataclasses import dataclass

import numpy as np

from simulator.model.spec import Model
from simulator.model.strata import SplitModel
from simulator.model.update_graph import UpdateGraph
from simulator.scenario.derived.rates import Rates


@dataclass(frozen=True)
class Event:
    time: float
    group: int
    transition: int
    recomputed: tuple[tuple[int, int], ...]  # (group, transition)


class DirectMethod:
    """Gillespie's direct method on one propensity matrix a group, at constant rates."""

    def __init__(
        self, model: Model | SplitModel, rates: Rates, contacts: np.ndarray, people: np.ndarray, seed: int
    ) -> None:
        """`people` is [group, class]; `rates` are those of its first run."""
        self.graph = UpdateGraph.of(model)
        self.rates = rates.transition[0].tolist()
        self.weights = dict(zip(self.graph.links, rates.weight[0].tolist(), strict=True))
        self.contacts = contacts.tolist()
        self.people = people.tolist()
        self.sizes = [sum(classes) for classes in self.people]
        self.time = 0.0
        self.random = random.Random(seed)
        # The non-zero entries of each group's matrix: (group, transition) -> propensity.
        self.propensities = {
            (group, t): self.propensity(group, t)
            for group in range(len(self.people))
            for t in range(len(self.graph.changes))
        }

    def propensity(self, group: int, transition: int) -> float:
        """How many times a day the transition fires in the group, at present."""
        source, _ = self.graph.changes[transition]
        forces = self.graph.forces
        value: float = self.rates[group][transition] * self.people[group][source]
        drivers = [(c, weights) for (c, t), weights in self.weights.items() if forces[t] == forces[transition]]
        if not drivers:
            return value
        force_of_infection: float = sum(
            self.contacts[group][j] / size * weights[j] * self.people[j][c]
            for c, weights in drivers
            for j, size in enumerate(self.sizes)
            if size > 0
        )
        return value * force_of_infection

    def step(self, until: float = math.inf) -> Event | None:
        """Fire the next event, or return None if there is none before `until`."""
        total = sum(self.propensities.values())
        self.time = min(until, self.time + self.random.expovariate(total)) if total > 0 else until
        if self.time >= until:
            return None
        [(group, transition)] = self.random.choices(list(self.propensities), list(self.propensities.values()))
        source, target = self.graph.changes[transition]
        self.people[group][source] -= 1
        self.people[group][target] += 1

        in_its_group, everywhere = self.graph.stale_after(transition)
        stale = [(group, t) for t in in_its_group]
        stale += [(any_group, t) for t in everywhere for any_group in range(len(self.people))]
        for entry in stale:
            self.propensities[entry] = self.propensity(*entry)
        return Event(self.time, group, transition, tuple(stale))
