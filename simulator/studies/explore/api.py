"""The Python way in: `solve`, `sweep` and `tornado`, and their results as tables and scenarios."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from simulator import plotting
from simulator.days import day_text
from simulator.errors import InputError
from simulator.results.simulation import open_workers
from simulator.scenario import Scenario
from simulator.studies.explore import wording
from simulator.studies.explore.frames import frame_of
from simulator.studies.explore.levers import NEW, lever_at, levers, moved
from simulator.studies.explore.results import Finding, Ranked, Solved, Swept
from simulator.studies.explore.sampling import Progress, Study
from simulator.studies.explore.solve import Solve
from simulator.studies.explore.spec import NewMeasure, SolveSpec, SweepSpec, TornadoSpec
from simulator.studies.explore.suggestions import suggestions, usual_axis
from simulator.studies.explore.sweep import Sweep
from simulator.studies.explore.tornado import Tornado

if TYPE_CHECKING:
    import pandas as pd

Found = TypeVar("Found", bound=Finding)


def scenario_at(base: Scenario, found: Solved | Swept, at: Sequence[float]) -> Scenario:
    """One point of a study as a scenario, named for what differs."""
    pairs = [(lever, lever.tidy(value)) for lever, value in zip(found.levers, at, strict=True)]
    values = {lever.path: value for lever, value in pairs}
    scenario = moved(base, values, found.spec.measure)
    parts = [
        f"{each.label} {each.text(value, base.start_date)}" for each, value in pairs if not each.path.startswith(NEW)
    ]
    if len(scenario.interventions) > len(base.interventions):
        cut = scenario.interventions[-1]
        share = values.get(f"{NEW}reduction", found.spec.measure.reduction)
        length = f" for {cut.end - cut.start} days" if cut.end else ""
        start = day_text(cut.start, base.start_date)
        parts.insert(0, f"−{share * 100:.4g} % from {start}{length}")
    capacity = found.limit if isinstance(found, Solved) and found.spec.outcome == "peak_size" else found.capacity
    kept = {} if found.dated_capacity and capacity == found.capacity else {"capacity": capacity}
    return scenario.changed({"name": ", ".join(parts)[:300].replace("\u00a0", " ") or "No reduction", **kept})


@dataclass(frozen=True, repr=False)
class Exploration(Generic[Found]):
    """`result.to_dict()` is plain JSON data."""

    base: Scenario
    result: Found

    @property
    def warnings(self) -> list[str]:
        return wording.warnings(self.result)

    def table(self) -> pd.DataFrame:
        """A row for each setting that was simulated."""
        return frame_of(self.result)

    def plot(self, dark: bool = False) -> Any:
        """Return the Explore tab's figure as a Plotly `Figure`."""
        return plotting.figure(self, dark=dark)

    def __repr__(self) -> str:
        found = self.result
        evidence = wording.evidence(found) if isinstance(found, Solved) else []
        lines = [*wording.headline(found), *evidence, *self.warnings, *wording.notes(found), wording.provenance(found)]
        return "\n".join(lines)


class Solution(Exploration[Solved]):
    @property
    def value(self) -> float | None:
        """The reduction or the day. None if nothing suffices or nothing is needed: see `result.verdict`."""
        return self.result.value

    def scenario(self) -> Scenario:
        if self.value is None:
            raise InputError(f"there is no answer to make a scenario of. {wording.headline(self.result)[0]}")
        return scenario_at(self.base, self.result, [self.value])


class Grid(Exploration[Swept]):
    def scenario(self, *at: float) -> Scenario:
        """With the swept inputs at these values."""
        if len(at) != len(self.result.levers):
            raise InputError(f"give one value for each of the {len(self.result.levers)} swept inputs")
        return scenario_at(self.base, self.result, at)


def _run(study: Study, options: dict[str, Any]) -> dict[str, Any]:
    study.check()
    progress: Progress = options["progress"] or (lambda share, message: None)
    with open_workers(options["workers"], options["scheduler"]) as running:
        return study.run(running.pool(), progress)


def _sorted(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Into those of the question, of the new measure, and of running it."""
    running = {key: options.pop(key, None) for key in ("workers", "scheduler", "progress")}
    measure = {key: options.pop(key) for key in NewMeasure.model_fields if key in options}
    return options, measure, running


def solve(scenario: Scenario, **options: Any) -> Solution:
    """Find the smallest contact reduction from `start`, or the latest start of a given `reduction`, that is enough.

    The result has a `value`, a `scenario()`, a `table()` and a `plot()`. [Exploring](exploring.md) lists the options.

    >>> from epipeak import build_scenario, solve
    >>> town = build_scenario("Hungary", "covid", people=20_000, ages=[0, 15, 60], days=150, runs=50)
    >>> answer = solve(town, start=10, capacity=1_000, runs=32)
    >>> round(answer.value, 1)
    0.5
    """
    question, measure, running = _sorted(options)
    if not {"start", "reduction"} & set(measure):
        raise InputError("give `start` to find the smallest reduction, or `reduction` to find the latest start")
    spec = SolveSpec.from_dict(
        {"find": "start" if "reduction" in measure else "reduction", "measure": measure} | question
    )
    return Solution(scenario, Solved.from_dict(_run(Solve(scenario, spec), running)))


def sweep(scenario: Scenario, *axes: str | Sequence[Any], **options: Any) -> Grid:
    """Compute an outcome along one input or over two. By default these are a reduction's start and its size.

    Each axis is an input's path, or `(path, low, high)` with an optional number of steps.

    >>> from epipeak import build_scenario, sweep
    >>> town = build_scenario("Hungary", "covid", people=20_000, ages=[0, 15, 60], days=150, runs=50)
    >>> curve = sweep(town, ("r0", 2, 4, 3), outcome="deaths", runs=16)
    >>> curve.table()["mean"].is_monotonic_increasing
    True
    """
    question, measure, running = _sorted(options)
    axes = axes or (f"{NEW}start", f"{NEW}reduction")
    if len(axes) > 2:
        raise InputError("a sweep takes one input or two")
    question["measure"] = added = NewMeasure.from_dict({"start": suggestions(scenario).start} | measure)
    for name, axis in zip("xy", axes, strict=False):
        if isinstance(axis, str):
            lever = lever_at(levers(scenario, added), axis, f"{name}.input")
            question[name] = usual_axis(scenario, lever, alone=len(axes) == 1)
        else:
            question[name] = dict(zip(("input", "low", "high", "steps"), axis, strict=False))
    return Grid(scenario, Swept.from_dict(_run(Sweep(scenario, SweepSpec.from_dict(question)), running)))


def tornado(
    scenario: Scenario, inputs: Mapping[str, tuple[float, float]] | None = None, **options: Any
) -> Exploration[Ranked]:
    """Rank inputs by their effect. Each of `inputs` goes to the ends of its range; by default all move by `change`.

    >>> from epipeak import build_scenario, tornado
    >>> town = build_scenario("Hungary", "covid", people=20_000, ages=[0, 15, 60], days=150, runs=50)
    >>> ranked = tornado(town, {"r0": (2, 4), "parameters.incubation_days": (5, 5.5)}, runs=16)
    >>> [each.label for each in ranked.result.levers]
    ['R0', 'Latent period']
    """
    question, measure, running = _sorted(options)
    ranges = inputs and [{"input": path, "low": low, "high": high} for path, (low, high) in inputs.items()]
    spec = TornadoSpec.from_dict({"inputs": ranges or None} | question | measure)
    return Exploration(scenario, Ranked.from_dict(_run(Tornado(scenario, spec), running)))
