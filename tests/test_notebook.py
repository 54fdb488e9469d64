"""The package as someone in a notebook meets it."""

import doctest
import importlib
import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import epipeak
import simulator
from epipeak import InputError, Intervention, Vaccination, Variant, build_scenario, compare, simulate
from simulator.results.reproduction import r0

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def runs():
    town = build_scenario("Kenya", "covid", people=8_000, ages=[0, 20], days=80, runs=30, name="<b>Town</b>")
    more = Intervention(start=10, reduction=0.3, cost_per_day=5), Variant(name="New", start=30, escape=0.5)
    return simulate(town), simulate(town.plus(*more, name="Other"))


def test_epipeak_offers_all_that_simulator_exports():
    assert all(getattr(epipeak, name) is getattr(simulator, name) for name in simulator.__all__)
    done = subprocess.run([sys.executable, "-m", "epipeak", "--version"], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == f"epipeak {epipeak.__version__}\n"


def test_plotly_is_loaded_only_by_a_plot_and_dash_never():
    script = """import sys; from epipeak import *
result = simulate(build_scenario(people=100, days=3), runs=2); print('plotly' in sys.modules)
result.plot(), compare(result, [result]).plot(); print('plotly' in sys.modules, 'dash' in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.split() == ["False", "True", "False"], done.stderr


def test_every_example_in_the_reference_gives_what_it_shows():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert page == runpy.run_path(str(ROOT / "docs/make_reference.py"))["page"](), "run `make docs`"
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    for text in re.findall(r"```pycon\n(.*?)```", page, re.S):
        failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0))
        assert tried and not failed


def test_a_built_scenario_has_the_country_the_disease_and_the_measures_asked_for():
    dose = Vaccination(doses_per_day=10, groups=["75+"])
    built = build_scenario(
        "the U.S.A.", "Flu", people=1e6, model="hospital", cases=77, icu_days=3, seed=4, measures=[dose]
    )
    assert (built.name, built.population.total, sum(built.initial["I"])) == ("United States", 1_000_000, 77)
    assert (built.parameters["icu_days"], built.ensemble.seed, built.vaccinations) == (3, 4, (dose,))
    assert built.tracks_beds and r0(built) == pytest.approx(1.46)
    assert r0(build_scenario(disease="measles", people=50, model="sir", beta=0.01)) == pytest.approx(0.01 * 20 * 8)
    assert repr(built) == "<Scenario 'United States': 1,000,000 people in 16 groups, HOSPITAL, 365 days, 1 vaccination>"


def test_a_part_of_a_country_is_not_silently_the_whole():
    with pytest.warns(UserWarning, match="no data for England alone"):
        assert build_scenario("england").name == "United Kingdom"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: build_scenario(), "people: give a country"),
        (lambda: build_scenario(people="many"), "people: must be a number"),
        (lambda: build_scenario("Hungry"), "did you mean 'Hungary'"),
        (lambda: build_scenario("Hungary", "meales"), "did you mean 'measles'"),
        (lambda: build_scenario(people=5), "cases: must be a whole number from 0 to the population"),
        (lambda: build_scenario(people=50, infectous_days=3), "did you mean 'infectious_days'"),
        (lambda: build_scenario(people=50, measures=[{"reduction": 1}]), "measures: must be an Intervention"),
        (lambda: Intervention(reduction=30), "reduction: cannot remove more than all contacts"),
    ],
)
def test_a_mistake_in_building_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_plot_draws_the_results_own_numbers(runs):
    figure = runs[0].plot("new_deaths", group="20+", log=True)
    mean = next(trace.y for trace in figure.data if trace.name == "Mean")
    np.testing.assert_allclose(mean, np.maximum(runs[0].series("new_deaths", "20+").mean(axis=0), 0.05), rtol=1e-4)
    assert figure.layout.yaxis.title.text == "Deaths a day, 20+ (log scale)"
    assert f"about {runs[0].headline.peak_size.text()} people" in repr(runs[0])


def test_every_chart_is_a_valid_plotly_figure_in_which_names_stay_text(runs):
    table, base = compare(runs[0], runs[1:]), runs[0].scenario
    figures = [runs[1].plot(chart=each) for each in ("time", "peaks", "sizes", "age", "run", "variants")]
    figures += [table.plot(chart=each) for each in ("time", "sizes", "age", "variants", "costs")]
    figures += [table.plot("rt", small_multiples=True, dark=True)]
    figures += [epipeak.solve(base, start=5, capacity=500, runs=8).plot(), epipeak.tornado(base, runs=2).plot()]
    figures += [epipeak.sweep(base, *[("r0", 2, 3, 2), ("initial", 1, 2, 2)][:n], runs=2).plot() for n in (1, 2)]
    assert all(isinstance(each, go.Figure) and each.data for each in figures)
    assert not any("<b>Town" in json.dumps(json.loads(each.to_json())) for each in figures)


@pytest.mark.parametrize(
    "wrong", [{"series": "Q"}, {"group": "old"}, {"chart": "pie"}, {"chart": "variants"}, {"band": 80}, {"logs": True}]
)
def test_a_plot_of_what_is_not_there_is_refused(runs, wrong):
    with pytest.raises(InputError):
        runs[0].plot(**wrong)


def test_a_comparison_is_still_a_pandas_table_with_pandas_plots(runs, monkeypatch):
    table = compare(runs[0], runs[1:])
    assert type(table[table.measure == "deaths"]) is pd.DataFrame
    backend = type("Backend", (), {"plot": staticmethod(lambda data, kind, **_: kind), "__name__": "other"})()
    monkeypatch.setattr(importlib.import_module("pandas.plotting._core"), "_get_plot_backend", lambda _=None: backend)
    assert (table.plot.bar(x="scenario", y="mean"), table.plot("scenario", "mean")) == ("bar", "line")
