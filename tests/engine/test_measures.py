"""What happens between days, with every kernel, against answers worked out by hand."""

import numpy as np
import pytest
from scipy import stats

from simulator.engine.processes.interventions import Interventions
from simulator.results import measures
from simulator.scenario.derived.rates import draw
from tests.builders import KERNELS, LEVEL, STOCHASTIC, assert_law, assert_mean, one_group, run, small

every_kernel = pytest.mark.parametrize("kernel", KERNELS)
LAYERS = {"home": [[2, 4], [1, 3]], "school": [[6, 0], [0, 2]]}
# The infected do not infect and the first cases never recover, so the force of infection is known.
STEADY = {
    "compartments": ["S", "I", "R"],
    "transitions": [{"from": "S", "to": "R", "rate": "beta", "infectious": {"I": 1}}],
}


def many(scenario, kernel, runs=400):
    return run(scenario, kernel, 1 if kernel == "ode" else runs)


def assert_young_infections(kernel, changes, expected):
    """Daily infections in the first group, with so many susceptible that they hardly run down."""
    base = {"model": STEADY, "population.sizes": [10**9, 4 * 10**9], "initial.I": [2_000, 4_000], "contacts": LAYERS}
    found = many(small({**base, "days": len(expected), **changes}), kernel).series("new_infections", 0)
    for day, mean in enumerate(expected, 1):
        assert_mean(found[:, day], mean)


@every_kernel
def test_a_row_of_the_matrix_is_one_persons_contacts(kernel):
    found = many(small({"model": STEADY, "days": 1}), kernel, 2_000).series("new_infections", 0)
    assert_mean(found[:, 1], 1000 * -np.expm1(-2.0 / 1000))  # 2.0 a day; transposed would give 0.5


# Unchecked, the young have 0.05 × (8 × 2,000 + 4 × 4,000 / 4) = 800 + 200 infections a day; 600 are at school.
@every_kernel
@pytest.mark.parametrize(
    ("interventions", "expected"),
    [
        ([{"start": 1, "end": 3, "reduction": 0.3}], [1000, 700, 700, 1000]),
        ([{"end": 2, "reduction": 0.4}, {"start": 1, "reduction": 0.6}], [600, 240, 400]),
        ([{"reduction": 0.5, "layers": ["school"]}], [700]),
        ([{"reduction": 0.5, "groups": ["old"]}], [900]),
        ([{"reduction": 0.5, "groups": ["young", "old"]}], [500]),
        ([{"reduction": 1, "groups": ["young"], "layers": ["home"]}, {"reduction": 0.5}], [300]),
        ([{"reduction": -0.5}], [1500]),
        ([{"start": 1, "reduction": 0.6, "ramp_days": 3}], [1000, 800, 600, 400, 400]),
    ],
)
def test_interventions_cut_the_right_contacts_on_the_right_days(kernel, interventions, expected):
    assert_young_infections(kernel, {"interventions": interventions}, expected)


@every_kernel
def test_the_season_is_taken_at_the_middle_of_each_day(kernel):
    season = {"amplitude": 0.4, "peak_day": 1.5, "period_days": 4}
    assert_young_infections(kernel, {"seasonality": season}, [1000, 1400, 1000, 600])


def test_a_reduction_for_one_group_keeps_the_matrix_reciprocal():
    scenario = small({"interventions": [{"reduction": 0.5, "groups": ["young"]}]})
    assert Interventions(scenario, draw(scenario)).contacts(np.array([[0.5]])).tolist() == [[[4, 2], [0.5, 5]]]


@every_kernel
def test_a_trigger_follows_each_runs_own_curve_and_stops_its_infections(kernel):
    trigger = {"on": 120, "off": 60, "min_days": 6}
    found = many(small({"interventions": [{"start": 3, "reduction": 1, "trigger": trigger}]}), kernel, 20)
    infections = found.series("new_infections")
    for number, curve in enumerate(found.series()):
        since, acting = None, []
        for day, level in enumerate(curve[:-1]):
            if since is None and day >= 3 and level > 120:
                since = day
            elif since is not None and level < 60 and day - since >= 6:
                since = None
            acting.append(since is not None)
        assert np.abs(np.diff(acting)).sum() >= 3
        assert measures.strength(found, 0)[number].tolist() == acting
        assert not infections[number, 1:][acting].any()
        assert found.outcomes.days_under_measures[number] == sum(acting)


def campaign(changes=None, **vaccination):
    return small({"parameters.beta": 0, "initial": {}, "days": 10, "vaccinations": [vaccination], **(changes or {})})


@every_kernel
def test_more_doses_than_people_lose_nobody(kernel):
    found = many(campaign({"population.sizes": [100, 0]}, doses_per_day=1_000), kernel, 5)
    assert (found.series("S")[:, 1:] == 0).all()
    assert (found.series("R")[:, 1:] == 100).all()


