"""Who may delete saved work, the way back, expiry, and what the log says of it all."""

import json
import logging
import os
import sqlite3
from contextlib import closing

import pytest

import cli
from callbacks.application import create_app
from server import logs, sweeper
from server.jobs import Jobs
from server.person import Person
from server.retention import Retention
from server.saved import SavedWork
from server.settings import Settings
from simulator import InputError, ScenarioSet

ADMIN = Person("root", is_admin=True)
PASSWORD = "a long password"
BY_NAME = {"user_header": "X-User", "trusted_proxies": "127.0.0.1", "admins": "Chief Officer, it"}


class Visitor:
    """A browser with its own cookies, on a tab that simulates nothing."""

    def __init__(self, app, document, headers):
        self.client = app.server.test_client()
        self.headers = headers
        self.output = next(key for key in app.callback_map if "response.data" in key)
        self.workspace = {"document": document.to_dict(), "view": {"tab": "model", "dialog": "saved"}}
        assert self.client.get("/", headers=headers).status_code == 200

    def send(self, do, value=None, id="", **args):
        """Returns what the page says."""
        edit = {"do": do, "value": value, "args": args, "id": id}
        data = {"number": 1, "watcher": "a-test-browser", "workspace": self.workspace, "edits": [edit]}
        outputs = [each.split(".") for each in self.output.strip(".").split("...")]
        call = {
            "output": self.output,
            "outputs": [{"id": name, "property": part} for name, part in outputs],
            "inputs": [{"id": "request", "property": "data", "value": data}],
            "changedPropIds": ["request.data"],
        }
        regions = self.client.post("/_dash-update-component", json=call, headers=self.headers).json["response"]
        response = regions["response"]["data"]
        self.workspace = response["workspace"]
        self.link = response["link"]
        self.dialog = json.dumps(regions["dialog"])
        return " ".join(notice["text"] for notice in response["notices"])

    def save(self):
        self.send("save")
        return self.link


@pytest.fixture
def open_site(tmp_path, small, monkeypatch):
    """Gives a function that makes a new visitor, under a name if there is one."""
    monkeypatch.setattr(Jobs, "start", lambda _: None)  # it would load the kernels
    apps = []

    def open_(**settings):
        apps.append(app := create_app(Settings(data_dir=tmp_path, **settings)))

        def visitor(name=None):
            headers = {"X-User": name} if name else {"Authorization": f"Bearer {PASSWORD}"}
            return Visitor(app, ScenarioSet.of(small.changed({"name": "Top secret"}), title="Plan"), headers)

        return visitor

    yield open_
    for app in apps:
        app.server.extensions["epipeak"].close()


@pytest.mark.parametrize(
    ("settings", "author", "other", "other_may"),
    [
        ({}, None, None, True),
        ({"password": PASSWORD}, None, None, False),
        ({"no_auth": True}, "ann", "ann", False),  # nobody vouches for the header
        (BY_NAME, "ann", "ann", True),
        (BY_NAME, "ann", "ben", False),
        (BY_NAME, "ann", "Chief Officer", True),
        (BY_NAME | {"password": PASSWORD}, "ann", None, False),
    ],
)
def test_only_the_author_or_an_administrator_deletes(open_site, tmp_path, settings, author, other, other_may):
    visitor = open_site(**settings)
    author, other = visitor(author), visitor(other)
    link = author.save()
    other.send("views", changes={})
    assert "delete_save" in author.dialog
    assert ("delete_save" in other.dialog) == other_may
    assert ("Deleted version 1" if other_may else "Only its author") in other.send("delete_save", link=link)
    assert len(SavedWork(tmp_path).list()) == (0 if other_may else 1)

    link = author.save()
    assert "You can bring it back" in author.send("delete_save", link=link)
    assert "was deleted on" in other.send("open", link=link)
    assert ("undelete_save" in other.dialog) == other_may
    assert ("Brought back" if other_may else "Only its author") in other.send("undelete_save", link=link)
    assert "Brought back" in author.send("undelete_save", link=link)
    other.send("open", link=link)
    assert other.link == link


def test_a_named_save_is_not_its_browsers_and_what_an_administrator_deleted_stays_deleted(open_site):
    visitor = open_site(**BY_NAME)
    browser = visitor("ann")
    link = browser.save()
    browser.headers = {"X-User": "ben"}
    assert "Only its author" in browser.send("delete_save", link=link)
    visitor("it").send("delete_save", link=link)
    browser.headers = {"X-User": "ann"}
    browser.send("delete_save", link=link)
    assert "only an administrator" in browser.send("undelete_save", link=link)


def test_the_log_says_who_did_what_once_and_without_content_or_links(open_site, audited):
    ann = open_site(**BY_NAME, log_level="error")("ann")
    for _ in range(2):
        ann.send("save", id="sent twice")
    link = ann.link
    for command in ("delete_save", "delete_save", "undelete_save"):
        ann.send(command, link=link)
    ann.send("export", kind="set")
    assert [(each["action"], each["user"], each.get("name") or each["file"]) for each in audited] == [
        ("saved", "ann", "Plan"),
        ("deleted", "ann", "Plan"),
        ("undeleted", "ann", "Plan"),
        ("exported", "ann", "Plan.json"),
    ]
    assert "secret" not in str(audited) and link not in str(audited)


