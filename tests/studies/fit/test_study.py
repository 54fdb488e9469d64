import json
from concurrent.futures import CancelledError

import numpy as np
import pytest
from scipy import stats

from benchmarks import fit_coverage
from simulator import InputError, LimitError, Scenario, fit, simulate
from simulator.engine.workers import Workers
from simulator.studies.fit.spec import FitSpec
from simulator.studies.fit.study import run_fit, run_preview
from tests.builders import in_groups

IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
R0 = {"r0": (1, 10)}


def test_the_posterior_and_the_forecast_match_the_master_equation(household, observed):
    seen, grid = [3, 6, 7, 4], np.linspace(0.5, 8, 61)[:-1] + 7.5 / 120
    joint = np.array([household.joint(r0, seen) for r0 in grid])
    joint /= joint.sum()
    tomorrow = sum(row @ household.one_day(r0) for r0, row in zip(grid, joint, strict=True))

    result = fit(household.scenario, observed(seen), {"r0": (0.5, 8)}, noise="poisson", effort="thorough")

    runs = simulate(result.forecast).series("I")
    draws = 1 / (1 / result.result["sampler"]["effective_draws"] + 1 / len(runs))
    for drawn, values, chances in (
        (result.draws()["r0"].to_numpy(), grid, joint.sum(axis=1)),
        (runs[:, 4], household.ill, joint.sum(axis=0)),
        (runs[:, 5], household.ill, tomorrow),
    ):
        centre = values @ chances
        for of in (lambda x: x, lambda x, centre=centre: (x - centre) ** 2):
            mean = of(values) @ chances
            error = np.sqrt((of(values) - mean) ** 2 @ chances / draws)
            assert of(drawn).mean() == pytest.approx(mean, abs=4 * error)


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    count = 12
    trials = [fit_coverage.trial("small", number, "quick") for number in range(count)]
    fewest = stats.binom.ppf(0.001, count, 0.9)
    for path in trials[0].ranks:
        ranks = [each.ranks[path] for each in trials]
        assert sum(each.held[path] for each in trials) >= fewest
        assert stats.kstest(ranks, "uniform").pvalue > 0.001
    # Intervals as wide as the range would hold the truth too.
    assert np.median([each.widths["r0"] for each in trials]) < 0.6


def test_a_seed_gives_one_result_on_any_number_of_workers(household, observed):
    one, three, other = (
        fit(household.scenario.changed({"ensemble.seed": seed}), observed([3, 6, 7]), R0, effort="quick", workers=count)
        for seed, count in ((1, 1), (1, 3), (2, 1))
    )
    assert json.dumps(one.result, allow_nan=False) == json.dumps(three.result)
    assert not one.draws().equals(other.draws())


def test_held_out_counts_do_not_reach_the_fit_and_are_scored(school, observed):
    options = {"hold_out_days": 4, "forecast_days": 2, "effort": "quick"}
    real, absurd = (fit(school, observed(IN_BED[:10] + end), R0, **options) for end in (IN_BED[10:], [700] * 4))

    assert real.draws().equals(absurd.draws())
    assert real.forecast.posterior.day == 10
    assert list(real.quantiles()["part"]) == ["fitted"] * 10 + ["held out"] * 4 + ["forecast"] * 2
    assert absurd.hold_out["coverage_90"] == 0
    assert absurd.hold_out["weighted_interval_score"] > 500
    assert real.hold_out["score_of_no_change"] == pytest.approx(128 - np.mean(IN_BED[10:]))
    assert real.hold_out["weighted_interval_score"] < 20
    assert "missed most of the held-out counts" in absurd.warnings[0]
    assert "fits badly" not in " ".join(real.warnings)
    assert {absurd.warnings[0], absurd.forecast.posterior.caveats[-1]} <= set(simulate(absurd.forecast, runs=2).notes)


def test_an_input_that_the_data_cannot_see_keeps_its_prior_and_is_pointed_out(household, observed):
    scenario = household.scenario.changed({"model": "sirs", "parameters.immunity_days": {"low": 5_000, "high": 9_000}})
    result = fit(scenario, observed([3, 6, 7]), R0, noise="poisson")
    drawn = result.draws()["parameters.immunity_days"]
    assert drawn.mean() == pytest.approx(7_000, abs=4 * 4_000 / np.sqrt(12 * 220))
    assert any("do not pin down" in each and "Immunity lasts" in each for each in result.warnings)


def test_a_range_that_misses_and_a_model_that_misfits_are_pointed_out(school, observed):
    seeded = school.changed({"initial.I": [20]})
    warnings = " ".join(fit(seeded, observed(IN_BED), {"r0": (0.5, 1.8)}, effort="quick").warnings)
    assert "R0 presses against the high end" in warnings
    assert "The model fits badly" in warnings


def test_a_sampler_that_runs_out_of_work_says_so(school, observed, monkeypatch):
    monkeypatch.setattr("simulator.studies.fit.problem.EFFORTS", {"quick": (150, 0, 30_000)})
    jagged = observed([3, 90, 2, 300, 5, 400, 10, 300])
    result = fit(school, jagged, R0, noise="poisson", effort="quick")
    assert "The sampler is unreliable" in result.warnings[0]


