"""The Model tab: which run's day is shown, and the events fired from it.

The view keeps only how many were fired. They are seeded, so each request fires the same ones again.
"""

import hashlib
from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, prepares
from layouts.options import Options
from layouts.screen import Screen
from layouts.tabs.model import Moment
from simulator import InputError
from simulator.engine.reference import Event
from simulator.results.propensities import method_at, runs_on_show

MOST_EVENTS = 300


def _within(kept: int | None, count: int) -> int | None:
    """A kept index, if it is still one of `count`."""
    return kept if kept is not None and 0 <= kept < count else None


def _fired(options: Options, at: str) -> int:
    return min(options.get("model_fired", 0), MOST_EVENTS) if options.get("model_at") == at else 0


@command
def model_day(session: Session, value: Any) -> None:
    day = parsing.whole(value)
    if not 0 <= day <= session.scenario.days:
        raise InputError(f"the day must be from 0 to {session.scenario.days:,}")
    session.view.options["model_day"] = day


@command
def model_run(session: Session, value: Any) -> None:
    run, runs = parsing.whole(value), session.scenario.ensemble.runs
    if not 0 <= run < runs:
        raise InputError(f"the run must be from 0 to {runs - 1:,}")
    session.view.run = run


@command
def pick_transition(session: Session, value: Any, index: int) -> None:
    options = session.view.options
    options["model_picked"] = None if options.get("model_picked") == index else index


@command
def fire_event(session: Session, value: Any, at: str) -> None:
    fired = _fired(session.view.options, at) + 1
    session.view.options.update({"model_at": at, "model_fired": fired, "model_picked": None, "model_group": None})


@command
def reset_events(session: Session, value: Any) -> None:
    session.view.options.update({"model_fired": 0, "model_picked": None})


@prepares("model")
def prepare_moment(session: Session, screen: Screen) -> None:
    """Until a day is chosen, it is that of the run's peak."""
    scenario, runs, run, day = screen.scenario, screen.ensemble, 0, 0
    options = screen.view.options
    if runs:
        run, chosen = min(session.view.run, runs_on_show(runs) - 1), _within(options.get("model_day"), 10**6)
        day = int(runs.series()[run].argmax()) if chosen is None else min(chosen, runs.last_day)
    method = method_at(scenario, runs, run, day)
    key = hashlib.sha256(f"{runs and runs.plan.key}:{run}:{day}".encode()).hexdigest()[:16]
    events: list[Event] = []
    while len(events) < _fired(options, key) and (event := method.step()):
        events.append(event)
    group = _within(options.get("model_group"), len(method.people))
    if group is None:
        group = events[-1].group if events else method.sizes.index(max(method.sizes))
    exhausted = len(events) == MOST_EVENTS or not any(method.propensities.values())
    picked = _within(options.get("model_picked"), len(method.graph.changes))
    screen.extra["moment"] = Moment(method, run, day, key, events, exhausted, group, picked)
