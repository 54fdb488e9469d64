"""What a comparison says: the finding, its rounding, its cautions and the efficient frontier."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

from simulator import compare, simulate
from simulator.results.cautions import cautions_of
from simulator.results.estimates import Estimate
from simulator.results.frontier import efficient_plans, frontier_of
from simulator.results.standings import Standings, share_text
from simulator.results.verdict import one_scenario, verdict_of, with_names
from tests.builders import one_group

PEOPLE = 1_000_000


def town(name="None", reduction=0, runs=1, **changes):
    """With one run it is deterministic. An epidemic with R0 2.5 that is over well within the horizon."""
    measures = [{"reduction": reduction} | changes.pop("measure", {})] if reduction else []
    settings = {"runs": runs, "method": "ode" if runs == 1 else "auto", "seed": changes.pop("seed", 1)}
    size = changes.pop("size", PEOPLE)
    return one_group(size, 2.5, 2, 50, 150, {"name": name, "interventions": measures, "ensemble": settings} | changes)


def standings(*scenarios, outcome="infections"):
    return Standings([simulate(each) for each in scenarios], outcome)


def said(ranked, verdict=None):
    return with_names(" ".join(verdict or verdict_of(ranked)), ranked).replace("\u00a0", " ")


def final_size(r0):
    return PEOPLE * brentq(lambda share: share - 1 + np.exp(-r0 * share), 0.01, 1)


def test_the_finding_names_the_best_with_the_final_size_equations_numbers_its_price_and_the_next_best():
    ranked = standings(town(), town("Some", 0.2), town("More", 0.4))
    none, some, more = (final_size(r0) for r0 in (2.5, 2, 1.5))
    assert said(ranked) == (
        f"“More” has the fewest infections: about {round(more, -3):,.0f}, "
        f"which is {round(none - more, -3):,.0f} ({100 * (1 - more / none):.0f} %) fewer than “None”. "
        f"It takes 150 days under measures, and it is ahead of the next best, “Some” ({round(some, -3):,.0f})."
    )
    assert f"{round(none - some, -2):,.0f} (11 %) fewer" in said(ranked, one_scenario(ranked, 1))


def test_it_says_who_stays_within_capacity_and_can_judge_by_the_peak():
    early = town("Early", 0.5, capacity=120_000, measure={"start": 8, "end": 25})
    ranked = standings(town(capacity=120_000), early, town("Mild", 0.2, capacity=120_000), outcome="peak_size")
    assert "“Early” has the lowest peak" in said(ranked) and said(ranked).endswith(
        "only “Early” stays within capacity."
    )
    assert said(Standings(ranked.ensembles, "infections")).endswith(
        "but it exceeds capacity, and only “Early” stays within."
    )
    assert said(standings(town(capacity=9), town("Mild", 0.15, capacity=9))).endswith("both exceed capacity.")


def test_a_baseline_that_is_best_is_said_to_be():
    assert said(standings(town(), town("Open up", -0.2))).startswith("“None” has the fewest infections: about 893,000.")


def test_equal_scenarios_are_seldom_told_apart_and_a_real_gap_always_is():
    copies = [simulate(town(f"seed {seed}", runs=30, size=2_000, seed=seed)) for seed in range(16)]
    pairs = list(itertools.combinations(copies, 2))
    told_apart = [len(Standings(pair).leaders) == 1 for pair in pairs]
    assert np.mean(told_apart) <= 0.05  # 1 % is expected, but the 120 pairs share their runs
    tied = next(Standings(pair) for pair, is_told in zip(pairs, told_apart, strict=True) if not is_told)
    assert said(tied).startswith("No scenario clearly has fewer infections") and "could be luck" in said(tied)
    fewer = simulate(town("Fewer", 0.2, runs=30, size=2_000))
    assert all("too large to be luck" in said(Standings([each, fewer])) for each in copies)


def test_of_two_that_tie_the_cheaper_is_pointed_out():
    plans = [town(name, 0.3, 40, size=2_000, measure={"end": end}) for name, end in (("Long", 140), ("Short", 100))]
    text = said(standings(town(runs=40, size=2_000), *plans))
    assert "tie for the fewest infections" in text and "is nil; “Short” is the cheaper, and takes 100 days" in text


def test_three_runs_prove_nothing_and_tie_with_nothing():
    few = {"runs": 3, "size": 2_000}
    many = {"runs": 30, "size": 2_000}
    assert "could be luck, with only 3 runs" in said(standings(town(**few), town("Fewer", 0.4, **few)))
    text = said(standings(town(**many), town("Fewer", 0.5, **many), town("Quick", **few)))
    assert text.startswith("“Fewer” has the fewest infections")


def test_a_plan_without_a_price_is_not_called_the_cheaper():
    plans = [town("A", 0.3, measure={"cost_per_day": 1_000}), town("B", 0.3)]
    text = said(standings(town(), *plans))
    assert "tie for" in text and "cheaper" not in text and "luck" not in text


@pytest.mark.parametrize(("changes", "why"), [({"days": 9}, "horizons differ"), ({"size": 1_000}, "differ in size")])
def test_unlike_terms_are_named_in_the_finding_itself(changes, why):
    assert why in said(standings(town(), town("Other", **changes)))


@pytest.mark.parametrize("seed", range(5))
def test_a_mean_is_rounded_to_about_its_standard_error(seed):
    random = np.random.default_rng(seed)
    for _ in range(200):
        mean = 10 ** random.uniform(0, 7)
        level = Estimate.of(random.normal(mean, mean * 10 ** random.uniform(-3, 0), 200))
        assert abs(level.supported - level.mean) <= level.step / 2 * (1 + 1e-9)
        assert level.step >= min(2 * level.error, abs(level.mean) / 10)
        assert level.step <= max(5 * level.error, abs(level.mean) / 100, 1)
    assert Estimate(69.2, 50, 0, 0, 0, 3.5, 200).supported == 70


@pytest.mark.parametrize(("share", "text"), [(-0.9996, "−99 %"), (-1, "−100 %"), (0.004, "under 1 %"), (0, "0 %")])
def test_a_share_never_rounds_to_all_or_none(share, text):
    assert share_text(share, signed=True).replace("\u00a0", " ") == text


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_is_on_the_frontier_just_if_no_mix_of_the_others_beats_it(seed):
    costs, harms = np.random.default_rng(seed).uniform(0, 100, (2, 7))
    efficient = efficient_plans(dict(enumerate(costs)), dict(enumerate(harms)))
    for plan in range(7):
        others = np.arange(7) != plan
        mix = linprog(costs[others], A_ub=[harms[others]], b_ub=[harms[plan]], A_eq=[np.ones(6)], b_eq=[1])
        assert (plan in efficient) == (not mix.success or mix.fun > costs[plan])
    assert efficient == sorted(efficient, key=costs.__getitem__)


def test_each_plan_is_set_against_the_next_cheaper_on_the_frontier():
    prices = {"Some": (0.2, 100), "Dear": (0.25, 900), "More": (0.4, 1_000)}
    plans = [town(name, cut, measure={"cost_per_day": price}) for name, (cut, price) in prices.items()]
    ranked = standings(town(), *plans, town("Free", 0.1))
    frontier = frontier_of(ranked)
    assert {place: plan.is_efficient for place, plan in frontier.items()} == {0: True, 1: True, 2: False, 3: True}
    expected = 150 * (1_000 - 100) / (final_size(2) - final_size(1.5))
    assert (frontier[3].cheaper, frontier[3].cost_for_each) == (1, pytest.approx(expected, rel=2e-3))
    row = compare(ranked.ensembles[0], ranked.ensembles[1:]).query("scenario == 'More' and measure == 'infections'")
    assert row.cost_for_each_averted.item() == frontier[3].cost_for_each and row.probability_lower.item() == 1
    assert cautions_of(ranked) == ["A price is missing in “Free”, so the cost shown is too low."]


def test_a_horizon_is_cautioned_against_only_where_a_longer_one_changes_the_order():
    def ranked(days):
        paused = town("Pause", 0.7, days=days, measure={"start": 5, "end": 60})
        return standings(town(days=days), paused, town("Mild", 0.2, days=days))

    cut_short, whole = ranked(70), ranked(150)
    assert (cut_short.ranking[0], whole.ranking[0]) == (1, 2)
    [caution] = cautions_of(cut_short)
    assert "“Pause”" in caution and "longer horizon" in caution
    assert cautions_of(whole) == []


def test_a_caution_that_holds_for_all_is_given_once_and_without_names():
    idle = {"years_lost": 30}
    assert cautions_of(standings(town(**idle), town("A", 0.2, **idle), town("B", 0.3, **idle))) == [
        "Counting years of life lost has no effect: the model has no deaths."
    ]
