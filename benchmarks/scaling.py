"""How time grows with cores, events and runs."""

import multiprocessing
import time
from collections.abc import Iterator

from benchmarks import cases
from benchmarks.measure import Row, best_of, ensemble, ratio
from simulator import simulate

RUNS = 400


def _half(_: int) -> None:
    simulate(cases.paper(), runs=RUNS // 2, workers=1)


def _cores() -> Iterator[Row]:
    paper = cases.paper()
    with multiprocessing.get_context("spawn").Pool(2) as pool:

        def apart() -> None:
            pool.map(_half, range(2), chunksize=1)

        actions = [ensemble(paper, RUNS, "exact", 1), ensemble(paper, RUNS, "exact", 2), apart]
        apart()
        one, two, processes = best_of(actions, clock=time.perf_counter)
    yield ratio("Two threads against one", one / two, f"{RUNS} exact runs in {two:.2f} s against {one:.2f} s", 1.7)
    yield ratio("Two separate processes against one", one / processes, "what the two cores can give")


def _events() -> Row:
    small, large = cases.paper(), cases.paper(10)
    events = [simulate(each, runs=32).summary()["events"] for each in (small, large)]
    seconds = best_of([ensemble(each, 32, "exact") for each in (small, large)], rounds=2)
    less, more = (1e9 * time / count for time, count in zip(seconds, events, strict=True))
    return ratio("Time an event, 10 times the events", more / less, f"{more:.1f} ns against {less:.1f} ns", most=1.2)


def _runs() -> Row:
    few, many = best_of([ensemble(cases.paper(), runs, "exact") for runs in (80, 800)], rounds=2)
    detail = f"{many / 800 * 1e3:.1f} ms in 800 runs against {few / 80 * 1e3:.1f} ms in 80"
    return ratio("Time a run, 10 times the runs", many / 10 / few, detail, most=1.2)


def rows() -> Iterator[Row]:
    yield from _cores()
    yield _events()
    yield _runs()
