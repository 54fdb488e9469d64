"""Each wave has its own peak, and no day is averaged across waves."""

import numpy as np
import pytest

from simulator import build_scenario, compare, simulate, sweep
from simulator.results.clusters import clusters_of
from simulator.results.sentences import describe
from simulator.results.stopping import first_enough
from tests.builders import made_up, one_group, paper, small

LIFTED = {"days": 300, "interventions": [{"start": 50, "end": 120, "reduction": 0.7}]}


@pytest.fixture(scope="module")
def lifted():
    return simulate(paper(LIFTED))


def bumps(days, sizes, length=300):
    """[run, day] curves with a bell on each of `days` [run, wave]."""
    distance = np.arange(length + 1) - np.round(days)[:, :, None]
    return (np.asarray(sizes)[:, :, None] * np.exp(-((distance / 12) ** 2))).sum(axis=1)


def test_a_lifted_measure_gives_two_waves_each_from_the_runs_own_tops(lifted):
    curves = lifted.series()
    summary = lifted.summary()
    first_is_higher = curves[:, :100].max(axis=1) >= curves[:, 100:].max(axis=1)
    halves = ((0, curves[:, :100], first_is_higher), (100, curves[:, 100:], ~first_is_higher))
    for wave, (offset, part, is_highest) in zip(summary["waves"], halves, strict=True):
        assert wave["peak_day"]["mean"] == pytest.approx(offset + part.argmax(axis=1).mean())
        assert wave["peak_size"]["mean"] == pytest.approx(part.max(axis=1).mean())
        assert wave["highest"] == pytest.approx(is_highest.mean())
        assert np.ptp(wave["rectangles"]["two_sd"]["days"]) < 40
    main = max(summary["waves"], key=lambda wave: wave["highest"])
    assert (summary["peak_day"], summary["rectangles"]) == (main["peak_day"], main["rectangles"])
    assert summary["peak_size"]["mean"] == pytest.approx(curves.max(axis=1).mean())
    assert describe(lifted).startswith("Two waves: about 12,")
    assert lifted.runs().peak_wave.tolist() == np.where(first_is_higher, 1, 2).tolist()


def test_one_wave_has_the_mean_and_spread_of_all_peaks():
    found = simulate(small(), runs=100)
    [wave] = found.summary()["waves"]
    days = found.series().argmax(axis=1)
    assert wave["rectangles"]["two_sd"]["days"] == pytest.approx(days.mean() + np.array([-2, 2]) * days.std(ddof=1))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("other_wave", [0, 8_000])
def test_three_runs_in_a_hundred_that_peak_in_another_wave_do_not_move_the_peak_day(seed, other_wave):
    random = np.random.default_rng(seed)
    days = random.normal([60, 200], [3, 6], (100, 2))
    sizes = random.normal(1, 0.02, (100, 2)) * [10_000, other_wave]
    sizes[:3] = [other_wave, 12_000]
    found = made_up(bumps(days, sizes))
    assert [wave.highest for wave in found.outcomes.waves] == pytest.approx([0.97, 0.03])
    assert found.headline.peak_day.mean == pytest.approx(days[:, 0].mean(), abs=0.5)


@pytest.mark.parametrize("seed", range(40))
def test_the_waves_that_were_put_in_are_found_however_sharp_or_broad(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 5)
    runs = random.choice([20, 100, 400])
    centres = 80 + 130 * np.arange(count)
    days = random.normal(centres, random.choice([0.5, 3, 12], count), (runs, count))
    sizes = random.lognormal(np.log(random.uniform(5_000, 20_000, count)), 0.2, (runs, count))
    waves = made_up(random.poisson(bumps(days, sizes, 600))).outcomes.waves
    assert [wave.peak_day.mean for wave in waves] == pytest.approx(days.mean(axis=0), abs=1)


@pytest.mark.parametrize("seed", range(5))
def test_a_citys_early_peak_in_a_few_runs_is_not_averaged_with_a_towns_in_the_others(seed):
    random = np.random.default_rng(seed)
    days = random.normal([90, 145], 4, (50, 2))  # far enough apart for the town's to be a top
    sizes = random.normal(1, 0.03, (50, 2)) * [20_000, 250_000]
    days[:7, 1] = random.uniform(75, 125, 7)
    sizes[:7, 0] = 0
    waves = made_up(bumps(days, sizes)).outcomes.waves
    assert all(np.nanmax(wave.sizes) < 2 * np.nanmin(wave.sizes) for wave in waves)
    [town] = [wave for wave in waves if wave.highest == 0]
    assert (town.peak_size.mean, town.share) == pytest.approx((sizes[7:, 0].mean(), 43 / 50), rel=0.01)


