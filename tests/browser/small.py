"""A scenario that simulates in an instant, for tests of the screen around it."""

import json

SMALL = {
    "population": {"groups": ["0-19", "20+"], "sizes": [1000, 4000]},
    "contacts": {"all": [[8, 4], [1, 5]]},
    "model": "seird",
    "parameters": {"beta": 0.05, "incubation_days": 3, "infectious_days": 5, "death_probability": [0.01, 0.1]},
    "initial": {"I": [0, 40]},
    "days": 20,
    "ensemble": {"runs": 1, "method": "ode"},
}


def open_small(app, **changes):
    return app.click("Saved").upload("Open a JSON file", "small.json", json.dumps(SMALL | changes).encode())


def workspace(app):
    return app.page.evaluate("JSON.parse(sessionStorage.getItem('epipeak:/')).workspace")


def scenario(app):
    return workspace(app)["document"]["scenarios"][0]["scenario"]
