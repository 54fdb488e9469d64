"""Do 90 % intervals hold the truth nine times in ten? `python -m benchmarks.fit_coverage [DESIGN ...]`

Each epidemic takes its true values at random from the fitted ranges, is run by the exact method through
`simulate`, and is reported with noise drawn here. One that hardly shows in the fitted reports is drawn again:
that choice looks at the data alone, so it leaves the claim intact. No fit is dropped, whatever it warns of.
"""

import argparse
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulator import Scenario, fit, simulate
from simulator.studies.fit.spec import Observed

TARGET = (0.80, 0.97)
FEWEST_REPORTS = 50
NOISE = (0.05, 0.5)


@dataclass(frozen=True)
class Design:
    scenario: dict[str, Any]
    inputs: dict[str, tuple[float, float]]
    series: str
    step: int
    hold_out_days: int
    method: str


def _scenario(sizes: list[int], contacts: list[list[float]], model: str, days: int, **more: Any) -> dict[str, Any]:
    population = {"groups": [f"group {index}" for index in range(len(sizes))], "sizes": sizes}
    parameters = {"beta": 1, "infectious_days": 5} | ({"incubation_days": 4} if model == "seir" else {})
    initial = {"I": [1] + [0] * (len(sizes) - 1)}
    given = {"population": population, "contacts": {"all": contacts}, "model": model, "parameters": parameters}
    return given | {"initial": initial, "days": days, **more}


_SCHOOL = {"r0": (1.5, 6), "parameters.infectious_days": (1.5, 5)}
DESIGNS = {
    "small": Design(_scenario([200], [[1]], "sir", 12), _SCHOOL, "I", 1, 2, "exact"),
    "school": Design(_scenario([763], [[1]], "sir", 18), _SCHOOL | {"initial.I": (1, 10)}, "I", 1, 4, "exact"),
    "city": Design(
        _scenario([50_000, 150_000], [[9, 6], [2, 8]], "seir", 70, interventions=[{"start": 28, "reduction": 0.3}]),
        {"r0": (1.5, 4), "initial.I": (5, 200), "interventions.0.reduction": (0, 0.8), "reported_share": (0.1, 0.9)},
        "new_infections",
        7,
        14,
        "leap",
    ),
    "drifting": Design(
        _scenario([763], [[1]], "sir", 24), {"r0": (1.5, 4), "drift.size": (0, 0.5)}, "I", 1, 4, "exact"
    ),
}


@dataclass(frozen=True)
class Trial:
    held: dict[str, bool]
    ranks: dict[str, float]  # of the truth among the draws; uniform if the fit is right
    widths: dict[str, float]  # of the interval, as a share of the range
    forecast_coverage: float
    warnings: list[str]


def _epidemic(design: Design, chance: np.random.Generator) -> tuple[dict[str, float], np.ndarray]:
    scenario = Scenario.from_dict(design.scenario)
    while True:
        truth = {path: chance.uniform(*ends) for path, ends in (design.inputs | {"extra_noise": NOISE}).items()}
        changes = {path: value for path, value in truth.items() if path not in ("reported_share", "extra_noise")}
        if ends := design.inputs.get("initial.I"):
            del changes["initial.I"]
            logarithm = chance.uniform(np.log(ends[0] - 0.5), np.log(ends[1] + 0.5))
            truth["initial.I"] = changes["initial.I.0"] = round(np.exp(logarithm))
        run = simulate(scenario.changed(changes), runs=1, seed=int(chance.integers(2**40)), method="exact", workers=1)
        counts = run.series(design.series)[0, 1:].reshape(-1, design.step).sum(axis=1)
        size = truth["extra_noise"] ** -2
        reports = chance.negative_binomial(size, size / (size + truth.get("reported_share", 1) * counts))
        if reports[: -design.hold_out_days // design.step].sum() >= FEWEST_REPORTS:
            return truth, reports


def trial(name: str, number: int, effort: str) -> Trial:
    design, chance = DESIGNS[name], np.random.default_rng([list(DESIGNS).index(name), number])
    truth, reports = _epidemic(design, chance)
    quantity = "cases" if design.series.startswith("new_") else "occupancy"
    days = design.step * np.arange(1, len(reports) + 1)
    data = {"quantity": quantity, "days": days.tolist(), "values": reports.tolist(), "step": design.step}
    ranges = design.inputs | {"extra_noise": NOISE}
    options = {"series": design.series, "hold_out_days": design.hold_out_days, "method": design.method}
    scenario = Scenario.from_dict(design.scenario | {"ensemble": {"seed": number}})
    result = fit(scenario, Observed.from_dict(data), ranges, effort=effort, forecast_days=0, **options)
    summary, draws = result.summary().set_index("input"), result.draws()
    assert result.hold_out is not None
    return Trial(
        held={path: bool(summary["q5"][path] <= value <= summary["q95"][path]) for path, value in truth.items()},
        ranks={
            path: float((draws[path] < value).mean() + chance.random() * (draws[path] == value).mean())
            for path, value in truth.items()
        },
        widths={path: (summary["q95"][path] - summary["q5"][path]) / np.ptp(ranges[path]) for path in truth},
        forecast_coverage=result.hold_out["coverage_90"],
        warnings=result.warnings,
    )


def report(name: str, count: int, effort: str) -> bool:
    """Prints one design's table, and returns whether every input met the target."""
    started, trials = time.process_time(), [trial(name, number, effort) for number in range(count)]
    print(f"\n{name}: {count} epidemics, effort {effort}, {(time.process_time() - started) / count:.1f} CPU s a fit")
    print(f"{'input':30}{'held':>8}{'by rank':>10}{'width':>8}")
    met = True
    for path in trials[0].held:
        held = float(np.mean([each.held[path] for each in trials]))
        by_rank = float(np.mean([0.05 <= each.ranks[path] <= 0.95 for each in trials]))
        # An interval between whole numbers holds more than 90 %; ranks with ties broken at random do not.
        inside = TARGET[0] <= (by_rank if path.startswith("initial.") else held) <= TARGET[1]
        width, met = np.median([each.widths[path] for each in trials]), met and inside
        print(f"{path:30}{held:8.0%}{by_rank:10.0%}{width:8.0%}{'' if inside else '  outside the target'}")
    print(f"{'held-out counts':30}{np.mean([each.forecast_coverage for each in trials]):8.0%}")
    for words in ("sampler is unreliable", "model fits badly"):
        print(f"warned that the {words}: {sum(words in ' '.join(each.warnings) for each in trials)}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=["school", "city"], help=", ".join(DESIGNS))
    parser.add_argument("--epidemics", type=int, default=100)
    parser.add_argument("--effort", default="standard", choices=["quick", "standard", "thorough"])
    given = parser.parse_args()
    if unknown := set(given.designs) - set(DESIGNS):
        parser.error(f"unknown design: {', '.join(unknown)}")
    met = [report(name, given.epidemics, given.effort) for name in given.designs]
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