def test_a_trigger_gives_waves_that_follow_each_other_in_every_run():
    brake = {"reduction": 0.8, "trigger": {"on": 3_000, "off": 300}}
    waves = simulate(paper({"days": 300, "interventions": [brake]}), runs=60).outcomes.waves
    assert len(waves) >= 3
    assert not (np.diff([wave.days for wave in waves], axis=0) < 20).any()
    assert all(3_000 < wave.peak_size.mean < 5_000 and wave.peak_day.sd < 15 for wave in waves)


def test_each_winter_is_a_wave():
    winters = {"model": "sirs", "parameters.immunity_days": 300, "imports": [{"per_day": 1}]}
    winters["seasonality"] = {"amplitude": 0.4, "peak_day": 90}
    waves = simulate(one_group(200_000, 1.3, 5, 20, 1_300, winters), runs=30).outcomes.waves
    assert [int(wave.peak_day.mean // 365) for wave in waves] == [0, 1, 2, 3]
    assert all(wave.peak_day.sd < 15 for wave in waves)


def test_uncertain_inputs_spread_one_wave_and_leave_two_apart():
    uncertain = {"r0": {"low": 2.8, "high": 3.8}}
    assert len(simulate(paper(uncertain), runs=100).outcomes.waves) == 1
    first, second = simulate(paper(LIFTED | uncertain | {"days": 330}), runs=100).outcomes.waves
    assert first.peak_day.high < 70 and second.peak_day.low > 130


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_noise_in_a_school_is_no_wave_and_its_rectangles_stay_on_the_chart(seed):
    school = build_scenario(disease="measles", people=600, cases=1, initial_immunity=0.88, days=365)
    [wave] = simulate(school, runs=500, seed=seed).summary()["waves"]
    for rectangle in wave["rectangles"].values():
        assert 0 <= rectangle["days"][0] < rectangle["days"][1] <= 365 and rectangle["sizes"][0] >= 0


def test_a_rectangle_ends_at_the_horizon_and_at_zero():
    random = np.random.default_rng(1)
    days = 5 + 260 * random.beta(1.2, 1.2, (200, 1))
    rectangle = made_up(bumps(days, 1_000 + random.exponential(9_000, (200, 1)), 280)).rectangle("share", 1)
    assert rectangle.days == (0, 280) and rectangle.sizes[0] == 0


def test_a_comparison_subtracts_no_peak_day_of_another_wave(lifted):
    def change(other):
        return compare(lifted, [other]).query("measure == 'peak_day'").change.iloc[-1]

    assert np.isnan(change(simulate(paper({"days": 300}), runs=20)))
    earlier, later = (
        simulate(paper(LIFTED | {"interventions.0.start": 40, "interventions.0.end": end}), runs=20)
        for end in (90, 100)
    )
    assert 10 < compare(earlier, [later]).query("measure == 'peak_day'").change.iloc[-1] < 20


def test_a_sweep_gives_the_day_of_one_wave():
    table = sweep(paper(LIFTED), ("interventions.0.start", 49, 51, 3), outcome="peak_day", runs=30).table()
    assert not table["mean"].between(60, 150).any()


def test_the_stopping_rule_judges_each_peak_within_its_wave():
    """Between two waves of equal chance, two standard deviations would hold every peak at once."""
    offsets = np.where(np.arange(120) // 2 % 8, 0, 5)  # an eighth of each wave lies beyond two of its own
    days = np.where(np.arange(120) % 2, 60, 200) + offsets
    tops = made_up(bumps(days[:, None], np.full((120, 1), 9_000))).outcomes.tops
    assert first_enough(tops) is None


@pytest.mark.parametrize("draw", ["normal", "exponential", "uniform", "lognormal"])
def test_values_with_one_hump_are_one_cluster(draw):
    random = np.random.default_rng(4)
    for runs in (10, 50, 200, 2_000) * 5:
        assert len(clusters_of(100 * getattr(random, draw)(size=runs))) == 1


def test_outbreaks_of_two_sizes_are_given_as_two():
    """One case of a variant that escapes all immunity either dies out or infects most people again."""
    variant = {"name": "B", "start": 100, "cases": 1, "escape": 1}
    found = simulate(one_group(20_000, 2, 4, 50, 300, {"variants": [variant]}), runs=200)
    sizes = sorted(each.estimate.mean / 20_000 for each in clusters_of(found.outcomes.infections))
    assert sizes == pytest.approx([0.797, 2 * 0.797], rel=0.01)
    assert "% of runs) or " in describe(found)


def test_the_first_day_over_capacity_is_one_that_runs_have(lifted):
    over = simulate(lifted.scenario.changed({"capacity": 11_500}))
    assert 0.1 < np.mean(over.outcomes.first_day_over < 100) < 0.9
    assert not 60 < over.headline.first_day_over_capacity.mean < 140
