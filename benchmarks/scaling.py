"""How time grows with cores, people and runs."""

import multiprocessing
import time
from collections.abc import Iterator
from functools import partial

from benchmarks import cases
from benchmarks.estimates import uniform
from benchmarks.measure import Row, best_of, ensemble, ratio
from simulator import Scenario, simulate
from simulator.engine.batch import Task, compute, finish
from simulator.examples.questions import winter_influenza

RUNS = 800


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


def _people() -> Iterator[Row]:
    sizes = [(cases.scaled(cases.paper(), times), runs) for times, runs in ((1, 200), (100, 24), (40_000, 2))]
    seconds = best_of([ensemble(each, runs, "exact") for each, runs in sizes], rounds=2)
    few, many, world = (spent / runs for spent, (_, runs) in zip(seconds, sizes, strict=True))
    yield ratio(
        "Time a run, 100 times the people", many / few, f"{many * 1e3:.1f} ms against {few * 1e3:.1f} ms", most=12
    )
    yield Row("An exact run of 8 billion people", f"{world:.2f} s", "< 1 s", world < 1, "on one core")


def _on_two_cores() -> Iterator[Row]:
    for what, scenario, runs, aim in (
        ("ten million people", cases.scaled(cases.paper(), 50), 100, "aim 0.5 s"),
        ("the influenza example with vaccination", winter_influenza()[2], 200, "about 3 s"),
    ):
        [seconds] = best_of([ensemble(scenario, runs, "exact", 2)], clock=time.perf_counter)
        yield Row(f"{runs} exact runs of {what}", f"{seconds:.2f} s", aim, detail="on two cores")


def _kernels() -> Iterator[Row]:
    """Each exact kernel must win somewhere."""
    for groups, people in ((3, 2_000), (16, 2_000), (3, 200_000)):
        scenario, names = uniform("seird", groups, people), ("lanes", "graph", "bulk")[groups > 3 :]
        seconds = best_of([partial(_batch, scenario, name) for name in names])
        detail = ", ".join(f"{name} {each / 64 * 1e3:.2f} ms" for name, each in zip(names, seconds, strict=True))
        yield Row(
            f"Quickest kernel, {people:,} people in {groups} groups", names[seconds.index(min(seconds))], detail=detail
        )


def _batch(scenario: Scenario, kernel: str) -> None:
    finish(compute(scenario, kernel, Task(range(64))))


def _runs() -> Row:
    few, many = best_of([ensemble(cases.paper(), runs, "exact") for runs in (80, 800)], rounds=2)
    detail = f"{many / 800 * 1e3:.1f} ms in 800 runs against {few / 80 * 1e3:.1f} ms in 80"
    return ratio("Time a run, 10 times the runs", many / 10 / few, detail, most=1.2)


def rows() -> Iterator[Row]:
    yield from _cores()
    yield from _people()
    yield _runs()
    yield from _on_two_cores()
    yield from _kernels()
