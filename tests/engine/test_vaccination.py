"""Doses are counted in people: against sums, an independent ODE and the master equation."""

from collections import namedtuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simulator.engine.randomness import RandomStream
from simulator.results import reproduction
from simulator.results.propensities import method_at
from tests import independent
from tests.builders import KERNELS, assert_law, assert_mean, one_group, paper, run, seeded, small
from tests.independent import changed


def no_disease(immunity_days, campaigns, days, **changes):
    waning = {"model": "sirs", "parameters.immunity_days": immunity_days, "vaccinations": campaigns}
    return one_group(10_000, 2, cases=0, days=days, changes=waning | changes)


@pytest.mark.parametrize("kernel", KERNELS)
def test_immunity_from_a_campaign_wanes_and_is_not_renewed(kernel):
    runs = run(no_disease(60, [{"doses_per_day": 100}], 100), kernel, 1 if kernel == "ode" else 64)
    assert_mean(runs.series("R")[:, 100], sum(100 * np.exp(-np.arange(1, 101) / 60)))


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_late_campaign_protects_no_more_people_than_it_has_doses(kernel):
    campaigns = [{"doses_per_day": 9_000, "end": 1}, {"doses_per_day": 1_000, "start": 300, "end": 301}]
    runs = run(no_disease(30, campaigns, 301), kernel, 1 if kernel == "ode" else 32)
    assert_mean(runs.series("R")[:, 301], 1_000 * np.exp(-1 / 30) + 9_000 * np.exp(-301 / 30))


def seird_with_doses(scenario, doses, efficacy):
    """Infections and deaths. The axes are [undosed or dosed, S E I R D infected so far, group]."""
    sizes, contacts = np.array(scenario.population.sizes), sum(map(np.array, scenario.contacts.values()))
    p = {name: np.array(value) for name, value in scenario.parameters.items()}

    def change(day, values):
        s, e, i, r, _, _ = values.transpose(1, 0, 2)
        infected = p["beta"] * s * (contacts @ (i.sum(axis=0) / sizes))
        onset, ending, waned = e / p["incubation_days"], i / p["infectious_days"], r / p["immunity_days"]
        dying = ending * p["death_probability"]
        return np.stack(
            [waned - infected, infected - onset, onset - ending, ending - dying - waned, dying, infected], 1
        )

    def morning(day, values):
        dosed = values[0, :4] * min(doses / max(values[0, :4].sum(), 1e-9), 1)
        values[0, :4] -= dosed
        values[1, :4] += dosed + np.outer([-efficacy, 0, 0, efficacy], dosed[0])
        return values

    start = np.zeros((2, 6, 3))
    start[0, 2] = scenario.initial["I"]
    start[0, 0] = sizes - start[0, 2]
    return independent.daily(change, start, scenario.days, morning)[-1].sum(axis=(0, 2))[[5, 4]]


@pytest.mark.parametrize(("doses", "beta", "known"), [(600, 0.05, (271_964, 1_593)), (1_000, 0.027, (28_603, 103))])
def test_the_papers_epidemic_with_a_waning_vaccine_follows_an_independent_ode(doses, beta, known):
    campaign = {"doses_per_day": doses, "efficacy": 0.85}
    scenario = paper({"days": 365, "parameters.beta": beta, "vaccinations": [campaign]})
    found, expected = run(scenario, "ode").outcomes, seird_with_doses(scenario, doses, 0.85)
    assert (found.infections[0], found.deaths[0]) == pytest.approx(expected, rel=1e-4)
    assert expected == pytest.approx(known, abs=0.51)


Small = namedtuple("Small", "s i r dosed_s dosed_i dosed_r")


def small_events(x):
    force = 1.5 * (x.i + x.dosed_i) / 7
    for s, i, r in (Small._fields[:3], Small._fields[3:]):
        yield force * getattr(x, s), changed(x, **{s: -1, i: 1})
        yield getattr(x, i) / 2, changed(x, **{i: -1, r: 1})
        yield getattr(x, r) / 1.5, changed(x, **{r: -1, s: 1})


def one_dose(x):
    if not (waiting := x.s + x.i + x.r):
        return [(1, x)]
    return [
        (0.7 * x.s / waiting, changed(x, s=-1, dosed_r=1)),
        (0.3 * x.s / waiting, changed(x, s=-1, dosed_s=1)),
        (x.i / waiting, changed(x, i=-1, dosed_i=1)),
        (x.r / waiting, changed(x, r=-1, dosed_r=1)),
    ]


@pytest.mark.parametrize("kernel", [each for each in KERNELS if each != "ode"])
def test_overlapping_campaigns_under_waning_follow_the_master_equation(kernel):
    campaigns = [{"doses_per_day": 2, "efficacy": 0.7}, {"doses_per_day": 1, "efficacy": 0.7, "start": 1, "end": 2}]
    waning = {"model": "sirs", "parameters.immunity_days": 1.5, "vaccinations": campaigns}
    runs, law = run(one_group(7, 3, 2, cases=2, days=4, changes=waning), kernel, 20_000), {Small(5, 2, 0, 0, 0, 0): 1}
    for day, doses in enumerate((2, 3, 2, 2), 1):
        for _ in range(doses):
            law = independent.jumped(law, one_dose)
        law = independent.after(law, small_events)
        both = independent.marginal(law, lambda x: 8 * (x.i + x.dosed_i) + x.r + x.dosed_r)
        assert_law(8 * runs.series("I")[:, day] + runs.series("R")[:, day], both)


