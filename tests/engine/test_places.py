"""Places against the same process written as one population, with a group for each group of each place."""

from collections import namedtuple
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator import Scenario, simulate
from simulator.engine.batch import Task, compute, finish
from simulator.engine.block import Block
from simulator.results import reproduction
from simulator.results.propensities import method_at
from tests.builders import assert_law, assert_mean, last_people, one_group, random_scenarios, run, seeded, small
from tests.independent import after, changed, marginal


def met(sizes, commuters, daytime_share):
    """[n, j, k] what one case of group j from place k adds to the share of cases that a resident of n meets."""
    places, groups = sizes.shape
    travel = np.array(commuters, dtype=float) * (1 - np.eye(places)) / sizes.sum(axis=1)[:, None]
    travel += np.diag(1 - travel.sum(axis=1))
    weights = np.zeros((places, groups, places))
    for n, j, k in product(range(places), range(groups), range(places)):
        if n == k and sizes[n, j]:
            weights[n, j, k] += (1 - daytime_share) / sizes[n, j]
        for m in range(places):
            if (present := travel[:, m] @ sizes[:, j]) > 1e-9:
                weights[n, j, k] += daytime_share * travel[n, m] * travel[k, m] / present
    return weights


def as_groups(scenario):
    data = scenario.to_dict()
    sizes = np.array([place["people"] for place in data["places"]])
    weights = met(sizes, data["travel"]["commuters"], data["travel"]["daytime_share"])
    contacts = np.einsum("ij,njk,kj->nikj", np.array(data["contacts"]["all"]), weights, sizes)
    return Scenario.from_dict(
        {
            "population": {"groups": [str(cell) for cell in range(sizes.size)], "sizes": sizes.ravel().tolist()},
            "contacts": {"all": contacts.reshape(sizes.size, -1).tolist()},
            "model": data["model"],
            "parameters": {
                name: value * len(sizes) if isinstance(value, list) else value
                for name, value in data["parameters"].items()
            },
            "initial": {
                name: [count for place in data["places"] for count in place["initial"][name]]
                for name in data["places"][0]["initial"]
            },
            "days": data["days"],
        }
    )


@st.composite
def with_places(draw, sizes=(0, 1, 7, 300)):
    """Any model, in places that may lack a group, and that nobody or everyone may leave."""
    scenario = draw(random_scenarios(groups=(1, 2, 3, 9)))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    names = scenario.resolved_model.compartments
    places = []
    for number in range(draw(st.integers(1, 4))):
        people = random.choice(sizes, len(scenario.population.groups))
        people[random.integers(len(people))] = 40
        placed = np.array([random.multinomial(size, random.dirichlet(np.ones(len(names)) / 2)) for size in people])
        initial = dict(zip(names[1:], placed.T[1:].tolist(), strict=True))
        places.append({"name": f"p{number}", "people": people.tolist(), "initial": initial})
    commuters = []
    for home, place in enumerate(places):
        row = random.multinomial(sum(place["people"]), random.dirichlet(np.ones(len(places)) / 3))
        if random.random() < 0.2 and len(places) > 1:
            row[home - 1] += row[home]
        commuters.append(row.tolist())
    travel = {"commuters": commuters, "daytime_share": random.choice([0.3, 0.5, 1]).item()}
    return scenario.changed({"initial": {}, "places": places, "travel": travel})


@seeded(25)
@given(with_places())
def test_the_equations_r0_and_propensities_are_those_of_places_as_groups(scenario):
    flat = as_groups(scenario)
    np.testing.assert_allclose(last_people(scenario, "ode", 1), last_people(flat, "ode", 1), rtol=1e-4, atol=1e-4)
    assert reproduction.r0(scenario) == pytest.approx(reproduction.r0(flat), rel=1e-6, abs=1e-6)
    pooled, by_cell = (np.array(list(method_at(each).propensities.values())) for each in (scenario, flat))
    np.testing.assert_allclose(pooled, by_cell.reshape(scenario.place_count, -1).sum(axis=0), atol=1e-9)


@seeded(12)
@given(with_places(sizes=(0, 1, 7, 30)))
def test_exact_runs_have_the_means_of_the_direct_method_on_places_as_groups(scenario):
    scenario = scenario.changed({"days": 1})
    ours, direct = last_people(scenario, "exact", 1_500), last_people(as_groups(scenario), "sparse", 1_500)
    assert (ours.sum(axis=2) == scenario.place_sizes.ravel()).all() and (ours >= 0).all()
    error = np.sqrt((ours.var(axis=0) + direct.var(axis=0)) / 1_500)
    assert (abs(ours.mean(axis=0) - direct.mean(axis=0)) <= 5 * error + 1e-9).all()  # up to 2,000 comparisons


def two_places(people, cases, commuters, r0=2, days=60, changes=None):
    """SIR with a stay of one day."""
    places = [
        {"name": name, "people": [size], "initial": {"I": [count]}}
        for name, size, count in zip("AB", people, cases, strict=True)
    ]
    keys = {"initial": {}, "places": places, "travel": {"commuters": commuters}}
    return one_group(1, r0, days=days, changes=keys | (changes or {}))


