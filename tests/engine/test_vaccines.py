"""Partial protection, onset, waning, coverage, priority, schedules and second doses."""

import numpy as np
import pytest
from scipy.optimize import brentq

from simulator import InputError
from simulator.results import reproduction
from tests import independent
from tests.builders import KERNELS, assert_mean, one_group, run, runs_of, small

SIRD = {
    "compartments": list("SIRD"),
    "transitions": [
        {"from": "S", "to": "I", "rate": "beta", "infectious": {"I": 1}},
        {"from": "I", "to": "R", "rate": "(1 - fatality) / infectious_days"},
        {"from": "I", "to": "D", "rate": "fatality / infectious_days"},
        {"from": "R", "to": "S", "rate": 0.02},
    ],
}


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_partial_vaccine_that_starts_late_and_wanes_follows_an_independent_ode(kernel):
    protection = {"infection": 0.3, "transmission": 0.2, "fatality": 0.5}
    campaign = {"doses_per_day": 3_000, "efficacy": 0.8, "protection": protection, "onset_days": 5, "lasts_days": 30}
    changes = {"model": SIRD, "parameters.fatality": 0.1, "vaccinations": [campaign]}
    found = runs_of(one_group(100_000, 2, 5, 2_000, 40, changes), kernel, 40)
    # Rows: undosed, unprotected, waiting, protected, and the ill whose wait is over. Columns: S, I, R, D.
    catches, infects, dies = np.array([[1, 1, 1, 0.7, 1], [1, 1, 1, 0.8, 1], [0.1, 0.1, 0.1, 0.05, 0.1]])

    def change(day, x):
        s, i, r, _ = x.T
        infected = 0.4 * catches * s * (infects @ i) / 100_000
        flows = np.array([0.02 * r - infected, infected - i / 5, (1 - dies) * i / 5 - 0.02 * r, dies * i / 5]).T
        flows[1:4, :3] += np.outer([0, -1, 1], x[2, :3] / 5) + np.outer([1, 0, -1], x[3, :3] / 30)
        flows[3:, 1] += np.array([-1, 1]) * x[2, 1] / 5  # a dose treats nobody...
        flows[3:, 2] += np.array([1, -1]) * 0.9 * x[4, 1] / 5  # ...so its protection starts on recovery
        return flows

    def morning(day, x):
        x[:3, :3] += np.outer([-1, 0.2, 0.8], x[0, :3] * min(3_000 / max(x[0, :3].sum(), 1e-9), 1))
        return x

    expected = independent.daily(change, [[98_000, 2_000, 0, 0], *[[0] * 4] * 4], 40, morning)
    for day in (15, 40):
        assert_mean(found.series("I")[:, day], expected[day, :, 1].sum())
        assert_mean(found.series("D")[:, day], expected[day, :, 3].sum())
        assert_mean(found.series("people:protected")[:, day], expected[day, 3, :3].sum())


@pytest.mark.parametrize("kernel", KERNELS)
def test_full_protection_starts_and_ends_after_its_own_mean_times_whatever_natural_immunity_does(kernel):
    campaign = {"doses_per_day": 10_000, "efficacy": 0.9, "onset_days": 4, "lasts_days": 20}
    changes = {"model": "sirs", "parameters.immunity_days": 3, "vaccinations": [campaign]}
    found = runs_of(one_group(10_000, 2, cases=0, days=12, changes=changes), kernel, 50)
    assert_mean(found.series("R")[:, 12], 9_000 * 20 / 16 * (np.exp(-12 / 20) - np.exp(-12 / 4)))


def test_people_already_vaccinated_give_the_final_size_and_rt_but_leave_a_held_r0_alone():
    campaign = {"already": 0.6, "protection": {"infection": 0.5, "transmission": 0.25}, "onset_days": 10}
    found = run(one_group(10**8, 1, 2, 10, 400, {"r0": 2.5, "vaccinations": [campaign]}), "ode")
    hazard = brentq(lambda h: h - 2.5 * (0.4 * -np.expm1(-h) + 0.6 * 0.75 * -np.expm1(-h / 2)), 0.01, 9)
    assert found.outcomes.infections[0] / 1e8 == pytest.approx(
        0.4 * -np.expm1(-hazard) + 0.6 * -np.expm1(-hazard / 2), rel=1e-4
    )
    assert (found.headline.r0, reproduction.rt(found)[0, 0]) == pytest.approx((2.5, 2.5 * (0.4 + 0.6 * 0.5 * 0.75)))
    assert found.outcomes.totals["doses"] == 0


