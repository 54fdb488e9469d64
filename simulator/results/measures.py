"""How strongly interventions act, day by day, across an ensemble."""

import numpy as np

from simulator.engine.processes import interventions
from simulator.engine.processes.triggers import on_since
from simulator.engine.trajectories import Trajectories
from simulator.scenario.derived import rates


def strength(runs: Trajectories, index: int) -> np.ndarray:
    """[run or 1, day] the strength of one intervention, from 0 to 1, on each day but the last."""
    intervention = runs.scenario.interventions[index]
    since = runs.memory()[on_since(index)][:, :-1] if intervention.trigger else None
    return np.atleast_2d(interventions.strength(intervention, np.arange(runs.last_day), since))


def strengths(runs: Trajectories) -> np.ndarray:
    """[day, intervention] each one's strength. For a triggered one it is the mean over the runs."""
    means = [strength(runs, index).mean(axis=0) for index in range(len(runs.scenario.interventions))]
    return np.reshape(means, (-1, runs.last_day)).T


def contacts_left(runs: Trajectories, by_day: np.ndarray) -> np.ndarray:
    """[day] the share of all contacts that the interventions together leave, at the `strengths` in `by_day`."""
    scenario = runs.scenario
    sizes = np.array(scenario.population.sizes)
    process = interventions.Interventions(scenario, rates.draw(scenario))
    usual = float(sizes @ rates.total_contacts(scenario).sum(axis=1))
    cuts_by_day = process.cuts(by_day, np.arange(len(by_day)))
    distinct_cuts, place_of_day = np.unique(cuts_by_day, axis=0, return_inverse=True)
    left = np.array([sizes @ process.contacts(cuts[None])[0].sum(axis=1) for cuts in distinct_cuts])
    return np.asarray(left[place_of_day] / usual) if usual else np.ones(len(by_day))
