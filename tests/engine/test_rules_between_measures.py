"""What one measure does to another, against answers worked out by hand or by a separate ODE."""

import numpy as np
import pytest
from scipy.optimize import brentq

from simulator import InputError, compare, simulate
from simulator.results import reproduction
from tests import independent
from tests.builders import KERNELS, assert_mean, one_group, run, runs_of

MILLION = 10**6
HOSPITAL = {
    "model": "hospital",
    "parameters.incubation_days": 2,
    "parameters.asymptomatic_share": 0.5,
    "parameters.asymptomatic_infectiousness": 1,
    "parameters.hospital_probability": 0.1,
    "parameters.hospital_days": 10,
    "parameters.icu_probability": 0,
    "parameters.icu_days": 10,
    "parameters.icu_death_probability": 0,
}


def town(r0, cases=100, days=730, size=MILLION, **changes):
    """Ten contacts a day, for four days."""
    contacts = {"contacts.all": [[10]], "parameters.beta": r0 / 40, "ensemble.method": "ode"}
    return one_group(size, r0, 4, cases, days, contacts | changes)


def further_cases(r, size=MILLION, first=100):
    """By the final size equation."""
    return brentq(lambda total: total + (size - first) * np.expm1(-r * (total + first) / size), 0, size)


def rt(scenario):
    return reproduction.rt(run(scenario, "ode"))[0]


def total(scenario, outcome="infections"):
    return run(scenario, "ode").outcomes.totals[outcome][0]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("ill", ["E", "I"])
def test_a_dose_does_nothing_for_those_who_are_ill_already(kernel, ill):
    disease = {"model": "seird", "parameters.incubation_days": 2, "parameters.death_probability": 0.1}
    campaign = {"doses_per_day": 10_000, "protection": {"death_probability": 0.8}}
    scenario = town(0, days=100, size=10_000, **disease, initial={ill: [1_000]}, vaccinations=[campaign])
    assert_mean(runs_of(scenario, kernel, 30).outcomes.deaths, 100)


@pytest.mark.parametrize(("escape", "r"), [(1, 2), (0.5, 2 * (1 - 0.8 * 0.5))])
def test_escape_wears_down_a_partial_vaccine(escape, r):
    campaign = {"already": 1, "protection": {"infection": 0.8}}
    variant = {"name": "new", "start": 10, "cases": 100, "escape": escape}
    scenario = town(2, cases=0, days=900, vaccinations=[campaign], variants=[variant])
    assert total(scenario) == pytest.approx(further_cases(r), rel=1e-4)


@pytest.mark.parametrize("order", [1, -1])
def test_isolations_find_their_shares_independently_and_the_earlier_find_counts(order):
    both = [{"isolation": {"share": 0.8, "after_days": 4}}, {"isolation": {"share": 0.5, "after_days": 1}}]
    scenario = town(3, interventions=both[::order])
    r = 3 * (0.4 / 6 + 0.4 / 2 + 0.1 / 5 + 0.1)
    assert rt(scenario)[0] == pytest.approx(r, rel=1e-3)
    assert total(scenario) == pytest.approx(further_cases(r), rel=1e-4)


def test_the_first_dose_protects_until_the_second_starts_to():
    first = {"already": 1, "protection": {"infection": 0.5}}
    second = {"start": 10, "doses_per_day": MILLION, "second_dose": True, "onset_days": 20}
    scenario = town(4, days=365, vaccinations=[first, second | {"protection": {"infection": 0.9}}])

    def change(day, people):
        once, twice, cases = people
        force = cases / MILLION
        starting = once / 20 if day >= 10 else 0
        return [
            -0.5 * force * once - starting,
            starting - 0.1 * force * twice,
            force * (0.5 * once + 0.1 * twice) - cases / 4,
        ]

    last = independent.daily(change, [MILLION - 100, 0, 100], 365)[-1]
    assert total(scenario) == pytest.approx(MILLION - 100 - last[:2].sum(), rel=1e-4)


