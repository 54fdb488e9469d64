import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from simulator import InputError, LimitError, simulate, solve
from simulator.studies.explore import search, wording
from simulator.studies.explore.results import Solved
from tests.studies.explore import theory

PEOPLE = 10_000_000
PERCENTS = np.arange(101) / 100


def midway(values, place):
    """A limit as far as can be from both neighbours, so that chance cannot move the answer."""
    return PEOPLE * (values[place] + values[place + 1]) / 2


@pytest.mark.parametrize("method", ["ode", "leap"])
def test_the_smallest_reduction_is_that_of_the_closed_form_peak(sir, method):
    capacity = PEOPLE * theory.peak(3 * (1 - 0.365))
    found = solve(sir(method=method, days=60), start=0, capacity=capacity, runs=80)
    assert found.value == 0.37
    assert found.result.agreement == (None if method == "ode" else "confirms")
    assert simulate(found.scenario(), runs=8).outcomes.peak_size.mean() == pytest.approx(
        PEOPLE * theory.peak(3 * 0.63), rel=0.005
    )


def test_a_limit_on_a_total_gives_the_reduction_of_the_final_size_equation(sir):
    limit = PEOPLE * theory.final_size(3 * (1 - 0.265))
    assert solve(sir(), start=0, outcome="infections", limit=limit, runs=32).value == 0.27


def test_the_latest_start_is_that_of_an_independent_integration_and_is_said_as_a_date(sir):
    peaks = theory.peak_with(0.5, np.arange(30))
    found = solve(sir(start_date="2026-03-01"), reduction=0.5, capacity=midway(peaks, 12), runs=32)
    assert found.value == 12
    assert "Start by 13 Mar 2026" in repr(found)
    assert found.table().query("stage == 'answer'")["measure.start_date"].tolist() == ["2026-03-13"]


def test_a_window_narrower_than_the_scan_is_found_and_said_to_be_one(sir):
    peaks = theory.peak_with(PERCENTS, 9, 40)
    ordered = np.sort(peaks)
    capacity = midway(ordered, 1)
    working = PERCENTS[peaks * PEOPLE <= capacity]
    assert all(round(each * 100) % 5 for each in working)  # so the scan alone sees none
    found = solve(sir(people=100 * PEOPLE, cases=1_000_000), start=9, days=40, capacity=100 * capacity, runs=16)
    assert found.result.windows == ((working[0], working[-1]),)
    assert any("More is not always better" in each for each in found.warnings)


def test_a_peak_postponed_past_the_horizon_is_no_success(sir):
    question = {"start": 5, "days": 60, "capacity": 0.05 * PEOPLE, "runs": 16}
    assert theory.peak_with(PERCENTS, 5, 60).min() > 0.055
    assert solve(sir(days=65), **question).result.verdict == "nothing_suffices"
    short_sighted = solve(sir(days=65), follow=False, **question)
    assert short_sighted.result.verdict == "found"
    assert any("postponed" in each for each in short_sighted.warnings)


def test_a_total_that_is_low_only_because_the_peak_is_still_to_come_does_not_count(sir):
    found = solve(sir(days=20), start=0, outcome="infections", limit=0.1 * PEOPLE, runs=16)
    assert 3 * (1 - found.value) <= 1.02  # only an epidemic that does not grow has peaked by day 20
    assert any("have not peaked" in each for each in found.warnings)


def test_it_says_when_nothing_is_needed_and_when_nothing_suffices(sir):
    easy = solve(sir(), start=10, capacity=1.02 * PEOPLE * theory.peak(3), runs=16)
    late = solve(sir(), start=40, capacity=0.98 * PEOPLE * theory.peak(3), runs=16)
    assert (easy.result.verdict, easy.value) == ("not_needed", None)
    assert (late.result.verdict, late.value) == ("nothing_suffices", None)
    with pytest.raises(InputError, match="Nothing suffices"):
        late.scenario()


def test_the_probability_is_that_of_a_branching_process_dying_out(sir):
    runs, chance = 1_000, 0.6
    found = solve(sir(people=1_000, cases=1, method="exact"), start=0, capacity=20, probability=chance, runs=runs)
    error = math.sqrt(chance * (1 - chance) / runs) / (3 * chance**2)  # of the reduction
    assert found.value == pytest.approx(1 - 1 / (3 * chance), abs=3 * error + 0.01)
    assert found.result.perhaps <= math.ceil(100 - 100 / (3 * chance)) / 100 <= found.result.surely


