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
from simulator.engine.reference import DirectMethod, Event
from simulator.results.ensemble import Ensemble
from simulator.results.propensities import method_at, runs_on_show

MOST_EVENTS = 300
_BEYOND_ANY_DAY = 10**6


def _within(index: int | None, count: int) -> int | None:
    """An index that the view remembers, if it is still one of `count`."""
    return index if index is not None and 0 <= index < count else None


def _fired(options: Options, at: str) -> int:
    """How many events were fired from the moment with the key `at`."""
    return min(options.get("model_fired", 0), MOST_EVENTS) if options.get("model_at") == at else 0


@command
def model_day(session: Session, value: Any) -> None:
    day = parsing.whole(value)
    if not 0 <= day <= session.scenario.days:
        raise InputError(f"the day must be from 0 to {session.scenario.days:,}")
    session.view.options["model_day"] = day


@command
def model_run(session: Session, value: Any) -> None:
    run = parsing.whole(value)
    runs = session.scenario.ensemble.runs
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


def _run_and_day(ensemble: Ensemble | None, chosen_run: int, options: Options) -> tuple[int, int]:
    """The run and the day to show. Until a day is chosen, it is that of the run's peak."""
    if not ensemble:
        return 0, 0
    run = min(chosen_run, runs_on_show(ensemble) - 1)
    chosen_day = _within(options.get("model_day"), _BEYOND_ANY_DAY)
    if chosen_day is None:
        return run, int(ensemble.series()[run].argmax())
    return run, min(chosen_day, ensemble.last_day)


def _fire(method: DirectMethod, count: int) -> list[Event]:
    """Fire so many events, or as many as there are."""
    events = []
    for _ in range(count):
        event = method.step()
        if event is None:
            break
        events.append(event)
    return events


@prepares("model")
def prepare_moment(session: Session, screen: Screen) -> None:
    ensemble = screen.ensemble
    options = screen.view.options
    run, day = _run_and_day(ensemble, session.view.run, options)
    method = method_at(screen.scenario, ensemble, run, day)
    plan_key = ensemble.plan.key if ensemble else None
    key = hashlib.sha256(f"{plan_key}:{run}:{day}".encode()).hexdigest()[:16]
    events = _fire(method, _fired(options, key))
    group = _within(options.get("model_group"), len(method.people))
    if group is None:
        largest_group = method.sizes.index(max(method.sizes))
        group = events[-1].group if events else largest_group
    is_exhausted = len(events) == MOST_EVENTS or not any(method.propensities.values())
    picked = _within(options.get("model_picked"), len(method.graph.changes))
    screen.extra["moment"] = Moment(method, run, day, key, events, is_exhausted, group, picked)
