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

LONGEST_NAME = 300  # characters, of a scenario


def _point_name(base: Scenario, scenario: Scenario, finding: Solved | Swept, values: Mapping[str, float]) -> str:
    """What sets `scenario` apart from `base`: the new measure, if there is one, and then the other levers."""
    parts = []
    if len(scenario.interventions) > len(base.interventions):
        added = scenario.interventions[-1]
        reduction = values.get(f"{NEW}reduction", finding.spec.measure.reduction)
        start = day_text(added.start, base.start_date)
        length = f" for {added.end - added.start} days" if added.end else ""
        parts.append(f"−{reduction * 100:.4g} % from {start}{length}")
    for lever in finding.levers:
        if not lever.path.startswith(NEW):
            parts.append(f"{lever.label} {lever.text(values[lever.path], base.start_date)}")
    return ", ".join(parts)[:LONGEST_NAME].replace("\u00a0", " ") or "No reduction"


def scenario_at(base: Scenario, finding: Solved | Swept, at: Sequence[float]) -> Scenario:
    """One point of a study as a scenario, named for what differs."""
    values = {lever.path: lever.tidy(value) for lever, value in zip(finding.levers, at, strict=True)}
    scenario = moved(base, values, finding.spec.measure)
    changes: dict[str, Any] = {"name": _point_name(base, scenario, finding, values)}

    capacity = finding.capacity
    if isinstance(finding, Solved) and finding.spec.outcome == "peak_size":
        capacity = finding.limit
    keeps_dated_capacity = finding.dated_capacity and capacity == finding.capacity
    if not keeps_dated_capacity:
        changes["capacity"] = capacity
    return scenario.changed(changes)


@dataclass(frozen=True, repr=False)
class Exploration(Generic[Found]):
    """What a study found for the scenario `base`. `result.to_dict()` is plain JSON data."""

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
        lines = list(wording.headline(self.result))
        if isinstance(self.result, Solved):
            lines += wording.evidence(self.result)
        lines += self.warnings
        lines += wording.notes(self.result)
        lines.append(wording.provenance(self.result))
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
        """The scenario with the swept inputs at these values."""
        if len(at) != len(self.result.levers):
            raise InputError(f"give one value for each of the {len(self.result.levers)} swept inputs")
        return scenario_at(self.base, self.result, at)


def _run(study: Study, options: dict[str, Any]) -> dict[str, Any]:
    study.check()
    progress: Progress = options["progress"] or (lambda share, message: None)
    with open_workers(options["workers"], options["scheduler"]) as workers:
        return study.run(workers.pool(), progress)


def _split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The options of the question, those of the new measure, and those of running it."""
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
    question, measure, running = _split_options(options)
    if not {"start", "reduction"} & set(measure):
        raise InputError("give `start` to find the smallest reduction, or `reduction` to find the latest start")
    find = "start" if "reduction" in measure else "reduction"
    spec = SolveSpec.from_dict({"find": find, "measure": measure} | question)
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
    question, measure, running = _split_options(options)
    axes = axes or (f"{NEW}start", f"{NEW}reduction")
    if len(axes) > 2:
        raise InputError("a sweep takes one input or two")
    added = NewMeasure.from_dict({"start": suggestions(scenario).start} | measure)
    question["measure"] = added
    for name, axis in zip("xy", axes, strict=False):
        if isinstance(axis, str):
            lever = lever_at(levers(scenario, added), axis, f"{name}.input")
            question[name] = usual_axis(scenario, lever, alone=len(axes) == 1)
        else:
            question[name] = dict(zip(("input", "low", "high", "steps"), axis, strict=False))
    spec = SweepSpec.from_dict(question)
    return Grid(scenario, Swept.from_dict(_run(Sweep(scenario, spec), running)))


def tornado(
    scenario: Scenario, inputs: Mapping[str, tuple[float, float]] | None = None, **options: Any
) -> Exploration[Ranked]:
    """Rank inputs by their effect. Each of `inputs` goes to the ends of its range; by default all move by `change`.

    >>> from epipeak import build_scenario, tornado
    >>> town = build_scenario("Hungary", "covid", people=20_000, ages=[0, 15, 60], days=150, runs=50)
    >>> ranked = tornado(town, {"r0": (2, 4), "parameters.incubation_days": (5, 5.5)}, runs=16)
    >>> [lever.label for lever in ranked.result.levers]
    ['R0', 'Latent period']
    """
    question, measure, running = _split_options(options)
    ranges = [{"input": path, "low": low, "high": high} for path, (low, high) in (inputs or {}).items()]
    spec = TornadoSpec.from_dict({"inputs": ranges or None} | question | measure)
    return Exploration(scenario, Ranked.from_dict(_run(Tornado(scenario, spec), running)))
