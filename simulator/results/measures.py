"""How strongly interventions act, day by day, across an ensemble."""

import numpy as np

from simulator.engine.contacts import Contacts
from simulator.engine.trajectories import Trajectories
from simulator.scenario import rates


def strengths(runs: Trajectories) -> np.ndarray:
    """[day, intervention] from 0 to 1. For a triggered one it is the mean over the runs."""
    contacts = Contacts(runs.scenario, rates.draw(runs.scenario))
    never = np.full((1, len(runs.scenario.interventions)), -1)
    by_day = np.vstack([contacts.strengths(day, never) for day in range(runs.last_day)])
    by_day[:, contacts.triggered] = runs.per_run(lambda block: block.triggered[:, : runs.last_day]).mean(axis=0)
    return by_day


def contacts_left(runs: Trajectories, by_day: np.ndarray) -> np.ndarray:
    """[day] the share of all contacts in the population that the interventions together leave."""
    contacts, sizes = Contacts(runs.scenario, rates.draw(runs.scenario)), np.array(runs.scenario.population.sizes)
    usual = float(sizes @ rates.total_contacts(runs.scenario).sum(axis=1))
    distinct, which = np.unique(by_day * contacts.reductions, axis=0, return_inverse=True)
    left = np.array([sizes @ contacts.matrix(cuts[None])[0].sum(axis=1) for cuts in distinct])
    return np.asarray(left[which] / usual) if usual else np.ones(len(by_day))
