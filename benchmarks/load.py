"""Twenty people on one server: `python -m benchmarks.load`. Prints the table of docs/hosting.md.

It starts a server of its own on loopback. Each user calls the page's Dash callback just as the browser does: an edit,
then polls until the screen is finished, then a pause. One user runs a huge job throughout. A script times
a small job through the HTTP API: alone, behind the huge job, and among all users.
"""

import argparse
import itertools
import json
import math
import os
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import HEADER, Row
from layouts.frame.status import provenance
from layouts.results.cards import cards
from layouts.screen import View
from simulator import Scenario, ScenarioSet, simulate
from simulator.engine import workers
from simulator.examples import paper
from simulator.examples.gallery import GALLERY
from simulator.scenario import paths

ROOT = Path(__file__).parent.parent
HUGE = {"population.sizes": [145_645_000, 588_185_000, 266_170_000], "ensemble.runs": 5_000, "ensemble.method": "exact"}
SMALL = {"population.sizes": [300, 1_200, 500], "ensemble.runs": 20, "ensemble.method": "exact"}
SMALL_JOBS = 20  # timed alone, and again behind the huge job
SMALL_JOB_PAUSE = 2  # seconds between two of them, among all users
RESULT_SECONDS = 120
Edit = dict[str, Any]


@dataclass(frozen=True)
class Work:
    """What a user works on: a scenario of an example, and the input that is edited between `low` and `high`."""

    what: str
    example: str
    slot: int
    path: str
    low: float
    high: float

    def opening(self) -> list[Edit]:
        scenario = GALLERY[self.example].scenario_set().entry(self.slot).scenario
        return [{"do": "restore", "value": ScenarioSet.of(scenario).to_dict()}]


MIX = (
    Work("the paper's experiment", "paper", 0, "parameters.beta", 0.04, 0.06),
    Work("twelve towns", "towns", 1, "r0", 2.2, 2.8),
    Work("a vaccine", "vaccination", 1, "r0", 1.6, 2.0),
    Work("a variant", "variant", 0, "r0", 1.6, 2.0),
)


def put(path: str, value: Any) -> Edit:
    return {"do": "put", "args": {"path": path}, "value": value}


class Browser:
    """The protocol of assets/session.js."""

    def __init__(self, port: int, name: str) -> None:
        self._connection = HTTPConnection("127.0.0.1", port, timeout=60)
        self._state: dict[str, Any] = {"number": 0, "watcher": f"load-{name:>08}", "workspace": None, "shown": {}}
        self.regions: dict[str, Any] = {}
        self.requests = 0
        self._connection.request("GET", "/_dash-dependencies")
        known = json.load(self._connection.getresponse())
        self._output = next(each["output"] for each in known if each["inputs"][0]["id"] == "request")

    @property
    def scenario(self) -> dict[str, Any]:
        return dict(self._state["workspace"]["document"]["scenarios"][0]["scenario"])

    def inputs(self, work: Work) -> tuple[float, int]:
        return paths.get(self.scenario, work.path), self.scenario["ensemble"]["seed"]

    def ask(self, edits: list[Edit], poll: bool = False) -> bool:
        """Returns whether the screen is still busy."""
        self.requests = self._state["number"] = self.requests + 1
        outputs = [each.split(".") for each in self._output.strip(".").split("...")]
        call = {
            "output": self._output,
            "outputs": [{"id": name, "property": part} for name, part in outputs],
            "inputs": [{"id": "request", "property": "data", "value": self._state | {"edits": edits, "poll": poll}}],
            "changedPropIds": ["request.data"],
        }
        self._connection.close()  # as a proxy does: a server may drop a connection that idles
        self._connection.request(
            "POST", "/_dash-update-component", json.dumps(call), {"Content-Type": "application/json"}
        )
        if (reply := self._connection.getresponse()).status != 200:
            raise RuntimeError(f"status {reply.status}: {reply.read()[:200]!r}")
        regions = json.load(reply)["response"]
        response = regions.pop("response")["data"]
        if "workspace" not in response or any(each["kind"] == "error" for each in response["notices"]):
            raise RuntimeError(str(response.get("failure") or response.get("notices")))
        self._state |= {"workspace": response["workspace"], "shown": response["shown"]}
        self.regions |= {name: region["children"] for name, region in regions.items()}
        return bool(response["busy"])

    def finish(self, edits: list[Edit]) -> float:
        """Seconds from an edit to the finished screen."""
        started, busy = time.perf_counter(), self.ask(edits)
        while busy:
            if time.perf_counter() - started > RESULT_SECONDS:
                raise RuntimeError("no result")
            busy = self.ask([], poll=True)
        return time.perf_counter() - started


