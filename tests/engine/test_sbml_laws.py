"""The birth-death and immigration-death cases of the SBML discrete stochastic test suite, whose laws are analytic."""

import numpy as np
import pytest
from scipy import stats

from tests.builders import KERNELS, STOCHASTIC, assert_law, assert_mean, one_group, run

POOL = 10**10  # of the unborn, so large that it does not run down


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("first", "birth", "death", "days", "runs"),
    [(100, 0.1, 0.11, 50, 4_000), (100, 1, 1.1, 20, 40_000), (10, 0.1, 0.11, 50, 4_000), (10_000, 0.1, 0.11, 50, 400)],
)
def test_birth_and_death_has_its_mean_and_variance(kernel, first, birth, death, days, runs):
    found = run(one_group(POOL, birth / death, 1 / death, first, days), kernel, 1 if kernel == "ode" else runs).series()
    for day in (days // 4, days // 2, days):
        growth = np.exp((birth - death) * day)
        run_down = birth * day * (first * birth * day / POOL)  # at most, as a share
        assert_mean(found[:, day], first * growth, allowance=first * growth * run_down)
        if kernel != "ode":
            variance = first * (birth + death) / (birth - death) * growth * (growth - 1)
            assert_mean((found[:, day] - first * growth) ** 2, variance)


def immigration(rate):
    steps = [{"from": "S", "to": "I", "rate": rate / POOL}, {"from": "I", "to": "R", "rate": 0.1}]
    return one_group(POOL, 0, cases=0, days=50, changes={"model": {"compartments": list("SIR"), "transitions": steps}})


@pytest.mark.parametrize("kernel", STOCHASTIC)
@pytest.mark.parametrize("rate", [1, 10, 1_000])
def test_immigration_and_death_is_poisson(kernel, rate):
    found = run(immigration(rate), kernel, 4_000 if rate < 100 else 400).series()
    for day in (5, 50):
        mean = rate / 0.1 * -np.expm1(-0.1 * day)
        assert_mean(found[:, day], mean)
        assert_law(found[:, day], stats.poisson.pmf(np.arange(int(mean + 10 * mean**0.5) + 10), mean))


def test_immigration_and_death_has_its_mean_in_the_deterministic_method():
    assert run(immigration(10), "ode").series()[0] == pytest.approx(-100 * np.expm1(-0.1 * np.arange(51)), rel=1e-5)