HOSPITAL = {
    "model": "hospital",
    "parameters": {"beta": 1e-4, "incubation_days": 1, "infectious_days": 1, "asymptomatic_share": 0.3}
    | {"asymptomatic_infectiousness": 1, "hospital_probability": 0.2, "hospital_days": 1, "icu_probability": 0.5}
    | {"icu_days": 1, "icu_death_probability": 0.5},
    "population.sizes": [10**7, 10**7],
    "contacts.all": [[0, 1], [0, 0]],
    "initial.I": [0, 10**7],
    "days": 40,
}


@pytest.mark.parametrize(
    ("published", "expected"),
    [
        ({"infection": 0.3, "hospital_probability": 0.6, "icu_death_probability": 0.8}, (0.3, 0.6, 0.8)),
        ({"infection": 0.3, "icu_death_probability": 0.8}, (0.3, 0.3, 0.8)),
        ({"hospital_probability": 0.6}, (0, 0.6, 0.6)),
    ],
)
def test_a_trial_of_the_vaccine_finds_the_published_effectiveness(published, expected):
    campaign = {"already": 1, "groups": ["young"], "effectiveness": published}
    arms = run(small(HOSPITAL), "ode"), run(small(HOSPITAL | {"vaccinations": [campaign]}), "ode")
    for series, effectiveness in zip(("new_infections", "new_admissions", "new_deaths"), expected, strict=True):
        control, vaccinated = (each.series(series, "young").sum() for each in arms)
        assert 1 - vaccinated / control == pytest.approx(effectiveness, abs=1e-4)


def test_an_effectiveness_below_one_that_it_includes_is_refused():
    campaign = {"already": 1, "effectiveness": {"infection": 0.5, "hospital_probability": 0.4}}
    with pytest.raises(InputError, match="which it includes") as caught:
        small(HOSPITAL | {"vaccinations": [campaign]})
    assert caught.value.field == "vaccinations.0.effectiveness.hospital_probability"


def doses(kernel, *campaigns):
    """[group, day]"""
    found = run(small({"initial": {}, "days": 6, "vaccinations": list(campaigns)}), kernel)
    return np.array([found.series("new_doses", group)[0, 1:] for group in range(2)])


@pytest.mark.parametrize("kernel", ["lanes", "leap", "ode"])
def test_priority_serves_each_group_up_to_its_coverage_and_counts_those_already_dosed(kernel):
    campaign = {"doses_per_day": 700, "groups": ["old", "young"], "priority": True, "coverage": [0.9, 0.5]}
    assert doses(kernel, campaign | {"already": 0.1}) == pytest.approx(
        np.array([[0, 0, 500, 300, 0, 0], [700, 700, 200, 0, 0, 0]]), abs=1e-6
    )


@pytest.mark.parametrize("kernel", ["lanes", "ode"])
def test_doses_that_a_covered_group_cannot_take_go_to_the_others(kernel):
    given = doses(kernel, {"doses_per_day": 1_000, "coverage": [0.1, 0.85]})
    assert given.sum(axis=0) == pytest.approx([1_000, 1_000, 1_000, 500, 0, 0], abs=1e-6)
    assert given.sum(axis=1) == pytest.approx([100, 3_400])


@pytest.mark.parametrize("kernel", ["lanes", "ode"])
def test_a_schedule_is_followed_and_second_doses_go_only_to_those_with_one(kernel):
    first, second = {"start": 1, "daily_doses": [30, 0, 50]}, {"doses_per_day": 20, "start": 2, "second_dose": True}
    assert doses(kernel, first).sum(axis=0) == pytest.approx([0, 30, 0, 50, 0, 0])
    assert doses(kernel, first, second).sum(axis=0) == pytest.approx([0, 30, 20, 70, 20, 20])
    assert doses(kernel, first, second | {"doses_per_day": 999}).sum() == pytest.approx(160)


def test_a_second_dose_raises_protection_without_a_gap():
    first = {"already": 1, "protection": {"infection": 0.4}}
    second = {"start": 2, "doses_per_day": 500, "second_dose": True, "protection": {"infection": 0.9}, "onset_days": 9}
    rt = reproduction.rt(run(one_group(1_000, 2, cases=0, days=5, changes={"vaccinations": [first, second]}), "ode"))[0]
    started = [sum(-np.expm1(-max(day - dosed, 0) / 9) for dosed in (2, 3)) / 2 for day in range(6)]
    assert rt == pytest.approx(1.2 - np.array(started), rel=1e-5)


def test_a_yearly_booster_reaches_its_coverage_again_each_year():
    campaign = {"start": 10, "end": 60, "yearly": True, "booster": True, "doses_per_day": 100, "coverage": 0.7}
    given = run(one_group(1_000, 2, cases=0, days=800, changes={"vaccinations": [campaign]}), "lanes").series(
        "new_doses"
    )[0]
    assert np.flatnonzero(given)[::7].tolist() == [11, 376, 741] and given.sum() == 2_100
