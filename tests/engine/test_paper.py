"""The paper's experiment, against 2,000 runs a row of an independent direct method."""

from functools import cache

import numpy as np
import pytest

from tests.builders import ERRORS, assert_mean, paper, run

REFERENCE_RUNS = 2_000
# Mean and standard deviation of the peak of daily I, of its day, and of deaths by day 150.
ROWS = {
    "as given": ({}, (29_521, 203), (66.0, 3.05), (1_350, 36)),
    "10 %": ({"interventions": [{"start": 45, "reduction": 0.1}]}, (26_649, 247), (67.3, 3.5), (1_273, 35)),
    "20 %": ({"interventions": [{"start": 45, "reduction": 0.2}]}, (23_434, 384), (68.4, 4.0), (1_178, 35)),
    "30 %": ({"interventions": [{"start": 45, "reduction": 0.3}]}, (19_841, 586), (70.0, 4.8), (1_060, 34)),
    "seeded in E": ({"initial": {"E": [10, 0, 0]}}, (29_523, 201), (70.1, 3.5), (1_348, 37)),
}


@cache
def ensemble(row, kernel):
    runs = {"lanes": 320 if row == "as given" else 112, "graph": 40, "exact": 320, "leap": 400}[kernel]
    return run(paper(ROWS[row][0]), kernel, runs)


@pytest.mark.parametrize(
    ("row", "kernel"),
    [*((row, kernel) for row in ROWS for kernel in ("exact", "leap")), ("as given", "lanes"), ("30 %", "graph")],
)
def test_peaks_and_deaths_have_the_reference_means_and_spreads(row, kernel):
    outcomes = ensemble(row, kernel).outcomes
    for name, (mean, sd) in zip(("peak_size", "peak_day", "deaths"), ROWS[row][1:], strict=True):
        values = getattr(outcomes, name)[outcomes.peaked]
        both = np.sqrt(1 / len(values) + 1 / REFERENCE_RUNS)
        assert abs(values.mean() - mean) < ERRORS * sd * both, name
        kurtosis = max(3, ((values - values.mean()) ** 4).mean() / values.var() ** 2)
        assert abs(np.log(values.std(ddof=1) / sd)) < ERRORS * np.sqrt(kurtosis - 1) / 2 * both, name


def test_r0_and_the_events_in_a_run_are_the_reference_ones():
    found = ensemble("as given", "lanes")
    assert found.summary()["r0"] == pytest.approx(3.3406, abs=5e-5)
    assert_mean(found.blocks[0].events, 674_000, allowance=500)  # given to the nearest thousand
    assert found.plan.events_per_run == pytest.approx(674_000, rel=0.03)


def test_the_papers_rectangle_lies_below_the_peaks_and_holds_next_to_none():
    found = ensemble("as given", "lanes")
    box = found.rectangle("paper")
    assert_mean(found.series()[:, int(box.day)], 28_500, allowance=50)
    assert box.size == pytest.approx(found.series().mean(axis=0).max())
    assert box.holds < 0.01


def test_the_rectangle_around_the_mean_peak_holds_91_to_94_per_cent():
    found = ensemble("as given", "lanes")
    box, margin = found.rectangle(), ERRORS * np.sqrt(0.925 * 0.075 / found.count)
    assert 0.91 - margin < box.holds < 0.94 + margin
    assert box.size == pytest.approx(found.outcomes.peak_size.mean())
    assert 0.95 <= found.rectangle("share").holds < 0.98


def test_seeding_in_e_gives_the_papers_printed_rectangle():
    box = ensemble("seeded in E", "lanes").rectangle("paper")
    assert 27_750 <= box.size <= 28_520  # the range of 110 runs
    assert box.days == pytest.approx((63, 79), abs=3)
