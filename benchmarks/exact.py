"""The exact method against rebop, per core."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import cases, peers
from benchmarks.measure import Row, best_of, ensemble, ratio
from simulator import Scenario, simulate

RUNS = 200


def _against_rebop(name: str, scenario: Scenario, target: float, timed_runs: int, runs: int) -> Iterator[Row]:
    """`timed_runs` of rebop are timed, and `runs` of it check the distribution."""
    ways = peers.rebop_formulations(scenario)
    trial = best_of([partial(run, timed_runs) for run in ways.values()], rounds=1)
    fastest = list(ways)[int(np.argmin(trial))]
    ours, theirs = best_of([ensemble(scenario, RUNS, "exact"), partial(ways[fastest], timed_runs)], rounds=2)
    ours, theirs = ours / RUNS, min(theirs, *trial) / timed_runs
    detail = f"{ours * 1e3:.1f} ms a run against {theirs * 1e3:,.0f} ms ({fastest})"
    yield ratio(f"Exact against rebop, {name}", theirs / ours, detail, least=target)
    yield _same_epidemic(name, simulate(scenario, runs=RUNS, method="exact").series(), ways[fastest](runs))


def _same_epidemic(name: str, ours: np.ndarray, theirs: np.ndarray) -> Row:
    """A ratio of speeds means nothing unless both programs simulate the same process."""
    gaps, parts = [], []
    for label, read in (("peak", np.max), ("day", np.argmax)):
        a, b = (read(curves[curves.max(axis=1) > 1_000], axis=1) for curves in (ours, theirs))
        gaps.append(abs(a.mean() - b.mean()) / (a.std(ddof=1) * np.sqrt(1 / len(a) + 1 / len(b))))
        ours_text, theirs_text = (f"{each.mean():,.1f} ± {each.std(ddof=1):.1f}" for each in (a, b))
        parts.append(f"{label} {ours_text} against {theirs_text}")
    detail = f"{'; '.join(parts)} ({len(theirs)} runs of rebop)"
    return Row(f"Gap to rebop's mean peak and day, {name}", f"{max(gaps):.1f} SE", "≤ 3 SE", max(gaps) <= 3, detail)


def rows() -> Iterator[Row]:
    yield from _against_rebop("the paper's experiment", cases.paper(), 8, timed_runs=8, runs=100)
    yield from _against_rebop("16 groups", cases.sixteen_groups(), 25, timed_runs=2, runs=8)
