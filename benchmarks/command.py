"""Memory and start-up of `epipeak run`, each in a process of its own."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil  # type: ignore[import-untyped]

from benchmarks import cases
from benchmarks.measure import Row, ratio
from simulator import Scenario, simulate


def _run(scenario: Scenario, runs: int) -> tuple[float, float]:
    """The highest resident megabytes seen, and the seconds spent on anything but simulating."""
    with tempfile.TemporaryDirectory() as folder:
        scenario.save(path := Path(folder, "scenario.json"))
        command = [sys.executable, "-m", "cli", "run", str(path), "--out", folder, "--runs", str(runs)]
        started, highest = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                highest = max(highest, process.memory_info().rss)
            time.sleep(0.005)
        seconds = time.perf_counter() - started
        return highest / 1e6, seconds - json.loads(Path(folder, "summary.json").read_text())["compute_seconds"]


def memory() -> Iterator[Row]:
    simulate(cases.paper(), runs=1)  # compiling would count
    small, large = (_run(cases.paper(times), 16)[0] for times in (1, 50))
    yield ratio("Memory, 50 times the events", large / small, f"{large:.0f} MB against {small:.0f} MB", most=1.1)
    many, _ = _run(cases.paper(), 10_000)
    yield Row("Memory, 10,000 exact runs", f"{many:.0f} MB", "< 1,000 MB", many < 1_000, "the whole `epipeak run`")


def start_up() -> Iterator[Row]:
    simulate(cases.paper(), runs=1)
    seconds = min(_run(cases.paper(), 200)[1] for _ in range(3))
    yield Row("`epipeak run`, less the simulation", f"{seconds:.2f} s", detail="start, analysis, writing and exit")
