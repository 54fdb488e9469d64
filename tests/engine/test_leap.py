"""Leaps among many people, where the deterministic solution is the exact mean and any bias shows."""

import numpy as np
import pytest

from tests.builders import assert_mean, one_group, paper, run

ACCURACY = 0.005


@pytest.mark.parametrize(("r0", "day"), [(3, 20), (10, 5)])
def test_growth_stopped_by_a_lockdown_peaks_within_half_a_per_cent(r0, day):
    lockdown = {"interventions": [{"start": day, "reduction": 0.95}]}
    scenario = one_group(10**10, r0, infectious_days=5, cases=10_000, days=day + 2, changes=lockdown)
    expected = run(scenario, "ode").outcomes.peak_size[0]
    assert_mean(run(scenario, "leap", 500).outcomes.peak_size, expected, ACCURACY * expected)


def test_ten_billion_people_are_all_kept_and_follow_the_equations():
    scenario = paper({"population.sizes": [2 * 10**9, 5 * 10**9, 3 * 10**9], "initial.I": [10**6, 0, 0]})
    found, expected = run(scenario, "leap", 10), run(scenario, "ode").outcomes
    assert (sum(found.series(name) for name in "SEIRD") == 10**10).all()
    for name in ("peak_size", "deaths", "infections"):
        np.testing.assert_allclose(getattr(found.outcomes, name), getattr(expected, name)[0], rtol=ACCURACY)


def test_a_stage_of_an_hour_does_not_spoil_the_peak():
    scenario = paper({"parameters.incubation_days": 0.04, "initial.I": [2_000, 0, 0], "days": 20})
    exact, leap = (run(scenario, kernel, 48).outcomes.peak_size for kernel in ("lanes", "leap"))
    assert_mean(leap - exact, 0, ACCURACY * exact.mean())


def test_a_large_group_beside_small_ones_keeps_the_mean_near_the_threshold():
    """Among so many people the process is linear, so its mean follows the equations."""
    changes = {"parameters.incubation_days": 0.5, "parameters.infectious_days": 0.5, "r0": 1, "days": 10}
    scenario = paper(
        changes
        | {"population.sizes": [15 * 10**8, 6 * 10**9, 25 * 10**8], "initial": {"E": [40, 200, 40], "I": [40, 200, 40]}}
    )
    assert_mean(run(scenario, "leap", 1_500).series()[:, -1], run(scenario, "ode").series()[0, -1])