@pytest.mark.parametrize(("marked", "people", "taken"), [(3, 10, 4), (40, 50, 45), (7, 5_000, 900), (600, 1_000, 300)])
def test_people_are_picked_by_the_hypergeometric_law(marked, people, taken):
    kinds = np.tile([float(marked), people - marked], (40_000, 1))
    picked = RandomStream(1, np.arange(len(kinds)), 0, 0).pick(kinds, np.full(len(kinds), taken))
    assert (picked.sum(axis=1) == taken).all()
    assert_law(picked[:, 0], stats.hypergeom.pmf(np.arange(marked + 1), people, marked, taken))


def test_picking_among_billions_has_the_right_mean_and_variance():
    kinds = np.tile([3e9, 7e9], (20_000, 1))
    picked = RandomStream(1, np.arange(len(kinds)), 0, 0).pick(kinds, np.full(len(kinds), 2e9))[:, 0]
    assert_mean(picked - 6e8, 0)
    assert_mean((picked - 6e8) ** 2, 2e9 * 0.21 * 0.8)


CAMPAIGNS = st.fixed_dictionaries(
    {
        "start": st.integers(0, 10),
        "doses_per_day": st.sampled_from([1, 37, 400, 9_000]),
        "efficacy": st.sampled_from([0.3, 1]),
        "groups": st.sampled_from([None, ["young"], ["old"]]),
    }
)


@seeded(24)
@given(st.lists(CAMPAIGNS, min_size=1, max_size=3), st.booleans(), st.sampled_from(KERNELS))
def test_nobody_is_dosed_twice_and_nobody_is_protected_without_a_dose(campaigns, ageing, kernel):
    demography = {"every_days": 5, "group_years": [0.2, 0.5]} if ageing else None
    changes = {"model": "sirs", "parameters.immunity_days": 4, "initial": {}, "days": 25, "demography": demography}
    runs = run(small(changes | {"vaccinations": campaigns}), kernel, 3)
    doses, dosed, near = runs.series("new_doses"), runs.series("people:dosed"), 1e-6
    supply = [sum(each["doses_per_day"] for each in campaigns if each["start"] <= day) for day in range(25)]
    assert (doses[:, 1:] <= np.array(supply) + near).all()
    assert (doses[:, 1:] <= 5_000 - dosed[:, :-1] + near).all()
    assert (runs.series("R") <= dosed + near).all() and (dosed <= doses.cumsum(axis=1) + near).all()
    assert runs.series("S") + runs.series("R") == pytest.approx(5_000)
    if not ageing:
        assert dosed == pytest.approx(doses.cumsum(axis=1))


@pytest.mark.parametrize("kernel", ["lanes", "ode"])
def test_each_booster_campaign_gives_everyone_one_more_dose_and_a_plain_one_none(kernel):
    plain, booster = {"doses_per_day": 4_000}, {"doses_per_day": 4_000, "booster": True}
    campaigns = [plain, booster | {"start": 10, "end": 20}, plain | {"start": 12}, booster | {"start": 20}]
    doses = run(no_disease(3, campaigns, 30), kernel).series("new_doses")[0, 1:]
    assert doses.reshape(3, 10).sum(axis=1) == pytest.approx([10_000] * 3)


def test_newborns_are_undosed_and_the_dosed_stay_so_as_they_age():
    ageing = {"every_days": 10, "group_years": [100 / 365.25, 400 / 365.25]}
    changes = {"initial": {}, "demography": ageing, "days": 11, "vaccinations": [{"doses_per_day": 5_000}]}
    runs = run(small(changes), "ode")
    assert runs.series("new_doses")[0, [1, 2, 10, 11]] == pytest.approx([5_000, 0, 0, 100], abs=1e-9)


def test_rt_and_the_propensities_count_the_dosed_who_are_still_susceptible():
    scenario = small({"vaccinations": [{"doses_per_day": 500, "efficacy": 0.5}], "days": 8})
    runs = run(scenario, "graph", 3)
    s, i = (np.stack([runs.series(name, group)[1, 8] for group in range(2)]) for name in "SI")
    mixing = 0.05 * s[:, None] * np.array([[8, 4], [1, 5]]) / [1_000, 4_000]
    assert reproduction.rt(runs)[1, 8] == pytest.approx(np.linalg.eigvals(5 * mixing).max())
    method = method_at(scenario, runs, 1, 8)
    assert [method.propensities[group, 0] for group in range(2)] == pytest.approx(mixing @ i)


def test_results_sum_the_strata_and_offer_the_split_besides():
    runs = run(small({"vaccinations": [{"doses_per_day": 100, "efficacy": 0.5}], "days": 10}), "graph", 3)
    assert list(runs.trajectories().columns) == ["run", "day", "group", "S", "I", "R"]
    last = runs.split().query("run == 2 and day == 10")
    assert last.groupby("dose")["people"].sum().to_dict() == {"dosed": 1_000, "none": 4_000}
    assert last.query("compartment == 'S'")["people"].sum() == runs.series("S")[2, 10]
