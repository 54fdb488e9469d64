"""Every kernel against distributions that are known exactly."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from tests.builders import STOCHASTIC, assert_law, assert_mean, last_people, one_group, reference, run, small

WITH_REFERENCE = [*((kernel, 10_000) for kernel in STOCHASTIC), ("reference", 2_000)]


def final_sizes(sizes, cases, infects, recovers):
    """The master equation's jump chain, solved: the law of the susceptible left, as an array over groups.

    `infects[i][j]` is the rate at which one case in group j infects one person in group i.
    """
    law = np.zeros([size + 1 for size in sizes])
    states = {(tuple(size - count for size, count in zip(sizes, cases, strict=True)), tuple(cases)): 1.0}

    def moved(counts, group, change):
        return (*counts[:group], counts[group] + change, *counts[group + 1 :])

    while states:
        following = defaultdict(float)
        for (well, ill), mass in states.items():
            jumps = {}
            for i, row in enumerate(infects):
                jumps[moved(well, i, -1), moved(ill, i, 1)] = well[i] * sum(map(float.__mul__, row, ill))
                jumps[well, moved(ill, i, -1)] = recovers[i] * ill[i]
            total = sum(jumps.values())
            law[well] += mass * (total == 0)
            for state, rate in jumps.items():
                if rate:
                    following[state] += mass * rate / total
        states = following
    return law


@pytest.mark.parametrize(("kernel", "runs"), WITH_REFERENCE)
def test_the_final_size_in_two_unlike_groups_follows_the_master_equation(kernel, runs):
    sizes, contacts, beta, weight, days = [4, 6], [[3, 0.5], [2, 1]], [0.5, 1.2], [1.5, 0.4], [1, 0.5]
    scenario = small(
        {
            "population.sizes": sizes,
            "contacts.all": contacts,
            "model": "sirs",
            "parameters": {"beta": beta, "infectiousness": weight, "infectious_days": days},
            "initial.I": [1, 0],
            "days": 25,
        }
    )
    infects = [[beta[i] * contacts[i][j] / sizes[j] * weight[j] for j in range(2)] for i in range(2)]
    law = final_sizes(sizes, [1, 0], infects, [1 / each for each in days])
    left = last_people(scenario, kernel, runs)[:, :, 0].astype(int)
    assert_law(np.ravel_multi_index(left.T, law.shape), law.ravel())


@pytest.fixture(scope="module")
def law_of_300():
    return final_sizes([300], [5], [[1.8 / 300]], [1])


@pytest.mark.parametrize("kernel", STOCHASTIC)
def test_the_final_size_among_enough_people_to_leap_follows_the_master_equation(kernel, law_of_300):
    assert_law(last_people(one_group(300, 1.8, cases=5, days=45), kernel, 4_000)[:, 0, 0], law_of_300)


def decay(people, rates, days):
    model = {"compartments": ["A", "B"], "transitions": [{"from": "A", "to": "B", "rate": "k"}]}
    return small({"model": model, "parameters": {"k": rates}, "initial": {}, "population.sizes": people, "days": days})


@pytest.mark.parametrize(("kernel", "runs"), WITH_REFERENCE)
def test_pure_decay_is_binomial(kernel, runs):
    left = last_people(decay([12, 20], [0.3, 0.1], 3), kernel, runs)[:, :, 0]
    assert_law(left[:, 0], stats.binom.pmf(np.arange(13), 12, np.exp(-0.9)))
    assert_law(left[:, 1], stats.binom.pmf(np.arange(21), 20, np.exp(-0.3)))


@pytest.mark.parametrize("kernel", STOCHASTIC)
def test_pure_decay_of_thousands_is_binomial(kernel):
    left = last_people(decay([3_000, 0], 0.5, 2), kernel, 3_000)[:, 0, 0]
    assert_law(left, stats.binom.pmf(np.arange(3_001), 3_000, np.exp(-1)))


@pytest.mark.parametrize("kernel", ["lanes", "graph"])
def test_a_day_of_millions_of_events_spans_many_calls_and_stays_binomial(kernel):
    people, share = 2_000_000, np.exp(-1)
    ensemble = run(decay([people, 0], 1, 1), kernel, 9)
    left = ensemble.series("A")[:, 1]
    assert stats.chi2.sf(((left - people * share) ** 2).sum() / (people * share * (1 - share)), 9) > 1e-4
    assert (ensemble.blocks[0].events == people - left).all()


def branching():
    """One case among a billion people, and the chance that its branching process ends."""
    sizes, contacts = np.array([2e8, 8e8]), np.array([[8, 4], [1, 5]])
    changes = {"parameters": {"beta": 0.25, "infectious_days": 1}, "initial.I": [0, 1], "days": 6}
    births = 0.25 * contacts * sizes[:, None] / sizes  # in group i, from one case in group j
    ends = np.zeros(2)
    for _ in range(500):
        ends = 1 / (1 + (1 - ends) @ births)
    return small({"population.sizes": sizes.tolist(), **changes}), ends[1]


@pytest.mark.parametrize("kernel", STOCHASTIC)
def test_outbreaks_die_out_as_often_as_the_branching_process(kernel):
    scenario, chance = branching()
    assert_mean(run(scenario, kernel, 4_000).outcomes.died_out, chance)


def test_outbreaks_of_the_reference_die_out_as_often_as_the_branching_process():
    scenario, chance = branching()
    ended = []
    for seed in range(1_500):
        method = reference(scenario, seed)
        while 0 < (cases := method.people[0][1] + method.people[1][1]) < 20:
            method.step()
        ended.append(cases == 0)
    assert_mean(ended, chance)
