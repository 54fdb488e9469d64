"""The one Dash callback: a workspace and edits come in; the new workspace and the regions that changed go out.

The server keeps nothing about a browser, so any process can answer any request.
"""

import hashlib
import json
import logging
import time
from dataclasses import asdict
from typing import Annotated, Any, Literal, Self

from dash import ClientsideFunction, Dash, Input, Output, no_update
from pydantic import AfterValidator, BaseModel, Field, ValidationError

from callbacks import exports, results, sharing, stale_edits
from callbacks.session import BUG, POLLERS, PREPARERS, Session, Workspace, log
from layouts.controls import Node
from layouts.frame import page
from layouts.screen import OTHER_VERSION, Extra, Screen
from server import audit
from server.jobs import JobView, StudyView
from server.services import Services
from simulator import InputError
from simulator.examples.gallery import GALLERY
from simulator.scenario.collection import ScenarioSet

LONG_POLL_SECONDS = 0.3
DRAWING_SECONDS = 0.25  # what the browser takes to draw results
REDRAW_SECONDS = 0.6  # between partial results: on a laptop, drawing takes its time from simulating
MOST_REDRAW_STEPS = 3  # each unfinished job adds to the drawing, and so to that pause, up to this many
LOST = "The browser has cleared its storage, where they were. Saved work is not affected."
Pixels = Annotated[int, AfterValidator(lambda size: min(max(size, 100), 4_000))]


