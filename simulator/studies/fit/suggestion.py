"""A specification to start from, for someone who has only just brought data."""

import numpy as np

from simulator.scenario import Scenario
from simulator.studies.fit.inputs import DRIFT, choices, usual_range
from simulator.studies.fit.spec import DELAY, SHARE, FitSpec, Observed, Range, Reports, report_path
from simulator.studies.fit.targets import first_day_of
from simulator.studies.fit.weekdays import has_rhythm

UNDER_WAY = 20  # first counts this high, a day, come from an epidemic that began earlier
LEAD_DAYS = {"cases": 14, "admissions": 21, "occupancy": 14, "deaths": 28}
# Generous, and the prior is logarithmic.
INFECTED_PER_COUNT = {"cases": 100, "admissions": 300, "occupancy": 100, "deaths": 1_000}
ADMITTED = Range(low=0.001, high=0.3, log=True)
DIED = Range(low=1e-5, high=0.1, log=True)
MOST_REDUCTIONS = 3


def _first_rate(data: Observed) -> float:
    """The first count, a day and over all groups."""
    first = min(data.days)
    total = sum(value for day, value in zip(data.days, data.values, strict=True) if day == first)
    return total if data.quantity == "occupancy" else total / data.step


def _weekdays(data: Observed) -> bool | None:
    daily = data.step == 1 and data.spans is None and data.quantity != "occupancy"
    return (daily and has_rhythm(np.array(data.days), np.array(data.values))) or None


def _share(scenario: Scenario, quantity: str) -> Range | None:
    """In a model without a hospital, or without deaths, such counts are a small share of the cases."""
    model = scenario.resolved_model
    of_cases = {"admissions": None if model.admissions else ADMITTED, "deaths": None if model.dead else DIED}
    return Range(low=0.05, high=1) if quantity == "cases" else of_cases.get(quantity)


def with_series(scenario: Scenario, spec: FitSpec, data: Observed) -> FitSpec:
    """With one more series, whose share and delay are fitted."""
    index, model = len(spec.reports), scenario.resolved_model
    series = "new_infections" if data.quantity == "deaths" and not model.dead else None
    other = Reports(data=data, series=series, weekdays=_weekdays(data))
    inputs = {report_path(index, SHARE): _share(scenario, data.quantity) or Range(low=0.05, high=1)}
    inputs[report_path(index, DELAY)] = Range(low=0, high=LEAD_DAYS[data.quantity])
    return FitSpec.from_dict(dict(spec) | {"others": (*(spec.others or ()), other), "inputs": spec.inputs | inputs})


def without_series(spec: FitSpec, index: int) -> FitSpec:
    """The inputs of the later series move up with them."""
    kept = [number for number in range(1, len(spec.reports)) if number != index]
    inputs = {path: each for path, each in spec.inputs.items() if not path.startswith("others.")}
    for new, old in enumerate(kept, 1):
        own = {key: spec.inputs.get(report_path(old, key)) for key in (SHARE, DELAY)}
        inputs |= {report_path(new, key): each for key, each in own.items() if each}
    return spec.model_copy(update={"others": tuple(spec.reports[old] for old in kept) or None, "inputs": inputs})


def suggested(scenario: Scenario, data: Observed) -> FitSpec:
    """Fits R0, its drift, the first cases, the reductions so far, and the reported share of what counts cases."""
    spec, rate, model = FitSpec(data=data, weekdays=_weekdays(data)), _first_rate(data), scenario.resolved_model
    if data.first_date and not scenario.start_date and (rate >= UNDER_WAY or data.quantity in ("admissions", "deaths")):
        spec = spec.model_copy(update={"first_day": first_day_of(scenario, spec) + LEAD_DAYS[data.quantity]})
    known = choices(scenario, spec)
    seeded = [name for name in model.infected if any(scenario.initial.get(name, ()))] or model.infected
    own = (f"interventions.{index}.reduction" for index in range(len(scenario.interventions)))
    reductions = [path for path in own if path in known][:MOST_REDUCTIONS]
    paths = ["r0", DRIFT, *(f"initial.{name}" for name in seeded[:1]), *reductions]
    inputs = {path: usual_range(known[path]) for path in paths if path in known}
    if data.quantity != "deaths" and (share := _share(scenario, data.quantity)):
        inputs[SHARE] = share
    if seeded and (path := f"initial.{seeded[0]}") in inputs:
        # The first cases may all be in one group, so they must fit the smallest.
        room = min(size for size in scenario.population.sizes if size) / 2
        most = 10 ** np.floor(np.log10(np.clip(3 * rate * INFECTED_PER_COUNT[data.quantity], 1, max(room, 1))))
        inputs[path] = Range(low=1, high=max(inputs[path].high, float(most)))
    return spec.model_copy(update={"inputs": inputs})