class Load:
    def __init__(self, port: int, pause: float) -> None:
        self._port = port
        self._pause = pause
        self._seeds = itertools.count(1)  # so that no small job is cached
        self.deadline = math.inf
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.seen: list[tuple[str, Any, Any]] = []  # a scenario, and the cards and status line shown for it
        self.errors: list[str] = []
        self.requests: list[int] = []
        self.huge_status = ""
        self.huge_has_begun = threading.Event()

    def user(self, number: int) -> None:
        """User 0 runs the huge job."""
        browser = Browser(self._port, str(number))
        try:
            if number:
                self._edit(browser, number)
            else:
                self._run_huge(browser)
        except Exception as error:
            self.errors.append(f"user {number}: {error!r}")
        self.requests.append(browser.requests)

    def _run_huge(self, browser: Browser) -> None:
        browser.ask([*(put(path, value) for path, value in HUGE.items()), {"do": "confirm"}])
        while time.monotonic() < self.deadline:
            if not browser.ask([], poll=True):
                raise RuntimeError(f"the huge job ended: {browser.regions['banners']}")
            self.huge_status = json.dumps(browser.regions["status"])
            if re.search(r"[1-9][\d,]* of [\d,]+ exact runs", self.huge_status):
                self.huge_has_begun.set()
        browser.ask([{"do": "cancel"}])

    def _edit(self, browser: Browser, number: int) -> None:
        """Half the edits are new to the server, and half go back to an earlier one."""
        work = MIX[(number - 1) % len(MIX)]
        chance = random.Random(number)
        time.sleep(chance.uniform(0, self._pause))
        browser.finish(work.opening())
        earlier = [browser.inputs(work)]
        while time.monotonic() + (pause := chance.uniform(0.5, 1.5) * self._pause) < self.deadline:
            time.sleep(pause)
            goes_back = len(earlier) > 1 and chance.random() < 0.5
            fresh = (round(chance.uniform(work.low, work.high), 7), 100 + number)
            inputs = chance.choice(earlier[:-1]) if goes_back else fresh
            earlier = [*(each for each in earlier if each != inputs), inputs]
            value, seed = inputs
            seconds = browser.finish([put(work.path, value), put("ensemble.seed", seed)])
            self.seconds["cached" if goes_back else work.what].append(seconds)
            if browser.inputs(work) != inputs:
                raise RuntimeError("another's inputs")
            self.seen.append((json.dumps(browser.scenario), browser.regions["cards"], browser.regions["status"]))

    def _api(self, method: str, path: str, body: str | None = None) -> dict[str, Any]:
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=60)) as connection:
            connection.request(method, f"/api/v1/{path}", body)
            return dict(json.load(connection.getresponse()))

    def time_small_job(self, when: str) -> None:
        """From posting it until its result."""
        scenario = paper().changed(SMALL | {"ensemble.seed": next(self._seeds)}).to_json()
        started = time.perf_counter()
        run = self._api("POST", "runs", scenario)
        while run.get("status") in ("queued", "running") and time.perf_counter() - started < RESULT_SECONDS:
            run = self._api("GET", f"runs/{run['id']}?wait=30")
        self.seconds[when].append(time.perf_counter() - started)
        if run.get("status") != "done":
            self.errors.append(f"a small job {when}: {run.get('error') or 'no result'}")

    def time_small_jobs_throughout(self) -> None:
        while time.monotonic() < self.deadline:
            self.time_small_job("among all")
            time.sleep(SMALL_JOB_PAUSE)

    def wrong_results(self) -> int:
        """Every screen against the same scenario simulated here, with no server, cache or other user."""
        expected = {}
        for text in {scenario for scenario, _, _ in self.seen}:
            ensemble = simulate(Scenario.from_json(text))
            drawn = json.loads(json.dumps(cards(ensemble, View()), default=lambda each: each.to_plotly_json()))
            expected[text] = drawn, provenance(ensemble)
        return sum(
            shown != expected[text][0] or expected[text][1] + " " not in json.dumps(status, ensure_ascii=False)
            for text, shown, status in self.seen
        )


@contextmanager
def running_server(processes: int) -> Iterator[tuple[int, psutil.Process]]:
    settings = "python:epipeak.gunicorn_settings"
    gunicorn = ["-m", "gunicorn", "--config", settings, f"--workers={processes}", "epipeak.wsgi"]
    with tempfile.TemporaryDirectory() as folder, open(log := Path(folder, "log"), "w") as output:
        variables = {name: value for name, value in os.environ.items() if not name.startswith("EPIPEAK_")}
        variables |= {"EPIPEAK_PORT": "0", "EPIPEAK_DATA_DIR": folder}
        command = [sys.executable, *(gunicorn if processes else ["cli.py", "serve"])]
        server = subprocess.Popen(command, cwd=ROOT, env=variables, stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + 300
            while (text := log.read_text()).count("kernels ready") < max(processes, 1):
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"the server did not start:\n{text}")
                time.sleep(0.2)
            yield int(re.findall(r"http://127.0.0.1:(\d+)", text)[0]), psutil.Process(server.pid)
        finally:
            server.terminate()
            server.wait()
            if "Traceback" in (text := log.read_text()):
                sys.exit(f"the server logged a fault:\n{text[text.index('Traceback') :][:3000]}")


