"""How a set keeps the places: their counts and the overview. A whole forecast is made when its place is opened."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import Field

from simulator.engine.workers import Pool
from simulator.population.places import PlaceRow
from simulator.records import Text
from simulator.scenario.collection import SavedStudy, ScenarioSet
from simulator.scenario.derived.relevance import digest
from simulator.studies.fit.sampler import Progress
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting.places.batch import Batch, Task
from simulator.studies.forecasting.places.counts import Places
from simulator.studies.forecasting.places.overview import Overview
from simulator.studies.forecasting.places.study import planned
from simulator.studies.forecasting.saved import SavedForecast
from simulator.studies.forecasting.spec import ForecastSettings, ForecastSpec
from simulator.studies.forecasting.study import run_forecast

Study = Callable[[Pool, Progress], dict[str, Any]]
_OF_ONE_PLACE = ("population", "location", "last_date")


class SavedPlaces(SavedStudy):
    KEY = "forecast_places"

    counts: Places
    settings: ForecastSettings = Field(ForecastSettings(), description="Those that all places share.")
    backtest: bool = Field(False, description="Whether the overview is to have track records.")
    opened: Text | None = Field(None, description="The place that the set's `SavedFit` and `SavedForecast` are for.")
    key: str = Field("", description="Of the inputs that the overview is for.")
    overview: Overview | None = None
    is_tested: bool = Field(False, description="Whether it was made with track records.")

    @property
    def is_answered(self) -> bool:
        return bool(self.settings.disease) and any(place.population for place in self.counts.places)

    @property
    def inputs_key(self) -> str:
        return digest([self.counts.to_dict(), self.settings.to_dict()])

    @property
    def current(self) -> Overview | None:
        """The overview, unless the inputs have changed since."""
        return self.overview if self.overview and self.key == self.inputs_key else None

    def task(self, name: str | None) -> Task | None:
        return next((task for task in planned(self.counts, self.settings)[0] if task.name == name), None)

    def following(self, changed: ForecastSettings) -> Self:
        """With what was changed while a place was open: its population is its own, and the rest holds for all."""
        task = self.task(self.opened)
        if task is None:
            return self
        shared = {
            name: value for name, value in changed if name not in _OF_ONE_PLACE and value != getattr(task.spec, name)
        }
        counts = self.counts
        if changed.population and changed.population != task.spec.population:
            counts = counts.with_populations({task.name: PlaceRow(task.name, changed.population)})
        return self.model_copy(update={"counts": counts, "settings": self.settings.model_copy(update=shared)})


def up_to_date(document: ScenarioSet) -> SavedPlaces | None:
    """The set's places, with any change to the forecast of the one that is open."""
    saved = document.studies.intact(SavedPlaces)
    single = document.studies.intact(SavedForecast)
    return saved.following(single.settings) if saved and saved.opened and single else saved


def current_overview(document: ScenarioSet) -> Overview | None:
    saved = up_to_date(document)
    return saved.current if saved else None


def forecast_study(document: ScenarioSet, key: str, data: Observed, spec: ForecastSpec) -> tuple[str, Study]:
    """The job of the set's single forecast, and its key. A place that was opened learns from the others."""
    saved = up_to_date(document)
    if saved is None or saved.opened is None:
        return key, lambda pool, progress: run_forecast(data, spec, pool, progress)

    def run(pool: Pool, progress: Progress) -> dict[str, Any]:
        batch = Batch(planned(saved.counts, saved.settings)[0])
        return run_forecast(data, spec, pool, progress, batch.others(saved.opened or ""))

    return f"{key}-{digest([saved.inputs_key, saved.opened])}", run