class Request(BaseModel):
    """What assets/session.js sends."""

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
    window: tuple[Pixels, Pixels] = (1366, 768)
    rooms: dict[Literal["comparison", "talk"], tuple[Pixels, Pixels]] = {}

    @classmethod
    def from_browser(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError:
            raise InputError(OTHER_VERSION) from None


def _start(services: Services, request: Request) -> Session:
    """A session on the browser's workspace, on a link's, or else on the opening screen."""
    if request.lost:
        raise InputError(LOST)
    if request.workspace and request.link is None:
        data = request.workspace
    else:
        data = {"document": GALLERY["paper"].scenario_set(), "view": {"offer_start": True}}
    document = ScenarioSet.from_dict(data.get("document"))
    workspace = Workspace.model_validate({**data, "document": document})
    session = Session(services, request.watcher, workspace)
    if request.link is not None:
        sharing.open_(session, None, request.link)
    return session


def _poll(session: Session, request: Request) -> Screen:
    """Start or poll every job that the screen needs, and leave every other. Drawing then only reads."""
    session.watched = []
    session.extra = Extra()
    for poll in POLLERS:
        poll(session)
    by_slot = {entry.slot: results.result_of(session, entry.scenario) for entry in results.needed(session)}
    active = by_slot.get(session.entry.slot)
    has_stochastic_runs = active and active.ensemble and active.ensemble.method != "ode"
    ode = None
    if session.view.ode and session.view.tab == "epidemic" and has_stochastic_runs:
        ode = results.deterministic_line(session).ensemble
    session.services.jobs.keep_only(session.watcher, [job.key for job in session.watched])
    return Screen(
        session.document,
        session.view,
        session.drafts,
        by_slot,
        ode,
        request.dark,
        request.narrow,
        session.extra,
        request.window,
        request.rooms.get("talk" if session.view.present else "comparison"),
    )


def prepare(session: Session, screen: Screen) -> None:
    """Let the open tab and the open dialog fetch what they need for drawing."""
    for name in (screen.view.tab, screen.view.dialog):
        if name in PREPARERS:
            PREPARERS[name](session, screen)


def _unfinished(session: Session) -> list[JobView | StudyView]:
    return [view for view in session.watched if view.status in ("queued", "running")]


def _runs_shown(view: JobView | StudyView) -> float:
    return view.ensemble.count if isinstance(view, JobView) and view.ensemble else 0


def _wait(session: Session, screen: Screen, was_waiting: bool) -> bool:
    """Wait briefly, or until there is something new to draw. Returns whether to look again."""
    is_ready = page.is_ready(screen)
    unfinished = _unfinished(session)
    is_short = 0 < sum(result.wait_seconds for result in screen.results.values() if result.busy) < DRAWING_SECONDS
    if unfinished and is_short and was_waiting:  # all the runs will be there before the first could be drawn
        return session.services.jobs.wait(unfinished[0], LONG_POLL_SECONDS, at_least=LONG_POLL_SECONDS)
    if is_ready and was_waiting:
        return False  # the first runs came while the browser was drawing
    if unfinished:
        if is_ready:
            pause = REDRAW_SECONDS * min(len(unfinished), MOST_REDRAW_STEPS)
            return session.services.jobs.wait(unfinished[-1], pause, at_least=pause)
        return session.services.jobs.wait(min(unfinished, key=_runs_shown), LONG_POLL_SECONDS)
    is_compiling = any(result.busy for result in screen.results.values())
    if is_compiling:
        time.sleep(LONG_POLL_SECONDS)
    return is_compiling


def _changed(regions: dict[str, Node], shown: dict[str, str]) -> tuple[dict[str, Any], dict[str, str]]:
    """The regions that differ from what the browser has, as plain data, and the digests of all."""
    changed = {}
    digests = dict(shown)
    for name, node in regions.items():
        text = json.dumps(node, default=lambda component: component.to_plotly_json())
        digests[name] = hashlib.sha256(text.encode()).hexdigest()[:16]
        if digests[name] != shown.get(name):
            changed[name] = json.loads(text)
    return changed, digests


def _problem_page(request: Request, error: InputError | ValidationError) -> dict[str, Any]:
    """The regions that say why no session could be started."""
    what = "This link" if request.link is not None else "The inputs kept in this tab"
    cause = str(error) if isinstance(error, InputError) else "They are damaged."
    regions, _ = _changed(page.problem(f"{what} cannot be opened", cause), {})
    return regions


def _account_for(session: Session) -> None:
    """In the log and the metrics."""
    for download in session.downloads:
        audit.record("exported", session.person, file=download["name"])
    if session.has_met_bug:
        session.services.tally.add("failures", "request")


def answer(services: Services, request: Request) -> tuple[dict[str, Any], dict[str, Any]]:
    """The regions to replace, and the response that assets/session.js reads."""
    try:
        session = _start(services, request)
    except (InputError, ValidationError) as error:
        return _problem_page(request, error), {"number": request.number, "problem": True}
    has_moved = stale_edits.carry_out(session, request.edits)
    screen = _poll(session, request)
    if request.poll and _wait(session, screen, was_waiting=request.shown.get("waiting") == "yes"):
        screen = _poll(session, request)
    prepare(session, screen)
    exports.deliver(session, screen)

    is_ready = page.is_ready(screen)
    keeps_old_results = not is_ready and request.shown.get("tab") == screen.view.tab
    regions, shown = _changed(page.regions(screen, keeps_old_results), request.shown)
    shown["tab"] = screen.view.tab if keeps_old_results or is_ready else ""
    shown["waiting"] = "no" if is_ready else "yes"
    is_busy = any(result.busy for result in screen.results.values()) or bool(_unfinished(session))
    workspace = session.workspace.model_dump(mode="json", exclude={"document"})
    workspace["document"] = session.document.to_dict()
    _account_for(session)
    return regions, {
        "number": request.number,
        "workspace": workspace,
        "shown": shown,
        "busy": is_busy,
        "moved": has_moved,
        "stale": keeps_old_results or bool(screen.drafts),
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
            is_refusal = isinstance(error, InputError)
            log.log(logging.INFO if is_refusal else logging.ERROR, "request failed", exc_info=True)
            if not is_refusal:
                services.tally.add("failures", "request")
            response = {"number": number, "failure": str(error) if is_refusal else BUG}
        return [*(regions.get(name, no_update) for name in page.REGIONS), response]

    app.clientside_callback(ClientsideFunction("epipeak", "receive"), Input("response", "data"))
