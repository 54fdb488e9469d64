import numpy as np
import pytest

from simulator import compare
from simulator.results.comparison import against, caveats, cost_of_each_averted
from simulator.results.frontier import frontier_of
from simulator.results.sentences import describe, describe_change
from simulator.results.standings import Standings
from tests.builders import ERRORS, made_up, paper, run, small

CURVES = np.array([[0, 1_000, 10, 0], [0, 2_000, 10, 0], [0, 3_000, 10, 0], [0, 2_000, 10, 0]])


def test_differences_are_taken_run_by_run():
    base, other = made_up(CURVES, [100, 200, 300, 400]), made_up(np.roll(CURVES, 1, 1) / 2, [90, 190, 300, 380])
    comparison = against(base, other)
    deaths = comparison.differences["deaths"]
    assert (deaths.change.mean, deaths.relative, deaths.lower.value) == (-10, -0.04, 3.5 / 4)
    assert deaths.change.sd == pytest.approx(np.std([10, 10, 0, 20], ddof=1))
    assert describe_change(comparison).replace("\u00a0", " ") == (
        "Averts about 10 deaths (4 %) by day 3; the peak is 50 % lower and 1 day later."
    )
    assert describe(base) == "The epidemic peaks at about 2,000 people around day 1, with about 250 deaths by day 3."


def test_a_sentence_on_the_runs_that_take_off_gives_their_toll_alone():
    ensemble = run(paper({"initial": {"I": [0, 1, 0]}}), "leap", 100)
    took_off = ensemble.outcomes.deaths[~ensemble.outcomes.died_out].mean()
    assert ensemble.headline.deaths.mean < 0.9 * took_off
    for text in (describe(ensemble), ensemble.notes[0]):
        assert "out early" in text
        assert f"about {round(took_off, -2):,.0f} deaths" in text


@pytest.mark.parametrize(("deaths", "said"), [(100, "deaths, but has not peaked by day 3,"), (50, "peaked by then,")])
def test_a_postponed_peak_is_given_its_day_once(deaths, said):
    text = describe_change(against(made_up(CURVES, 100), made_up(np.sort(CURVES), deaths)))
    assert said in text
    assert text.count("day 3") == 1


def test_no_change_is_claimed_that_chance_could_explain():
    comparison = against(made_up(CURVES, 100), made_up(CURVES, [60, 130, 70, 120]))
    assert describe_change(comparison) == "Makes no clear difference to deaths."


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"ensemble.seed": 2}, "seeds differ"),
        ({"ensemble.method": "leap"}, "methods differ"),
        ({"tracked": "E"}, "tracks"),
    ],
)
def test_a_comparison_that_may_mislead_says_why(changes, note):
    assert note in caveats(against(made_up(CURVES), made_up(CURVES, changes=changes)))[0]


def test_thirty_per_cent_fewer_contacts_avert_the_reference_deaths_and_pairing_narrows_the_peak_day():
    lockdown = paper({"name": "30 %", "interventions": [{"start": 45, "reduction": 0.3}]})
    base = run(paper(), "leap", 100)
    others = [run(lockdown.changed({"ensemble.seed": seed}), "leap", 100) for seed in (1, 2)]
    paired, unpaired = (compare(base, [each]).query("scenario == '30 %'").set_index("measure") for each in others)
    deaths = paired.loc["deaths"]
    assert abs(deaths["change"] + 290) < ERRORS * np.hypot(deaths["change_standard_error"], 50 / np.sqrt(2_000))
    assert deaths["paired"] and deaths["probability_lower"] == 1
    assert not unpaired["paired"].any()
    assert paired.loc["peak_day", "change_standard_error"] < 0.6 * unpaired.loc["peak_day", "change_standard_error"]


def test_a_plan_without_a_price_is_said_to_be_free_and_beats_none():
    plans = [[], [{"reduction": 0.2, "cost_per_day": 10}], [{"name": "Closure", "reduction": 0.4}]]
    base, priced, free = (run(small({"interventions": each, "days": 400}), "ode") for each in plans)
    assert list(frontier_of(Standings([base, priced, free], "infections"))) == [0, 1]
    averted = base.outcomes.infections[0] - priced.outcomes.infections[0]
    assert cost_of_each_averted(against(base, priced), "infections") == pytest.approx(4_000 / averted)
    assert "There is no price for “Closure”" in " ".join(caveats(against(priced, free)))
