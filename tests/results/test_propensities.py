import numpy as np
import pytest

from simulator import Scenario, simulate
from simulator.results.propensities import method_at

CONTACTS, SIZES = np.array([[8, 4], [1, 5]]), np.array([1000, 4000])


def sir(**changes):
    data = {
        "population": {"groups": ["a", "b"], "sizes": SIZES.tolist()},
        "contacts": {"all": CONTACTS.tolist()},
        "model": "sir",
        "parameters": {"beta": 0.05, "infectious_days": 5},
        "initial": {"I": [0, 40]},
        "days": 30,
        "ensemble": {"runs": 3, "method": "exact"},
    }
    return Scenario.from_dict(data | changes)


def test_day_zero_needs_no_runs_and_reads_the_matrix_by_rows():
    method = method_at(sir())
    assert (method.propensities[0, 0], method.propensities[1, 1]) == pytest.approx((2.0, 8.0))


def test_a_days_values_use_that_runs_people_draws_triggers_and_season():
    brake = {"reduction": 0.6, "trigger": {"on": 150}}
    scenario = sir(
        interventions=[{"start": 5, "end": 25, "reduction": 0.1}, brake],
        seasonality={"amplitude": 0.3, "period_days": 40},
        parameters={"beta": {"low": 0.05, "high": 0.07}, "infectious_days": 5},
    )
    runs, braked = simulate(scenario), set()
    beta = runs.runs()["parameters.beta"][2]
    for day in range(30):
        susceptible, cases = (np.array([runs.series(name, group)[2, day] for group in (0, 1)]) for name in "SI")
        braked.add(on := cases.sum() > 150 or (cases.sum() == 150 and runs.series()[2, day - 1] > 150))
        factor = (0.9 if 5 <= day < 25 else 1) * (0.4 if on else 1) * (1 + 0.3 * np.cos(np.pi * (day + 0.5) / 20))
        method = method_at(scenario, runs, 2, day)
        expected = beta * factor * susceptible * (CONTACTS @ (cases / SIZES))
        assert [method.propensities[group, 0] for group in (0, 1)] == pytest.approx(expected)
    assert braked == {True, False}
