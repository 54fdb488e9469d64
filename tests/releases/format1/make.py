"""Wrote the files in this folder. It runs in a checkout of e3ec417: `PYTHONPATH=. python make.py FOLDER`."""

import hashlib
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from simulator import Scenario, fit, simulate
from simulator.examples import paper
from simulator.examples.gallery import GALLERY
from simulator.scenario.collection import ScenarioSet
from tests.browser.dashboard import Dashboard, Server, launch_chromium

OUT = Path(sys.argv[1])
TOWN = {
    "name": "Town",
    "population": {"groups": ["0-19", "20+"], "sizes": [1000, 4000]},
    "contacts": {"all": [[8, 4], [1, 5]]},
    "model": "seird",
    "parameters": {"beta": 0.05, "incubation_days": 2, "infectious_days": 4, "death_probability": [0.01, 0.1]},
    "r0": 2.5,
    "initial": {"I": [0, 10]},
    "days": 60,
}
MEASURES = {
    "interventions": [{"reduction": 0.4, "trigger": {"on": 40, "off": 20, "min_days": 5}, "ramp_days": 3}],
    "imports": [{"per_day": 0.5}],
    "seasonality": {"amplitude": 0.2},
    "demography": {"every_days": 7},
}
WANING = {"parameters.immunity_days": 20, "vaccinations": [{"doses_per_day": 100, "efficacy": 0.8}]}
MANY_GROUPS = {
    "population": {"groups": [f"g{number}" for number in range(14)], "sizes": [100] * 14},
    "contacts": {"all": [[0.7] * 14] * 14},
    "parameters.death_probability": 0.02,
    "initial": {"I": [1] * 14},
}


def counts(scenario, days=28):
    cases = simulate(scenario, runs=1, method="exact").series("new_infections")[0]
    return "day,new cases\n" + "".join(f"{day},{cases[day]:.0f}\n" for day in range(1, days + 1))


def write(name, data):
    (OUT / name).write_text(json.dumps(data, separators=(",", ":"), ensure_ascii=False) + "\n", encoding="utf-8")


def outcome(scenario):
    """What later releases must reproduce: the mean within chance, and a forecast's fitted days exactly."""
    runs = simulate(scenario, runs=40)
    found = {"infections": runs.headline.infections.mean, "sd": runs.headline.infections.sd, "runs": runs.count}
    if scenario.posterior:
        rows = runs.trajectories().query(f"day <= {scenario.posterior.day}")
        people = rows[list(scenario.resolved_model.compartments)].to_numpy().astype("<i8")
        found["history"] = hashlib.sha256(people.tobytes(order="C")).hexdigest()
    return found


def files(folder):
    town, scenarios = Scenario.from_dict(TOWN), {"paper": paper().changed({"ensemble.runs": 20})}
    scenarios |= {"measures": town.changed(MEASURES), "waning-vaccine": town.changed(WANING)}
    for name, changes, method in (
        ("exact", MEASURES, "exact"),
        ("leap", {"population.sizes": [20_000, 80_000], "r0": 3.5}, "leap"),
        ("many-groups", MANY_GROUPS, "exact"),
        ("waning-vaccine", WANING, "exact"),
        ("vaccine", {"vaccinations": WANING["vaccinations"]}, "exact"),
    ):
        (folder / "cases.csv").write_text(counts(town.changed(changes)))
        options = {"series": "new_infections", "method": method, "effort": "quick"}
        scenarios[f"forecast-{name}"] = fit(
            town.changed(changes), folder / "cases.csv", {"r0": (1, 5)}, **options
        ).forecast
    for name, scenario in scenarios.items():
        write(f"scenario-{name}.json", scenario.to_dict())
    write("set-custom-model.json", GALLERY["ebola"].scenario_set().to_dict())
    return {f"scenario-{name}.json": outcome(scenario) for name, scenario in scenarios.items()}


def saves(app):
    links = {}

    def keep(name):
        link = app.click("Share").value("Link").partition("?s=")[2]
        app.click("Close")
        workspace = json.loads(app.page.evaluate("sessionStorage.getItem('epipeak:/')"))["workspace"]
        document = ScenarioSet.from_dict(workspace["document"])
        links[name] = {"link": link, "scenarios": [outcome(each.scenario) for each in document.scenarios]}

    def start(changes):
        content = Scenario.from_dict(TOWN).changed(changes).to_json().encode()
        app.click("Saved").upload("Open a JSON file", "town.json", content)

    def fit_and_compare(changes, method):
        start(changes)
        table = counts(Scenario.from_dict(TOWN).changed(changes)).encode()
        app.click("Fit").upload("Upload a file", "cases.csv", table).choose("Counts are of", "New infections")
        app.click("More options, and the data").choose("Effort", "Quick").choose("Histories", method)
        app.page.locator(".fit-setup").get_by_role("button", name="Fit", exact=True).click()
        app.settle().click("Compare interventions from here")
        app.type("Reductions to compare, %", 50).click("Compare these")

    app.click("Examples", "10, 20 and 30 % fewer contacts")
    keep("comparison")
    app.click("Examples", "An Ebola-like outbreak")
    keep("custom model")
    start({})
    app.click("Explore", "Run", "Sweep", "Run", "What matters most?", "Run")
    keep("studies")
    (OUT / "set-studies.json").write_bytes(app.click("Export").download("All scenarios as JSON"))
    fit_and_compare({"population.sizes": [20_000, 80_000], "r0": 3.5}, "Leap (approximate)")
    keep("leap forecast")
    fit_and_compare(WANING, "Exact")
    keep("waning vaccine")
    fit_and_compare({}, "Exact")
    keep("exact forecast")
    app.click("By age").choose("Outcome by age", "Infections").section("Simulation").type("Runs", "many")
    (OUT / "workspace.json").write_text(app.page.evaluate("sessionStorage.getItem('epipeak:/')") + "\n")
    return links


def documented():
    pages = {path.name: path.read_text(encoding="utf-8") for path in (Path("README.md"), *Path("docs").glob("*.md"))}
    return {
        "python": {
            name: found for name, text in pages.items() if (found := re.findall(r"```python\n(.*?)```", text, re.S))
        },
        "scenario": re.search(r"```json\n(.*?)```", pages["scenario.md"], re.S)[1],
    }


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    server = Server(folder)
    try:
        expected = {"saves": saves(Dashboard(launch_chromium(playwright), server.url)), "files": files(Path(folder))}
    finally:
        server.stop()
    shutil.copy(Path(folder, "saved.sqlite"), OUT)
(OUT / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
(OUT / "documented.json").write_text(json.dumps(documented(), indent=1, sort_keys=True) + "\n")
