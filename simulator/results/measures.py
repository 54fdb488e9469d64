"""How strongly interventions act, day by day, across an ensemble."""

import numpy as np

from simulator.engine.processes import interventions
from simulator.engine.processes.triggers import on_since
from simulator.engine.trajectories import Trajectories
from simulator.scenario.derived import rates


def strength(runs: Trajectories, index: int) -> np.ndarray:
    """[run or 1, day] of one intervention, from 0 to 1, on each day but the last."""
    since = runs.memory()[on_since(index)][:, :-1] if runs.scenario.interventions[index].trigger else None
    return np.atleast_2d(interventions.strength(runs.scenario.interventions[index], np.arange(runs.last_day), since))


def strengths(runs: Trajectories) -> np.ndarray:
    """[day, intervention]. For a triggered one it is the mean over the runs."""
    means = [strength(runs, index).mean(axis=0) for index in range(len(runs.scenario.interventions))]
    return np.reshape(means, (-1, runs.last_day)).T


def contacts_left(runs: Trajectories, by_day: np.ndarray) -> np.ndarray:
    """[day] the share of all contacts in the population that the interventions together leave."""
    scenario, sizes = runs.scenario, np.array(runs.scenario.population.sizes)
    acting = interventions.Interventions(scenario, rates.draw(scenario))
    usual = float(sizes @ rates.total_contacts(scenario).sum(axis=1))
    distinct, which = np.unique(acting.cuts(by_day, np.arange(len(by_day))), axis=0, return_inverse=True)
    left = np.array([sizes @ acting.contacts(each[None])[0].sum(axis=1) for each in distinct])
    return np.asarray(left[which] / usual) if usual else np.ones(len(by_day))
