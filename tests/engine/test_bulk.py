"""The bulk method is exact for any step. Long steps among few people make each of its rare paths common."""

import inspect
from functools import cache

import numba
import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from scipy.integrate import solve_ivp

from simulator import Scenario
from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels import Kernel, places
from simulator.engine.kernels.bulk import contacts, members, movers, proposals, stepping, tables
from simulator.engine.kernels.bulk.stepping import Bulk
from simulator.engine.state import initial_people
from simulator.scenario.derived.rates import draw
from tests.builders import ERRORS, LEVEL, paper, random_scenarios, seeded
from tests.independent import after


def shape(sizes, matrix, initial, *transitions, days=1):
    """Each transition is (from, to, rate, weights of the infectious). Rates may be lists by group."""
    names = list(dict.fromkeys(name for each in transitions for name in each[:2]))
    moves = [
        {"from": source, "to": target, "rate": f"k{t}", "infectious": drivers[0] if drivers else None}
        for t, (source, target, _, *drivers) in enumerate(transitions)
    ]
    return Scenario.from_dict(
        {
            "population": {"groups": list("ab"[: len(sizes)]), "sizes": sizes},
            "contacts": {"all": matrix},
            "model": {"compartments": names, "transitions": moves},
            "parameters": {f"k{t}": each[2] for t, each in enumerate(transitions)},
            "initial": initial,
            "days": days,
        }
    )


SHAPES = {
    "SIRS": shape([6], [[1]], {"I": [2], "R": [1]}, ("S", "I", 3, {"I": 1}), ("I", "R", 1.2), ("R", "S", 1.5)),
    "SIS": shape([3], [[1]], {"I": [1]}, ("S", "I", 6, {"I": 1}), ("I", "S", 3)),
    "SEIR in unlike groups": shape(
        [3, 2],
        [[1.6, 0.4], [1.2, 0.5]],
        {"I": [1, 0], "E": [0, 1]},
        ("S", "E", [2, 1], {"E": 0.3, "I": 1}),
        ("E", "I", [1.5, 3]),
        ("I", "R", [0.8, 0.4]),
        ("S", "R", [0.2, 0.6]),
    ),
    "two variants and a leaky vaccine": shape(
        [5],
        [[1]],
        {"A": [1], "B": [1], "V": [1]},
        ("S", "A", 3, {"A": 1}),
        ("S", "B", 4, {"B": 1}),
        ("S", "V", 0.8),
        ("V", "B", 2, {"B": 1}),
        ("A", "V", 1.5),
        ("B", "R", 1),
    ),
    "carriers who infect and are at risk": shape(
        [6],
        [[1]],
        {"C": [2], "I": [1]},
        ("S", "C", 2.5, {"C": 0.5, "I": 1}),
        ("C", "I", 2, {"C": 1, "I": 0.4}),
        ("I", "R", 1),
        ("C", "R", 0.5),
    ),
    "two stages that infect": shape(
        [6], [[1]], {"A": [2]}, ("S", "R", 2.5, {"A": 0.6, "B": 1}), ("A", "B", 1.2), ("B", "D", 0.9)
    ),
    "a slow stage, then a fast one": shape(
        [7], [[1]], {"E": [4]}, ("S", "R", 9, {"I": 1}), ("E", "I", 0.7), ("I", "D", 3)
    ),
}


def channels(scenario):
    """Each (group, transition) as its source, its target, and its rate as a function of people [group, class]."""
    model, sizes, values = scenario.resolved_model, np.array(scenario.population.sizes), scenario.parameters
    place = model.compartments.index
    mixing = sum(map(np.array, scenario.contacts.values())) / np.maximum(sizes, 1)

    def by_group(value):
        return np.broadcast_to(values[value] if isinstance(value, str) else value, len(sizes))

    def rates(people):
        columns = []
        for each in model.transitions:
            cases = sum(by_group(weight) * people[:, place(c)] for c, weight in (each.infectious or {}).items())
            columns.append(
                by_group(each.rate) * people[:, place(each.source)] * (mixing @ cases if each.infectious else 1)
            )
        return np.array(columns).T.ravel()

    identity = np.eye(len(model.compartments))
    effects = np.kron(
        np.eye(len(sizes)), [identity[place(t.target)] - identity[place(t.source)] for t in model.transitions]
    )
    return rates, effects


