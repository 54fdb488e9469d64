import numpy as np
import pytest

from simulator import simulate
from tests.builders import small


def first_to_meet_the_rule(table):
    for runs in range(100, len(table) + 1):
        peaks = table[:runs].query("not died_out and not still_rising")[["peak_size", "peak_day"]].to_numpy()
        if (np.mean(abs(peaks - peaks.mean(axis=0)) <= 2 * peaks.std(axis=0, ddof=1), axis=0) >= 0.95).all():
            return runs
    return None


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_rule_stops_at_the_first_run_that_meets_it_whatever_the_workers(seed):
    fixed = simulate(small(), runs=200, seed=seed).runs()
    enough = first_to_meet_the_rule(fixed)
    for workers in (1, 3):
        found = simulate(small({"ensemble.stopping": "paper"}), runs=200, seed=seed, workers=workers)
        assert (found.count, found.stopped_by) == ((enough, "rule") if enough else (200, "cap"))
        assert found.runs().equals(fixed[: found.count])


def test_the_cap_ends_a_rule_that_is_never_met_and_says_so():
    found = simulate(small({"ensemble.stopping": "paper", "r0": 0.2}), runs=230)
    assert (found.count, found.stopped_by) == (230, "cap")
    assert "not met within the cap of 230 runs" in found.notes[-1]
