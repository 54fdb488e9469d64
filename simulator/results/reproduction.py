"""R0 and Rt, from the next-generation matrix."""

import numpy as np

from simulator.engine.batch import detailed_runs
from simulator.engine.cells import by_place_and_group
from simulator.engine.daily_rates import DailyRates
from simulator.engine.randomness import draw_inputs
from simulator.engine.trajectories import Trajectories
from simulator.model.next_generation import cells_of
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.place_r0 import lacks_a_group_somewhere
from simulator.scenario.derived.strata import unsplit_model

CELLS_AT_ONCE = 500_000  # of next-generation matrices
MOST_RUNS_FOR_R0 = 2_000
MOST_RUNS_FOR_R0_BY_PLACE = 40  # where each needs a solver


def r0(scenario: Scenario) -> float:
    """R0 with uncertain inputs at their medians. It is infinite if cases never stop infecting."""
    return float(rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0])


def r0_by_run(scenario: Scenario, runs: int) -> np.ndarray:
    """[run] R0 of as many of the first runs as is quick, or one value if they all agree."""
    cells = cells_of(unsplit_model(scenario), len(scenario.population.groups), scenario.demography is not None)
    most = MOST_RUNS_FOR_R0_BY_PLACE if lacks_a_group_somewhere(scenario) else MOST_RUNS_FOR_R0
    affordable = max(2, min(most, CELLS_AT_ONCE // cells))
    draws = draw_inputs(scenario, np.arange(min(runs, affordable)))
    return rates.basic_reproduction_number(scenario, rates.rates_of(scenario, draws))


def rt(runs: Trajectories) -> np.ndarray:
    """[run, day] for the first runs, with each day's susceptibles, interventions, season and mix of strains."""
    scenario = runs.scenario
    count = min(runs.count, detailed_runs(scenario))
    daily_rates = DailyRates(scenario, draw_inputs(scenario, np.arange(count)))
    radii = []
    matrices = []  # of the days that wait to be solved together
    people = []
    for day in range(runs.last_day + 1):
        state = runs.state_on(day, range(count))
        generation, today = daily_rates.next_generation(state)
        matrices.append(today)
        people.append(by_place_and_group(scenario, state.people).sum(axis=1))
        cells = len(matrices) * max(today.size, people[-1].size)
        if day == runs.last_day or cells >= CELLS_AT_ONCE:
            radii.append(generation.mean_radius(np.concatenate(matrices), np.concatenate(people)))
            matrices.clear()
            people.clear()
    return np.concatenate(radii).reshape(-1, count).T
