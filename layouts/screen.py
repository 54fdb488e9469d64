"""All that the page is drawn from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from pydantic import BaseModel, Field, ValidationError

from layouts.fit.state import FitState, ForecastState, Preview
from layouts.options import CheckedOptions
from simulator import Ensemble, InputError
from simulator.engine.plan import Plan
from simulator.results.prices import priced_alike
from simulator.results.standings import Standings
from simulator.scenario import Scenario, paths
from simulator.scenario.collection import Entry, ScenarioSet
from simulator.studies.explore.stored_studies import StudyProgress

if TYPE_CHECKING:
    from layouts.fit.places_state import HubState, PlacesChoice, PlacesState
    from layouts.places.state import PlaceProposal
    from layouts.populations.parts import ProposedChange
    from layouts.reading.state import Upload
    from layouts.tabs.model import Moment


SMALL_POPULATION = 3_000
OTHER_VERSION = "This page is from another version of Epipeak. Reload it."


class View(BaseModel, validate_assignment=True):
    """How things are shown. No change here simulates a scenario again."""

    active: int = 0  # the slot being edited
    tab: str = "epidemic"
    section: str = "disease"  # the open part of the sidebar
    dialog: str = ""
    present: bool = False
    offer_start: bool = False  # on the opening screen
    all_scenarios: bool = False  # whether edits apply to every scenario
    sizes_as: Literal["shares", "counts"] = "shares"
    layer: str = ""
    series: str = "tracked"
    group: int = -1  # all of them
    band: Literal["95", "90", "50", "range", "two_sd"] = "95"
    per_100k: bool = False
    log: bool = False
    median: bool = True
    single_runs: bool = False
    ode: bool = False
    took_off_only: bool = False
    one_run: bool = False
    chart: Literal["auto", "time", "sizes", "variants", "costs"] = "auto"
    harm: str = ""  # what scenarios are judged by; by default what suits the baseline
    figures_as: Literal["values", "changes", "shares"] = "values"  # in a comparison's table
    step: int = Field(0, ge=0)  # of a talk
    run: int = Field(0, ge=0)
    rectangle: Literal["two_sd", "share", "paper"] = "two_sd"
    rectangle_share: float = Field(0.95, ge=0.01, le=1)
    small_multiples: bool = False
    split_by: Literal["place", "age"] = "place"  # on the tab that the two share
    place: str = ""  # the one shown in detail
    place_outcome: str = "arrival_day"  # on the map
    place_day: int | None = Field(None, ge=0)
    ranked_by: Literal["arrival_day", "peak_day"] = "arrival_day"
    as_change: bool = True  # whether places show the change from the baseline
    options: CheckedOptions = {}

    def put(self, key: str, value: Any) -> None:
        """Set a field, or an option by its dotted path such as `options.search`."""
        name = key.partition(".")[0]
        if name not in type(self).model_fields:
            raise InputError(OTHER_VERSION)
        data = self.model_dump(include={name})
        paths.put(data, key, value)
        try:
            setattr(self, name, data[name])
        except ValidationError:
            raise InputError("That does not fit the present inputs.") from None

    def shared(self) -> dict[str, Any]:
        """The part that goes with a saved set."""
        return self.model_dump(exclude={"dialog", "present", "step", "offer_start", "all_scenarios", "options"})


class Edit(BaseModel):
    """A command from the browser. One typed into a field has that field's `name`."""

    do: str = Field(max_length=100)
    args: dict[str, Any] = {}
    value: Any = None
    name: str = Field("", max_length=300)
    id: str = Field("", max_length=64, exclude=True)  # random, and the same each time that it is sent


class Draft(BaseModel):
    """Something typed that could not be used. It stays in its field, beside the reason."""

    edit: Edit
    error: str


Status = Literal["compiling", "queued", "running", "done", "failed", "unconfirmed", "cancelled"]


