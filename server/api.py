"""The HTTP API. A request for an ensemble is a watcher like any other, whose scenario the server remembers."""

from __future__ import annotations

import re
import secrets
import threading
import time
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from flask import Blueprint, Response, jsonify, request, url_for
from werkzeug.exceptions import BadRequest, Conflict, NotFound, TooManyRequests

from server import audit, origins
from server.access import current_person, current_user
from server.job import ENDED, JobView
from server.openapi import LONGEST_WAIT, TABLES, description
from server.request_limits import RateLimit, read_body
from server.services import Services
from simulator.errors import InputError, LimitError
from simulator.files.writing import result_files
from simulator.results.ensemble import ROWS_AT_ONCE, Ensemble
from simulator.scenario import Scenario, json_file

if TYPE_CHECKING:
    import pandas as pd

POLLS_PER_POST = 50
LARGE_BODY = 100_000  # bytes
LARGE_BODIES_AT_ONCE = 2
# Both are counted before parsing, which would take over a second.
MOST_VALUES = 500_000
MOST_KEYS = 100_000
PLAN_SECONDS = 0.7  # how long a POST waits to learn whether its work is within the budget
COMPILE_SECONDS = 100  # the same, while the engine compiles; nginx waits for 120
RELOAD_SECONDS = 2  # how long a download waits for a result to come back from the cache
RENEW_SECONDS = 0.5  # how often a waiting poll renews its watch, and looks for a cancellation
MOST_ROWS = 3_000_000
CANCELLED = "Cancelled."

_parse_scenario = lru_cache(maxsize=16)(Scenario.from_json)


def _posted_json() -> Any:
    body = read_body()
    if body.count(b",") > MOST_VALUES or body.count(b":") > MOST_KEYS:
        raise LimitError("the request holds more keys and values than any scenario can")
    try:
        return json_file.parse_json(body)
    except LimitError:
        raise
    except InputError as error:
        raise BadRequest(str(error)) from None


def _frames(ensemble: Ensemble, table: str) -> Iterator[pd.DataFrame]:
    """One of the `TABLES`, in pieces that can be sent one by one."""
    if table == "trajectories":
        return ensemble.trajectory_chunks()
    groups_and_total = len(ensemble.scenario.population.groups) + 1
    rows = (ensemble.last_day + 1) * len(ensemble.names) * groups_and_total
    if table == "bands" and rows > MOST_ROWS:
        raise LimitError(f"the bands have {rows:,} rows, and the limit is {MOST_ROWS:,}; use `epipeak run`")
    if table == "places" and (rows := ensemble.count * ensemble.scenario.place_count) > MOST_ROWS:
        raise LimitError(f"the places have {rows:,} rows, and the limit is {MOST_ROWS:,}; use `epipeak run`")
    frame = getattr(ensemble, table)()
    return (frame.iloc[start : start + ROWS_AT_ONCE] for start in range(0, len(frame), ROWS_AT_ONCE))


def _report(run_id: str, view: JobView) -> dict[str, Any]:
    """A run as the API shows it."""
    result = view.ensemble if view.status == "done" else None
    planned_runs = view.plan.runs if view.plan else None
    return {
        "id": run_id,
        "status": view.status,
        "method": view.plan.method if view.plan else None,
        "runs": result.count if result else planned_runs,
        "runs_done": int(view.runs_done),
        "from_cache": view.from_cache,
        "error": view.error,
        "summary": result.summary() if result else None,
    }


def _seconds_to_wait(default: float = 0) -> float:
    text = request.args.get("wait", str(default))
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,6})?", text) or float(text) > LONGEST_WAIT:
        raise InputError(f"must be from 0 to {LONGEST_WAIT} seconds", "wait")
    return float(text)


def _watcher(run_id: str) -> str:
    return f"api {run_id}"


