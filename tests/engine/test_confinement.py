"""Isolation of cases and quarantine of their contacts."""

from collections import namedtuple

import numpy as np
import pytest
from scipy.optimize import brentq

from simulator.results import reproduction
from tests import independent
from tests.builders import KERNELS, STOCHASTIC, assert_law, assert_mean, one_group, run, runs_of
from tests.independent import changed

SEIR = {"model": "seir", "parameters.incubation_days": 2}


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("delay", [0, 2])
def test_isolation_gives_the_final_size_of_its_reduced_r_and_the_illness_runs_its_course(kernel, delay):
    isolation = {
        "interventions": [{"isolation": {"share": 0.6, "after_days": delay}}],
        "r0": 3,
        "initial": {"E": [500]},
    }
    found = runs_of(one_group(50_000, 1, 4, 0, 600, SEIR | isolation), kernel, 30)
    isolated_days = 0.6 * 4 * 4 / (4 + delay)  # of an average case's four
    r = 3 * (1 - isolated_days / 4)
    cases = brentq(lambda z: 500 + 49_500 * -np.expm1(-r * z / 50_000) - z, 600, 50_000)
    assert_mean(found.outcomes.infections + 500, cases)
    assert_mean(found.series("I").sum(axis=1), 4 * cases, allowance=500 / 24)  # the daily sum's own error
    assert_mean(found.outcomes.totals["days_confined"], isolated_days * cases, allowance=500 / 24)
    assert (found.headline.r0, reproduction.rt(found)[0, 0]) == pytest.approx((3, r * 0.99))


Small = namedtuple("Small", "s quarantined free due isolated r")


def events(x):
    contacts = 5 * x.s * (x.free + x.due) / 6
    yield contacts * 0.3 * 0.4, changed(x, s=-1, isolated=1)
    yield contacts * 0.3 * 0.6 * 0.5, changed(x, s=-1, due=1)
    yield contacts * 0.3 * 0.6 * 0.5, changed(x, s=-1, free=1)
    yield contacts * 0.7 * 0.4, changed(x, s=-1, quarantined=1)
    yield x.quarantined / 1.5, changed(x, quarantined=-1, s=1)
    yield x.due / 0.5, changed(x, due=-1, isolated=1)
    for name in ("free", "due", "isolated"):
        yield getattr(x, name) / 2, changed(x, r=1, **{name: -1})


@pytest.mark.parametrize("kernel", STOCHASTIC)
def test_isolation_and_quarantine_together_follow_the_master_equation(kernel):
    measures = [{"isolation": {"share": 0.5, "after_days": 0.5}}, {"quarantine": {"share": 0.4, "days": 1.5}}]
    changes = {"contacts.all": [[5]], "parameters.beta": 0.3, "interventions": measures}
    found = run(one_group(6, 1, 2, 1, 3, changes), kernel, 20_000)
    law = independent.after({Small(5, 0, 1, 0, 0, 0): 0.5, Small(5, 0, 0, 1, 0, 0): 0.5}, events, 3)
    both = independent.marginal(law, lambda x: 7 * (x.s + x.quarantined) + x.quarantined + x.isolated)
    assert_law(7 * found.series("S")[:, 3] + found.series("people:confined")[:, 3], both)


def test_quarantined_contacts_who_were_infected_stay_confined_through_their_incubation():
    changes = SEIR | {"interventions": [{"start": 2, "end": 4, "quarantine": {"share": 0.25, "days": 0.1}}]}
    rt = reproduction.rt(run(one_group(10**9, 2, 4, 1, 5, changes), "ode"))[0]
    assert rt == pytest.approx([2, 2, 1.5, 1.5, 2, 2])


@pytest.mark.parametrize("kernel", ["lanes", "ode"])
def test_imported_cases_are_isolated_too_while_the_measure_acts(kernel):
    changes = {"imports": [{"per_day": 100}], "interventions": [{"start": 2, "isolation": {"share": 0.3}}]}
    found = runs_of(
        one_group(10**6, 0, cases=0, days=5, changes=changes | {"parameters.infectious_days": None}), kernel, 200
    )
    assert not found.series("people:confined")[:, :3].any()
    assert_mean(found.series("people:confined")[:, 5], 90)