def test_a_second_dose_gives_its_own_duration_to_those_still_protected():
    first = {"already": 1, "lasts_days": 100}
    second = {"start": 30, "doses_per_day": MILLION, "second_dose": True, "lasts_days": 1_000}
    found = run(town(2, cases=0, days=230, vaccinations=[first, second]), "ode")
    assert found.series("R")[0, -1] == pytest.approx(MILLION * np.exp(-0.2), rel=1e-5)


def test_a_variant_starts_among_the_immune_when_nobody_is_susceptible():
    variant = {"name": "new", "start": 10, "cases": 100, "escape": 0.5}
    scenario = town(4, cases=0, days=365, size=100_000, initial_immunity=1, variants=[variant])
    assert total(scenario) == pytest.approx(further_cases(2, 100_000), rel=1e-4)


def test_a_boosters_periods_are_one_round():
    periods = [{"start": 0, "end": 10}, {"start": 14, "end": 24}]
    campaign = {"booster": True, "doses_per_day": 40_000, "coverage": 0.5, "periods": periods}
    assert total(town(2, cases=0, days=60, vaccinations=[campaign]), "doses") == pytest.approx(500_000)


@pytest.mark.parametrize("priced", [0, 1])
def test_both_sides_of_a_comparison_have_the_same_prices(priced):
    pair = [town(2, **HOSPITAL), town(2, **HOSPITAL, vaccinations=[{"doses_per_day": 300_000, "end": 1}])]
    pair[priced] = pair[priced].changed({"costs": {"dose": 10, "bed_day": 500}})
    changes = compare(simulate(pair[0]), [simulate(pair[1])]).dropna(subset="change").set_index("measure").change
    assert changes["bed_days"] == pytest.approx(-219_468, rel=2e-3)
    assert changes["cost"] == pytest.approx(3e6 + 500 * changes["bed_days"])


@pytest.mark.parametrize("part", [{"multiply": {"beta": 0.5}}, {"quarantine": {"share": 0.5}}])
def test_layers_that_could_limit_nothing_are_refused(part):
    scenario = town(2, contacts={"school": [[4]], "other": [[6]]}, interventions=[part | {"layers": ["school"]}])
    with pytest.raises(InputError) as caught:
        simulate(scenario)
    assert caught.value.field == "interventions.0.layers"


def test_a_season_changes_the_chance_that_a_contact_infects_and_not_the_contacts():
    tracing = [{"quarantine": {"share": 0.2, "days": 14}}]
    halved = town(4, interventions=tracing, seasonality={"amplitude": 0, "course": [0.5, 0.5]})

    def change(day, people):
        free, confined, cases, _, _ = people
        meetings = 10 * free * cases / MILLION
        sent_home = 0.2 * 0.95 * meetings
        infected = 0.05 * meetings
        return [
            confined / 14 - sent_home - infected,
            sent_home - confined / 14,
            0.8 * infected - cases / 4,
            infected,
            confined,
        ]

    *_, infections, days_at_home = independent.daily(change, [MILLION - 100, 0, 100, 0, 0], 730)[-1]
    assert total(halved) == pytest.approx(infections, rel=1e-4)
    assert total(halved, "days_confined") == pytest.approx(days_at_home + 0.2 * infections * 4, rel=1e-3)


def test_neither_of_two_variants_of_one_day_escapes_the_other():
    pair = [{"name": name, "start": 5, "cases": 50, "escape": 1} for name in "AB"]
    assert total(town(2, cases=0, variants=pair)) == pytest.approx(further_cases(2), rel=1e-4)


@pytest.mark.parametrize("name", ["symptoms", "asymptomatic_share"])
def test_a_vaccine_protects_against_symptoms(name):
    arriving = [{"start": 1, "end": 2, "per_day": 1_000}]
    campaign = {"already": 1, "protection": {name: 0.6}}
    scenario = town(0, cases=0, days=200, **HOSPITAL, imports=arriving, vaccinations=[campaign])
    assert total(scenario, "admissions") == pytest.approx(1_000 * 0.5 * 0.4 * 0.1, rel=1e-4)