def test_the_apis_summaries_and_tables_are_exports_too(open_client, small, until, audited):
    client = open_client(**BY_NAME)
    client.environ_base["HTTP_X_USER"] = 'ann", "user": "ben'
    run = client.post("/api/v1/runs", data=small.to_json()).location
    until(lambda: client.get(f"{run}?wait=1").json["status"] == "done")
    assert client.get(f"{run}/runs.csv").status_code == 200
    assert client.get(f"{run}/places.csv").status_code == 422
    assert {each["file"] for each in audited} == {"summary", "runs.csv"}
    assert {each["user"] for each in audited} == {'ann", "user": "ben'}


def test_no_text_can_begin_a_line_of_the_log(monkeypatch, capsys):
    logger = logging.getLogger("epipeak")
    monkeypatch.setattr(logger, "handlers", [])
    logs.set_up(Settings())
    typed = "a\nFORGED\rFORGED\u2028FORGED\x85FORGED\x1b[1GFORGED"
    logger.error("job failed (%s)", typed, exc_info=InputError(typed))
    written = capsys.readouterr().err
    assert written.count("FORGED") == 10 and "\x1b" not in written
    assert all(line.startswith("  | ") for line in written.splitlines()[1:])


def test_a_deleted_save_has_a_way_back_and_then_leaves_no_byte_behind(tmp_path, on_day):
    store = SavedWork(tmp_path, Retention(undelete_days=7))
    link = store.save("Secret name", {"noise": os.urandom(20_000).hex()}, "Secret author").id
    with closing(sqlite3.connect(store.path)) as database:
        (packed,) = database.execute("SELECT document FROM saves").fetchone()
        # As a release that did not overwrite what it moved may have left it.
        database.executescript("PRAGMA secure_delete = OFF; CREATE TABLE old AS SELECT * FROM saves; DROP TABLE old")
    pieces = [b"Secret", *(packed[start : start + 20] for start in range(0, len(packed) - 20, 500))]
    store.delete(link, ADMIN)
    on_day(6.9)
    store.sweep()
    with pytest.raises(InputError, match=r"deleted on 2030-03-01\. Until 2030-03-08"):
        store.load(link)
    assert sum(piece in store.path.read_bytes() for piece in pieces) > len(pieces) / 2
    on_day(7.1)
    store.sweep()
    assert [piece for piece in pieces if piece in store.path.read_bytes()] == []
    with pytest.raises(InputError, match="deleted on 2030-03-01, and is gone for good"):
        store.undelete(link, ADMIN)


def test_a_save_expires_on_time_and_a_mistyped_limit_can_be_put_right(tmp_path, on_day):
    store = SavedWork(tmp_path, Retention(keep_days=365))
    link = store.save("plan", {}).id
    on_day(200)
    mistyped = SavedWork(tmp_path, Retention(keep_days=36))
    assert mistyped.list() == []
    with pytest.raises(InputError, match="expired on 2030-04-06"):
        mistyped.load(link)
    mistyped.sweep()
    for day in (229, 364):
        on_day(day)
        store.sweep()
        assert store.load(link).name == "plan"
    for day in (366, 397):
        on_day(day)
        store.sweep()
    with pytest.raises(InputError, match="expired, and is gone for good"):
        SavedWork(tmp_path, Retention()).load(link)


def test_the_command_works_beside_a_server_which_logs_it(open_services, until, audited, monkeypatch, capsys, on_day):
    monkeypatch.setattr(sweeper, "SWEEP_SECONDS", 0.02)
    monkeypatch.setenv("SUDO_USER", "operator")
    services = open_services(undelete_days=3)
    monkeypatch.setattr(services.jobs, "start", lambda: None)
    services.start()
    link = services.saved.save("plan", {}, "ann\nben").id

    def saves(*arguments):
        status = cli.main(["saves", *arguments, "--data-dir", str(services.settings.data_dir)])
        return status, "".join(capsys.readouterr())

    listed = (0, f"{link}\t2030-03-01 00:00\tann\\nben\t1\tplan\n")
    assert saves("list") == listed
    assert "until 2030-03-04" in saves("delete", f"https://epi.example.org/?s={link}")[1]
    assert (saves("list"), saves("list", "--deleted")) == ((0, ""), listed)
    assert saves("undelete", link)[0] == saves("purge", link)[0] == 0
    assert saves("undelete", link)[0] == saves("delete", "nonsense")[0] == 2
    until(lambda: len(audited) == 4)
    assert [(each["action"], each["user"]) for each in audited[1:]] == [
        (action, "operator") for action in ("deleted", "undeleted", "purged")
    ]
