"""The hub that a set's forecasts are sent to, kept for next week."""

from typing import Any

from pydantic import Field

from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.records import Text
from simulator.scenario.collection import SavedStudy
from simulator.studies.fit.sampler import Progress
from simulator.studies.forecasting.hubs.submission import hub_file, parse_values
from simulator.studies.forecasting.hubs.tasks import Hub
from simulator.studies.forecasting.places.counts import Places
from simulator.studies.forecasting.spec import ForecastSettings


class SavedHub(SavedStudy):
    KEY = "forecast_hub"

    source: Text = ""
    hub: Hub | None = None
    model: Text = ""
    values: str = Field("", max_length=20_000, description="A line NAME=VALUE for each task id or place's code.")

    def run(self, places: Places, settings: ForecastSettings, pool: Pool, progress: Progress) -> dict[str, Any]:
        """The file with its notes, or else the `misfit`."""
        assert self.hub is not None
        try:
            values = parse_values(self.values.splitlines())
            made = hub_file(places, settings, self.hub, self.model, values, pool, progress, pool.size)
        except InputError as error:
            return {"misfit": error.cause}
        return {"name": made.name, "text": made.text(), "rows": len(made.table), "notes": made.notes}