@pytest.mark.parametrize(
    ("part", "values", "by_symptoms", "as_stored"),
    [
        ("isolation", {"share": 0.9, "after_days": 1}, 1.5 + 1.5 * (0.1 + 0.9 / 5), 3 * (0.1 + 0.9 / 5)),
        ("quarantine", {"share": 0.8}, 1.5 + 1.5 * 0.2, 3 * 0.2),
    ],
)
def test_cases_without_symptoms_go_unfound_and_a_stored_scenario_keeps_its_numbers(
    part, values, by_symptoms, as_stored
):
    stored = town(3, days=5, **HOSPITAL, interventions=[{part: values}])
    chosen = stored.changed({f"interventions.0.{part}.by_symptoms": True})
    assert (rt(chosen)[0], rt(stored)[0]) == pytest.approx((by_symptoms, as_stored), rel=1e-3)
    assert "without symptoms" in repr(simulate(stored))
    assert "without symptoms" not in repr(simulate(chosen))


def test_a_shortage_of_beds_harms_only_the_patients_beyond_them():
    care = {"parameters.icu_probability": 0.2, "parameters.icu_death_probability": 0.3, "initial": {"E": [100]}}
    shortage = {"tracked": "ICU", "capacity": 1_740, "over_capacity_multiply": {"icu_death_probability": 2}}
    enough = town(2, days=365, **HOSPITAL | care)
    stored = enough.changed(shortage)
    excess = np.maximum(run(enough, "ode").series("ICU")[0] - 1_740, 0).sum()
    further = total(stored.changed({"over_capacity_hits": "excess"}), "deaths") - total(enough, "deaths")
    assert further == pytest.approx(0.3 * excess / 10, rel=0.02)
    assert total(stored, "deaths") == pytest.approx(2_653, abs=1)
    assert "for every patient" in repr(simulate(stored))


def test_a_capacity_that_is_not_compared_with_the_models_beds_says_so():
    assert "not with beds" in repr(simulate(town(2, days=5, **HOSPITAL, capacity=50)))


def test_each_strain_counts_in_rt_by_its_cases():
    scenario = town(0.6, cases=10_000, days=7, variants=[{"name": "new", "start": 5, "cases": 1, "transmission": 4}])
    assert rt(scenario)[5:7] == pytest.approx([0.59, 0.59], abs=0.005)


def test_a_variant_that_only_dwindles_does_not_take_over():
    variant = {"name": "new", "start": 200, "cases": 100, "transmission": 1.5}
    assert simulate(town(2, days=365, variants=[variant])).headline.variants["new"].chance.value == 0


@pytest.mark.parametrize("kernel", ["ode", "lanes"])
def test_doses_can_skip_the_immune_and_a_note_says_when_they_do_not(kernel):
    school = town(2, cases=0, days=10, size=420, initial_immunity=382 / 420)
    at_random = school.changed({"vaccinations": [{"doses_per_day": 38, "end": 1}]})
    aimed = run(at_random.changed({"vaccinations.0.skip_immune": True}), kernel, 5)
    assert aimed.series("S")[:, -1] == pytest.approx(0, abs=1e-6)
    assert not [each for each in aimed.notes if "already immune" in each]
    assert "91\u00a0% of the doses" in repr(run(at_random, kernel, 5))


def test_an_outbreaks_size_is_said_to_be_of_further_cases():
    assert "no more than 20 further cases" in repr(simulate(town(0.2, cases=25, size=1_000, outbreak_size=20)))


def test_a_run_is_growing_again_only_if_its_own_infections_rise():
    variant = {"name": "new", "start": 45, "cases": 1, "transmission": 2, "escape": 0.5}
    found = run(town(2, days=50, size=100_000, variants=[variant]), "lanes", 50)
    assert (found.outcomes.final_rt > 1.1).any()
    assert not found.outcomes.growing_again.any()
