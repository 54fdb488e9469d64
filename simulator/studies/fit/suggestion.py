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
# Ranges for the share of the cases that are counted.
REPORTED = Range(low=0.05, high=1)
ADMITTED = Range(low=0.001, high=0.3, log=True)
DIED = Range(low=1e-5, high=0.1, log=True)
MOST_REDUCTIONS = 3


def _first_rate(data: Observed) -> float:
    """The first count, a day and over all groups."""
    first = min(data.days)
    total = sum(value for day, value in zip(data.days, data.values, strict=True) if day == first)
    return total if data.quantity == "occupancy" else total / data.step


def _weekdays(data: Observed) -> bool | None:
    """True for daily counts with a weekly rhythm. Otherwise None, which leaves the key unset."""
    is_daily = data.step == 1 and data.spans is None and data.quantity != "occupancy"
    if is_daily and has_rhythm(np.array(data.days), np.array(data.values)):
        return True
    return None


def _share(scenario: Scenario, quantity: str) -> Range | None:
    """The range for the share of the cases that a quantity counts, or None if the model has the quantity itself."""
    model = scenario.resolved_model
    if quantity == "cases":
        return REPORTED
    if quantity == "admissions" and not model.admissions:
        return ADMITTED
    if quantity == "deaths" and not model.dead:
        return DIED
    return None


def with_series(scenario: Scenario, spec: FitSpec, data: Observed) -> FitSpec:
    """The specification with one more series, whose share and delay are fitted."""
    index = len(spec.reports)
    series = "new_infections" if data.quantity == "deaths" and not scenario.resolved_model.dead else None
    others = (*(spec.others or ()), Reports(data=data, series=series, weekdays=_weekdays(data)))
    inputs = {
        report_path(index, SHARE): _share(scenario, data.quantity) or REPORTED,
        report_path(index, DELAY): Range(low=0, high=LEAD_DAYS[data.quantity]),
    }
    return FitSpec.from_dict(dict(spec) | {"others": others, "inputs": spec.inputs | inputs})


def without_series(spec: FitSpec, index: int) -> FitSpec:
    """The specification without one of its further series. The inputs of the later ones move up with them."""
    remaining = [number for number in range(1, len(spec.reports)) if number != index]
    inputs = {path: limits for path, limits in spec.inputs.items() if not path.startswith("others.")}
    for new, old in enumerate(remaining, 1):
        for key in (SHARE, DELAY):
            if limits := spec.inputs.get(report_path(old, key)):
                inputs[report_path(new, key)] = limits
    others = tuple(spec.reports[old] for old in remaining)
    return spec.model_copy(update={"others": others or None, "inputs": inputs})


def _most_first_cases(scenario: Scenario, data: Observed) -> float:
    """A power of ten for the most people who may be infected on day 0, going by the first count."""
    # The first cases may all be in one group, so they must fit the smallest.
    room = min(size for size in scenario.population.sizes if size) / 2
    infected = np.clip(3 * _first_rate(data) * INFECTED_PER_COUNT[data.quantity], 1, max(room, 1))
    return float(10 ** np.floor(np.log10(infected)))


def suggested(scenario: Scenario, data: Observed) -> FitSpec:
    """Fits R0, its drift, the first cases, the reductions so far, and the reported share of what counts cases."""
    spec = FitSpec(data=data, weekdays=_weekdays(data))
    began_earlier = _first_rate(data) >= UNDER_WAY or data.quantity in ("admissions", "deaths")
    if began_earlier and data.first_date and not scenario.start_date:
        spec = spec.model_copy(update={"first_day": first_day_of(scenario, spec) + LEAD_DAYS[data.quantity]})

    known = choices(scenario, spec)
    infected = scenario.resolved_model.infected
    seeded = [name for name in infected if any(scenario.initial.get(name, ()))] or infected
    first_cases = f"initial.{seeded[0]}" if seeded else ""
    all_reductions = (f"interventions.{index}.reduction" for index in range(len(scenario.interventions)))
    reductions = [path for path in all_reductions if path in known][:MOST_REDUCTIONS]
    inputs = {path: usual_range(known[path]) for path in ("r0", DRIFT, first_cases, *reductions) if path in known}

    share = _share(scenario, data.quantity)
    if share and data.quantity != "deaths":
        inputs[SHARE] = share
    if first_cases in inputs:
        inputs[first_cases] = Range(low=1, high=max(inputs[first_cases].high, _most_first_cases(scenario, data)))
    return spec.model_copy(update={"inputs": inputs})
