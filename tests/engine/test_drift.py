"""Transmission that wanders by chance, and a season's own course."""

import numpy as np
import pytest

from simulator import InputError, simulate
from simulator.results import reproduction
from tests.builders import assert_mean, one_group, run, small

DRIFT = {"drift": {"size": 0.2, "lasts_days": 10}}
BUSY = {
    "vaccinations": [{"start": 3, "doses_per_day": 40, "protection": {"infection": 0.5}}],
    "demography": {"every_days": 5, "group_years": [20, 60]},
    "seasonality": {"amplitude": 0.2},
}


def test_its_logarithm_has_the_variance_and_the_memory_that_were_asked_for():
    level = run(one_group(10, 0, days=30, changes=DRIFT), "lanes", 4_000).memory()["drift"]
    kept = np.exp(-1 / 10)
    variance = 0.2**2 / 7 * (1 - kept ** (2 * np.arange(31))) / (1 - kept**2)
    assert not level[:, 0].any()
    for day in (1, 7, 30):
        assert_mean(level[:, day], 0)
        assert_mean(level[:, day] ** 2, variance[day])
    assert_mean(level[:, 20] * level[:, 30], variance[20] * kept**10)
    assert_mean(level[:, 1] ** 4, 3 * variance[1] ** 2)


@pytest.mark.parametrize("kernel", ["bulk", "leap"])
def test_each_run_grows_by_its_own_path_and_rt_follows(kernel):
    runs = run(one_group(10**10, 1.2, 4, 10**6, 12, DRIFT), kernel, 8)
    factor = np.exp(runs.memory()["drift"])
    assert factor.std() > 0.05
    growth = np.log(runs.series("I")[:, -1] / 10**6)
    # Chance adds about 0.003, and the susceptible who are used up 0.002.
    assert growth == pytest.approx(((1.2 * factor[:, :-1] - 1) / 4).sum(axis=1), abs=0.015)
    assert reproduction.rt(runs) == pytest.approx(1.2 * factor * runs.series("S") / 10**10, rel=1e-5)


def test_with_other_processes_a_what_if_is_paired_and_no_horizon_or_batch_matters():
    scenario = small(DRIFT | BUSY | {"days": 30})
    base, short = simulate(scenario, runs=6), simulate(scenario.changed({"days": 18}), runs=3, workers=1)
    cut = simulate(scenario.changed({"interventions": [{"start": 15, "reduction": 0.6}]}), runs=6)
    assert np.array_equal(base.series("I")[:3, :19], short.series("I"))
    assert np.array_equal(base.series("I")[:, :16], cut.series("I")[:, :16])
    assert np.array_equal(base.memory()["drift"], cut.memory()["drift"])
    assert (cut.outcomes.infections < base.outcomes.infections).all()


def test_no_drift_in_size_or_in_the_ode_leaves_the_epidemic_as_it_was():
    for changes, method in (({"drift": {"size": 0}}, "exact"), (DRIFT, "ode")):
        plain, drifting = (simulate(small(each), runs=3, method=method).series("I") for each in ({}, changes))
        assert np.array_equal(plain, drifting)
    assert any("does not drift" in each for each in simulate(small(DRIFT), method="ode").notes)


def test_a_course_is_joined_by_lines_from_the_peak_day_and_repeats():
    season = {"amplitude": 0, "peak_day": 2.5, "period_days": 8, "course": [2, 1, 0.5, 1]}
    rt = reproduction.rt(run(one_group(10**9, 1, cases=0, days=10, changes={"seasonality": season}), "leap"))[0]
    assert rt == pytest.approx([1, 1.5, 2, 1.5, 1, 0.75, 0.5, 0.75, 1, 1.5, 2])


@pytest.mark.parametrize("drift", [{"size": -0.1}, {"size": 5}, {"size": 0.1, "lasts_days": 0}, {}])
def test_a_drift_that_cannot_be_names_its_field(drift):
    with pytest.raises(InputError, match=r"^drift\.(size|lasts_days)"):
        small({"drift": drift})
