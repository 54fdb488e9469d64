"""What holds for any model."""

import ctypes

import numpy as np
import pytest
from hypothesis import given

from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels import graph
from simulator.engine.kernels.interface import Run, no_network
from simulator.engine.kernels.machine_code import padded
from simulator.engine.randomness import RandomStream
from simulator.engine.state import State, initial_people
from simulator.model.update_graph import UpdateGraph
from simulator.scenario.derived.rates import draw, rates_of
from tests.builders import KERNELS, last_people, random_scenarios, reference, seeded, small


def propensities(scenario, people):
    """[group, transition] straight from the documented formula."""
    model, sizes, values = scenario.resolved_model, np.array(scenario.population.sizes), scenario.parameters
    count = dict(zip(model.compartments, np.array(people).T, strict=True))
    mixing = np.array(scenario.contacts["all"]) * (sizes > 0) / np.maximum(sizes, 1)
    columns = []
    for each in model.transitions:
        force = mixing @ sum(values[w] * count[c] for c, w in each.infectious.items()) if each.infectious else 1
        columns.append(values[each.rate] * count[each.source] * force)
    return np.array(columns).T


@seeded(25)
@given(random_scenarios())
def test_people_are_conserved_never_negative_and_moved_only_by_the_counted_firings(scenario):
    changes = UpdateGraph.of(scenario.resolved_model).changes
    identity = np.eye(len(scenario.resolved_model.compartments))
    effects = np.array([identity[target] - identity[source] for source, target in changes])
    for kernel in KERNELS:
        loop = DayLoop(
            scenario, kernel, State.initial(scenario, np.arange(1 if kernel == "ode" else 11)), draw(scenario)
        )
        people, slack = loop.state.people, 1e-6 if kernel == "ode" else 0
        for _ in range(scenario.days):
            before = people.copy()
            list(loop.run_day())
            assert people.min() >= 0 and loop.firings.min() >= 0
            assert np.abs(people.sum(axis=2) - scenario.population.sizes).max() <= slack
            assert np.abs(people - before - loop.firings @ effects).max() <= slack
            assert kernel == "ode" or (people == people.round()).all()


@seeded(8)
@given(random_scenarios(groups=(2, 3, 9), sizes=(0, 7, 300)))
def test_the_two_exact_kernels_fire_the_same_events_from_the_same_random_numbers(scenario):
    assert (last_people(scenario, "lanes", 5) == last_people(scenario, "graph", 5)).all()


@seeded(30)
@given(random_scenarios())
def test_the_references_updated_propensities_equal_a_full_recomputation(scenario):
    method = reference(scenario, 1)
    for _ in range(40):
        method.step()
        expected = propensities(scenario, method.people)
        np.testing.assert_allclose(list(method.propensities.values()), expected.ravel(), rtol=1e-12)


def call(address, sums, others):
    arrays = [each.ctypes.data for each in (*sums, *others)]
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))(address)(*arrays)


@seeded(20)
@given(random_scenarios(groups=(1, 3, 9, 17)))
def test_the_graph_kernels_running_sums_equal_a_full_recomputation(scenario):
    update_graph, people, rates = UpdateGraph.of(scenario.resolved_model), initial_people(scenario), rates_of(scenario)
    structure, groups, sizes = update_graph.structure, len(people), people.sum(axis=1)
    mixing = np.zeros((groups, padded(groups)))
    mixing[:, :groups] = (np.array(scenario.contacts["all"]) * (sizes > 0) / np.maximum(sizes, 1)).T
    arrays = (people, np.ascontiguousarray(rates.transition[0]), rates.weight[0], mixing)
    sums, routine = graph.new_sums(structure, *people.shape), graph.inner_loop(update_graph, groups)
    generator, firings = RandomStream(1, np.arange(1), 0, 0).generators[0], np.zeros(arrays[1].shape)
    one = Run(structure, routine.address, *arrays, generator, firings, *no_network())
    graph.rebuild.py_func(one, one.rates, sums)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph, "call", call)  # the real inner loop, entered from Python
        _, fired = graph.fire.py_func(one, one.rates, sums, 0.0, 50.0, 2_000)
    assert firings.sum() == fired
    expected = propensities(scenario, people)
    for term in range(len(sums.force)):
        kept = (sums.outflow * sums.force)[term, :groups]
        np.testing.assert_allclose(kept, expected[:, structure.force + 1 == term].sum(axis=1), atol=1e-7)


@pytest.mark.parametrize("kernel", KERNELS)
def test_an_empty_group_stays_empty_and_infects_nobody(kernel):
    scenario = small({"population.sizes": [0, 4000], "contacts.all": [[8, 4], [1000, 0]]})
    people = last_people(scenario, kernel, 3)
    assert not people[:, 0].any()
    assert (people[:, 1, 0] == 3960).all()
