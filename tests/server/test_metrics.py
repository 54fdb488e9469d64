import sqlite3

from prometheus_client.parser import text_string_to_metric_families

from server import job_registry
from simulator.engine.plan import Plan

RUNS = "/api/v1/runs"


def scrape(client):
    """Each value under its name without the prefix, and its label if it has one."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    return {" ".join([each.name.removeprefix("epipeak_"), *each.labels.values()]): each.value for each in samples}


def test_metrics_lie_under_the_prefix_and_behind_the_password(open_client):
    client = open_client(password="a long password", url_prefix="/epi/")
    assert client.get("/epi/metrics").status_code == 401
    answer = client.get("/epi/metrics", headers={"Authorization": "Bearer a long password"})
    assert 'epipeak_responses_total{status="4xx"} 1.0' in answer.text
    assert open_client().get("/metrics", environ_base={"REMOTE_ADDR": "192.0.2.7"}).status_code == 403


def test_every_process_gives_the_figures_of_all(open_client, until, finished, small, huge, monkeypatch):
    first, second = open_client(), open_client()
    finished(first.services, small)
    finished(second.services, small)
    finished(second.services, small.changed({"ensemble.runs": 100_000, "days": 3_650}))
    with monkeypatch.context() as broken:
        broken.setattr(Plan, "prepare", lambda _: 1 / 0)
        finished(first.services, small.changed({"days": 41}))
    shared = [client.post(RUNS, data=huge.to_json()).location for client in (first, second)]
    expected = {
        "jobs_ended_total computed": 1,
        "jobs_ended_total cached": 1,
        "jobs_ended_total refused": 1,
        "jobs_ended_total failed": 1,
        "runs_total computed": 40,
        "runs_total cache": 40,
        "job_seconds_count": 2,
        "job_wait_seconds_bucket +Inf": 2,
        "processes": 2,
    }
    until(lambda: all(scrape(client).items() >= expected.items() for client in (first, second)))
    figures = scrape(first)
    assert figures["jobs waiting"] + figures["jobs running"] == 1
    data_dir = first.services.settings.data_dir
    assert figures["data_bytes saved"] == (data_dir / "saved.sqlite").stat().st_size
    assert 0 < figures["disk_free_bytes"] < figures["disk_size_bytes"] and figures["data_bytes cache"] > 1_000

    first.services.close()
    for run in shared:
        second.delete(run)
    after = expected | {"processes": 1, "jobs waiting": 0, "jobs running": 0}
    del after["job_wait_seconds_bucket +Inf"]
    until(lambda: scrape(second).items() >= after.items())


def test_faults_are_counted_and_a_process_on_its_own_gives_no_partial_counts(open_client, call, until, monkeypatch):
    def refuse(_):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(job_registry, "ALONE_SECONDS", 0.2)
    client = open_client()
    (client.services.settings.data_dir / "cache").write_text("a file in the folder's place")
    client.services.saved.path.write_text("no database" * 100)
    with monkeypatch.context() as full:
        full.setattr(job_registry.JobRegistry, "_open", refuse)
        assert client.post("/_dash-update-component", json=call("")).status_code == 500
        figures = scrape(client)
    assert (figures["registry_up"], figures["store_up"], figures["cache_up"]) == (0, 0, 0)
    assert "failures_total request" not in figures and "disk_free_bytes" in figures
    figures = until(lambda: (now := scrape(client))["registry_up"] and now)
    assert figures["failures_total request"] == figures["responses_total 5xx"] == 1
    assert figures["failures_total store"] > 0 and figures["failures_total cache"] > 0
