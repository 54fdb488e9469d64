import datetime
import json
import logging
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest
from dash import Dash, Input, Output, dcc, html

from server import hosting, retention, saved, store_file
from server.services import Services
from server.settings import Settings
from simulator import Scenario

ROOT = Path(__file__).parents[2]


def _until(condition, seconds=90):
    """The first true value of `condition()`. The limit only stops a hang; it is no test of speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


@pytest.fixture
def until():
    return _until


@pytest.fixture
def on_day(monkeypatch):
    """Sets the store's clock to so many days after 1 March 2030."""

    def set_clock(days):
        time = datetime.datetime(2030, 3, 1, tzinfo=datetime.UTC) + datetime.timedelta(days)
        for module in (saved, retention, store_file):
            monkeypatch.setattr(module, "now", lambda: time)

    set_clock(0)
    return set_clock


@pytest.fixture
def audited(monkeypatch):
    """The entries of the audit log so far."""
    entries = []
    handler = logging.Handler()
    handler.emit = lambda record: entries.append(json.loads(record.getMessage()))
    monkeypatch.setattr(logging.getLogger("epipeak.audit"), "handlers", [handler])
    return entries


@pytest.fixture(scope="session")
def paper():
    return Scenario.load(ROOT / "simulator/examples/hungary-200k.json")


@pytest.fixture(scope="session")
def small(paper):
    return paper.changed({"population.sizes": [300, 1200, 500], "days": 40, "ensemble.runs": 40})


@pytest.fixture(scope="session")
def huge(paper):
    """Minutes of work in a single batch, so it is always still running."""
    sizes = [3 * 10**8, 12 * 10**8, 5 * 10**8]
    return paper.changed(
        {
            "population.sizes": sizes,
            "initial.I": [10**7, 0, 0],
            "parameters.incubation_days": 0.0001,
            "ensemble.runs": 16,
        }
    )


@pytest.fixture
def open_services(tmp_path):
    """Two services on one data directory share only what two processes would."""
    opened = []

    def open_(**settings):
        opened.append(Services(Settings(**{"data_dir": tmp_path / "data", "workers": 2, **settings})))
        return opened[-1]

    yield open_
    for services in opened:
        services.close()


@pytest.fixture
def finished():
    def poll(services, scenario, watcher="someone"):
        def ended():
            view = services.jobs.watch(scenario, watcher)
            services.jobs.wait(view, 0.2)
            return view.status in ("done", "failed") and view

        return _until(ended)

    return poll


@pytest.fixture
def open_client(open_services):
    """A test client for a one-callback page, hosted as the dashboard is."""

    def open_(**settings):
        services = open_services(**settings)
        app = Dash("small", assets_folder=str(ROOT / "assets"), **hosting.dash_options(services.settings))
        app.layout = html.Div([dcc.Input(id="in"), html.P(id="out")])
        hosting.install(app, services)
        app.callback(Output("out", "children"), Input("in", "value"))(lambda value: 1 / len(value))
        app.clientside_callback("value => value", Output("out", "title"), Input("in", "value"))
        client = app.server.test_client()
        client.services = services
        return client

    return open_


@pytest.fixture
def call():
    """The body of a call to that page's callback."""
    return lambda value="ab": {
        "output": "out.children",
        "outputs": {"id": "out", "property": "children"},
        "inputs": [{"id": "in", "property": "value", "value": value}],
        "changedPropIds": ["in.value"],
    }


@pytest.fixture
def free_port():
    def find():
        with socket.create_server(("127.0.0.1", 0)) as listener:
            return listener.getsockname()[1]

    return find


@pytest.fixture
def spawn(tmp_path):
    """Start a program whose output goes to the file `process.log`, and end it after the test."""
    started = []

    def start(program, *arguments, **options):
        found = shutil.which(program) or shutil.which(program, path="/usr/sbin")
        assert found, f"{program} is missing; `make test` installs it"
        log = tmp_path / f"{Path(program).name}-{len(started)}.log"
        with log.open("w") as file:
            process = subprocess.Popen([found, *map(str, arguments)], stdout=file, stderr=file, **options)
        process.log = log
        started.append(process)
        return process

    yield start
    for process in started:
        process.terminate()
    for process in started:
        try:
            process.wait(20)
        finally:
            process.kill()


@pytest.fixture
def logged():
    """Wait for a program to write some text, and return its whole output."""

    def wait(process, text):
        def seen():
            output = process.log.read_text()
            assert text in output or process.poll() is None, output
            return text in output and output

        return _until(seen)

    return wait
