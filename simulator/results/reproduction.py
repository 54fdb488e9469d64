"""R0 and Rt, from the next-generation matrix."""

import numpy as np

from simulator.engine.batch import detailed_runs
from simulator.engine.daily_rates import DailyRates
from simulator.engine.randomness import draw_inputs
from simulator.engine.trajectories import Trajectories
from simulator.model.next_generation import cells_of
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.strata import unsplit_model

CELLS_AT_ONCE = 500_000  # of next-generation matrices


def r0(scenario: Scenario) -> float:
    """With uncertain inputs at their medians. Infinite if cases never stop infecting."""
    return float(rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0])


def r0_by_run(scenario: Scenario, runs: int) -> np.ndarray:
    """Of the first runs, as many as is quick; one value if they all agree."""
    cells = cells_of(unsplit_model(scenario), len(scenario.population.groups), scenario.demography is not None)
    numbers = np.arange(max(2, min(runs, 2_000, CELLS_AT_ONCE // cells)))[:runs]
    return rates.basic_reproduction_number(scenario, rates.rates_of(scenario, draw_inputs(scenario, numbers)))


def rt(runs: Trajectories) -> np.ndarray:
    """[run, day] for the first runs, with each day's susceptibles, interventions, season and mix of strains."""
    scenario = runs.scenario
    count = min(runs.count, detailed_runs(scenario))
    setting = DailyRates(scenario, draw_inputs(scenario, np.arange(count)))
    found, matrices, people = [], [], []
    for day in range(runs.last_day + 1):
        state = runs.state_on(day, range(count))
        generation, today = setting.next_generation(state)
        matrices.append(today)
        people.append(state.people)
        if day == runs.last_day or len(matrices) * max(today.size, state.people.size) >= CELLS_AT_ONCE:
            found.append(generation.mean_radius(np.concatenate(matrices), np.concatenate(people)))
            matrices, people = [], []
    return np.concatenate(found).reshape(-1, count).T