def test_an_uncertain_r0_needs_the_reduction_of_its_quantile(sir):
    runs, largest = 400, brentq(lambda r0: theory.peak(r0) - 0.15, 1.1, 5)
    scenario = sir(r0={"low": 2, "high": 4}, days=60)
    found = solve(scenario, start=0, capacity=0.15 * PEOPLE, probability=0.75, runs=runs)
    error = 2 * math.sqrt(0.75 * 0.25 / runs) * largest / 3.5**2
    assert found.value == pytest.approx(1 - largest / 3.5 + 0.005, abs=3 * error + 0.005)


def test_a_study_that_can_afford_it_is_exact_throughout(sir):
    assert (
        solve(sir(people=100_000, cases=100, method="exact"), start=5, capacity=15_000, runs=32).result.method
        == "exact"
    )


def test_the_check_is_a_fresh_ensemble_by_the_scenarios_own_method(sir, monkeypatch):
    monkeypatch.setattr("simulator.studies.explore.sampling.EXACT_SECONDS", 0)
    found = solve(sir(method="exact"), start=5, capacity=1_500_000, runs=32)
    result = found.result
    assert (result.method, result.own_method) == ("leap", "exact") and result.check_seed != result.seed
    fresh = simulate(found.scenario().changed({"days": result.followed_to}), runs=32, seed=result.check_seed)
    assert result.check.mean == pytest.approx(fresh.outcomes.peak_size.mean())
    assert found.table().groupby("stage").method.first()[["answer", "check"]].tolist() == ["leap", "exact"]

    data = result.to_dict()
    data["check"] |= {"chance": 0.5, "chance_low": 0.34, "chance_high": 0.66}
    contradicted = Solved.from_dict(data)
    assert wording.evidence(contradicted)[0].startswith("The check disagrees: it works in 16 of 32")
    assert "Do not rely" in wording.warnings(contradicted)[0]
    assert wording.headline(contradicted)[0].startswith("Unconfirmed")


@given(count=st.integers(1, 400), centre=st.floats(0, 1), reach=st.integers(-1, 60))
def test_the_search_finds_both_ends_of_any_valley(count, centre, reach):
    bottom, known = round(centre * (count - 1)), {}
    places = search.scan(count)
    while places:
        known |= {each: search.Verdict(abs(each - bottom) <= reach, True, abs(each - bottom), True) for each in places}
        places = search.next_places(known)
    expected = [(max(bottom - reach, 0), min(bottom + reach, count - 1))] if reach >= 0 else []
    assert [(each[0], each[-1]) for each in search.stretches(known)] == expected
    assert len(known) <= 50


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"start": 5}, "capacity: give the capacity"),
        ({"capacity": 1}, "give `start`"),
        ({"start": 100, "capacity": 1}, "measure.start: must come before the horizon"),
        ({"start": 5, "outcome": "deaths", "limit": 1}, "outcome: this model has no deaths"),
        ({"start": 5, "outcome": "infections"}, "limit: say how many"),
        ({"start": 5, "capacity": 1, "probability": 95}, "probability: must be at most"),
        ({"start": 5, "capacity": 1, "layers": ["school"]}, "unknown .*'school'"),
        ({"start": 5, "capcity": 1}, "did you mean 'capacity'"),
    ],
)
def test_a_bad_question_is_refused_by_name(sir, question, message):
    with pytest.raises(InputError, match=message):
        solve(sir(), **question)


def test_work_past_the_budget_is_refused_before_any_run(sir):
    with pytest.raises(LimitError, match="use the leap method"):
        solve(
            sir(
                people=10**10,
                method="exact",
                model="sirs",
                **{"parameters.immunity_days": 0.1, "parameters.infectiousness": 1},
            ),
            start=5,
            capacity=1e9,
            runs=10_000,
            quick=False,
            progress=pytest.fail,
        )


def test_an_answer_says_what_it_rests_on(sir):
    eliminated = solve(sir(people=100_000, cases=20), start=0, days=60, capacity=2_000, runs=40)
    assert "works by elimination" in str(eliminated)
    assert "too late" in str(solve(sir(method="ode"), start=60, capacity=PEOPLE / 10))
    on_top = sir(method="ode", interventions=[{"reduction": 0.1}])
    assert "On top of the scenario's own measures" in str(solve(on_top, start=0, capacity=PEOPLE / 10))