@every_kernel
def test_doses_go_to_their_groups_on_their_days_and_protect_by_efficacy(kernel):
    found = many(campaign(doses_per_day=100, efficacy=0.7, groups=["old"], start=2, end=5), kernel)
    assert not found.series("R", 0).any()
    for day, doses in enumerate([0, 0, 0, 100, 200, 300, 300]):
        assert_mean(found.series("R", 1)[:, day], 0.7 * doses)


@every_kernel
def test_nobody_gets_a_second_dose_but_from_a_booster(kernel):
    first = {"doses_per_day": 2_000, "efficacy": 0.6}
    assert_mean(many(campaign(**first), kernel).series("R")[:, -1], 3_000)
    boosted = campaign({"vaccinations": [first, {**first, "start": 5, "booster": True}]})
    assert_mean(many(boosted, kernel).series("R")[:, -1], 5_000 * (1 - 0.4**2))


@every_kernel
def test_doses_given_to_the_immune_protect_nobody(kernel):
    found = many(campaign({"initial": {"R": [500, 2_000]}}, doses_per_day=100), kernel)
    assert_mean(found.series("S")[:, -1], 2_500 - 500)


def imported(per_day):
    imports = [{"per_day": per_day, "start": 1, "end": 5}]
    return small({"parameters": {"beta": 0, "infectious_days": None}, "initial": {}, "days": 6, "imports": imports})


@every_kernel
def test_imported_cases_are_shared_by_size_and_never_exceed_the_susceptible(kernel):
    found = many(imported(10), kernel)
    assert not found.series("I")[:, 1].any()
    assert_mean(found.series("I", 0)[:, -1], 8)
    assert_mean(found.series("I", 1)[:, -1], 32)
    assert (many(imported(10**6), kernel, 2).series("I")[:, -1] == 5_000).all()


@pytest.mark.parametrize("kernel", STOCHASTIC)
def test_imported_cases_are_poisson(kernel):
    assert_law(run(imported(1.5), kernel, 2_000).series("I")[:, -1], stats.poisson.pmf(np.arange(60), 6))


def ageing(**demography):
    return small(
        {
            "population": {"groups": ["0-9", "10-49"], "sizes": [100_000, 400_000]},
            "model": "seird",
            "parameters": {"beta": 0, "incubation_days": 1, "infectious_days": 1, "death_probability": 0},
            "initial": {"R": [20_000, 0], "D": [10_000, 0]},
            "days": 30,
            "demography": demography,
        }
    )


@every_kernel
def test_the_living_age_in_steps_and_old_age_is_no_disease_death(kernel):
    found, years = many(ageing(), kernel, 100), 30 / 365.25
    assert (found.series("R", 0)[:, :30] == 20_000).all()
    assert_mean(found.series("R", 1)[:, 30], 20_000 * years / 10)
    assert_mean(found.series("S", 0)[:, 30], 70_000 * (1 - years / 10) + 400_000 * years / 40)
    assert (found.series("D", 0) == 10_000).all()
    assert not found.outcomes.deaths.any()
    np.testing.assert_allclose(sum(found.series(name) for name in "SRD"), 500_000, rtol=1e-12)


@every_kernel
def test_newborns_enter_their_compartments_at_the_birth_rate(kernel):
    found, years = many(ageing(births_per_1000=20, newborns={"S": 0.25, "R": 0.75}), kernel, 100), 30 / 365.25
    assert_mean(found.series("R", 0)[:, 30], 20_000 * (1 - years / 10) + 0.75 * 490_000 * 0.02 * years)


@every_kernel
def test_each_run_uses_its_own_draw_of_a_parameter_and_of_a_reduction(kernel):
    changes = {
        "model": STEADY,
        "parameters.beta": {"low": 0.5, "high": 2},
        "interventions": [{"reduction": {"low": 0, "high": 0.5}}],
    }
    table = run(one_group(10**9, 1, cases=2_000, days=1, changes=changes), kernel, 200).runs()
    expected = 2_000 * table["parameters.beta"] * (1 - table["interventions.0.reduction"])
    assert stats.kstest(table["parameters.beta"], "uniform", (0.5, 1.5)).pvalue > LEVEL
    assert_mean(table["interventions.0.reduction"] * table["parameters.beta"], 0.25 * 1.25)
    if kernel == "ode":
        np.testing.assert_allclose(table["infections"], expected, rtol=1e-5)
    else:
        assert_mean((table["infections"] - expected) ** 2 / expected, 1)


@every_kernel
def test_an_uncertain_r0_sets_each_runs_growth(kernel):
    table = run(one_group(10**9, 1, cases=5_000, days=1, changes={"r0": {"low": 1.5, "high": 3}}), kernel, 60).runs()
    assert_mean(np.log(table["peak_size"] / 5_000) - (table["r0"] - 1), 0, allowance=1e-3)
    assert np.corrcoef(np.log(table["peak_size"]), table["r0"])[0, 1] > 0.99
