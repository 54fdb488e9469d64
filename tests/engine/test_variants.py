from collections import namedtuple

import numpy as np
import pytest
from scipy import stats

from simulator.results import reproduction, variants
from tests import independent
from tests.builders import KERNELS, STOCHASTIC, assert_law, assert_mean, one_group, run, runs_of
from tests.independent import changed

# Listed out of order: it is their arrival that makes one earlier.
TWO = [
    {"name": "C", "start": 25, "cases": 2_000, "transmission": 1.2, "escape": 0.6},
    {
        "name": "B",
        "start": 10,
        "cases": 2_000,
        "transmission": 1.5,
        "escape": 0.3,
        "multiply": {"infectious_days": 0.8},
    },
]
SCENARIO = one_group(200_000, 1.6, 5, 2_000, 60, {"model": "sirs", "parameters.immunity_days": 50, "variants": TWO})


def three_strains():
    """[day, kind, strain]; the kinds are S (in its first place), I, R and infected so far."""
    beta, days = 0.32 * np.array([1, 1.5, 1.2]), np.array([5, 4, 5])
    escapes = np.array([[0, 0.3, 0.6], [0, 0, 0.6], [0, 0, 0]])  # [immune to, catches]

    def change(day, x):
        (s, _, _), i, r, _ = x
        force = beta * i / 200_000
        again = r[:, None] * escapes * force
        new = s * force + again.sum(axis=0)
        return [[r.sum() / 50 - s * force.sum(), 0, 0], new - i / days, i / days - r / 50 - again.sum(axis=1), new]

    def morning(day, x):
        if strain := {10: 1, 25: 2}.get(day):
            x[0, 0], x[1, strain] = x[0, 0] - 2_000, 2_000
        return x

    return independent.daily(change, [[198_000, 0, 0], [2_000, 0, 0], [0] * 3, [0] * 3], 60, morning)


@pytest.mark.parametrize("kernel", KERNELS)
def test_variants_under_waning_follow_an_independent_ode(kernel):
    found, expected = runs_of(SCENARIO, kernel, 30), three_strains()
    assert_mean(found.series("I")[:, 45], expected[45, 1].sum())
    for strain, name in ((1, "B"), (2, "C")):
        assert_mean(found.series(f"new_infections:{name}").sum(axis=1), expected[60, 3, strain])
    assert_mean(found.outcomes.infections, expected[60, 3].sum())


def test_shares_and_the_day_of_taking_over_are_those_of_the_weeks_infections():
    found, so_far = run(SCENARIO, "ode"), three_strains()[:, 3]
    week = so_far[7:] - so_far[:-7]  # around days 4 to 57
    share = week[:, 2] / week.sum(axis=1)
    assert variants.shares(found, "C")[0, 4:58] == pytest.approx(share, abs=1e-5)
    assert found.summary()["variants"]["C"]["day"]["mean"] == 4 + np.argmax(share > 0.5)
    assert found.variant_shares().query("variant == 'C' and day == 50")["mean"].item() == pytest.approx(
        share[46], abs=1e-5
    )


def test_rt_leaves_a_variant_out_until_it_has_arrived_and_a_held_r0_is_the_first_strains():
    variant = {"name": "B", "start": 3, "cases": 1, "transmission": 1.5, "escape": 0.2}
    found = run(one_group(10**9, 1, 5, 1, 5, {"r0": 2, "initial_immunity": 0.5, "variants": [variant]}), "ode")
    share = np.exp(0.16 * np.array([1, 2])) / (1 + np.exp(0.16 * np.array([1, 2])))  # it grows by (1.8 - 1) / 5 a day
    assert reproduction.rt(found)[0] == pytest.approx([1, 1, 1, 1, *(1 + 0.8 * share)], rel=1e-5)
    assert found.headline.r0 == pytest.approx(2)


def test_a_run_waits_for_a_variant_that_is_still_to_come():
    changes = {"halting.rule": "extinction", "variants": [{"name": "B", "start": 30, "cases": 20, "transmission": 6}]}
    found = run(one_group(1_000, 0.5, cases=1, changes=changes), "lanes", 8)
    assert (found.outcomes.infections > 800).all() and not found.outcomes.died_out.any()


Small = namedtuple("Small", "s first variant immune done")


def events(x):
    yield 2 * x.s * x.first / 6, changed(x, s=-1, first=1)
    yield 3 * x.s * x.variant / 6, changed(x, s=-1, variant=1)
    yield 3 * 0.5 * x.immune * x.variant / 6, changed(x, immune=-1, variant=1)
    yield x.first, changed(x, first=-1, immune=1)
    yield x.variant, changed(x, variant=-1, done=1)