class Api:
    def __init__(self, services: Services) -> None:
        self._settings = services.settings
        self._jobs = services.jobs
        self._registry = services.registry
        self._posts = RateLimit(self._settings.api_rate)
        self._requests = RateLimit(self._settings.api_rate * POLLS_PER_POST)
        self._parsing = threading.Semaphore(LARGE_BODIES_AT_ONCE)
        self._waiting = threading.Semaphore(max(1, self._settings.threads // 4))

    def blueprint(self) -> Blueprint:
        routes = Blueprint("api", __name__, url_prefix=self._settings.url_prefix + "api/v1")
        routes.before_request(lambda: self._requests.take(self._client()))
        routes.get("/openapi.json", endpoint="openapi")(lambda: jsonify(description(self._settings)))
        routes.post("/runs")(self.create)
        routes.get("/runs/<run_id>")(self.status)
        routes.delete("/runs/<run_id>")(self.cancel)
        routes.get(f"/runs/<run_id>/<any({', '.join(TABLES)}):table>.csv")(self.table)
        return routes

    def _client(self) -> str:
        """Whom the limits on rates and jobs count this request against."""
        name = current_user()
        return f"user {name}" if name else origins.client_address(self._settings)

    def _posted_scenario(self) -> Scenario:
        is_large = (request.content_length or LARGE_BODY) >= LARGE_BODY
        if is_large and not self._parsing.acquire(timeout=0.5):
            raise TooManyRequests("The server is reading other large requests. Try again in a moment.", retry_after=1)
        try:
            return Scenario.from_dict(_posted_json())
        finally:
            if is_large:
                self._parsing.release()

    def _watch(self, scenario: Scenario, run_id: str) -> JobView:
        view = self._jobs.watch(scenario, _watcher(run_id), owner=f"api {self._client()}")
        if view.retry and not view.field:
            self._jobs.keep_only(_watcher(run_id), [])
            raise TooManyRequests(view.error, retry_after=5)
        return view

    def _record_export(self, run_id: str, file: str) -> None:
        if request.method != "HEAD":
            audit.record("exported", current_person(self._settings), file=file, run=audit.short(run_id))

    def _answer(self, run_id: str, view: JobView) -> Response:
        report = _report(run_id, view)
        if report["summary"]:
            self._record_export(run_id, "summary")
        return jsonify(report)

    def create(self) -> tuple[Response, int, dict[str, str]]:
        self._posts.take(self._client())
        scenario = self._posted_scenario()
        run_id = secrets.token_hex(12)
        view = self._watch(scenario, run_id)
        if view.status == "queued":
            self._jobs.wait_for_plan(view, COMPILE_SECONDS if self._jobs.compiling else PLAN_SECONDS)
            view = self._watch(scenario, run_id)
        if view.too_much and view.error:
            raise LimitError(view.error.removeprefix(f"{view.field}: "), view.field)
        self._registry.set_request(run_id, scenario.model_dump_json(exclude_none=True))
        return self._answer(run_id, view), 202, {"Location": url_for(".status", run_id=run_id)}

    def _stored_scenario(self, run_id: str) -> str:
        """The JSON that was posted, or "" if the run was cancelled. Raises `NotFound` for an unknown id."""
        is_well_formed = re.fullmatch("[0-9a-f]{24}", run_id)
        scenario_json = self._registry.request(run_id) if is_well_formed else None
        if scenario_json is None:
            raise NotFound("There is no run with this id. Ids are kept for a week at most: post the scenario again.")
        return scenario_json

    def _poll(self, run_id: str, seconds: float) -> JobView:
        """Waiting requests may hold only a share of the threads; the others are answered at once."""
        may_wait = seconds > 0 and self._waiting.acquire(blocking=False)
        try:
            view = self._watch_for(run_id, seconds if may_wait else 0)
            # Asked again, because it may have been cancelled while this poll was renewing the watch.
            if view is None or not self._stored_scenario(run_id):
                self._jobs.keep_only(_watcher(run_id), [])
                return JobView("", "failed", error=CANCELLED)
            return view
        finally:
            if may_wait:
                self._waiting.release()

    def _watch_for(self, run_id: str, seconds: float) -> JobView | None:
        """The run when it ends or the time is up, or None if it was cancelled."""
        deadline = time.monotonic() + seconds
        while scenario_json := self._stored_scenario(run_id):
            view = self._watch(_parse_scenario(scenario_json), run_id)
            seconds_left = deadline - time.monotonic()
            if view.status in ENDED or seconds_left <= 0:
                return view
            self._jobs.wait_for_end(view, min(seconds_left, RENEW_SECONDS))
        return None

    def status(self, run_id: str) -> Response:
        return self._answer(run_id, self._poll(run_id, _seconds_to_wait()))

    def cancel(self, run_id: str) -> Response:
        self._stored_scenario(run_id)
        self._registry.set_request(run_id, "")
        return jsonify(_report(run_id, self._poll(run_id, 0)))

    def table(self, run_id: str, table: str) -> Response:
        view = self._poll(run_id, _seconds_to_wait(RELOAD_SECONDS))
        if view.status != "done" or view.ensemble is None:
            raise Conflict(view.error or f"The run is still {view.status}. Poll it until it is done.")
        attachment = {"Content-Disposition": f"attachment; filename={table}.csv"}
        chunks = result_files.csv_chunks(_frames(view.ensemble, table))
        self._record_export(run_id, f"{table}.csv")
        return Response(chunks, mimetype="text/csv", headers=attachment)
