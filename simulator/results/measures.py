"""How strongly measures act, day by day, across an ensemble."""

import numpy as np

from simulator.engine.processes import interventions
from simulator.engine.processes.timing import OFF, on_since
from simulator.engine.trajectories import Trajectories
from simulator.scenario.derived import rates


def _since(runs: Trajectories, path: str) -> np.ndarray:
    """[run or 1, day] the day on which the measure at `path` came on, or OFF, for each day but the last."""
    measure = runs.scenario.measures()[path]
    return runs.memory()[on_since(path)][:, :-1] if measure.is_reactive else measure.began()[None, : runs.last_day]


def is_acting(runs: Trajectories, path: str) -> np.ndarray:
    """[run or 1, day] for each day but the last."""
    return np.asarray(_since(runs, path) != OFF)


def strength(runs: Trajectories, index: int) -> np.ndarray:
    """[run or 1, day] the strength of one intervention, from 0 to 1, on each day but the last."""
    since = _since(runs, f"interventions.{index}")
    return interventions.strength(runs.scenario.interventions[index], np.arange(runs.last_day), since)


def strengths(runs: Trajectories) -> np.ndarray:
    """[day, intervention] each one's strength. For a reactive one it is the mean over the runs."""
    means = [strength(runs, index).mean(axis=0) for index in range(len(runs.scenario.interventions))]
    return np.reshape(means, (-1, runs.last_day)).T


def contacts_left(runs: Trajectories) -> np.ndarray:
    """[day] the share of all contacts that the interventions together leave, each at its mean over the runs."""
    scenario = runs.scenario
    sizes = np.array(scenario.group_sizes)
    process = interventions.Interventions(scenario, rates.draw(scenario))
    usual = float(sizes @ rates.total_contacts(scenario).sum(axis=1))
    depths = []
    for index, intervention in enumerate(scenario.interventions):
        depth = interventions.depth(intervention, np.arange(runs.last_day), _since(runs, f"interventions.{index}"))
        depths.append((strength(runs, index) * depth).mean(axis=0))
    distinct_cuts, place_of_day = np.unique(process.cuts(np.transpose(depths)), axis=0, return_inverse=True)
    left = np.array([sizes @ process.contacts(cuts[None])[0].sum(axis=1) for cuts in distinct_cuts])
    return np.asarray(left[place_of_day] / usual) if usual else np.ones(runs.last_day)
