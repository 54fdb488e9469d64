import json
import re

import pytest

from simulator import Scenario, simulate
from simulator.files.writing import result_files
from tests.builders import three_places

RUNS = "/api/v1/runs"


def post(client, scenario):
    return client.post(RUNS, data=scenario.to_json())


@pytest.fixture
def done(until):
    def poll(client, url):
        return until(lambda: (answer := client.get(url + "?wait=1").json)["status"] == "done" and answer)

    return poll


def test_a_run_gives_the_summary_and_tables_of_the_python_api_from_any_process(open_client, done, small):
    scenario = small.changed({"population.groups": ["=1+1", "b", "c"], "name": "<b>é", "start_date": "2026-03-01"})
    posted = post(open_client(), scenario)
    assert (posted.status_code, posted.location) == (202, f"{RUNS}/{posted.json['id']}")
    other, expected = open_client(), simulate(scenario)
    answer, untimed = done(other, posted.location), {"compute_seconds": 0}
    assert answer["summary"] | untimed == json.loads(json.dumps(expected.summary())) | untimed
    for name in ("runs", "bands", "rt", "trajectories"):
        assert other.get(f"{posted.location}/{name}.csv").text == result_files.to_csv(getattr(expected, name)())
    assert ",'=1+1," in other.get(f"{posted.location}/bands.csv").text
    assert other.get(f"{posted.location}/places.csv").json["field"] == "places"


def test_a_run_with_places_gives_their_table_and_their_summary(open_client, done):
    scenario = three_places({"ensemble.runs": 3})
    client = open_client()
    location = post(client, scenario).location
    assert [place["reached"] for place in done(client, location)["summary"]["places"]] == [1, 1, 0]
    assert client.get(f"{location}/places.csv").text == result_files.to_csv(simulate(scenario).places())


def test_cancelling_stops_the_work_unless_someone_shares_it(open_client, until, huge):
    client = open_client()
    first, second = post(client, huge).location, post(client, huge).location
    assert client.get(first + "/runs.csv?wait=0").status_code == 409
    assert open_client().delete(first).json["error"] == "Cancelled."
    assert client.get(first).json["status"] == "failed"
    assert len(client.services.registry.watched()) == 1
    until(lambda: client.get(second).json["status"] == "running")
    client.delete(second)
    until(lambda: client.get("/healthz").json["workers"]["jobs"] == 0)


def test_bad_input_names_its_field(open_client, small):
    client = open_client()
    answer = client.post(RUNS, json=small.to_dict() | {"days": -1})
    assert (answer.status_code, answer.json["field"]) == (422, "days")
    assert "did you mean 'days'" in client.post(RUNS, json=small.to_dict() | {"dayz": 1}).json["error"]
    assert {client.post(RUNS, data=body).status_code for body in ("", "{", '{"a": 1, "a": 2}', b"\xff\x00\x01")} == {
        400
    }
    assert {client.post(RUNS, data=body).status_code for body in ("[]", "null", '{"\\ud800": NaN}')} == {422}
    assert {client.get(f"{RUNS}/{path}").status_code for path in ("x", "0" * 24, "0" * 24 + "/runs.csv", "a/b")} == {
        404
    }
    assert client.get(post(client, small).location + "?wait=nan").status_code == 422


def test_too_much_size_nesting_or_work_is_refused(open_client, huge, paper):
    client = open_client()
    for body in (" " * 12_000_001, "[" * 100_000, "[" * 20 + "]" * 20, "[" + "[]," * 10**6 + "[]]"):
        assert client.post(RUNS, data=body).status_code == 413
    for scenario in (huge.changed({"ensemble.runs": 10_000}), paper.changed({"ensemble.runs": 10**5, "days": 3650})):
        answer = post(client, scenario)
        assert (answer.status_code, answer.json["field"]) == (413, "ensemble.runs")
        assert "lower the runs" in answer.json["error"]


def test_a_full_queue_asks_to_come_back(open_client, huge, small):
    client = open_client(queue=1)
    post(client, huge)
    answer = post(client, small)
    assert (answer.status_code, answer.headers["Retry-After"]) == (429, "5")
    assert "queue is full" in answer.json["error"]


def test_the_rate_is_limited_by_client_and_spares_the_dashboard(open_client, call):
    client = open_client(api_rate=1, no_auth=True)
    assert [client.post(RUNS).status_code for _ in range(3)] == [400, 429, 429]
    assert client.post(RUNS, environ_base={"REMOTE_ADDR": "192.0.2.7"}).status_code == 400
    assert 429 in {client.get(RUNS + "/x").status_code for _ in range(100)}
    assert {client.post("/_dash-update-component", json=call()).status_code for _ in range(100)} == {200}


def test_the_description_matches_the_routes_the_scenario_and_the_answers(open_client, small):
    client = open_client()
    described = client.get("/api/v1/openapi.json").json
    schemas, routes = described["components"]["schemas"], client.application.url_map.bind("localhost")
    matched = {routes.match(path, method)[0] for path, methods in described["paths"].items() for method in methods}
    assert matched == {"healthz", "api.create", "api.status", "api.cancel", "api.table"}
    assert set(re.findall('"#/components/schemas/([^"]*)"', json.dumps(described))) == set(schemas)
    assert list(schemas["Scenario"]["properties"]) == list(Scenario.model_fields)
    assert list(post(client, small).json) == schemas["Run"]["required"]
    assert list(client.post(RUNS).json) == schemas["Error"]["required"]