@pytest.mark.parametrize("kernel", STOCHASTIC)
def test_a_variant_follows_the_master_equation(kernel):
    variant = {"name": "B", "start": 1, "cases": 1, "transmission": 1.5, "escape": 0.5}
    found = run(one_group(6, 2, days=3, changes={"variants": [variant]}), kernel, 20_000)
    law = independent.after({Small(5, 1, 0, 0, 0): 1}, events)
    law = independent.jumped(law, lambda x: [(1, changed(x, s=-1, variant=1) if x.s else x)])
    both = independent.marginal(independent.after(law, events, 2), lambda x: 7 * x.s + x.first + x.variant)
    assert_law(7 * found.series("S")[:, 3] + found.series("I")[:, 3], both)


def custom(*transitions, **changes):
    moves = [dict(zip(("from", "to", "rate", "infectious"), each, strict=False)) for each in transitions]
    names = list(dict.fromkeys(name for each in transitions for name in each[:2]))
    return one_group(
        100_000,
        1,
        cases=50,
        days=400,
        changes={"model": {"compartments": names, "transitions": moves}, "parameters": {}, **changes},
    )


SIR = ("S", "I", 0.5, {"I": 1}), ("I", "R", 0.2)
LATE = {"variants": [{"name": "New", "start": 150, "cases": 50, "transmission": 1.5, "escape": 0.6}]}


@pytest.mark.parametrize(
    "transitions",
    [
        (*SIR, ("R", "D", 1e-12)),
        (*SIR, ("R", "I", 1e-12, {"I": 1})),
        (SIR[0], ("I", "Healed", 0.2), ("S", "D", 1e-12), ("Healed", "D", 1e-12)),
    ],
)
def test_escape_also_reaches_the_immune_who_can_die_or_be_reinfected(transitions):
    plain, other = (run(custom(*each, **LATE), "ode").outcomes.infections[0] for each in (SIR, transitions))
    assert other == pytest.approx(plain, rel=1e-5) and plain > 170_000


@pytest.mark.parametrize(("own", "rate"), [(0.1, 0.6 * 0.75), (0.4, 0.4 * 1.5)])
def test_the_partly_immune_catch_a_variant_at_the_higher_of_the_two_rates(own, rate):
    arrival = {"variants": [LATE["variants"][0] | {"start": 0}], "initial": {"R": [99_950]}, "days": 1}
    found = run(custom(*SIR, ("R", "I", own, {"I": 1}), **arrival), "ode").series("I")[0, 1]
    assert found == pytest.approx(50 * np.exp(rate - 0.2), rel=2e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_first_cases_are_shared_among_the_ways_in_whatever_their_order(order):
    ways = [("S", "A", 0.1e-9, {"I": 1}), ("S", "I", 0.9e-9, {"I": 1})][::order]
    arrival = {"variants": [{"name": "New", "cases": 20}], "initial": {}, "days": 1}
    found = run(custom(*ways, ("A", "D", 1e-9), ("I", "D", 1e-9), **arrival), "lanes", 2_000).series("A")[:, 1]
    assert_law(found, stats.binom.pmf(np.arange(21), 20, 0.1))


def test_a_variant_takes_over_no_sooner_than_it_arrives():
    assert run(custom(*SIR, **LATE), "ode").outcomes.take_over_days["New"][0] == 151


def test_rt_is_that_of_the_disease_that_someone_has():
    found = run(
        custom(("S", "I", 0.15, {"I": 1}), ("S", "B", 0.6, {"B": 1}), ("I", "R", 0.2), ("B", "R", 0.2), days=30), "ode"
    )
    assert (found.headline.r0, found.rt()["mean"][0]) == pytest.approx((3, 0.75), rel=1e-3)
    assert not found.outcomes.still_rising[0]


@pytest.mark.parametrize("weight", [0, "none", "2 * none"])
def test_isolation_does_not_begin_in_a_compartment_whose_weight_is_zero(weight):
    seir = ("S", "E", 0.5, {"I": 1, "E": weight}), ("E", "I", 0.1), ("I", "R", 0.2)
    measure = {"interventions": [{"isolation": {"share": 0.6, "after_days": 2}}], "parameters": {"none": 0}, "days": 1}
    assert run(custom(*seir, **measure), "ode").rt()["mean"][0] == pytest.approx(0.5 * (0.4 * 5 + 0.6 / 0.7), rel=1e-3)


def test_a_variants_own_wave_is_given_though_an_earlier_one_was_higher():
    found = run(custom(*SIR, **LATE), "ode")
    later = found.series()[0, 151:]
    _, wave = found.outcomes.waves
    assert later.max() < found.outcomes.peak_size[0]
    assert (wave.peak_size.mean, wave.peak_day.mean) == (later.max(), 151 + later.argmax())
