"""Scenarios, ensembles and statistical checks that many tests share. Changes are given by dotted path."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from scipy import stats

from simulator import Ensemble, Scenario
from simulator.engine.batch import Task, compute, finish
from simulator.engine.block import Block
from simulator.engine.plan import make_plan
from simulator.engine.reference import DirectMethod
from simulator.engine.state import State, initial_people
from simulator.scenario.derived.rates import rates_of, total_contacts
from simulator.scenario.derived.series import series_of

PAPER_FILE = files("simulator") / "examples" / "hungary-200k.json"
STOCHASTIC = ("lanes", "graph", "sparse", "bulk", "leap")
KERNELS = (*STOCHASTIC, "ode")
ERRORS = 4  # standard errors allowed: a right answer fails one comparison in 16,000
LEVEL = 1e-4  # the same for a test of a whole distribution


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


def paper(changes=None):
    return Scenario.from_json(PAPER_FILE.read_bytes()).changed(changes or {})


def small(changes=None):
    """SIR in two groups with a reciprocal, unsymmetric matrix. R0 is 2.25."""
    data = {
        "population": {"groups": ["young", "old"], "sizes": [1000, 4000]},
        "contacts": {"all": [[8, 4], [1, 5]]},
        "model": "sir",
        "parameters": {"beta": 0.05, "infectious_days": 5},
        "initial": {"I": [0, 40]},
        "days": 60,
        "ensemble": {"runs": 20, "method": "exact"},
    }
    return Scenario.from_dict(data).changed(changes or {})


def one_group(size, r0, infectious_days=1, cases=1, days=60, changes=None):
    return small(
        {
            "population": {"groups": ["all"], "sizes": [size]},
            "contacts": {"all": [[1]]},
            "parameters": {"beta": r0 / infectious_days, "infectious_days": infectious_days},
            "initial": {"I": [cases]},
            "days": days,
            **(changes or {}),
        }
    )


def in_groups(groups, people=200_000, changes=None):
    """The paper's disease among equal groups that mix evenly."""
    return paper(
        {
            "population": {"groups": [str(i) for i in range(groups)], "sizes": [people // groups] * groups},
            "contacts": {"all": [[13 / groups] * groups] * groups},
            "parameters.death_probability": 0.01,
            "initial": {"I": [10] + [0] * (groups - 1)},
            **(changes or {}),
        }
    )


def plan_with(scenario, kernel):
    """A plan that uses this kernel, whichever the planner would choose."""
    method = kernel if kernel in ("leap", "ode") else "exact"
    return replace(make_plan(scenario.changed({"ensemble.method": method})), kernel=kernel)


def run(scenario, kernel, runs=1):
    """An ensemble from one batch on this thread."""
    block = finish(compute(scenario, kernel, Task(range(runs))))
    return Ensemble(plan_with(scenario, kernel), [block], runs, "runs")


def runs_of(scenario, kernel, runs):
    """The deterministic kernel needs only one."""
    return run(scenario, kernel, 1 if kernel == "ode" else runs)


def reference(scenario, seed):
    return DirectMethod(
        scenario.resolved_model, rates_of(scenario), total_contacts(scenario), initial_people(scenario), seed
    )


def last_people(scenario, kernel, runs):
    """[run, group, class] at the horizon, from a kernel or from the plain Python "reference"."""
    if kernel != "reference":
        return finish(compute(scenario, kernel, Task(range(runs)))).state.people
    methods = [reference(scenario, seed) for seed in range(runs)]
    for method in methods:
        while method.step(scenario.days):
            pass
    return np.array([method.people for method in methods])


def made_up(curves, deaths=0, changes=None):
    """An ensemble of outbreaks that took off, with the given I [run, day] and deaths [run]."""
    curves = np.asarray(curves, dtype=float)
    runs, days = len(curves), curves.shape[1] - 1
    scenario = in_groups(1, changes={"days": days, **(changes or {})})
    names = series_of(scenario).names
    values = np.zeros((len(names), runs, days + 1, 1))
    values[names.index("I"), :, :, 0] = curves
    values[names.index("new_infections"), :, 1] = 50_000
    values[names.index("new_deaths"), :, 1, 0] = deaths
    state = replace(State.initial(scenario, np.arange(runs)), day=days)
    block = Block(
        0,
        values,
        np.zeros((runs, days + 1, 0)),
        np.zeros(0),
        np.zeros(runs),
        np.full(runs, days),
        np.zeros(runs),
        state,
    )
    return Ensemble(make_plan(scenario), [block], runs, "runs")


def assert_mean(values, expected, allowance=0.0):
    """`allowance` is for a known error beside chance. One run, or runs that agree, must match closely."""
    values = np.asarray(values, dtype=float)
    error = values.std() / np.sqrt(len(values))
    margin = ERRORS * error + allowance + 1e-5 * abs(expected)
    assert abs(values.mean() - expected) <= margin, f"{values.mean()} ± {error}, but expected {expected}"


def assert_law(drawn, probabilities):
    """Chi-square test of whole numbers against `probabilities[k]`, pooled into at most 25 classes."""
    counts = np.bincount(np.asarray(drawn).astype(int), minlength=len(probabilities))
    assert len(counts) == len(probabilities)
    assert not counts[probabilities == 0].any()
    classes = min(25, len(drawn) // 40)
    pool = np.minimum((np.cumsum(probabilities) - probabilities / 2) * classes, classes - 1).astype(int)
    seen, expected = np.bincount(pool, counts), np.bincount(pool, probabilities) * len(drawn)
    used = expected > 0
    assert used.sum() > 1
    assert stats.chi2.sf(((seen - expected)[used] ** 2 / expected[used]).sum(), used.sum() - 1) > LEVEL


@st.composite
def random_scenarios(draw, groups=(1, 2, 3, 9), sizes=(0, 1, 7, 300, 5_000)):
    """Any model at all: loops, repeated transitions, several infections, zero rates and empty groups."""
    count, names = draw(st.sampled_from(groups)), list("ABCDE"[: draw(st.integers(2, 5))])
    pick = np.random.default_rng(draw(st.integers(0, 2**32)))
    parameters = {f"p{k}": (pick.uniform(0, 2, count) * (pick.random(count) > 0.2)).tolist() for k in range(3)}
    transitions = []
    for _ in range(draw(st.integers(1, 6))):
        source, target = pick.choice(names, 2, replace=False).tolist()
        drivers = pick.choice(names, pick.integers(0, 3), replace=False).tolist()
        weights = {name: f"p{pick.integers(3)}" for name in drivers}
        transitions.append(
            {"from": source, "to": target, "rate": f"p{pick.integers(3)}", "infectious": weights or None}
        )
    people = [50, *pick.choice(sizes, count - 1).tolist()][:: pick.choice([1, -1])]
    placed = np.array([pick.multinomial(size, pick.dirichlet(np.ones(len(names)) / 2)) for size in people])
    return Scenario.from_dict(
        {
            "population": {"groups": [f"g{i}" for i in range(count)], "sizes": people},
            "contacts": {
                "all": (pick.uniform(0, 4 / count, (count, count)) * (pick.random((count, count)) > 0.3)).tolist()
            },
            "model": {"compartments": names, "transitions": transitions},
            "parameters": parameters,
            "initial": dict(zip(names[1:], placed.T[1:].tolist(), strict=True)),
            "days": 4,
        }
    )


def three_places(changes=None):
    """It starts in Port, commuters link that to Hills, and nobody travels to or from Island."""
    places = [
        {"name": "Port", "people": 5_000, "latitude": 53.3, "longitude": -6.3, "initial": {"I": [0, 12]}},
        {"name": "Hills", "people": 2_000, "latitude": 53.0, "longitude": -7.5},
        {"name": "Island", "people": 1_000, "latitude": 53.9, "longitude": -10.0},
    ]
    travel = {"commuters": [[0, 30, 0], [60, 0, 0], [0, 0, 0]]}
    return small({"initial": {}, "places": places, "travel": travel, "days": 110}).changed(changes or {})