def test_exact_runs_follow_the_master_equation():
    sizes, commuters, days = np.array([[9], [6]]), [[0, 2], [5, 0]], 2
    weights = met(sizes, commuters, 0.5)[:, 0]
    Counts = namedtuple("Counts", "sa ia sb ib")

    def events(now):
        force = 3 * weights @ (now.ia, now.ib)
        yield force[0] * now.sa, changed(now, sa=-1, ia=1)
        yield force[1] * now.sb, changed(now, sb=-1, ib=1)
        yield now.ia, changed(now, ia=-1)
        yield now.ib, changed(now, ib=-1)

    law = after({Counts(7, 2, 6, 0): 1.0}, events, days)
    people = last_people(two_places([9, 6], [2, 0], commuters, r0=3, days=days), "exact", 20_000).astype(int)
    assert_law(7 * people[:, 0, 0] + people[:, 1, 0], marginal(law, lambda now: 7 * now.sa + now.sb))
    assert_law(7 * people[:, 0, 1] + people[:, 1, 1], marginal(law, lambda now: 7 * now.ia + now.ib))


@pytest.mark.parametrize("kernel", ["exact", "leaps"])
def test_one_case_dies_out_half_the_time_beside_an_epidemic_that_it_has_no_link_to(kernel):
    """The mainland is nearly all immune, so its own pace would allow long steps. Each island is one trial."""
    mainland = {"name": "Mainland", "people": 10**5, "initial": {"I": [1_000], "R": [90_000]}}
    islands = [{"name": str(number), "people": 10**6, "initial": {"I": [1]}} for number in range(200)]
    scenario = one_group(1, 2, days=2, changes={"initial": {}, "places": [mainland, *islands]})
    cases = last_people(scenario, kernel, 150)[:, 1:, 1]
    assert_mean(0.5 ** cases.ravel(), 0.5)  # the chance that all who are left die out


def test_leaps_keep_each_places_peak_and_total():
    slow = {"parameters": {"beta": 0.5, "infectious_days": 5}}
    scenario = two_places([10**8, 3 * 10**7], [10**5, 0], [[0, 10**5], [10**6, 0]], days=90, changes=slow)
    known, leaps = run(scenario, "ode"), run(scenario, "leaps", 20)
    for place in "AB":
        assert leaps.series_in(place).max(axis=1).mean() == pytest.approx(known.series_in(place).max(), rel=0.005)
    totals = [each.totals_by_place("new_infections").mean(axis=0) for each in (leaps, known)]
    np.testing.assert_allclose(*totals, rtol=0.005)


def test_a_leap_follows_a_fast_outbreak_in_a_small_place_beside_a_slow_one():
    changes = {"places.0.initial": {"I": [10**8], "R": [97 * 10**8]}, "parameters": {"beta": 6, "infectious_days": 5}}
    scenario = two_places([10**10, 10**9], [0, 10**5], [[0, 0], [0, 0]], days=1, changes=changes)
    assert_mean(run(scenario, "leaps", 20).series_in("B")[:, 1], run(scenario, "ode").series_in("B")[0, 1])


def test_an_epidemic_that_sweeps_a_village_alone_has_not_died_out_early():
    runs = run(two_places([10**7, 100], [0, 1], [[0, 0], [0, 0]], r0=3), "exact", 400)
    assert_mean(runs.outcomes.died_out, 1 / 3, allowance=0.01)  # its 100 people raise that a little


def test_rt_is_that_of_the_places_where_the_cases_are():
    scenario = two_places([10**6, 10**6], [1_000, 0], [[0, 0], [0, 0]], days=30)
    runs = run(scenario, "ode")
    susceptible = (runs.series("S")[0] - 10**6) / 10**6
    np.testing.assert_allclose(reproduction.rt(runs)[0], 2 * susceptible, rtol=1e-6)
    both = {"places.1.initial": {"I": [3_000]}, "interventions": [{"reduction": 0.75, "places": ["B"]}]}
    assert reproduction.rt(run(scenario.changed(both), "ode"))[0, 0] == pytest.approx(2 / 4 + 0.5 * 3 / 4, rel=0.005)


THREE = {
    "places": [{"name": "A", "people": 5_001}, {"name": "B", "people": [900, 100]}, {"name": "C", "people": 2_000}],
    "travel": {"commuters": [[0, 100, 0], [200, 0, 30], [0, 10, 0]]},
}


def test_totals_are_split_in_the_shares_and_first_cases_by_the_sizes():
    scenario = small(THREE | {"initial": {"I": [23, 0]}, "places.2.initial": {"I": [0, 5]}})
    assert scenario.place_sizes.tolist() == [[1_000, 4_001], [900, 100], [400, 1_600]]
    assert scenario.initial_by_place()["I"].tolist() == [[10, 0], [9, 0], [4, 5]]
    assert Scenario.from_json(scenario.to_json()) == scenario
    runs = simulate(scenario, runs=5)
    assert np.array_equal(sum(runs.series_in(name) for name in "ABC"), runs.series())
    assert np.array_equal(runs.totals_by_place("new_infections").sum(axis=1), runs.outcomes.infections)


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_run_is_the_same_in_any_batch_and_paired_until_a_local_measure(method):
    trigger = {"on": 300, "by_place": True}
    measure = {"start": 9, "places": ["B", "C"], "reduction": 0.5, "travel_reduction": 0.9, "trigger": trigger}
    plain = small(THREE | {"days": 30, "places.0.people": 10**6, "initial": {"I": [500, 2_000]}})
    scenario = plain.changed({"interventions": [measure | {"trigger": trigger | {"on": 20}}]})
    together, alone = (finish(compute(scenario, method, Task(runs))) for runs in (range(4), range(3, 4)))
    assert np.array_equal(Block.from_bytes(together.to_bytes()).by_place[:, 3:], alone.by_place)
    without = finish(compute(plain, method, Task(range(4))))
    assert np.array_equal(together.by_place[:, :, :10], without.by_place[:, :, :10])
    assert not np.array_equal(together.by_place, without.by_place)
