"""A fit made ready: checked, placed on the scenario and costed, before any simulation."""

from dataclasses import dataclass

import numpy as np

from simulator.engine import estimate
from simulator.engine.kernels import direct_method
from simulator.engine.plan import duration
from simulator.errors import InputError, LimitError
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.derived.strata import split_model
from simulator.studies.fit.priors import Prior
from simulator.studies.fit.sampler import Budget
from simulator.studies.fit.spec import Effort, FitSpec
from simulator.studies.fit.targets import Targets, targets_of

FEWEST_HISTORIES = 30_000
MOST_SECONDS = 1_800  # estimated, on one core
# The effective draws that are enough; and the work allowed, in seconds or in histories, whichever is more.
EFFORTS: dict[Effort, tuple[int, float, int]] = {
    "quick": (150, 30, FEWEST_HISTORIES),
    "standard": (400, 120, 2 * FEWEST_HISTORIES),
    "thorough": (1_500, MOST_SECONDS, FEWEST_HISTORIES),
}
HISTORIES_A_DRAW = 300  # what a fit commonly spends
FEWEST_POINTS = 3
EXACT_PREMIUM = 1.5  # exact runs are always taken if they cost at most so many times as much as leaps
FILTER_SECONDS = 1.5e-7  # to weigh one particle against one count
# A piece is the histories that one worker simulates side by side.
PIECE_SECONDS = 0.4
PIECE_BYTES = 24_000_000
SMALLEST_PIECE = 16
LARGEST_PIECE = 8_192


@dataclass(frozen=True)
class Problem:
    scenario: Scenario  # without any earlier fit, and with the parts that are fitted
    spec: FitSpec
    fitted: Targets
    shown: Targets  # with the held-out counts and the periods to come
    prior: Prior
    method: str
    budget: Budget
    seconds: float  # estimated on one core, if the whole budget is spent


def _history_seconds(widened: Scenario, fitted: Targets) -> dict[str, float]:
    """The cost of one history, by method. Wide ranges reach epidemics that infect everyone, so those are costed."""
    scenario = widened.model_copy(update={"days": fitted.last_day})
    work = estimate.expected_work(scenario)
    most_events = scenario.population.total * (len(scenario.resolved_model.ill) + 1)
    _, event_nanoseconds = direct_method(UpdateGraph.of(split_model(scenario)), len(scenario.population.groups))
    one_by_one = 1e-9 * most_events * event_nanoseconds
    in_bulk = work.seconds["exact"] * max(most_events / max(work.events, 1), 1) ** 0.5
    beyond_usual = max(min(one_by_one, in_bulk) - work.seconds["exact"], 0)
    weighing = FILTER_SECONDS * len(fitted.day)
    return {
        "exact": estimate.run_seconds(scenario, "exact", work) + beyond_usual + weighing,
        "leap": estimate.run_seconds(scenario, "leap", work) + weighing,
    }


def _method(spec: FitSpec, seconds: dict[str, float]) -> str:
    """The method asked for; or else the exact one, if its histories' `seconds` can be afforded."""
    if spec.method != "auto":
        return spec.method
    draws, allowed_seconds, _ = EFFORTS[spec.effort]
    affordable = max(allowed_seconds / (draws * HISTORIES_A_DRAW), EXACT_PREMIUM * seconds["leap"])
    return "exact" if seconds["exact"] <= affordable else "leap"


def _history_bytes(scenario: Scenario, days: int) -> int:
    """Roughly what one particle holds: its rates and state, and a byte a day for its parent."""
    model = scenario.resolved_model
    groups = len(scenario.population.groups)
    return 8 * groups * (3 * groups + 3 * len(model.transitions) + len(model.compartments)) + days


def _budget(scenario: Scenario, spec: FitSpec, fitted: Targets, method: str, seconds: float) -> Budget:
    """The work allowed, where one history takes `seconds`."""
    least = seconds * FEWEST_HISTORIES
    if least > MOST_SECONDS:
        advice = "use the leap method" if method == "exact" else "use fewer age groups, stages or days of data"
        cause = f"this fit needs at least {duration(least)} on one core, and the limit is {duration(MOST_SECONDS)}"
        raise LimitError(f"{cause}; {advice}", "method")
    draws, usual_seconds, fewest_histories = EFFORTS[spec.effort]
    allowed_seconds = min(max(usual_seconds, fewest_histories * seconds), MOST_SECONDS)
    piece = min(PIECE_SECONDS / seconds, PIECE_BYTES / _history_bytes(scenario, fitted.last_day))
    at_once = np.clip(piece, SMALLEST_PIECE, LARGEST_PIECE)
    return Budget(int(allowed_seconds / seconds), int(at_once), draws)


def prepare(scenario: Scenario, spec: FitSpec) -> Problem:
    """Raises `InputError` or `LimitError` at once for a fit that cannot be done."""
    if scenario.posterior:
        scenario = scenario.changed({"posterior": None})
    observed = targets_of(scenario, spec)
    fitted = observed.until(observed.last_day - spec.hold_out_days)
    if len(set(fitted.day)) < FEWEST_POINTS:
        cause = f"a fit needs counts on at least {FEWEST_POINTS} days"
        if spec.hold_out_days:
            raise InputError(f"{cause}; hold fewer out", "hold_out_days")
        raise InputError(cause, "data")
    prior = Prior(scenario, spec, fitted.last_day)
    scenario = prior.completed
    seconds = _history_seconds(prior.scenario, fitted)
    method = _method(spec, seconds)
    shown = observed.extended(spec.forecast_days)
    budget = _budget(scenario, spec, fitted, method, seconds[method])
    return Problem(scenario, spec, fitted, shown, prior, method, budget, budget.histories * seconds[method])
