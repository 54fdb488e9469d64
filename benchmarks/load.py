"""Twenty people on one server: `python -m benchmarks.load`. Prints the table of docs/hosting.md.

It starts a server of its own on loopback. Each user calls the page's Dash callback just as the browser does: an edit,
then polls until the screen is finished, then a pause. One user runs a huge job throughout.
"""

import argparse
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import HEADER, Row
from layouts.frame.status import provenance
from layouts.results.cards import cards
from simulator import Scenario, simulate
from simulator.engine import workers

ROOT = Path(__file__).parent.parent
HUGE = {"population.sizes": [145_645_000, 588_185_000, 266_170_000], "ensemble.runs": 5_000, "ensemble.method": "exact"}
RESULT_SECONDS = 120
Edit = dict[str, Any]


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

    @property
    def inputs(self) -> tuple[float, int]:
        return self.scenario["parameters"]["beta"], self.scenario["ensemble"]["seed"]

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
    def __init__(self, port: int, seconds: float, pause: float) -> None:
        self._port, self._pause, self.deadline = port, pause, time.monotonic() + seconds
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.seen: list[tuple[str, Any, Any]] = []  # a scenario, and the cards and status line shown for it
        self.errors: list[str] = []
        self.requests: list[int] = []
        self.huge_status = ""

    def user(self, number: int) -> None:
        browser = Browser(self._port, str(number))
        try:
            self._edit(browser, number) if number else self._run_huge(browser)
        except Exception as error:
            self.errors.append(f"user {number}: {error!r}")
        self.requests.append(browser.requests)

    def _run_huge(self, browser: Browser) -> None:
        browser.ask([*(put(path, value) for path, value in HUGE.items()), {"do": "confirm"}])
        while time.monotonic() < self.deadline:
            if not browser.ask([], poll=True):
                raise RuntimeError(f"the huge job ended: {browser.regions['banners']}")
        self.huge_status = json.dumps(browser.regions["status"])
        browser.ask([{"do": "cancel"}])

    def _edit(self, browser: Browser, number: int) -> None:
        """Half the edits are new to the server, and half go back to an earlier one."""
        chance = random.Random(number)
        time.sleep(chance.uniform(0, self._pause))
        browser.finish([])
        earlier = [browser.inputs]
        while time.monotonic() + (pause := chance.uniform(0.5, 1.5) * self._pause) < self.deadline:
            time.sleep(pause)
            back = len(earlier) > 1 and chance.random() < 0.5
            inputs = chance.choice(earlier[:-1]) if back else (round(chance.uniform(0.04, 0.06), 7), 100 + number)
            earlier = [*(each for each in earlier if each != inputs), inputs]
            edits = [put("parameters.beta", inputs[0]), put("ensemble.seed", inputs[1])]
            self.seconds["cached" if back else "new"].append(browser.finish(edits))
            if browser.inputs != inputs:
                raise RuntimeError("another's inputs")
            self.seen.append((json.dumps(browser.scenario), browser.regions["cards"], browser.regions["status"]))

    def wrong_results(self) -> int:
        """Every screen against the same scenario simulated here, with no server, cache or other user."""
        expected = {}
        for text in {scenario for scenario, _, _ in self.seen}:
            ensemble = simulate(Scenario.from_json(text))
            drawn = json.loads(json.dumps(cards(ensemble), default=lambda each: each.to_plotly_json()))
            expected[text] = drawn, provenance(ensemble)
        return sum(
            shown != expected[text][0] or expected[text][1] + " " not in json.dumps(status, ensure_ascii=False)
            for text, shown, status in self.seen
        )


@contextmanager
def running_server(processes: int) -> Iterator[tuple[int, psutil.Process]]:
    gunicorn = ["-m", "gunicorn", "--config", "python:server.gunicorn_settings", f"--workers={processes}", "app:server"]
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


def rows(load: Load, memory: list[float], cores: float) -> Iterator[Row]:
    yield Row("Errors", str(len(load.errors)), "0", not load.errors, f"{sum(load.requests):,} requests")
    wrong = load.wrong_results()
    yield Row(
        "Screens with a wrong result", str(wrong), "0", bool(load.seen) and not wrong, f"{len(load.seen)} checked"
    )
    for kind in ("cached", "new"):
        times = load.seconds[kind]
        middle, high = 1000 * np.percentile(times or [np.nan], [50, 95])
        target = ("< 300 ms", bool(high < 300)) if kind == "cached" else ("", None)
        detail = f"median {middle:,.0f} ms, {len(times)} edits"
        yield Row(f"A {kind} result, 95th percentile", f"{high:,.0f} ms", *target, detail)
    quarters = [max(part) for part in np.array_split(memory, 4)]
    growth, detail = quarters[3] / quarters[2] - 1, ", ".join(f"{each:,.0f}" for each in quarters)
    yield Row("Memory growth in the last quarter", f"{growth:+.0%}", "< 10%", growth < 0.1, f"by quarter: {detail} MB")
    done = re.search(r"[\d,]+ of [\d,]+ exact runs", load.huge_status)
    yield Row("The huge job meanwhile", done[0] if done else "not running", "runs on", bool(done), "a billion people")
    yield Row("Cores that the server used", f"{cores:.2f}", detail=f"of {workers.cores()}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--users", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--pause", type=float, default=8, help="mean seconds from a result to the user's next edit")
    parser.add_argument("--gunicorn", type=int, default=0, metavar="K", help="K processes instead of `epipeak serve`")
    options = parser.parse_args()
    with running_server(options.gunicorn) as (port, server), ThreadPoolExecutor(options.users) as people:
        Browser(port, "first").finish([])
        load, memory = Load(port, options.seconds, options.pause), []
        before = core_seconds(server)
        users = people.map(load.user, range(options.users))
        while time.monotonic() < load.deadline:
            memory.append(megabytes(server))
            time.sleep(0.5)
        cores = (core_seconds(server) - before) / options.seconds
        list(users)
    table = list(rows(load, memory, cores))
    print(HEADER, *(row.markdown() for row in table), *load.errors, sep="\n")
    return int(any(row.met is not None and not row.met for row in table))


if __name__ == "__main__":
    sys.exit(main())