@cache
def law_of_firings(name, most=5):
    """How often each channel fires, which also gives the state. Histories past `most` firings of one are pooled."""
    scenario = SHAPES[name]
    (rates, effects), start = channels(scenario), initial_people(scenario)

    def events(fired):
        if fired:
            for channel, rate in enumerate(rates(start + (fired @ effects).reshape(start.shape))):
                more = (*fired[:channel], fired[channel] + 1, *fired[channel + 1 :])
                yield rate, more if more[channel] <= most else ()

    return after({(0,) * len(effects): 1.0}, events, scenario.days)


def in_bulk(**settings):
    return lambda graph, groups: Kernel(Bulk(graph, groups, **settings).advance)


def play(scenario, kernel, runs, first=0):
    """People [run, group and class] at the end, and all firings [run, group and transition]."""
    streams = np.arange(first, first + runs)
    loop, fired = DayLoop(scenario, kernel, streams, draw(scenario)), 0
    for _ in range(scenario.days):
        list(loop.run_day())
        fired = fired + loop.firings
    return loop.state.people.reshape(runs, -1), fired.reshape(runs, -1)


def agreement(name, kernel, runs):
    """The p-value of a chi-square test over every history that is expected ten times, and the rest together."""
    common = {fired: runs * chance for fired, chance in law_of_firings(name).items() if fired and runs * chance >= 10}
    histories, counts = np.unique(play(SHAPES[name], kernel, runs)[1].astype(int), axis=0, return_counts=True)
    found = dict(zip(map(tuple, histories.tolist()), counts, strict=True))
    seen, expected = [found.get(each, 0) for each in common], list(common.values())
    assert len(common) > 10
    return stats.chisquare([*seen, runs - sum(seen) + 1], [*expected, runs - sum(expected) + 1]).pvalue


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize("name", SHAPES)
def test_firings_follow_the_master_equation_with_long_steps(name, steps):
    assert agreement(name, in_bulk(steps_a_day=steps), 150_000) > LEVEL


CORRECTIONS = {
    "short stays": ("SIRS", movers._find_short_stays, "is_short = leaves < step", "is_short = False"),
    "the movers' contacts": ("SIRS", proposals._of_pool, "is_made = time >= now", "is_made = False"),
    "the contacts of the named": ("SIRS", proposals._of_the_named, "j, True)", "j, False)"),
    "the weight that a pool keeps": ("two stages that infect", movers._find_steady_force, "steady +=", "steady += 0 *"),
    "undoing a pooled move": ("SEIR in unlike groups", contacts._strike, "if not moved:", "if False:"),
    "undoing a plan": ("SIRS", contacts._strike, "if named.times[planned] > now:", "if False:"),
    "new targets": ("SIRS", contacts._strike, "if not which < counts.listed[TARGETS, i]:", "if True:"),
    "room for later targets": ("SIS", contacts.make_contacts, "> counts.listed[ROOM, i]:", "< 0:"),
    "the uneven time of a move": ("a slow stage, then a fast one", members.has_moved, "< abs(decay) / 8:", "< 0:"),
}


def interpreted(monkeypatch, changed=None, old="", new=""):
    """The method as plain Python, with one line changed. Compiling each variant would take minutes."""
    for module in (contacts, members, movers, proposals, stepping, tables):
        for name, function in list(vars(module).items()):
            is_ours = numba.extending.is_jitted(function) and function.__module__.startswith(stepping.__package__)
            if is_ours and name not in _DRAWS:
                monkeypatch.setattr(module, name, _source_of(function, *[old, new] * (function is changed)))
    for module in (contacts, members, movers, proposals, stepping):
        for name in _DRAWS & vars(module).keys():
            monkeypatch.setattr(module, name, _callable(getattr(module, name)))
    others = (stepping, "run_of"), (stepping.costs, "bulk_step"), (places, "has_places"), (places, "mixing_nanoseconds")
    for module, name in others:
        monkeypatch.setattr(module, name, getattr(module, name).py_func)


_DRAWS = {"uniform", "uniform_at", "exponential", "draw_batch", "random_word", "chance_of", "any_chance"}


