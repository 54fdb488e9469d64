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

from server import origins
from server.access import current_user
from server.job import JobView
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
LARGE_BODY = 100_000
MOST_VALUES, MOST_KEYS = 500_000, 100_000  # counted before parsing, which would take over a second
PLAN_SECONDS, COMPILE_SECONDS = 0.7, 60  # how long a POST waits to learn whether its work is within the budget
RELOAD_SECONDS = 2  # how long a download waits for a result to come back from the cache
MOST_BAND_ROWS = 3_000_000
CANCELLED = "Cancelled."

_parsed = lru_cache(maxsize=16)(Scenario.from_json)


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
    if table == "trajectories":
        return ensemble.trajectory_chunks()
    rows = (ensemble.last_day + 1) * len(ensemble.names) * (len(ensemble.scenario.population.groups) + 1)
    if table == "bands" and rows > MOST_BAND_ROWS:
        raise LimitError(f"the bands have {rows:,} rows, and the limit is {MOST_BAND_ROWS:,}; use `epipeak run`")
    frame = getattr(ensemble, table)()
    return (frame.iloc[start : start + ROWS_AT_ONCE] for start in range(0, len(frame), ROWS_AT_ONCE))


def _report(run_id: str, view: JobView) -> dict[str, Any]:
    done = view.ensemble if view.status == "done" else None
    return {
        "id": run_id,
        "status": view.status,
        "method": view.plan.method if view.plan else None,
        "runs": done.count if done else view.plan.runs if view.plan else None,
        "runs_done": int(view.runs_done),
        "from_cache": view.from_cache,
        "error": view.error,
        "summary": done.summary() if done else None,
    }


def _seconds_to_wait(default: float = 0) -> float:
    text = request.args.get("wait", str(default))
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,6})?", text) or float(text) > LONGEST_WAIT:
        raise InputError(f"must be from 0 to {LONGEST_WAIT} seconds", "wait")
    return float(text)


class Api:
    def __init__(self, services: Services) -> None:
        self._settings, self._jobs, self._board = services.settings, services.jobs, services.board
        self._posts = RateLimit(self._settings.api_rate)
        self._requests = RateLimit(self._settings.api_rate * POLLS_PER_POST)
        self._parsing = threading.Semaphore(2)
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
        return f"user {name}" if (name := current_user()) else origins.client_address(self._settings)

    def _posted_scenario(self) -> Scenario:
        large = (request.content_length or LARGE_BODY) >= LARGE_BODY
        if large and not self._parsing.acquire(timeout=0.5):
            raise TooManyRequests("The server is reading other large requests. Try again in a moment.", retry_after=1)
        try:
            return Scenario.from_dict(_posted_json())
        finally:
            if large:
                self._parsing.release()

    def _watch(self, scenario: Scenario, run_id: str) -> JobView:
        view = self._jobs.watch(scenario, f"api {run_id}", owner=f"api {self._client()}")
        if view.retry and not view.field:
            self._jobs.keep_only(f"api {run_id}", [])
            raise TooManyRequests(view.error, retry_after=5)
        return view

    def create(self) -> tuple[Response, int, dict[str, str]]:
        self._posts.take(self._client())
        scenario, run_id = self._posted_scenario(), secrets.token_hex(12)
        view = self._watch(scenario, run_id)
        if view.status == "queued":
            self._jobs.wait_for_plan(view, COMPILE_SECONDS if self._jobs.compiling else PLAN_SECONDS)
            view = self._watch(scenario, run_id)
        if view.too_much and view.error:
            raise LimitError(view.error.removeprefix(f"{view.field}: "), view.field)
        self._board.set_request(run_id, scenario.model_dump_json(exclude_none=True))
        return jsonify(_report(run_id, view)), 202, {"Location": url_for(".status", run_id=run_id)}

    def _known(self, run_id: str) -> str:
        if not re.fullmatch("[0-9a-f]{24}", run_id) or (found := self._board.request(run_id)) is None:
            raise NotFound("There is no run with this id. Ids are kept for a week at most: post the scenario again.")
        return found

    def _poll(self, run_id: str, seconds: float) -> JobView:
        """Waiting requests may hold only a share of the threads; the others are answered at once."""
        waiting = seconds > 0 and self._waiting.acquire(blocking=False)
        deadline = time.monotonic() + seconds * waiting
        try:
            while scenario := self._known(run_id):
                view = self._watch(_parsed(scenario), run_id)
                if view.status in ("done", "failed") or (left := deadline - time.monotonic()) <= 0:
                    break
                self._jobs.wait_for_end(view, min(left, 0.5))
            if not (scenario and self._known(run_id)):  # cancelled, perhaps while this poll was renewing the watch
                self._jobs.keep_only(f"api {run_id}", [])
                return JobView("", "failed", error=CANCELLED)
            return view
        finally:
            if waiting:
                self._waiting.release()

    def status(self, run_id: str) -> Response:
        return jsonify(_report(run_id, self._poll(run_id, _seconds_to_wait())))

    def cancel(self, run_id: str) -> Response:
        self._known(run_id)
        self._board.set_request(run_id, "")
        return jsonify(_report(run_id, self._poll(run_id, 0)))

    def table(self, run_id: str, table: str) -> Response:
        view = self._poll(run_id, _seconds_to_wait(RELOAD_SECONDS))
        if view.status != "done" or view.ensemble is None:
            raise Conflict(view.error or f"The run is still {view.status}. Poll it until it is done.")
        attachment = {"Content-Disposition": f"attachment; filename={table}.csv"}
        return Response(result_files.csv_chunks(_frames(view.ensemble, table)), mimetype="text/csv", headers=attachment)
