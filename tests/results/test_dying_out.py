"""The line between outbreaks that die out early and major ones, against exact final-size distributions."""

import numpy as np
import pytest

from simulator.engine.take_off import take_off_of
from tests.builders import assert_mean, one_group, run, small


def final_sizes(people, r0):
    """probabilities[k] of k further infections after one case, in the Markov SIR."""
    found, chances = np.zeros(people), np.zeros(people + 2)  # by the number infectious, after k infections
    chances[1] = 1
    for infected in range(people):
        infects = 1 - 1 / (1 + r0 * (people - 1 - infected) / people)
        for cases in range(infected + 1, 0, -1):
            chances[cases - 1] += chances[cases] * (1 - infects)
        found[infected], chances = chances[0], np.concatenate([[0, 0], chances[1:-1] * infects])
    return found


@pytest.mark.parametrize(("people", "r0"), [(30, 2), (30, 4), (50, 3), (100, 1.6), (200, 15), (600, 1.3), (1_500, 1.2)])
def test_the_line_lies_in_the_valley_of_a_bimodal_final_size(people, r0):
    law, line = final_sizes(people, r0), take_off_of(one_group(people, r0))
    rises = np.flatnonzero(np.diff(law) > 0)
    assert len(rises) and line.two_clusters
    assert law[: line.infections].sum() == pytest.approx(law[: rises[0]].sum(), abs=0.03)


@pytest.mark.parametrize(("people", "r0"), [(30, 1.1), (1_000, 1), (1_000, 1.05), (200, 0.95)])
def test_sizes_that_only_thin_out_are_not_called_two_clusters(people, r0):
    law, found = final_sizes(people, r0), run(one_group(people, r0, days=300), "lanes", 1_000)
    assert (np.diff(law) <= 0).all()
    assert not found.summary()["two_clusters"] and "do not fall into two clear clusters" in " ".join(found.notes)
    assert_mean(found.outcomes.died_out, law[: found.outcomes.take_off.infections].sum())


def test_near_the_threshold_a_large_population_dies_out_as_the_branching_process_does():
    found = run(one_group(200_000, 1.1, days=500), "lanes", 1_000)
    assert_mean(found.outcomes.died_out, 1 / 1.1)
    assert found.headline.two_clusters


@pytest.mark.parametrize("r0", [0.9, 1])
def test_the_one_cluster_of_many_first_cases_is_not_cut_in_two(r0):
    assert run(one_group(100_000, r0, cases=100, days=400), "lanes", 100).headline.die_out.value == (r0 < 1)


def test_a_few_cases_far_below_the_threshold_all_die_out():
    assert run(one_group(100_000, 0.6, cases=10, days=100), "lanes", 500).outcomes.died_out.all()


@pytest.mark.parametrize(("residents", "town_contacts"), [(200, 3), (30, 3), (30, 40)])
def test_an_outbreak_that_fills_a_care_home_has_not_died_out(residents, town_contacts):
    contacts = [[20, 0.5], [0.001 * (town_contacts < 5), town_contacts]]
    changes = {"population.sizes": [residents, 100_000], "contacts.all": contacts, "initial.I": [3, 0], "days": 200}
    found = run(small(changes | {"parameters.infectious_days": 4}), "lanes", 1_000)
    in_the_home = found.totals_by_group("new_infections")[:, 0]
    assert not found.outcomes.died_out[in_the_home > residents / 2].any()
    assert found.outcomes.died_out[in_the_home < 3].all() and 0 < found.headline.die_out.value < 0.06


def test_measles_in_a_mostly_immune_school_is_judged_by_the_susceptible_pupils():
    found = run(one_group(500, 15, 8, days=365, changes={"initial_immunity": 0.9}), "lanes", 2_000)
    assert (found.series("S")[:, 0] == 49).all()
    assert_mean(found.outcomes.infections >= 25, final_sizes(50, 1.5)[25:].sum())
    assert not found.outcomes.died_out[found.outcomes.infections >= 25].any()
    assert found.headline.peak_size is not None


@pytest.mark.parametrize("per_day", [0.05, 2])
def test_a_steady_stream_of_imports_never_dies_out(per_day):
    found = run(one_group(100_000, 0.5, 4, 0, 250, {"imports": [{"per_day": per_day}]}), "lanes", 100)
    assert not found.outcomes.died_out.any()
    assert_mean(found.series()[:, -1], per_day / np.expm1(0.125))


def test_an_epidemic_that_a_lockdown_ends_had_taken_off():
    lockdown = {"interventions": [{"start": 8, "reduction": 1}]}
    found = run(one_group(1_000_000, 3, 4, 10, 100, lockdown), "lanes", 100)
    assert found.outcomes.infections.mean() < 1_000 and found.outcomes.died_out.mean() < 0.05


@pytest.mark.parametrize(("r0", "cases", "start"), [(1.05, 1_000, 90), (1.2, 100, 40)])
def test_slow_growth_from_many_cases_that_a_measure_ends_had_taken_off(r0, cases, start):
    scenario = one_group(10**7, r0, 5, cases, 200, {"interventions": [{"start": start, "reduction": 0.9}]})
    assert run(scenario, "exact", 100).outcomes.died_out.mean() < 0.05


@pytest.mark.parametrize("people", [50, 200])
def test_a_small_endemic_population_is_not_still_rising(people):
    steps = [{"from": "S", "to": "I", "rate": 0.4, "infectious": {"I": 1}}, {"from": "I", "to": "S", "rate": 0.2}]
    found = run(
        one_group(people, 1, cases=20, days=400, changes={"model": {"compartments": ["S", "I"], "transitions": steps}}),
        "lanes",
        200,
    )
    assert found.outcomes.still_rising.mean() < 0.02 and not any("growing again" in each for each in found.notes)
