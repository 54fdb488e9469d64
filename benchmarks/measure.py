"""A row of the results table, and the clocks behind it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from simulator import Scenario, simulate


@dataclass(frozen=True)
class Row:
    what: str
    result: str
    target: str = ""
    met: bool | None = None
    detail: str = ""

    def markdown(self) -> str:
        verdict = {None: "", True: ", met", False: ", **missed**"}[self.met]
        return f"| {self.what} | {self.result} | {self.target}{verdict} | {self.detail} |"


HEADER = "| Measure | Result | Target | Behind it |\n|---|---|---|---|"


def ratio(what: str, value: float, detail: str, least: float | None = None, most: float | None = None) -> Row:
    result = f"{value:.0f}×" if value >= 30 else f"{value:.1f}×" if value >= 3 else f"{value:.2f}×"
    if least is None and most is None:
        return Row(what, result, detail=detail)
    target = f"≥ {least:g}×" if most is None else f"≤ {most:g}×" if least is None else f"{least:g}–{most:g}×"
    return Row(what, result, target, (least or 0) <= value <= (most or math.inf), detail)


def best_of(
    actions: list[Callable[[], object]], rounds: int = 3, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The least seconds that each action took. They take turns, so that a busy spell hits all alike."""
    best = [math.inf] * len(actions)
    for _ in range(rounds):
        for index, action in enumerate(actions):
            started = clock()
            action()
            best[index] = min(best[index], clock() - started)
    return best


def ensemble(scenario: Scenario, runs: int, method: str, workers: int = 1) -> Callable[[], object]:
    """A whole call of the Python API, up to each run's outcomes. Compiling happens here, before any clock."""
    simulate(scenario, runs=1, method=method)
    return lambda: simulate(scenario, runs=runs, method=method, workers=workers).outcomes