def test_a_country_is_fitted_by_leaps_from_a_weekly_file(school, tmp_path):
    country = school.changed({"population.sizes": [10**7], "parameters.infectious_days": 7, "initial.I": [2_000]})
    weeks = simulate(country.changed({"r0": 2.2, "days": 28}), runs=1, seed=7, method="exact").series("new_infections")
    rows = [f"{7 * (week + 1)};{count:.0f}" for week, count in enumerate(weeks[0, 1:].reshape(4, 7).sum(axis=1))]
    (tmp_path / "cases.csv").write_text("day;new cases\n" + "\n".join(rows))

    result = fit(country, tmp_path / "cases.csv", R0, effort="quick", forecast_days=7)

    r0 = result.summary().set_index("input").loc["r0"]
    assert result.forecast.posterior.method == "leap"
    assert 2 < r0["q5"] < 2.2 < r0["q95"] < 2.4
    assert list(result.quantiles()["day"]) == [7, 14, 21, 28, 35]


def test_a_custom_models_rates_are_fitted_group_by_group(village, observed):
    model = {"compartments": ["Well", "Ill", "Gone"], "transitions": [{"from": "Well", "to": "Ill", "rate": "hazard"}]}
    keep = {key: village.to_dict()[key] for key in ("population", "contacts", "days")}
    scenario = Scenario.from_dict(keep | {"model": model, "parameters": {"hazard": [0.5, 0.5]}})
    sizes, truth, days = np.array([[150], [350]]), np.array([[0.3], [0.05]]), np.arange(1, 6)
    ill = (sizes * -np.expm1(-truth * days)).round().ravel().tolist()
    data = observed(ill, days=[*days.tolist()] * 2, groups=["0-19"] * 5 + ["20+"] * 5)

    ranges = {f"parameters.hazard.{group}": (0.01, 1) for group in (0, 1)}
    summary = fit(scenario, data, ranges, noise="poisson", effort="quick", forecast_days=0).summary()

    assert ((summary["q5"] < truth[:, 0]) & (truth[:, 0] < summary["q95"])).all()
    assert (summary["q95"] / summary["q5"] < 2).all()


def test_a_cancelled_fit_stops(school, observed):
    spec, calls = FitSpec.from_dict({"data": observed(IN_BED), "inputs": {"r0": {"low": 1, "high": 9}}}), []
    with Workers(1) as workers, pytest.raises(CancelledError):
        pool = workers.pool()
        run_fit(school, spec, pool, lambda share, _: (calls.append(share), len(calls) == 3 and pool.cancel()))
    assert len(calls) <= 4


def test_the_preview_is_the_scenario_times_the_reported_share(school, observed):
    decay = school.changed({"r0": 0, "initial.I": [700]})
    spec = FitSpec.from_dict({"data": observed([1, 2, 3]), "reported_share": 0.5})
    with Workers(1) as workers:
        result = run_preview(decay, spec, workers.pool(), lambda *_: None)
    median = result["points"]["quantiles"][result["levels"].index(0.5)]
    assert median == pytest.approx(350 * np.exp(-np.array([1, 2, 3]) / 2), abs=4 * 1.25 * 6.5 / 10)


@pytest.mark.parametrize(
    ("inputs", "options", "field", "cause"),
    [
        ({}, {}, "inputs", "at least one"),
        ({"parameters.infectous_days": (1, 2)}, {}, "inputs", "did you mean 'parameters.infectious_days'"),
        ({"r0": (3, 2)}, {}, "inputs.r0.high", "above the low end"),
        ({"parameters.infectious_days": (-1, 2)}, {}, "inputs.parameters.infectious_days", "more than 0 days"),
        ({"initial.I": (1, 900)}, {}, "inputs.initial.I", "only 763"),
        ({"initial.I": (0, 9)}, {}, "inputs.initial.I", "from 1"),
        ({"r0": (1, 2), "parameters.beta": (1, 2)}, {}, "inputs.parameters.beta", "no effect"),
        ({"interventions.0.reduction": (0, 1)}, {}, "inputs.interventions.0.reduction", "before the fitted data end"),
        ({"reported_share": (0, 1)}, {}, "inputs.reported_share", "above 0"),
        (R0, {"hold_out_days": 12}, "hold_out_days", "at least 3 days"),
        (R0, {"series": "H"}, "series", "unknown series"),
        (R0, {"first_day": -20}, "data", "after day 0"),
        (R0, {"forecast_days": 3_660}, "forecast_days", "at most"),
    ],
)
def test_a_bad_specification_names_its_field(school, observed, inputs, options, field, cause):
    with pytest.raises(InputError, match=cause) as caught:
        fit(school, observed(IN_BED), inputs, **options)
    assert caught.value.field == field


def test_a_fit_past_the_budget_is_refused_before_any_work(school, observed):
    calls = []
    with pytest.raises(LimitError, match="use the leap method"):
        country = in_groups(60, 10**10)
        fit(country, observed(IN_BED), R0, method="exact", progress=lambda *told: calls.append(told))
    assert calls == []
