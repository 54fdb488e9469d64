"""Which simulations a screen needs, and where each of them stands."""

from typing import Any

from callbacks.session import Session, command
from layouts.screen import JobState, Status
from layouts.tabs import TABS
from simulator import InputError
from simulator.engine.plan import Plan, make_plan
from simulator.engine.release_1_0 import why_refit
from simulator.engine.workers import cores
from simulator.scenario import Scenario
from simulator.scenario.collection import Entry
from simulator.scenario.derived.rates import at_medians

ASK_ABOVE_SECONDS = 20
REMEMBERED = 16
FORECAST_LINES = 50  # a forecast has no one start, so its line is the mean from this many fitted histories


def _ticket(plan: Plan) -> str:
    return f"{plan.key}:{plan.runs}"


def needed(session: Session) -> list[Entry]:
    needs = "compared" if session.workspace.export else TABS.get(session.view.tab, TABS["epidemic"]).needs
    entries = [] if needs == "none" else [*(session.document.compared if needs == "compared" else ()), session.entry]
    return list({entry.slot: entry for entry in entries}.values())


def result_of(session: Session, scenario: Scenario) -> JobState:
    """Starts the simulation, unless it is long and the user has not agreed to wait."""
    jobs, settings = session.services.jobs, session.services.settings
    if jobs.compiling:
        return JobState("compiling")
    if reason := why_refit(scenario):
        return JobState("failed", error=reason, refit=True)
    try:
        plan = make_plan(scenario)
        plan.check(settings.job_mb * 10**6, settings.job_seconds)
    except InputError as error:
        return JobState("failed", error=error.cause)
    work = plan.core_seconds * (cores() if plan.method == "ode" else 1)  # which holds the interpreter's lock
    if _ticket(plan) in session.workspace.cancelled:
        return JobState("cancelled", plan)
    # The pace has no say here, or a slow moment would stop a job that is under way.
    if work / cores() > ASK_ABOVE_SECONDS and _ticket(plan) not in session.workspace.confirmed:
        return JobState("unconfirmed", plan, wait_seconds=jobs.wait_seconds(work))
    view = jobs.watch(scenario, session.watcher)
    session.watched.append(view)
    error_text = view.cause or view.error
    refit = view.field.partition(".")[0] == "posterior"
    status: Status = "compiling" if view.compiling else view.status
    seconds = jobs.wait_seconds(work, begun=status == "running")
    return JobState(
        status, plan, view.ensemble, view.runs_done, error_text, view.from_cache, seconds, view.retry, refit
    )


def deterministic_line(session: Session) -> JobState:
    """The ODE solution, with uncertain inputs at their medians and no halting."""
    runs = FORECAST_LINES if session.scenario.posterior else 1
    data = at_medians(session.scenario) | {"halting": {}, "ensemble": {"method": "ode", "runs": runs}}
    return result_of(session, Scenario.from_dict(data))


def _tickets(session: Session) -> list[str]:
    return [_ticket(make_plan(entry.scenario)) for entry in needed(session)]


@command
def confirm(session: Session, value: Any) -> None:
    workspace = session.workspace
    workspace.confirmed, workspace.cancelled = [*workspace.confirmed, *_tickets(session)][-REMEMBERED:], []


@command
def cancel(session: Session, value: Any) -> None:
    unfinished = [result for entry in needed(session) if (result := result_of(session, entry.scenario)).busy]
    session.workspace.cancelled = [_ticket(result.plan) for result in unfinished if result.plan]
    session.workspace.export, session.watched = "", []


@command
def use_leap(session: Session, value: Any) -> None:
    """In every scenario on show, so that they stay paired."""
    for entry in needed(session):
        session.update_entry(entry.slot, scenario=entry.scenario.changed({"ensemble.method": "leap"}))