@cache
def _callable(part):
    """Parts can be called only from compiled code."""
    compiled = numba.njit(part.py_func, error_model="numpy")
    return (lambda *given: np.uint64(compiled(*given))) if part.__name__ == "random_word" else compiled


def _source_of(function, old="", new=""):
    source, found = inspect.getsource(function.py_func).partition("\n")[2], {}
    assert old in source
    exec(source.replace(old, new), function.py_func.__globals__, found)
    return found[function.__name__]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_plain_python_gives_the_compiled_runs(monkeypatch):
    compiled = [play(each, in_bulk(steps_a_day=1), 100)[1] for each in SHAPES.values()]
    interpreted(monkeypatch)
    assert all(map(np.array_equal, compiled, (play(each, in_bulk(steps_a_day=1), 100)[1] for each in SHAPES.values())))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("correction", CORRECTIONS)
def test_the_master_equation_notices_a_correction_that_is_left_out(correction, monkeypatch):
    name, *change = CORRECTIONS[correction]
    interpreted(monkeypatch, *change)
    assert agreement(name, in_bulk(steps_a_day=1), 6_000) < LEVEL


@seeded(25)
@given(random_scenarios(groups=(1, 2, 3), sizes=(0, 1, 7, 30)))
def test_any_model_fires_as_it_does_event_by_event(scenario):
    runs, scenario = 4_000, scenario.changed({"days": 1})
    bulk, direct = play(scenario, in_bulk(steps_a_day=1), runs)[1], play(scenario, "graph", runs, first=runs)[1]
    centre = (bulk + direct).mean(axis=0) / 2
    for moment in (1, 2):
        first, second = (bulk - centre) ** moment, (direct - centre) ** moment
        error = np.sqrt((first.var(axis=0) + second.var(axis=0)) / runs)
        assert (abs(first.mean(axis=0) - second.mean(axis=0)) <= (ERRORS + 0.5) * error).all()  # of some 400 gaps


def test_lists_that_start_too_short_give_the_very_same_runs():
    scenario = paper({"days": 3, "initial.I": [3_000] * 3})
    cramped, roomy = (play(scenario, in_bulk(steps_a_day=2, room=room), 6)[1] for room in (2, 100_000))
    assert np.array_equal(cramped, roomy)


def linear_noise(scenario):
    """The mean and covariance of the people at the end, which hold ever better as the population grows."""
    (rates, effects), start = channels(scenario), initial_people(scenario)
    size = start.size

    def flow(people):
        return rates(people.reshape(start.shape))

    def change(_, values):
        people, covariance = values[:size], values[size:].reshape(size, size)

        slopes = effects.T @ np.array([(flow(people + each) - flow(people - each)) / 2 for each in np.eye(size)]).T
        noise = effects.T @ (flow(people)[:, None] * effects)
        return np.r_[flow(people) @ effects, (slopes @ covariance + covariance @ slopes.T + noise).ravel()]

    end = solve_ivp(change, (0, scenario.days), np.r_[start.ravel(), np.zeros(size**2)], rtol=1e-10, atol=1e-4).y[:, -1]
    return end[:size], end[size:].reshape(size, size)


def millions(people, days):
    start = {"E": [people // 20] * 2, "I": [people // 40] * 2, "R": [people // 10] * 2}
    seirs = ("S", "E", 0.05, {"I": 1}), ("E", "I", 0.2), ("I", "R", 0.19), ("I", "D", [0.002, 0.03]), ("R", "S", 0.01)
    return shape([people, people // 2], [[9, 3], [6, 4]], start, *seirs, days=days)


@pytest.mark.parametrize(("people", "days", "runs"), [(3_000_000, 8, 2_000), (3_000_000_000, 1, 400)])
def test_millions_of_people_have_the_means_and_variances_of_the_linear_noise_approximation(people, days, runs):
    scenario = millions(people, days)
    (mean, covariance), found = linear_noise(scenario), play(scenario, "exact", runs)[0]
    variance = covariance.diagonal()
    assert (abs(found.mean(axis=0) - mean) < ERRORS * np.sqrt(variance / runs)).all()
    assert (abs(found.var(axis=0, ddof=1) / variance - 1) < ERRORS * np.sqrt(2 / runs)).all()
