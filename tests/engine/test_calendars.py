"""Parameters multiplied for periods, by triggers and over capacity; and contacts from a daily series."""

import numpy as np
import pytest

from simulator import InputError
from simulator.results import measures, reproduction
from tests import independent
from tests.builders import KERNELS, assert_mean, one_group, paper, run, runs_of, small


def rt_under(*interventions, days=8):
    return reproduction.rt(
        run(one_group(1_000, 2, 4, 0, days, {"r0": 2, "interventions": list(interventions)}), "ode")
    )[0]


def test_each_period_phases_in_anew_and_factors_multiply_under_a_held_r0():
    periods = {"reduction": 0.5, "ramp_days": 2, "periods": [{"start": 5, "end": 8}, {"start": 1, "end": 3}]}
    assert rt_under(periods) == pytest.approx([2, 1.5, 1, 2, 2, 1.5, 1, 1, 2])
    factors = {"start": 2, "multiply": {"infectious_days": 0.75}}, {"start": 4, "end": 6, "multiply": {"beta": 0.5}}
    assert rt_under(*factors) == pytest.approx([2, 2, 1.5, 1.5, 0.75, 0.75, 1.5, 1.5, 1.5])


def test_a_yearly_measure_keeps_its_place_in_the_year():
    rt = rt_under({"start": 100, "end": 102, "yearly": True, "reduction": 1}, days=1_600)
    assert np.flatnonzero(rt == 0).tolist() == [100, 101, 465, 466, 830, 831, 1_196, 1_197, 1_561, 1_562]


def test_a_daily_series_sets_the_contacts_while_it_lasts_and_a_reduction_scales_it():
    series = {"start": 2, "daily_contacts": [0.5, 1.5, 0]}
    assert rt_under(series) == pytest.approx([2, 2, 1, 3, 0, 2, 2, 2, 2])
    assert rt_under(series | {"reduction": 0.5})[2:5] == pytest.approx([1.5, 2.5, 1])


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_factor_acts_on_its_groups_and_days_alone(kernel):
    treatment = {"start": 2, "end": 5, "groups": ["old"], "multiply": {"infectious_days": 0.25}}
    found = runs_of(
        small({"parameters.beta": 0, "initial.I": [1_000, 4_000], "days": 7, "interventions": [treatment]}), kernel, 100
    )
    # Leap's steps of a fifth of the stay are short by a cube of that, over six.
    assert_mean(found.series("I", "young")[:, 7], 1_000 * np.exp(-7 / 5), allowance=1 * (kernel == "leap"))
    assert_mean(found.series("I", "old")[:, 7], 4_000 * np.exp(-4 / 5 - 3 * 4 / 5), allowance=1 * (kernel == "leap"))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("series", ["new_infections", "new_R", "R"])
def test_a_trigger_watches_any_series(kernel, series):
    brake = {"multiply": {"beta": 0}, "trigger": {"on": 30.5, "of": series}}
    found = runs_of(small({"days": 25, "interventions": [brake]}), kernel, 5)
    watched = np.diff(found.series("R"), prepend=0) if series == "new_R" else found.series(series)
    acting = measures.strength(found, 0) > 0
    assert acting.any() and (acting == (watched[:, :-1] > 30.5)).all()
    assert not found.series("new_infections")[:, 1:][acting].any()


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_parameter_is_multiplied_while_a_capacity_by_date_is_exceeded(kernel):
    capacity = [{"from": 0, "level": 20_000}, {"from": 3, "level": 200_000}, {"from": 5, "level": 10_000}]
    changes = {"population.sizes": [0, 100_000, 0], "initial.I": [0, 100_000, 0], "parameters.beta": 0, "days": 8}
    changes |= {
        "parameters.death_probability": 0.1,
        "capacity": capacity,
        "over_capacity_multiply": {"death_probability": 3},
    }
    found = runs_of(paper(changes), kernel, 40)
    ending = independent.daily(lambda day, x: -x / 5, [100_000], 8)[:, 0]
    assert_mean(
        found.outcomes.deaths,
        -np.diff(ending) @ [0.3, 0.3, 0.3, 0.1, 0.1, 0.3, 0.3, 0.3],
        allowance=30 * (kernel == "leap"),
    )
    assert (found.outcomes.days_over_capacity == 7).all()


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"interventions": [{"multiply": {"death_probability": 50}}]}, "interventions.0.multiply.death_probability"),
        ({"interventions": [{"multiply": {"infectious_days": 0}}]}, "interventions.0.multiply.infectious_days"),
        ({"interventions": [{"multiply": {"bta": 1}}]}, "interventions.0.multiply"),
        ({"interventions": [{"start": 3}]}, "interventions.0.reduction"),
        ({"interventions": [{"reduction": 1, "yearly": True}]}, "interventions.0.yearly"),
        ({"interventions": [{"reduction": 1, "trigger": {"on": 1, "of": "new_H"}}]}, "interventions.0.trigger.of"),
        ({"interventions": [{"isolation": {"share": 60}}]}, "interventions.0.isolation.share"),
        ({"interventions": [{"quarantine": {"share": 1, "days": 0}}]}, "interventions.0.quarantine.days"),
        ({"vaccinations": [{"start": 1}]}, "vaccinations.0.doses_per_day"),
        ({"vaccinations": [{"already": [0.1, 0.2]}]}, "vaccinations.0.already"),
        ({"vaccinations": [{"already": 1, "protection": {"death": 1}}]}, "vaccinations.0.protection"),
        ({"variants": [{"name": "A"}] * 2}, "variants"),
        ({"variants": [{"name": name} for name in "ABCD"]}, "variants"),
        ({"variants": [{"name": "A", "multiply": {"death_probability": 99}}]}, "variants.0.multiply.death_probability"),
        ({"capacity": [{"from": 5, "level": 1}, {"from": 5, "level": 2}]}, "capacity.1.from"),
        ({"over_capacity_multiply": {"beta": 2}}, "capacity"),
    ],
)
def test_an_impossible_measure_is_refused_by_its_field(changes, field):
    with pytest.raises(InputError) as caught:
        paper(changes)
    assert caught.value.field == field


def test_factors_that_never_meet_are_not_refused_together():
    winters = [{"start": start, "end": start + 10, "multiply": {"death_probability": 30}} for start in (0, 10)]
    assert len(paper({"interventions": winters}).interventions) == 2
