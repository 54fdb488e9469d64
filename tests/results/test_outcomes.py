import json

import numpy as np
import pytest

from tests.builders import KERNELS, assert_mean, made_up, one_group, paper, run, small


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_hundred_admissions_who_stay_ten_days_are_a_hundred(kernel):
    stay = [{"from": "I", "to": "H", "rate": 1}, {"from": "H", "to": "R", "rate": "1 / 10"}]
    model = {"compartments": ["S", "I", "H", "R"], "transitions": stay, "admissions": ["H"]}
    found = run(
        one_group(1_000, 0, cases=100, days=120, changes={"model": model}), kernel, 1 if kernel == "ode" else 50
    )
    np.testing.assert_allclose(found.outcomes.admissions["H"], 100)
    bed_days = 100 / 0.9 * (1 / -np.expm1(-0.1) - 1 / -np.expm1(-1))  # about 1,000
    assert_mean(found.series("H").sum(axis=1), bed_days)


def test_moving_between_compartments_of_the_dead_is_no_second_death():
    steps = [{"from": "I", "to": "F", "rate": 1}, {"from": "F", "to": "B", "rate": 1}]
    model = {"compartments": ["S", "I", "F", "B"], "transitions": steps, "deaths": ["F", "B"]}
    assert run(one_group(100, 0, cases=30, changes={"model": model}), "lanes", 2).outcomes.deaths.tolist() == [30, 30]


def test_reinfections_count_as_infections():
    found = run(small({"model": "sirs", "parameters.immunity_days": 5, "days": 200}), "lanes", 3)
    assert (found.outcomes.infections > 5 * 5_000).all()
    assert found.has_reinfections
    assert not run(small(), "lanes", 3).has_reinfections


def test_runs_that_die_out_are_counted_and_left_out_of_the_peak():
    found = run(one_group(20_000, 3, days=30), "lanes", 300)
    took_off = found.series("R")[:, -1] > 10_000
    assert (found.outcomes.died_out == ~took_off).all()
    assert_mean(found.outcomes.died_out, 1 / 3)
    assert found.headline.peak_size.mean == pytest.approx(found.series().max(axis=1)[took_off].mean())
    assert len(found.runs()) == 300


@pytest.mark.parametrize("changes", [{"days": 40}, {"days": 3}, {"days": 3, "initial": {"E": [10, 0, 0]}}])
@pytest.mark.parametrize("kernel", ["lanes", "ode"])
def test_an_epidemic_still_rising_has_no_peak_and_no_rectangle(changes, kernel):
    found = run(paper(changes), kernel, 16)
    assert found.outcomes.still_rising.all()
    assert found.headline.peak_size is None
    assert found.rectangle() is None
    assert "still rising" in found.notes[0]


@pytest.mark.parametrize("reduction", [0.8, 1])
def test_cases_held_down_by_a_measure_that_will_end_have_not_died_out(reduction):
    found = run(paper({"interventions": [{"start": 20, "end": 46, "reduction": reduction}], "days": 45}), "lanes", 40)
    alive = (found.series("E") + found.series("I"))[:, -1] > 0
    assert (alive & (found.outcomes.infections < 1_000)).sum() > 10
    assert (found.outcomes.died_out == ~alive).all()
    assert "still in force on day 45" in " ".join(found.notes)


def test_a_wave_fed_from_outside_has_not_died_out():
    imported = run(one_group(100_000, 0.5, 10, 0, 10, {"imports": [{"per_day": 100}]}), "lanes", 8)
    assert imported.outcomes.still_rising.all()

    spillover, recovery = {"from": "S", "to": "I", "rate": 0.1}, {"from": "I", "to": "R", "rate": 0.5}
    infection = {"from": "S", "to": "I", "rate": 0.001, "infectious": {"I": 1}}
    model = {"compartments": ["S", "I", "R"], "transitions": [spillover, infection, recovery]}
    assert run(one_group(100_000, 0, days=200, changes={"model": model}), "lanes", 8).outcomes.peaked.all()


@pytest.mark.parametrize("kernel", ["lanes", "ode"])
def test_an_endemic_level_is_no_rise(kernel):
    waning = {"model": "sirs", "parameters.immunity_days": 10}
    found = run(one_group(10_000, 1.5, 5, 20, 400, waning), kernel, 1 if kernel == "ode" else 100)
    assert_mean(found.series()[:, -1], 10_000 * (1 - 1 / 1.5) * 5 / 15)
    assert found.headline.peak_size is not None


def test_the_early_peaks_of_a_few_runs_do_not_stand_for_those_still_rising():
    found = run(paper({"days": 66}), "leap", 60)
    assert 10 < found.outcomes.still_rising.sum() < 50
    assert found.rectangle() is None


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"initial": {}}, "Nobody is infected"),
        ({"r0": 0.5}, "R0 is 0.50, below 1"),
        ({"r0": 0.998}, "R0 is 0.99, below 1"),
        ({"parameters.infectious_days": None}, "R0 is infinite"),
        ({"population.sizes": [0, 4_000]}, "Nobody is in young"),
        ({"interventions": [{"start": 12, "end": 58, "reduction": 0.6}]}, "growing again"),
    ],
)
@pytest.mark.parametrize("kernel", ["lanes", "ode"])
def test_odd_epidemics_get_a_note_and_a_valid_summary(changes, note, kernel):
    summary = json.loads(json.dumps(run(small(changes), kernel, 8).summary(), allow_nan=False))
    assert note in " ".join(summary["notes"])


def test_capacity_gives_the_chance_the_first_day_and_the_days_above():
    headline = made_up([[0, 50, 101, 300, 20], [0, 100, 100, 40, 0]], changes={"capacity": 100}).headline
    assert headline.over_capacity.value == 0.5
    assert headline.first_day_over_capacity.mean == 2
    assert headline.days_over_capacity.mean == 1


def test_overlapping_measures_count_each_day_once():
    measures = [{"start": 5, "end": 15, "reduction": 0.1}, {"start": 10, "end": 20, "reduction": 0.1}]
    scenario = small({"interventions": [*measures, {"start": 55, "reduction": 0.1}]})
    assert run(scenario, "lanes").outcomes.days_under_measures[0] == 20
