"""Wrote the files in this folder. It runs in a checkout of 15f29ee: `PYTHONPATH=. python make.py FOLDER`."""

import json
import sys
from pathlib import Path

from simulator import Scenario, ScenarioSet, __version__, fit, simulate
from tests.mixes import Mixer

OUT = Path(sys.argv[1])
MIXES = 40
NEW_KEYS = ("by_symptoms", "skip_immune")


def without_new_keys(data):
    if isinstance(data, list):
        return [without_new_keys(each) for each in data]
    if isinstance(data, dict):
        return {key: without_new_keys(value) for key, value in data.items() if key not in NEW_KEYS}
    return data


def stored(scenario):
    return ScenarioSet.of(scenario).to_dict() | {"version": __version__}


def write(name, data):
    (OUT / name).write_text(json.dumps(data, separators=(",", ":")) + "\n", encoding="utf-8")


def mix(seed):
    scenario = Scenario.from_dict(without_new_keys(Mixer(seed).scenario()) | {"ensemble": {"method": "ode"}})
    totals = simulate(scenario).outcomes.totals
    return {"set": stored(scenario), "totals": {name: float(values[0]) for name, values in totals.items()}}


def forecast(campaign):
    """Its fitted days hold people in the strata of a vaccine and an isolation."""
    measures = {"vaccinations": [campaign], "interventions": [{"isolation": {"share": 0.3, "after_days": 2}}]}
    small = {"population.sizes": [800, 2_000, 1_200], "initial": {"I": [4, 6, 2]}, "imports": [], "variants": []}
    scenario = Scenario.from_dict(without_new_keys(Mixer(1).scenario())).changed(small | measures | {"days": 40})
    cases = simulate(scenario, runs=1, method="exact").series("new_infections")[0]
    table = OUT / "cases.csv"
    table.write_text("day,new cases\n" + "".join(f"{day},{cases[day]:.0f}\n" for day in range(1, 21)))
    found = fit(scenario, table, {"r0": (1, 5)}, series="new_infections", method="exact", effort="quick").forecast
    table.unlink()
    infections = simulate(found, runs=40).headline.infections
    return {"set": stored(found), "infections": infections.mean, "sd": infections.sd}


write("mixes.json", [mix(seed) for seed in range(MIXES)])
CAMPAIGNS = {
    "all or nothing": {"doses_per_day": 60, "efficacy": 0.8, "onset_days": 4, "lasts_days": 50},
    "against transmission": {"doses_per_day": 60, "protection": {"transmission": 0.5}, "onset_days": 4},
}
write("forecasts.json", {name: forecast(campaign) for name, campaign in CAMPAIGNS.items()})
