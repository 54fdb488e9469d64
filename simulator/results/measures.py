"""How strongly measures act, day by day, across an ensemble."""

import numpy as np

from simulator.engine.cells import place_mask, place_shares
from simulator.engine.processes import interventions
from simulator.engine.processes.timing import OFF, on_since
from simulator.engine.trajectories import Trajectories
from simulator.scenario.derived import rates

_ENTRIES_AT_ONCE = 500_000  # of contact matrices


def _since(runs: Trajectories, path: str) -> np.ndarray:
    """[run or 1, day, place or 1] the day on which the measure at `path` came on, or OFF, for each day but the last."""
    measure = runs.scenario.measures()[path]
    since = runs.memory()[on_since(path)][:, :-1] if measure.is_reactive else measure.began()[None, : runs.last_day]
    return since if measure.is_switched_by_place else since[:, :, None]


def _in_its_places(runs: Trajectories, path: str, values: np.ndarray, place: int | None) -> np.ndarray:
    """[run or 1, day] `values` [run or 1, day, place or 1] in one `place`, or over the people in a measure's places."""
    measure = runs.scenario.measures()[path]
    if place is not None:
        own = values[:, :, place if measure.is_switched_by_place else 0]
        return np.asarray(own * place_mask(runs.scenario, measure)[place])
    return values @ place_shares(runs.scenario, measure) if measure.is_switched_by_place else values[:, :, 0]


def _days(runs: Trajectories) -> np.ndarray:
    return np.arange(runs.last_day)[:, None]


def is_acting(runs: Trajectories, path: str, place: int | None = None) -> np.ndarray:
    """[run or 1, day] for each day but the last. Where each place has its trigger, it is a share of their people."""
    return _in_its_places(runs, path, _since(runs, path) != OFF, place)


def strength(runs: Trajectories, index: int, place: int | None = None) -> np.ndarray:
    """[run or 1, day] the strength of one intervention, from 0 to 1, on each day but the last."""
    path = f"interventions.{index}"
    by_place = interventions.strength(runs.scenario.interventions[index], _days(runs), _since(runs, path))
    return _in_its_places(runs, path, by_place, place)


def days_under_measures(runs: Trajectories) -> np.ndarray:
    """[run] the days on which any intervention acts. With places, it is the mean over where people live."""
    scenario = runs.scenario
    is_under_any = np.zeros((1, runs.last_day, scenario.place_count), dtype=bool)
    for index, intervention in enumerate(scenario.interventions):
        if intervention.has_effect:
            is_on = _since(runs, f"interventions.{index}") != OFF
            is_under_any = is_under_any | (is_on & place_mask(scenario, intervention))
    is_counted = runs.until_end()[:, 1:]
    if not scenario.places:
        return np.asarray((is_under_any[:, :, 0] & is_counted).sum(axis=1))
    people = scenario.place_totals
    under_any = np.einsum("rdp,p->rd", is_under_any, people)
    return np.asarray((under_any * is_counted).sum(axis=1) / people.sum())


def strengths(runs: Trajectories, place: int | None = None) -> np.ndarray:
    """[day, intervention] each one's strength. For a reactive one it is the mean over the runs."""
    means = [strength(runs, index, place).mean(axis=0) for index in range(len(runs.scenario.interventions))]
    return np.reshape(means, (-1, runs.last_day)).T


def contacts_left(runs: Trajectories) -> np.ndarray:
    """[day] the share of all contacts that the interventions together leave, each at its mean over the runs."""
    scenario = runs.scenario
    sizes = scenario.place_sizes
    process = interventions.Interventions(scenario, rates.draw(scenario))
    usual = float((sizes @ rates.total_contacts(scenario)).sum())
    depths = []  # [day, place] each
    for index, intervention in enumerate(scenario.interventions):
        since = _since(runs, f"interventions.{index}")
        depth = interventions.strength(intervention, _days(runs), since)
        depth = depth * interventions.depth(intervention, _days(runs), since)
        depths.append(depth.mean(axis=0) * place_mask(scenario, intervention))
    cuts = process.cuts(np.stack(depths, axis=2).reshape(-1, len(depths)))
    distinct_cuts, which = np.unique(cuts, axis=0, return_inverse=True)
    in_parts = np.array_split(distinct_cuts, 1 + len(distinct_cuts) * sizes.shape[1] ** 2 // _ENTRIES_AT_ONCE)
    contacts_a_person = np.concatenate([process.contacts(part).sum(axis=2) for part in in_parts])
    left = (contacts_a_person[which.reshape(runs.last_day, len(sizes))] * sizes).sum(axis=(1, 2))
    return np.asarray(left / usual) if usual else np.ones(runs.last_day)
