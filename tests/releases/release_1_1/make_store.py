"""Wrote saved.sqlite in this folder. It runs in a checkout of 15f29ee: `PYTHONPATH=. python make_store.py FOLDER`."""

import sys
from pathlib import Path

from server.saved import SavedWork
from simulator import ScenarioSet
from simulator.examples import paper

store = SavedWork(Path(sys.argv[1]))
for days, author in ((100, "Kovács Éva"), (120, "ben"), (140, None)):
    scenarios = ScenarioSet.of(paper().changed({"days": days}), title="Plan")
    store.save("Plan", {"set": scenarios.to_dict(), "view": {}}, author)
