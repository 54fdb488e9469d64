"""The exact method against rebop and batss, per core."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from unittest import mock

import numpy as np
from numba.core.codegen import get_host_cpu_features

from benchmarks import cases, peers
from benchmarks.measure import Row, best_of, ensemble, ratio
from simulator import Scenario, simulate

RUNS = 200
TIMES = 50  # from the paper's people to ten million


def _side_by_side(scenario: Scenario, peer: peers.Peer, peer_runs: int) -> tuple[float, float]:
    """Seconds a run: ours and the peer's."""
    ours, theirs = best_of([ensemble(scenario, RUNS, "exact"), partial(peer, peer_runs)], rounds=2)
    return ours / RUNS, theirs / peer_runs


def _fastest_rebop(scenario: Scenario, runs: int) -> tuple[str, peers.Peer]:
    ways = peers.rebop_formulations(scenario)
    return list(ways.items())[int(np.argmin(best_of([partial(run, runs) for run in ways.values()], rounds=1)))]


def _row(what: str, ours: float, theirs: float, note: str = "", least: float | None = None) -> Row:
    return ratio(what, theirs / ours, f"{ours * 1e3:.1f} ms a run against {theirs * 1e3:,.0f} ms{note}", least)


def against_rebop() -> Iterator[Row]:
    paper, sixteen = cases.paper(), cases.sixteen_groups()
    way, rebop = _fastest_rebop(paper, 8)
    yield _row("Exact against rebop, the paper's experiment", *_side_by_side(paper, rebop, 8), f" ({way})", 30)
    country = cases.scaled(paper, TIMES)
    seconds = _side_by_side(country, peers.rebop_formulations(country)[way], 1)
    yield _row("Exact against rebop, ten million people", *seconds, least=250)
    way, rebop = _fastest_rebop(sixteen, 1)
    ours, theirs = _side_by_side(cases.scaled(sixteen, TIMES), rebop, 2)
    note = f" ({way}; {TIMES} times its run of 200,000 people)"
    yield _row("Exact against rebop, ten million in 16 groups", ours, TIMES * theirs, note, 800)


def without_avx512() -> Iterator[Row]:
    """Numba reads its processor's features once, so this takes a new process."""
    features = get_host_cpu_features().replace("+avx512", "-avx512").replace("+evex512", "-evex512")
    with mock.patch.dict(os.environ, NUMBA_CPU_FEATURES=features), get_context("spawn").Pool(1) as pool:
        for row in pool.apply(_listed):
            yield replace(row, what=f"{row.what}, AVX-512 off")


def _listed() -> list[Row]:
    return list(against_rebop())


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
    yield from against_rebop()
    paper = cases.paper()
    for name, scenario, runs in (("the paper's experiment", paper, 100), ("16 groups", cases.sixteen_groups(), 8)):
        theirs = peers.rebop_formulations(scenario)["mass action"](runs)
        yield _same_epidemic(name, simulate(scenario, runs=RUNS, method="exact").series(), theirs)
    for name, scenario, runs in (
        ("the paper's experiment", paper, 4),
        ("ten million people", cases.scaled(paper, TIMES), 1),
    ):
        batss = peers.batss(scenario)
        peak, ours = batss(1).max(), simulate(scenario, runs=20, method="exact").outcomes.peak_size.mean()
        note = f", with a peak of {peak:,.0f} against our {ours:,.0f}"
        yield _row(f"Exact against batss, {name}", *_side_by_side(scenario, batss, runs), note)
