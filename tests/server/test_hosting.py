import base64
import gzip
import hashlib
import json
import logging
import mimetypes
import re
import sqlite3
import threading

import pytest

from server import trial
from server.job_registry import JobRegistry
from server.request_limits import CALLBACK_BYTES
from simulator import InputError
from simulator.engine import workers
from simulator.engine.plan import Plan

CALLBACK = "/_dash-update-component"


def test_the_policy_allows_exactly_the_pages_own_inline_scripts(open_client):
    page = open_client().get("/")
    markup = re.sub("<!--.*?-->", "", page.text, flags=re.DOTALL)
    inline = re.findall(r"<script(?![^>]*(?:src=|application/json))[^>]*>(.*?)</script>", markup, re.DOTALL)
    hashes = {f"'sha256-{base64.b64encode(hashlib.sha256(each.encode()).digest()).decode()}'" for each in inline}
    policy = dict(each.split(" ", 1) for each in page.headers["Content-Security-Policy"].split("; "))
    assert len(hashes) >= 2
    assert set(policy["script-src"].split()) == {"'self'", *hashes}
    assert (policy["default-src"], policy["frame-ancestors"]) == ("'self'", "'none'")


def test_a_fault_is_logged_and_not_shown_even_if_debugging_is_asked_for(open_client, call, monkeypatch, caplog):
    monkeypatch.setenv("FLASK_DEBUG", "1")
    monkeypatch.setenv("DASH_DEBUG", "true")
    client = open_client()
    monkeypatch.setattr(logging.getLogger("epipeak"), "propagate", True)
    answer = client.post(CALLBACK + "?s=private", json=call(""))
    assert answer.status_code == 500
    assert "Division" not in answer.text
    assert "ZeroDivisionError" in caplog.text
    assert "private" not in caplog.text
    assert client.get("/console").status_code == 404


def test_a_callback_takes_the_largest_upload_and_refuses_what_no_page_sends(open_client, call):
    client = open_client()

    def status(body, **headers):
        data = body if isinstance(body, str) else json.dumps(body)
        return client.post(CALLBACK, data=data, content_type="application/json", headers=headers).status_code

    assert status(call("A" * 16_000_100)) == 200
    wrong = ["{", [], {}, {"output": []}, call() | {"output": "out.title"}, call() | {"inputs": []}]
    assert {status(each) for each in [*wrong, call() | {"inputs": [5]}]} == {400}
    deep = json.dumps(call("?")).replace('"?"', "[" * 200 + "]" * 200)
    assert {status(each) for each in [" " * (CALLBACK_BYTES + 1), "[" * 10**5, deep, call([[]] * 500_000)]} == {413}
    assert status(call(), **{"Content-Encoding": "gzip"}) == 415


def test_bundles_are_compressed_for_other_machines_and_kept_by_browsers(open_client):
    client = open_client(no_auth=True)
    page = client.get("/")
    bundle = re.search('src="([^"]*dash_renderer[^"]*)"', page.text)[1]
    packed = client.get(bundle, headers={"Accept-Encoding": "gzip"}, environ_base={"REMOTE_ADDR": "192.0.2.7"})
    assert gzip.decompress(packed.data) == client.get(bundle).data
    assert "max-age=31536000" in packed.headers["Cache-Control"]
    assert page.headers["Cache-Control"] == "no-store"


def test_a_proxy_may_pass_the_prefix_on_or_strip_it(open_client):
    client = open_client(url_prefix="/epi/")
    for path in ("/epi/", "/epi", "/"):
        assert 'src="/epi/_dash-component-suites/' in client.get(path).text
    assert client.get("/healthz").json["status"] == client.get("/epi/healthz").json["status"] == "ok"


def test_health_reflects_the_cache_the_store_and_the_workers(open_client):
    client = open_client()

    def health():
        answer = client.get("/healthz")
        return (
            answer.status_code,
            answer.json["status"],
            [p for p in ("cache", "store", "workers") if not answer.json[p]["ok"]],
        )

    (client.services.settings.data_dir / "cache").write_text("a file in the folder's place")
    assert health() == (200, "degraded", ["cache"])
    client.services.saved.path.write_text("no database" * 100)
    assert health() == (503, "failing", ["cache", "store"])
    client.services.saved.path.unlink()
    client.services.jobs.workers().close()
    assert health() == (503, "failing", ["cache", "workers"])


@pytest.fixture
def health(open_client, until, monkeypatch):
    """Each look at it makes a new trial, if the last has ended."""
    monkeypatch.setattr(trial, "FRESH_SECONDS", 0)
    client = open_client()

    def look():
        answer = client.get("/healthz")
        return answer.status_code, answer.json["status"], answer.json["simulation"]["ok"]

    until(lambda: not client.get("/healthz").json["workers"]["compiling"])
    return look


@pytest.mark.parametrize(("owner", "step"), [(JobRegistry, "claim"), (Plan, "prepare"), (workers, "compute")])
def test_health_fails_while_any_step_of_a_simulation_does_and_then_recovers(health, until, monkeypatch, owner, step):
    assert health() == (200, "ok", True)
    with monkeypatch.context() as broken:
        broken.setattr(owner, step, lambda *_: 1 / 0)
        until(lambda: health() == (503, "failing", False))
    until(lambda: health() == (200, "ok", True))


def test_health_fails_when_a_simulation_never_ends(health, until, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(trial, "WAIT_SECONDS", 0.1)
    monkeypatch.setattr(Plan, "prepare", lambda _: release.wait())
    try:
        assert health() == (200, "ok", True)
        monkeypatch.setattr(trial, "STUCK_SECONDS", 0)
        until(lambda: health() == (503, "failing", False))
    finally:
        release.set()


def test_a_sqlite_that_is_too_old_stops_the_start(open_services, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    with pytest.raises(InputError, match=r"needs SQLite 3\.25 or later"):
        open_services()


def test_scripts_and_styles_have_their_type_whatever_the_system_maps_them_to(open_client, monkeypatch):
    mimetypes.init()
    wanted = {".js": "text/javascript", ".css": "text/css"}
    for suffix in wanted:
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")  # as a Windows registry may
    client = open_client()
    parts = re.findall(r'(?:src|href)="(/[^"?]+(\.js|\.css))[?"]', client.get("/").text)
    assert {path.split("/")[1] for path, _ in parts} == {"assets", "_dash-component-suites"}
    assert {(suffix, client.get(path).mimetype) for path, suffix in parts} == set(wanted.items())
