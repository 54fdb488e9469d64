"""A specification to start from, for someone who has only just brought data."""

import numpy as np

from simulator.scenario import Scenario
from simulator.studies.fit.priors import choices
from simulator.studies.fit.spec import SHARE, FitSpec, Observed, Range
from simulator.studies.fit.targets import first_day_of

UNDER_WAY = 20  # first counts this high, a day, come from an epidemic that began earlier
LEAD_DAYS = {"cases": 14, "admissions": 21, "occupancy": 14, "deaths": 28}
# Generous, and the prior is logarithmic.
INFECTED_PER_COUNT = {"cases": 100, "admissions": 300, "occupancy": 100, "deaths": 1_000}
ADMITTED = Range(low=0.001, high=0.3, log=True)
MOST_REDUCTIONS = 3


def _first_rate(data: Observed) -> float:
    """The first count, a day and over all groups."""
    first = min(data.days)
    total = sum(value for day, value in zip(data.days, data.values, strict=True) if day == first)
    return total if data.quantity == "occupancy" else total / data.step


def suggested(scenario: Scenario, data: Observed) -> FitSpec:
    """Fits R0, the first cases, the reductions so far, and the reported share of what counts cases."""
    spec, rate, model = FitSpec(data=data), _first_rate(data), scenario.resolved_model
    if data.first_date and not scenario.start_date and (rate >= UNDER_WAY or data.quantity in ("admissions", "deaths")):
        spec = FitSpec(data=data, first_day=first_day_of(scenario, spec) + LEAD_DAYS[data.quantity])
    known = choices(scenario, first_day_of(scenario, spec) + max(data.days))
    seeded = [name for name in model.infected if any(scenario.initial.get(name, ()))] or model.infected
    reductions = [path for path in known if path.startswith("interventions.")][:MOST_REDUCTIONS]
    # In a model without a hospital, admissions are a small share of the cases.
    of_cases = data.quantity == "admissions" and not model.admissions
    shared = data.quantity == "cases" or of_cases
    paths = ["r0", *(f"initial.{name}" for name in seeded[:1]), *reductions, *[SHARE] * shared]
    inputs = {path: Range(low=known[path].low, high=known[path].high) for path in paths if path in known}
    if of_cases:
        inputs[SHARE] = ADMITTED
    if seeded and (path := f"initial.{seeded[0]}") in inputs:
        # The first cases may all be in one group, so they must fit the smallest.
        room = min(size for size in scenario.population.sizes if size) / 2
        most = 10 ** np.floor(np.log10(np.clip(3 * rate * INFECTED_PER_COUNT[data.quantity], 1, max(room, 1))))
        inputs[path] = Range(low=1, high=max(inputs[path].high, float(most)))
    return spec.model_copy(update={"inputs": inputs})
