"""The one Dash callback: a workspace and edits come in; the new workspace and the regions that changed go out.

The server keeps nothing about a browser, so any process can answer any request.
"""

import hashlib
import json
import logging
import time
from dataclasses import asdict
from typing import Any, Self

from dash import ClientsideFunction, Dash, Input, Output, no_update
from pydantic import BaseModel, Field, ValidationError

from callbacks import exports, results, sharing, stale_edits
from callbacks.session import BUG, POLLERS, PREPARERS, Session, Workspace, log
from layouts.controls import Node
from layouts.frame import page
from layouts.screen import OTHER_VERSION, Extra, Screen
from server.jobs import JobView, StudyView
from server.services import Services
from simulator import InputError
from simulator.examples.gallery import GALLERY
from simulator.scenario.collection import ScenarioSet

LONG_POLL_SECONDS = 0.3
REDRAW_SECONDS = 0.6  # between partial results: on a laptop, drawing takes its time from simulating
LOST = "The browser has cleared its storage, where they were. Saved work is not affected."


class Request(BaseModel):
    number: int
    watcher: str = Field(min_length=8, max_length=64)
    workspace: dict[str, Any] | None = None
    lost: bool = False  # there was a workspace, so the opening screen must not quietly take its place
    link: str | None = None  # to open in place of the workspace
    edits: list[stale_edits.SentEdit] = Field([], max_length=200)
    # A digest of each region as the browser has it; the "tab" that its results are of, and if it is "waiting" for runs.
    shown: dict[str, str] = {}
    poll: bool = False
    dark: bool = False
    narrow: bool = False

    @classmethod
    def from_browser(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError:
            raise InputError(OTHER_VERSION) from None


def _start(services: Services, request: Request) -> Session:
    if request.lost:
        raise InputError(LOST)
    kept = request.workspace if request.link is None else None
    first_view = kept or {"document": GALLERY["paper"].scenario_set(), "view": {"offer_start": True}}
    workspace = Workspace.model_validate({**first_view, "document": ScenarioSet.from_dict(first_view.get("document"))})
    session = Session(services, request.watcher, workspace)
    if request.link is not None:
        sharing.open_(session, None, request.link)
    return session


def _poll(session: Session, request: Request) -> Screen:
    """Start or poll every job that the screen needs, and leave every other. Drawing then only reads."""
    session.watched, session.extra = [], Extra()
    for poll in POLLERS:
        poll(session)
    found = {entry.slot: results.result_of(session, entry.scenario) for entry in results.needed(session)}
    view, active, ode = session.view, found.get(session.entry.slot), None
    if view.ode and view.tab == "epidemic" and active and active.ensemble and active.ensemble.method != "ode":
        ode = results.deterministic_line(session).ensemble
    session.services.jobs.keep_only(session.watcher, [each.key for each in session.watched])
    return Screen(
        session.document, session.view, session.drafts, found, ode, request.dark, request.narrow, session.extra
    )


def prepare(session: Session, screen: Screen) -> None:
    for name in (screen.view.tab, screen.view.dialog):
        if name in PREPARERS:
            PREPARERS[name](session, screen)


def _unfinished(session: Session) -> list[JobView | StudyView]:
    return [view for view in session.watched if view.status in ("queued", "running")]


def _runs_shown(view: JobView | StudyView) -> float:
    return view.ensemble.count if isinstance(view, JobView) and view.ensemble else 0


def _wait(session: Session, screen: Screen, was_waiting: bool) -> bool:
    """Until there is something new to draw, or briefly. Returns whether to look again."""
    ready = page.is_ready(screen)
    if ready and was_waiting:
        return False  # the first runs came while the browser was drawing
    if unfinished := _unfinished(session):
        if ready:
            pause = REDRAW_SECONDS * min(len(unfinished), 3)  # each scenario adds to the drawing
            return session.services.jobs.wait(unfinished[-1], pause, at_least=pause)
        return session.services.jobs.wait(min(unfinished, key=_runs_shown), LONG_POLL_SECONDS)
    if compiling := any(result.busy for result in screen.results.values()):
        time.sleep(LONG_POLL_SECONDS)
    return compiling


def _changed(regions: dict[str, Node], shown: dict[str, str]) -> tuple[dict[str, Any], dict[str, str]]:
    """The regions that differ from what the browser has, as plain data, and the digests of all."""
    texts = {name: json.dumps(node, default=lambda each: each.to_plotly_json()) for name, node in regions.items()}
    digests = {name: hashlib.sha256(text.encode()).hexdigest()[:16] for name, text in texts.items()}
    return {name: json.loads(texts[name]) for name in texts if digests[name] != shown.get(name)}, shown | digests


def answer(services: Services, request: Request) -> tuple[dict[str, Any], dict[str, Any]]:
    """The regions to replace, and the response that assets/session.js reads."""
    try:
        session = _start(services, request)
    except (InputError, ValidationError) as error:
        title = (
            "This link cannot be opened" if request.link is not None else "The inputs kept in this tab cannot be opened"
        )
        regions = page.problem(title, str(error) if isinstance(error, InputError) else "They are damaged.")
        return _changed(regions, {})[0], {"number": request.number, "problem": True}
    moved = stale_edits.carry_out(session, request.edits)
    screen = _poll(session, request)
    if request.poll and _wait(session, screen, request.shown.get("waiting") == "yes"):
        screen = _poll(session, request)
    prepare(session, screen)
    exports.deliver(session, screen)

    keep = not page.is_ready(screen) and request.shown.get("tab") == screen.view.tab
    regions, shown = _changed(page.regions(screen, keep), request.shown)
    shown["tab"] = screen.view.tab if keep or page.is_ready(screen) else ""
    shown["waiting"] = "no" if page.is_ready(screen) else "yes"
    busy = any(each.busy for each in screen.results.values()) or bool(_unfinished(session))
    return regions, {
        "number": request.number,
        "workspace": session.workspace.model_dump(mode="json", exclude={"document"})
        | {"document": session.document.to_dict()},
        "shown": shown,
        "busy": busy,
        "moved": moved,
        "stale": keep or bool(screen.drafts),
        "link": session.link,
        "notices": [asdict(notice) for notice in session.notices],
        "downloads": session.downloads,
    }


def register(app: Dash, services: Services) -> None:
    outputs = [Output(name, "children") for name in page.REGIONS]

    @app.callback(*outputs, Output("response", "data"), Input("request", "data"), prevent_initial_call=True)
    def exchange(data: Any) -> list[Any]:
        number = data.get("number") if isinstance(data, dict) else None
        regions: dict[str, Any] = {}
        try:
            regions, response = answer(services, Request.from_browser(data))
        except Exception as error:
            # The browser keeps its workspace and its last results, and says that this step failed.
            refused = isinstance(error, InputError)
            log.log(logging.INFO if refused else logging.ERROR, "request failed", exc_info=True)
            response = {"number": number, "failure": str(error) if refused else BUG}
        return [*(regions.get(name, no_update) for name in page.REGIONS), response]

    app.clientside_callback(ClientsideFunction("epipeak", "receive"), Input("response", "data"))
