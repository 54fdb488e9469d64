"""Which transitions count as infections."""

import numpy as np
import pytest
from scipy.optimize import brentq

from simulator import Scenario
from simulator.scenario.edits import editing
from tests.builders import KERNELS, assert_mean, one_group, run

RECOVERY = {"from": "I", "to": "R", "rate": 0.25}


def with_model(names, steps, cases, days):
    model = {"compartments": list(names), "transitions": [*steps, RECOVERY]}
    return one_group(100_000, 0, cases=cases, days=days, changes={"model": model})


@pytest.mark.parametrize("kernel", KERNELS)
def test_spillover_is_pointed_out_and_counts_once_it_is_marked(kernel):
    steps = [{"from": "S", "to": "I", "rate": 0, "infectious": {"I": 1}}, {"from": "S", "to": "I", "rate": 0.0001}]
    scenario = with_model("SIR", steps, 0, 300)
    notes = " ".join(run(scenario, kernel).notes)
    assert "nothing spreads" not in notes and "S → I infects people without a contact" in notes
    marked = run(
        Scenario.from_dict(editing.count_as_infection(scenario.to_dict(), 1, True).scenario),
        kernel,
        1 if kernel == "ode" else 30,
    )
    assert_mean(marked.outcomes.infections, 100_000 * -np.expm1(-0.03))
    assert "without a contact" not in " ".join(marked.notes) and not marked.outcomes.died_out.any()


def test_traced_contacts_are_pointed_out_and_do_not_count_once_they_are_marked():
    steps = [
        {"from": "S", "to": name, "rate": rate, "infectious": {"I": 1}} for name, rate in (("I", 0.5), ("Q", 0.25))
    ]
    scenario = with_model("SQIR", steps, 10, 400)
    left = brentq(lambda s: np.log(s / 99_990) + 3 * (10 + (99_990 - s) * 2 / 3) / 100_000, 1, 90_000)
    counted, marked = (
        run(scenario, "ode"),
        run(scenario.changed({"model.transitions.1.counts_as_infection": False}), "ode"),
    )
    assert "S → Q is counted among the infections" in " ".join(counted.notes)
    assert counted.outcomes.infections[0] == pytest.approx(99_990 - left, rel=1e-4)
    assert marked.outcomes.infections[0] == pytest.approx((99_990 - left) * 2 / 3, rel=1e-4)
    assert "counted among" not in " ".join(marked.notes)