def megabytes(server: psutil.Process) -> float:
    total = 0
    for process in (server, *server.children()):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def core_seconds(server: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in (server, *server.children()))


def _time_row(what: str, seconds: list[float], percentile: int, unit: str, most_ms: int | None = None) -> Row:
    target = f"< {most_ms:,} ms" if most_ms else ""
    if not seconds:
        return Row(what, "not measured", target, False if most_ms else None, f"no {unit}")
    middle, high = 1000 * np.percentile(seconds, [50, percentile])
    is_met = bool(high < most_ms) if most_ms else None
    return Row(what, f"{high:,.0f} ms", target, is_met, f"median {middle:,.0f} ms, {len(seconds)} {unit}")


def rows(load: Load, memory: list[float], cores: float) -> Iterator[Row]:
    yield Row("Errors", str(len(load.errors)), "0", not load.errors, f"{sum(load.requests):,} requests")
    wrong = load.wrong_results()
    yield Row(
        "Screens with a wrong result", str(wrong), "0", bool(load.seen) and not wrong, f"{len(load.seen)} checked"
    )
    yield _time_row("A cached result, 95th percentile", load.seconds["cached"], 95, "edits", most_ms=300)
    for work in MIX:
        yield _time_row(f"A new result for {work.what}, 95th percentile", load.seconds[work.what], 95, "edits")
    yield _time_row("A small job alone, the slowest", load.seconds["alone"], 100, "jobs")
    yield _time_row("A small job behind the huge one, the slowest", load.seconds["behind"], 100, "jobs", most_ms=1_000)
    yield _time_row("A small job among all users, the slowest", load.seconds["among all"], 100, "jobs")
    quarters = [max(part) for part in np.array_split(memory, 4)]
    growth, detail = quarters[3] / quarters[2] - 1, ", ".join(f"{each:,.0f}" for each in quarters)
    yield Row("Memory growth in the last quarter", f"{growth:+.0%}", "< 10%", growth < 0.1, f"by quarter: {detail} MB")
    done = re.search(r"[\d,]+ of [\d,]+ exact runs", load.huge_status)
    yield Row("The huge job meanwhile", done[0] if done else "not running", "runs on", bool(done), "a billion people")
    yield Row("Cores that the server used", f"{cores:.2f}", detail=f"of {workers.cores()}")


def _put_under_load(load: Load, server: psutil.Process, users: int, seconds: float) -> tuple[list[float], float]:
    """Return the server's memory over time, and the cores that it used."""
    memory = []
    with ThreadPoolExecutor(users + 1) as people:
        tasks = [people.submit(load.user, 0)]
        try:
            if not load.huge_has_begun.wait(RESULT_SECONDS):
                sys.exit(f"the huge job did not begin: {load.errors}")
            for _ in range(SMALL_JOBS):
                load.time_small_job("behind")
            load.deadline = time.monotonic() + seconds
            before = core_seconds(server)
            tasks += [people.submit(load.user, number) for number in range(1, users)]
            tasks.append(people.submit(load.time_small_jobs_throughout))
            while time.monotonic() < load.deadline:
                memory.append(megabytes(server))
                time.sleep(0.5)
            cores = (core_seconds(server) - before) / seconds
        finally:
            load.deadline = 0  # whatever went wrong, everyone stops
    for task in tasks:
        task.result()
    return memory, cores


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--users", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--pause", type=float, default=8, help="mean seconds from a result to the user's next edit")
    parser.add_argument("--gunicorn", type=int, default=0, metavar="K", help="K processes instead of `epipeak serve`")
    options = parser.parse_args()
    with running_server(options.gunicorn) as (port, server):
        for work in MIX:  # so that no user waits for the compiler
            Browser(port, "first").finish(work.opening())
        load = Load(port, options.pause)
        for _ in range(SMALL_JOBS):
            load.time_small_job("alone")
        memory, cores = _put_under_load(load, server, options.users, options.seconds)
    table = list(rows(load, memory, cores))
    print(HEADER, *(row.markdown() for row in table), *load.errors, sep="\n")
    return int(any(row.met is not None and not row.met for row in table))


if __name__ == "__main__":
    sys.exit(main())