@dataclass(frozen=True)
class JobState:
    """Where one scenario's simulation stands."""

    status: Status
    plan: Plan | None = None
    ensemble: Ensemble | None = None  # partial while running
    runs_done: float = 0
    error: str | None = None
    from_cache: bool = False
    wait_seconds: float = 0  # for all its runs, at the present pace
    retry: bool = False  # it failed for now only
    refit: bool = False  # it is a forecast that must be fitted again

    @property
    def busy(self) -> bool:
        return self.status in ("compiling", "queued", "running")


@dataclass(frozen=True)
class Notice:
    text: str
    kind: Literal["info", "error"] = "info"


class Extra(TypedDict, total=False):
    """What was polled or prepared for the open tab and dialog."""

    explore: StudyProgress
    fit: FitState
    fit_damaged: str
    fit_progress: tuple[float, str]
    fit_preview: Preview
    fit_wait: float
    forecast: ForecastState
    forecast_error: str
    forecast_places: "PlacesState"
    hub: "HubState"
    counts_by_place: "PlacesChoice"
    counts: tuple["Upload", InputError | None]  # and why a fit cannot take them
    moment: "Moment"
    places: "PlaceProposal"
    proposal: "ProposedChange"
    layer: str  # that the proposal fills
    saved: list[dict[str, Any]]
    deleted: list[dict[str, Any]]  # saves that this person may bring back
    keep_days: int | None


@dataclass(frozen=True)
class Screen:
    document: ScenarioSet
    view: View
    drafts: dict[str, Draft] = field(default_factory=dict)  # of the active scenario, by field name
    results: dict[int, JobState] = field(default_factory=dict)  # by slot
    ode: Ensemble | None = None  # the active scenario's deterministic line, if asked for
    dark: bool = False
    narrow: bool = False  # a phone or a tablet
    extra: Extra = field(default_factory=lambda: Extra())
    window: tuple[int, int] = (1366, 768)  # the browser's width and height
    room: tuple[int, int] | None = None  # those of a comparison's chart, once the browser has measured it

    @property
    def entry(self) -> Entry:
        return self.document.entry(self.view.active)

    @property
    def scenario(self) -> Scenario:
        return self.entry.scenario

    @property
    def ensemble(self) -> Ensemble | None:
        return self.ensemble_of(self.entry)

    def ensemble_of(self, entry: Entry) -> Ensemble | None:
        result = self.results.get(entry.slot)
        return result.ensemble if result else None

    @property
    def chart(self) -> str:
        """A small population opens on its outbreak sizes, since a mean curve describes none of its runs."""
        if self.view.chart != "auto":
            return self.view.chart
        scenario = self.document.entry(self.document.baseline).scenario
        small = scenario.total_people <= SMALL_POPULATION or scenario.outbreak_size is not None
        by_chance = scenario.ensemble.method != "ode" and scenario.ensemble.runs > 1
        return "sizes" if small and by_chance and not (scenario.posterior or "fit" in self.document.studies) else "time"

    @property
    def is_talk(self) -> bool:
        """Whether a comparison is being presented."""
        return self.view.present and self.view.tab == "compare" and len(self.document.compared) > 1

    @property
    def has_every_result(self) -> bool:
        """Whether each scenario that is compared has some runs."""
        return all(self.ensemble_of(entry) for entry in self.document.compared)

    @cached_property
    def standings(self) -> Standings:
        """Of the `compared` scenarios. It needs the baseline's runs."""
        return Standings([ensemble for _, ensemble in self.compared], self.view.harm)

    @cached_property
    def compared(self) -> list[tuple[Entry, Ensemble]]:
        """The baseline and the visible scenarios, as far as they have runs."""
        with_runs = {entry.slot: runs for entry in self.document.compared if (runs := self.ensemble_of(entry))}
        return list(zip(map(self.document.entry, with_runs), priced_alike(list(with_runs.values())), strict=True))
