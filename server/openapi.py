"""The OpenAPI description, whose scenario comes from the schema that validates it."""

from typing import Any

from server.settings import Settings
from simulator.scenario import Scenario
from simulator.version import __version__

LONGEST_WAIT = 30
TABLES = {
    "runs": "One row a run: its peak, infections and deaths.",
    "bands": "Mean, standard deviation, extremes and quantiles by day, group and compartment.",
    "rt": "The effective reproduction number by day.",
    "places": "One row for each run and place: its arrival, peak, infections and deaths. It needs places.",
    "trajectories": "Every run by day and group.",
}
_REFUSALS = {
    400: "The body is not JSON.",
    401: "The password or the proxy's user header is missing or wrong.",
    404: "No run has this id.",
    409: "The run is not done, or has failed.",
    413: "Past a limit of size, nesting, memory or work.",
    422: "An input is wrong; `field` says which.",
    429: "Too many requests, or the queue is full; see Retry-After.",
}
_RUN = {
    "id": {"type": "string"},
    "status": {"enum": ["queued", "running", "done", "failed"]},
    "method": {"enum": ["exact", "leap", "ode", None]},
    "runs": {"type": ["integer", "null"]},
    "runs_done": {"type": "integer"},
    "from_cache": {"type": "boolean"},
    "error": {"type": ["string", "null"]},
    "summary": {"type": ["object", "null"], "description": "Once done: the summary.json of `epipeak run`."},
}
_ID = {"name": "id", "in": "path", "required": True, "schema": {"type": "string"}}
_WAIT = {
    "name": "wait",
    "in": "query",
    "description": "Seconds to wait for the run to end.",
    "schema": {"type": "number", "minimum": 0, "maximum": LONGEST_WAIT},
}


def _object(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _json(name: str, meaning: str) -> dict[str, Any]:
    """A JSON body that follows the schema with this name."""
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}
    return {"description": meaning, "content": content}


def _operation(name: str, summary: str, answer: dict[str, Any], refusals: list[int], **more: Any) -> dict[str, Any]:
    errors = {str(status): _json("Error", _REFUSALS[status]) for status in sorted([401, 429, *refusals])}
    return {"operationId": name, "summary": summary, "responses": answer | errors, **more}


def _paths() -> dict[str, Any]:
    run = _json("Run", "The run.")
    body = {**_json("Scenario", "The scenario."), "required": True}
    csv = {"200": {"description": "The table.", "content": {"text/csv": {"schema": {"type": "string"}}}}}
    health = {"200": {"description": "It can compute and save."}, "503": {"description": "It cannot."}}
    paths = {
        "/healthz": {
            "get": {"operationId": "health", "summary": "Check the server.", "responses": health, "security": []}
        },
        "/api/v1/runs": {
            "post": _operation("create", "Start an ensemble.", {"202": run}, [400, 413, 422], requestBody=body)
        },
        "/api/v1/runs/{id}": {
            "get": _operation("status", "Poll a run.", {"200": run}, [404, 422], parameters=[_ID, _WAIT]),
            "delete": _operation("cancel", "Cancel a run.", {"200": run}, [404], parameters=[_ID]),
        },
    }
    for name, meaning in TABLES.items():
        download = _operation(f"{name}_csv", meaning, csv, [404, 409, 413, 422], parameters=[_ID, _WAIT])
        paths[f"/api/v1/runs/{{id}}/{name}.csv"] = {"get": download}
    return paths


def description(settings: Settings) -> dict[str, Any]:
    scenario = Scenario.model_json_schema(ref_template="#/components/schemas/{model}")
    error = _object({"error": {"type": "string"}, "field": {"type": ["string", "null"]}})
    schemes = {name: {"type": "http", "scheme": name} for name in ("bearer", "basic")}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Epipeak", "version": __version__},
        "servers": [{"url": settings.url_prefix.rstrip("/") or "/"}],
        "paths": _paths(),
        "components": {
            "schemas": {**scenario.pop("$defs"), "Scenario": scenario, "Run": _object(_RUN), "Error": error},
            "securitySchemes": schemes,
        },
        "security": [{name: []} for name in schemes] if settings.password else [],
    }
