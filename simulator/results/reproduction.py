"""R0 and Rt, from the next-generation matrix."""

import numpy as np

from simulator.engine.contacts import Contacts
from simulator.engine.randomness import draw_inputs
from simulator.engine.trajectories import Trajectories
from simulator.model.next_generation import NextGeneration, cells_of
from simulator.scenario import Scenario, rates

MOST_RUNS = 200
MOST_CELLS = 12_000_000  # of next-generation matrices in all, which bounds the wait
CELLS_AT_ONCE = 500_000


def _cells(scenario: Scenario) -> int:
    groups = len(scenario.population.groups)
    return max(groups**2, cells_of(scenario.resolved_model, groups))


def r0(scenario: Scenario) -> float:
    """With uncertain inputs at their medians. Infinite if cases never stop infecting."""
    return float(rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0])


def r0_by_run(scenario: Scenario, runs: int) -> np.ndarray:
    """Of the first runs, as many as is quick; one value if they all agree."""
    numbers = np.arange(max(2, min(runs, 2_000, CELLS_AT_ONCE // _cells(scenario))))[:runs]
    return rates.basic_reproduction_number(scenario, rates.rates_of(scenario, draw_inputs(scenario, numbers)))


def rt(runs: Trajectories) -> np.ndarray:
    """[run, day] for the first runs, with each day's susceptibles, interventions and season."""
    scenario, days = runs.scenario, runs.last_day + 1
    cells, classes = _cells(scenario), len(scenario.resolved_model.compartments)
    count = min(runs.count, MOST_RUNS, max(5, MOST_CELLS // (cells * days)))
    first = Trajectories(runs.plan, runs.blocks, count)
    draws = draw_inputs(scenario, np.arange(count))
    contacts, drawn = Contacts(scenario, draws), rates.rates_of(scenario, draws)
    generation = NextGeneration(scenario.resolved_model, drawn.transition, drawn.weight)
    people = first.per_run(lambda block: block.values[:classes, :, :days].transpose(1, 2, 3, 0))
    never = np.full((1, len(scenario.interventions)), -1)
    strengths = np.tile(np.vstack([contacts.strengths(day, never) for day in range(days)]), (count, 1, 1))
    strengths[:, :, contacts.triggered] = first.per_run(lambda block: block.triggered[:, :days])
    strengths[:, -1, contacts.triggered] = strengths[:, -2, contacts.triggered]  # the last day decides nothing
    cuts = strengths * contacts.reductions[:, None]
    season = np.array([contacts.season(day) for day in range(days)])

    result = np.empty(count * days)
    step = max(1, CELLS_AT_ONCE // cells)
    for start in range(0, len(result), step):
        run, day = np.divmod(np.arange(start, min(start + step, len(result))), days)
        state, matrix = (people[run, day].astype(float), contacts.matrix(cuts[run, day]) * season[day, None, None])
        result[start : start + step] = generation.reproduction_number(state, matrix, state.sum(axis=2), run)
    return result.reshape(count, days)
