"""Reports as they are, and the inputs that a fit may add to a scenario."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from simulator import InputError, fit, simulate
from simulator.engine.batch import finish
from simulator.engine.forecast import loop_of
from simulator.engine.workers import Workers
from simulator.studies.fit.forecast import true_counts
from simulator.studies.fit.inputs import choices, is_offered, is_share
from simulator.studies.fit.particle_filter import ParticleFilter
from simulator.studies.fit.problem import prepare
from simulator.studies.fit.reporting import BACKGROUND
from simulator.studies.fit.saved import FitResult
from simulator.studies.fit.spec import FitSpec
from simulator.studies.fit.suggestion import suggested, with_series, without_series
from simulator.studies.fit.targets import targets_of
from simulator.studies.fit.weekdays import has_rhythm
from tests.builders import assert_mean, one_group, paper

RHYTHM = np.array([0.3, 1.6, 1.2, 1.1, 1.1, 1.1, 0.6])


def spec_of(data, **more):
    return FitSpec.from_dict({"data": data, **more})


def likelihoods(scenario, spec, at, filters=1, particles=1, kernel="ode"):
    """With each input at a quantile of its range."""
    problem = prepare(scenario, spec)
    running = ParticleFilter(problem.scenario, kernel, problem.prior, problem.fitted)
    return finish(running.run(np.tile(at, (filters, 1)), 0, particles)).log_likelihood


def test_a_delay_spreads_events_by_a_negative_binomial_law_of_that_mean(observed):
    scenario = one_group(5_000, 2, 3, 20, 28)
    targets, delays = targets_of(scenario, spec_of(observed([1] * 4, "cases", 7))), np.array([[0.0], [5.0]])
    with Workers(1) as workers:
        counts = true_counts(partial(loop_of, scenario, "leap"), targets, delays, workers.pool())
    daily, law = simulate(scenario, runs=2, method="leap").series("new_infections")[:, 1:], stats.nbinom(2, 2 / 7)
    assert law.mean() == pytest.approx(5)
    expected = [daily[0], np.convolve(daily[1], law.pmf(np.arange(28)))[:28]]
    assert counts == pytest.approx(np.reshape(expected, (2, 4, 7)).sum(axis=2))


def test_two_series_with_their_own_shares_have_the_master_equations_likelihood(household, observed):
    ill, cases = [3, 4, 5], [1, 2, 1]
    inputs = {"r0": {"low": 1, "high": 4}, "others.0.reported_share": {"low": 0.2, "high": 0.8}}
    other = {"data": observed(cases, "cases"), "completeness": [0.6]}
    spec = spec_of(observed(ill), others=[other], inputs=inputs, noise="poisson", reported_share=0.9)
    estimates = np.exp(likelihoods(household.scenario, spec, [0.5, 0.5], 3_000, 8, "lanes"))
    belief = np.array([state == (10, 2) for state in household.states], dtype=float)
    infected = (household.susceptible[:, None] - household.susceptible).clip(0)
    for present, new, share in zip(ill, cases, (0.5, 0.5, 0.3), strict=True):
        belief = belief @ (household.one_day(2.5) * stats.poisson.pmf(new, share * infected + BACKGROUND))
        belief = belief * stats.poisson.pmf(present, 0.9 * household.ill + BACKGROUND)
    assert estimates.std() / np.sqrt(len(estimates)) < 0.02 * belief.sum()
    assert_mean(estimates, belief.sum())


def test_weekdays_are_measured_on_the_fitted_days_alone_and_noticed_only_where_they_are(observed):
    days, generator = np.arange(1, 71), np.random.default_rng(1)
    usual = 2_000 * np.exp(0.03 * days)
    counts = generator.poisson(usual * RHYTHM[days % 7])
    counts[-14:] = 5
    spec = spec_of(observed(counts.tolist(), "cases"), weekdays=True, hold_out_days=14)
    targets = targets_of(one_group(10**6, 2), spec).extended(7)
    assert targets.factor == pytest.approx(RHYTHM[targets.day % 7], rel=0.04)
    assert suggested(paper(), observed(counts[:-14].tolist(), "cases")).weekdays
    plain = [has_rhythm(days, generator.poisson(usual * generator.lognormal(0, 0.2, 70) / 50)) for _ in range(300)]
    assert sum(plain) <= stats.binom.ppf(0.9999, 300, 0.001)


@pytest.mark.parametrize(
    ("inputs", "truth"),
    [
        (
            {"interventions.0.start": (5, 11), "interventions.0.reduction": (0.2, 0.8)},
            {"interventions": [{"start": 8, "reduction": 0.5}]},
        ),
        (
            {"seasonality.amplitude": (0, 0.8), "seasonality.peak_day": (-200, 0)},
            {"seasonality": {"amplitude": 0.4, "peak_day": -100}},
        ),
        (
            {"imports.0.per_day": (0, 60), "initial_immunity": (0, 0.5)},
            {"imports": [{"per_day": 30}], "initial_immunity": 0.25},
        ),
    ],
)
def test_a_part_that_a_fit_adds_acts_as_the_same_part_in_a_scenario(observed, inputs, truth):
    scenario, seen = one_group(10**5, 2, 3, 100, 14), np.arange(100, 240, 10)
    ranges = {path: {"low": low, "high": high} for path, (low, high) in inputs.items()}
    mean = simulate(scenario.changed(truth), method="ode").series("I")[0, 1:] + BACKGROUND
    found = likelihoods(scenario, spec_of(observed(seen.tolist()), inputs=ranges, noise="poisson"), [0.5, 0.5], 2)
    assert found == pytest.approx([stats.poisson.logpmf(seen, mean).sum()] * 2, rel=1e-5)


def test_a_change_date_is_found_and_each_run_of_the_forecast_keeps_its_own(observed):
    scenario = one_group(20_000, 2, 2, 30, 14)
    truth = scenario.changed({"interventions": [{"start": 6, "reduction": 0.6}]})
    seen = simulate(truth, method="ode").series("I")[0, 1:].round().tolist()
    inputs = {"interventions.0.start": (1, 12), "interventions.0.reduction": (0, 0.9)}
    result = fit(scenario, observed(seen), inputs, noise="poisson", effort="quick", forecast_days=2)
    summary, draws = result.summary().set_index("input"), result.draws()[:20].to_numpy()
    assert (summary["q5"] <= [6, 0.6]).all() and (summary["q95"] >= [6, 0.6]).all()
    assert summary["q95"].iloc[0] - summary["q5"].iloc[0] <= 2
    assert result.rt()["q50"][[0, 13]].tolist() == pytest.approx([2, 0.75], abs=0.1)
    runs = simulate(result.forecast, runs=20)
    expected = 2 * (1 - draws[:, 1] * (draws[:, 0] <= 6)) * runs.series("S")[:, 6] / 20_000
    assert runs.rt()["mean"][6] == pytest.approx(expected.mean())


def test_drift_follows_a_slowdown_that_constant_transmission_misses(observed):
    scenario = one_group(10**6, 2, 3, 10, 30)
    counts = np.round(10 * np.exp(np.cumsum([0.25] * 12 + [0.0] * 18)))
    data, options = observed(counts[2::3].tolist(), step=3), {"hold_out_days": 6, "effort": "quick", "method": "leap"}
    assert "drift.size" in suggested(scenario, data).inputs
    steady = fit(scenario, data, {"r0": (1, 3)}, forecast_days=0, **options)
    drifting = fit(scenario, data, {"r0": (1, 3), "drift.size": (0, 0.5)}, forecast_days=3, **options)
    assert drifting.hold_out["coverage_90"] == 1
    assert drifting.hold_out["weighted_interval_score"] < steady.hold_out["weighted_interval_score"] / 2
    rt = drifting.rt()
    assert rt["q5"][5] > 1.2 and rt["q5"][20] < 1 < rt["q95"][20]
    later = drifting.forecast.changed({"vaccinations": [{"start": 24, "doses_per_day": 10**5}]})
    base, dosed = (simulate(each, runs=30) for each in (drifting.forecast, later))
    assert np.array_equal(base.memory()["drift"], dosed.memory()["drift"]) and base.memory()["drift"][:, 20].mean() < 0
    assert np.array_equal(base.series("I")[:, :25], dosed.series("I")[:, :25])


def test_each_series_keeps_its_own_dates_steps_and_share_in_the_result(observed):
    scenario = one_group(2_000, 2, 3, 20, 21)
    truth = simulate(scenario, method="ode")
    cases = (0.2 * truth.series("new_infections")[0, 1:22].reshape(3, 7).sum(axis=1)).round().tolist()
    ill = observed(truth.series("I")[0, 1:22].round().tolist(), first_date="2030-01-01")
    weekly = observed(cases, "cases", 7, days=[0, 7, 14], first_date="2030-01-08")
    inputs = {"r0": (1.5, 2.5), "others.0.reported_share": (0.05, 1)}
    result = fit(scenario, ill, inputs, others=[weekly], noise="poisson", effort="quick", forecast_days=7)
    assert result.summary()["median"].tolist() == pytest.approx([2, 0.2], rel=0.1)
    table = result.quantiles().query("series == 'new_infections' and quantity == 'cases'")
    assert table["date"].tolist() == ["2030-01-08", "2030-01-15", "2030-01-22", "2030-01-29"]
    assert table["observed"].tolist()[:3] == cases and FitResult.from_dict(result.result).groups_of(1) == [1]
    assert next(each for each in result.plot(series=1).data if each.name == "Observed").y == tuple(cases)


def test_removing_a_series_takes_its_inputs_along(observed):
    spec = suggested(paper(), observed([1, 2, 3], "cases"))
    both = with_series(paper(), with_series(paper(), spec, observed([1, 2], "admissions")), observed([1, 2], "deaths"))
    assert without_series(both, 1) == with_series(paper(), spec, observed([1, 2], "deaths"))
    assert without_series(without_series(both, 1), 1) == spec


def test_ranges_follow_the_population_and_immunity_is_a_share(observed):
    scenario = one_group(57_000_000, 2)
    known = choices(scenario, spec_of(observed([1, 2, 3])))
    assert (known["initial.I"].usual[1], known["initial.R"].usual[1]) == (60_000, 57_000_000 // 4)
    assert (
        "initial_immunity" in known
        and is_offered(scenario, "initial_immunity")
        and not is_offered(scenario, "initial.R")
    )
    shares = ["initial_immunity", "vaccinations.0.coverage", "vaccinations.1.protection.infection", "drift.size"]
    others = ["interventions.0.start", "interventions.0.multiply.beta", "interventions.2.isolation.after_days", "r0"]
    assert [is_share(each) for each in shares + others] == [True] * 4 + [False] * 4


@pytest.mark.parametrize(
    ("inputs", "options", "field"),
    [
        ({"seasonality.amplitude": (0, 1)}, {}, "inputs.seasonality.amplitude"),
        ({"seasonality.amplitude": (0, 2), "seasonality.peak_day": (0, 9)}, {}, "inputs.seasonality.amplitude"),
        ({"interventions.0.start": (1, 9), "interventions.0.reduction": (0, 1)}, {}, "inputs.interventions.0.start"),
        ({"report_delay": (-1, 3)}, {}, "inputs.report_delay"),
        ({"others.0.reported_share": (0.1, 1)}, {}, "inputs"),
        ({"r0": (1, 2)}, {"weekdays": True}, "weekdays"),
        ({"r0": (1, 2)}, {"completeness": [80]}, "completeness.0"),
    ],
)
def test_a_bad_report_or_part_names_its_field(school, observed, inputs, options, field):
    with pytest.raises(InputError) as caught:
        fit(school, observed([1, 2, 3, 4]), inputs, **options)
    assert caught.value.field == field
