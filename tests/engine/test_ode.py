import numpy as np
import pytest
from scipy import integrate, special

from tests.builders import one_group, paper, run, small


def test_the_papers_equations_match_an_independent_solution():
    scenario = paper({"interventions": [{"start": 45, "reduction": 0.3}]})
    sizes, contacts = np.array(scenario.population.sizes), np.array(scenario.contacts["all"])
    dying = np.array(scenario.parameters["death_probability"])

    def change(_, values, kept):
        s, e, i, r, _ = values.reshape(5, 3)
        infected = 0.05 * kept * s * (contacts @ (i / sizes))
        flows = [r / 180 - infected, infected - e / 5.2, e / 5.2 - i / 5, (1 - dying) * i / 5 - r / 180, dying * i / 5]
        return np.ravel(flows)

    days = [np.concatenate([sizes - [10, 0, 0], [0, 0, 0, 10], np.zeros(8)])]
    for length, kept in ((45, 1), (105, 0.7)):
        span = np.arange(length + 1)
        days += list(integrate.odeint(change, days[-1], span, (kept,), tfirst=True, rtol=1e-11, atol=1e-11)[1:])
    found = run(scenario, "ode").blocks[0].values[:5, 0].transpose(1, 0, 2).reshape(151, 15)
    np.testing.assert_allclose(found, days, rtol=2e-5, atol=1e-5)


def test_the_final_size_solves_the_classical_equation():
    left = run(one_group(10**9, 2, cases=1000, days=60), "ode").series("S")[0, -1] / 1e9
    assert left == pytest.approx(-special.lambertw(-2 * (1 - 1e-6) * np.exp(-2)).real / 2, rel=1e-5)


def test_a_stay_of_minutes_beside_one_of_days_is_solved():
    scenario = small({"model": "seir", "parameters.incubation_days": 0.002, "days": 5})
    np.testing.assert_allclose(run(scenario, "ode").series(), run(small({"days": 5}), "ode").series(), rtol=3e-3)
