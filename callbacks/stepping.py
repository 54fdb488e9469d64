"""The Model tab: which run's day is shown, and the events fired from it.

The view keeps only how many were fired. They are seeded, so each request fires the same ones again.
"""

import hashlib
from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, prepares
from layouts.screen import Screen
from layouts.tabs.model import Moment
from simulator import InputError
from simulator.engine.reference import Event
from simulator.results.propensities import method_at

MOST_EVENTS = 300


def _set(session: Session, **options: Any) -> None:
    session.view.options = {**session.view.options, **{f"model_{key}": value for key, value in options.items()}}


def _chosen(session: Session, key: str, count: int) -> int | None:
    """A kept index, if it is still one of `count`."""
    value = session.view.options.get(f"model_{key}")
    return value if isinstance(value, int) and 0 <= value < count else None


@command
def model_day(session: Session, value: Any) -> None:
    day = parsing.whole(value)
    if not 0 <= day <= session.scenario.days:
        raise InputError(f"the day must be from 0 to {session.scenario.days:,}")
    _set(session, day=day)


@command
def model_run(session: Session, value: Any) -> None:
    run, runs = parsing.whole(value), session.scenario.ensemble.runs
    if not 0 <= run < runs:
        raise InputError(f"the run must be from 0 to {runs - 1:,}")
    session.view.run = run


@command
def pick_transition(session: Session, value: Any, index: int) -> None:
    _set(session, picked=None if session.view.options.get("model_picked") == index else index)


@command
def fire_event(session: Session, value: Any, at: str) -> None:
    fired = _chosen(session, "fired", MOST_EVENTS + 1) if session.view.options.get("model_at") == at else 0
    _set(session, at=at, fired=min((fired or 0) + 1, MOST_EVENTS), picked=None, group=None)


@command
def reset_events(session: Session, value: Any) -> None:
    _set(session, fired=0, picked=None)


@prepares("model")
def prepare_moment(session: Session, screen: Screen) -> None:
    """Until a day is chosen, it is that of the run's peak."""
    scenario, runs, run, day = screen.scenario, screen.ensemble, 0, 0
    if runs:
        run, chosen = min(session.view.run, runs.count - 1), _chosen(session, "day", 10**6)
        day = int(runs.series()[run].argmax()) if chosen is None else min(chosen, runs.last_day)
    method = method_at(scenario, runs, run, day)
    key = hashlib.sha256(f"{runs and runs.plan.key}:{run}:{day}".encode()).hexdigest()[:16]
    wanted = (session.view.options.get("model_at") == key and _chosen(session, "fired", MOST_EVENTS + 1)) or 0
    events: list[Event] = []
    while len(events) < wanted and (event := method.step()):
        events.append(event)
    group = _chosen(session, "group", len(method.people))
    if group is None:
        group = events[-1].group if events else method.sizes.index(max(method.sizes))
    exhausted = len(events) == MOST_EVENTS or not any(method.propensities.values())
    picked = _chosen(session, "picked", len(method.graph.changes))
    screen.extra["moment"] = Moment(method, run, day, key, events, exhausted, group, picked)
