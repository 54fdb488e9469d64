import numpy as np
import pytest

from simulator import simulate
from tests.builders import KERNELS, one_group, paper, run, small


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_run_ends_on_the_first_day_with_nobody_infected(kernel):
    scenario = small({"model": "seir", "parameters.incubation_days": 3, "days": 500, "halting.rule": "extinction"})
    found = run(scenario, kernel, 2 if kernel == "ode" else 12)
    gone = found.series("E") + found.series("I") < 0.5
    assert gone[:, -1].all()
    assert found.end_day.tolist() == gone.argmax(axis=1).tolist()
    assert found.last_day == found.end_day.max() < 500


def test_a_model_in_which_nobody_can_be_ill_runs_to_the_horizon():
    model = {"compartments": ["A", "B"], "transitions": [{"from": "A", "to": "B", "rate": 0.01}]}
    assert run(small({"model": model, "initial": {}, "halting.rule": "extinction"}), "lanes").last_day == 60


def test_extinction_waits_for_cases_still_to_be_imported():
    changes = {"initial": {}, "imports": [{"start": 20, "end": 21, "per_day": 30}], "halting.rule": "extinction"}
    assert (run(small(changes), "lanes", 5).outcomes.infections > 1_000).all()


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_run_ends_the_chosen_days_after_its_peak_and_counts_only_until_then(kernel):
    runs = 1 if kernel == "ode" else 12
    halted = run(small({"halting": {"rule": "after_peak", "days_after_peak": 7}}), kernel, runs).outcomes
    whole = run(small(), kernel, runs)
    assert halted.end_day.tolist() == (whole.outcomes.peak_day + 7).tolist()
    assert halted.peak_size.tolist() == whole.outcomes.peak_size.tolist()
    so_far = whole.series("new_infections").cumsum(axis=1)
    np.testing.assert_allclose(halted.infections, so_far[np.arange(runs), halted.end_day])


def test_a_dip_among_the_first_cases_is_no_peak():
    found = run(paper({"halting": {"rule": "after_peak", "days_after_peak": 2}}), "leap", 60)
    assert (found.series()[:, 1:4].max(axis=1) < 10).sum() > 10
    assert found.outcomes.peak_size.min() > 28_000


@pytest.mark.parametrize("rule", ["extinction", "after_peak"])
def test_bands_hold_every_run_on_every_day_although_runs_end_on_different_days(rule):
    scenario = one_group(3_000, 1.6, infectious_days=3, days=300, changes={"model": "sirs"})
    scenario = scenario.changed({"parameters.immunity_days": 400})
    halted = simulate(scenario.changed({"halting.rule": rule}), runs=48, workers=6)
    whole = simulate(scenario, runs=48).bands()
    assert len({block.end_day.max() for block in halted.blocks}) > 1
    assert halted.last_day == halted.end_day.max() < 300
    assert halted.bands().equals(whole[whole["day"] <= halted.last_day].reset_index(drop=True))
