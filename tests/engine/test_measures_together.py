"""What holds for any mix of measures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator import Scenario, simulate, solve, sweep, tornado
from simulator.engine.batch import Task, compute, finish
from simulator.results import comparison, reproduction
from simulator.results.frontier import frontier_of
from simulator.results.sentences import describe_change
from simulator.results.standings import Standings
from simulator.scenario.edits import editing, rebanding, stages, switching
from tests.builders import KERNELS, assert_mean, one_group, paper, run, seeded

TOWN = {"population.sizes": [300, 1_200, 500], "initial.I": [10, 10, 0], "days": 14, "parameters.immunity_days": 8}
RANGE = {"low": 0.2, "high": 0.8}
MEASURES = [
    ("vaccinations", {"doses_per_day": 60, "efficacy": RANGE, "onset_days": 2, "lasts_days": 6}),
    (
        "vaccinations",
        {
            "doses_per_day": 90,
            "coverage": RANGE,
            "already": 0.1,
            "effectiveness": {"infection": 0.2, "death_probability": 0.5},
        },
    ),
    ("vaccinations", {"start": 5, "doses_per_day": 80, "booster": True, "groups": ["60+", "0-14"], "priority": True}),
    ("interventions", {"isolation": {"share": RANGE, "after_days": 1}, "trigger": {"on": 5, "of": "new_infections"}}),
    ("interventions", {"quarantine": {"share": 0.3, "days": 3}, "periods": [{"start": 2, "end": 4}, {"start": 7}]}),
    ("interventions", {"multiply": {"incubation_days": RANGE}, "groups": ["15-59"], "ramp_days": 4}),
    ("variants", {"name": "B", "start": 3, "escape": RANGE, "multiply": {"death_probability": 2}}),
    ("imports", {"per_day": 1, "to": "I"}),
]


def town_with(chosen, **changes):
    lists = {kind: [each for its, each in chosen if its == kind] for kind, _ in chosen}
    return paper(TOWN | lists | changes)


@seeded(12)
@given(st.sets(st.sampled_from(range(len(MEASURES))), min_size=3), st.booleans(), st.sampled_from(KERNELS[1:]))
def test_people_are_kept_and_a_run_does_not_depend_on_its_batch_or_on_a_pause(chosen, ageing, kernel):
    scenario = town_with([MEASURES[each] for each in sorted(chosen)], demography={"every_days": 4} if ageing else None)
    found = run(scenario, kernel, 3)
    [whole] = found.blocks
    assert whole.state.people.min() >= -1e-9 and whole.values[:5].sum(axis=(0, 3)) == pytest.approx(2_000)
    assert np.isfinite(reproduction.rt(found)).all()
    begun = finish(compute(scenario.changed({"days": 6}), kernel, Task(range(2, 3))))
    alone = finish(compute(scenario, kernel, Task(range(2, 3), type(begun).from_bytes(begun.to_bytes()), 14)))
    np.testing.assert_allclose(alone.values[:, 0], whole.values[:, 2], rtol=1e-9, atol=1e-9)


def test_measures_of_no_strength_change_nothing_however_they_split_the_model():
    idle = {
        "vaccinations": [{"doses_per_day": 100, "protection": {"infection": 0}, "onset_days": 2, "lasts_days": 5}],
        "interventions": [
            {"isolation": {"share": 0, "after_days": 1}, "quarantine": {"share": 0}, "multiply": {"beta": 1}}
        ],
        "variants": [{"name": "B", "cases": 0, "transmission": 3, "escape": 1}],
    }
    plain, split = run(paper(TOWN), "ode"), run(paper(TOWN | idle), "ode")
    for name in plain.names:
        assert split.series(name) == pytest.approx(plain.series(name), rel=1e-5, abs=1e-6)
    assert reproduction.rt(split) == pytest.approx(reproduction.rt(plain), rel=1e-5)


def test_every_measure_follows_the_edits_of_its_model_and_its_groups():
    watching = ("interventions", {"reduction": 0.1, "trigger": {"on": 9, "of": "new_E"}})
    data = town_with([*MEASURES, watching]).to_dict()
    renamed = editing.rename_parameter(
        stages.split_stage(data, "E", 2).scenario, "death_probability", "fatality"
    ).scenario
    assert (
        renamed["variants"][0]["multiply"] == {"fatality": 2}
        and renamed["interventions"][3]["trigger"]["of"] == "new_E1"
    )
    simpler, notes = switching.choose_preset(data, "sir")
    assert "No measure acts on probability of death" in " ".join(notes) and Scenario.from_dict(simpler).variants
    finer = rebanding.apply_country(data, "Kenya", [0, 5, 15, 60, 70], total=2_000).scenario
    assert finer["vaccinations"][2]["groups"] == ["70+", "60-69", "5-14", "0-4"]


def test_the_chance_of_a_large_outbreak_counts_runs_with_more_infections():
    summary = simulate(one_group(10**6, 0.8, days=200, changes={"outbreak_size": 1}), runs=4_000).summary()
    fails = 1 / 1.8  # to infect before recovering
    assert_mean(np.arange(4_000) < summary["large_outbreak"]["count"], 1 - fails - (1 - fails) * fails**2)
    assert summary["large_outbreak"].keys() == summary["die_out"].keys()


def test_costs_add_up_from_their_parts_and_an_option_beaten_on_both_counts_is_named():
    prices = {"costs": {"dose": 2, "bed_day": 10, "day_confined": {"low": 1, "high": 3}}, "years_lost": [70, 40, 10]}
    base = Scenario.from_dict(switching.choose_preset(paper(TOWN).to_dict(), "hospital").scenario).changed(
        prices | {"days": 60}
    )
    isolation = {"start": 10, "end": 30, "isolation": {"share": 0.5}, "cost_per_day": 100}
    options = (
        {},
        {"vaccinations": [{"doses_per_day": 50}], "interventions": [isolation]},
        {"interventions": [{"reduction": -0.5, "cost_per_day": 900}]},
    )
    none, both, waste = (run(base.changed(each), "graph", 30) for each in options)
    table, beds = both.runs(), both.series("H") + both.series("ICU")
    assert table["bed_days"].to_numpy() == pytest.approx(np.trapezoid(beds))
    assert table["admissions"].tolist() == table["admissions_H"].tolist()
    assert (
        table["years_lost"].tolist()
        == sum(years * both.series("D", group)[:, -1] for group, years in enumerate([70, 40, 10])).tolist()
    )
    parts = (
        2 * table["doses"] + 10 * table["bed_days"] + table["costs.day_confined"] * table["days_confined"] + 20 * 100
    )
    assert table["cost"].to_numpy() == pytest.approx(parts.to_numpy()) and table["costs.day_confined"].std() > 0.3
    plans = frontier_of(Standings([none, both, waste], "infections"))
    assert [plan.is_efficient for plan in plans.values()] == [True, True, False]
    paired = comparison.against(none, both)
    assert paired.differences["doses"].change.mean == table["doses"].mean()
    assert "for each of those infections" in describe_change(paired, "infections")


def test_studies_move_the_new_inputs_and_keep_to_a_capacity_by_date():
    changes = {"interventions": [{"isolation": {"share": 0.2}}], "ensemble.method": "ode"}
    scenario = one_group(10**6, 3, 5, 100, 100, changes)
    table = sweep(scenario, ("interventions.0.isolation.share", 0, 0.5, 2)).table()
    assert table["mean"].to_numpy() / 1e6 == pytest.approx([1 - (1 + np.log(r)) / r for r in (3, 1.5)], rel=0.005)
    assert "interventions.0.isolation.share" in set(tornado(scenario, outcome="days_confined").table()["input"])
    dated = scenario.changed({"capacity": [{"from": 0, "level": 20_000}, {"from": 50, "level": 10**6}]})
    answer = solve(dated, start=0)
    enough, less = (
        simulate(answer.scenario().changed({"interventions.1.reduction": answer.value - gap})) for gap in (0, 0.01)
    )
    assert (enough.headline.over_capacity.value, less.headline.over_capacity.value) == (0, 1)
    assert enough.headline.peak_size.mean > 20_000
