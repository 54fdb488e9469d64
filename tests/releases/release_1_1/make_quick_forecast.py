"""Wrote quick-forecast.json. It runs in a checkout of 15f29ee: `PYTHONPATH=. python make_quick_forecast.py FILE`."""

import json
import sys
from pathlib import Path

from simulator import ScenarioSet, __version__, forecast
from simulator.studies.fit.saved import SavedFit
from simulator.studies.fit.spec import FitSpec, Observed
from simulator.studies.forecasting.saved import SavedForecast, forecast_key
from tests.builders import paper

COUNTS = [8, 11, 9, 16, 24, 41, 66, 98, 160, 211]

table = {"days": list(range(0, 7 * len(COUNTS), 7)), "values": COUNTS, "step": 7, "first_date": "2030-10-05"}
data = Observed.from_dict({"quantity": "admissions", **table})
made = forecast(data, population=1_500_000, disease="influenza", completeness=[0.9])
spec = made.result.spec
saved = SavedForecast.from_dict(
    {"settings": spec.to_dict(), "key": forecast_key(data, spec), "result": made.result.to_dict()}
)
studies = {"fit": SavedFit(spec=FitSpec(data=data)).to_dict(), "forecast": saved.to_dict()}
document = ScenarioSet.of(paper()).to_dict() | {"version": __version__, "studies": studies}
stored = {"set": document, "outlook": made.summary()["outlook"], "hub": made.hub()["value"].tolist()}
Path(sys.argv[1]).write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")
