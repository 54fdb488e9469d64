"""The keys of a scenario."""

import datetime
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    create_model,
    model_serializer,
    model_validator,
)

from simulator import limits
from simulator.days import date_of, day_text
from simulator.declaration import Input
from simulator.errors import InputError
from simulator.model.presets import PRESETS
from simulator.model.spec import Model
from simulator.records import FIXED, WHOLE, Label, Number, Record, Text, shown
from simulator.scenario.records.calendar import Measure, Switch
from simulator.scenario.records.declared import Declared, add_help
from simulator.scenario.records.demography import Demography
from simulator.scenario.records.measures import (
    KINDS,
    CapacityStep,
    Costs,
    Drift,
    Factors,
    Importation,
    Intervention,
    Seasonality,
    Vaccination,
    Variant,
)
from simulator.scenario.records.measures.values import StageCount
from simulator.scenario.records.places import Places, Travel, initial_by_place, residents_of
from simulator.scenario.records.population import Counts, Matrix, Population
from simulator.scenario.records.posterior import Posterior
from simulator.scenario.records.uncertainty import NumberByGroup, Parameter, Share, Shares, Uncertain

EARLIEST_YEAR = 1700
LATEST_YEAR = 2200
_MEASURE_LIST = Field(max_length=limits.MEASURES, fail_fast=True)

Method = Literal["exact", "leap", "ode", "auto"]
Capacity = Annotated[
    Annotated[Number, Field(ge=0), Tag("<level>")]
    | Annotated[
        tuple[CapacityStep, ...], Field(min_length=1, max_length=limits.MEASURES, fail_fast=True), Tag("<dated>")
    ],
    Discriminator(lambda value: "<dated>" if isinstance(value, list | tuple) else "<level>"),
]
ModelChoice = Annotated[
    Annotated[str, Tag("<preset>")] | Annotated[Model, Tag("<custom>")],
    Discriminator(lambda value: "<preset>" if isinstance(value, str) else "<custom>"),
]


def _summands(value: Any) -> Any:
    """The names in a sum such as "H + ICU". Anything but text is left as it is."""
    return [name.strip() for name in value.split("+")] if isinstance(value, str) else value


Summands = Annotated[
    tuple[str, ...], Field(min_length=1, max_length=limits.COMPARTMENTS, fail_fast=True), BeforeValidator(_summands)
]


@cache
def _list_reader(kind: type[Measure]) -> type[Record]:
    """A record that holds just a list of that kind, so that an error names its place."""
    field: dict[str, Any] = {kind.KEY: (tuple[kind, ...], _MEASURE_LIST)}  # type: ignore[valid-type]
    return create_model(f"{kind.__name__}List", __base__=Record, **field)


def _closed_schema(schema: dict[str, Any], record: type[Declared]) -> None:
    add_help(schema, record)
    schema["additionalProperties"] = False


def _iso_date(value: Any) -> datetime.date:
    try:
        date = value if type(value) is datetime.date else datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(f"must be a date such as 2026-03-01, not {shown(value)}") from None
    if not EARLIEST_YEAR <= date.year <= LATEST_YEAR:
        raise ValueError(f"must lie between the years {EARLIEST_YEAR} and {LATEST_YEAR}")
    return date


_BY_COMPARTMENT = Field(max_length=limits.COMPARTMENTS, validate_default=True)
_Days = Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE, Input(unit="days")]
LOWEST_DISPERSION = 0.01
HIGHEST_R0 = 1_000
R0 = Input(
    "R0",
    "The cases that one case causes when all are susceptible.",
    highest=HIGHEST_R0,
    usual=(0, 8),
    step=0.05,
)


class Halting(Declared):
    rule: Annotated[
        Literal["horizon", "extinction", "after_peak"],
        Input("Halt each run", "At the `horizon`, at `extinction`, or `after_peak`."),
    ] = "horizon"
    days_after_peak: Annotated[
        _Days,
        Input("Days after the peak", "A dip among the first few cases is no peak.", affects=("ensemble", "study")),
    ] = 10

    @property
    def waits_in_vain(self) -> bool:
        """Whether days after the peak are given for a rule that does not use them."""
        return self.rule != "after_peak" and self.days_after_peak != Halting().days_after_peak


class EnsembleSettings(Declared):
    runs: Annotated[
        int,
        Field(strict=True, ge=1, le=limits.RUNS),
        WHOLE,
        Input("Runs", "More settle the estimates.", affects=("ensemble",)),
    ] = 200
    seed: Annotated[
        int,
        Field(strict=True, ge=0, lt=2**53),  # what JavaScript keeps whole
        WHOLE,
        Input("Seed", "The same seed gives the same runs.", affects=("ensemble", "study", "fit")),
    ] = 1
    method: Annotated[
        Method, Input("Method asked for", "`auto`, `exact`, `leap` or `ode`.", affects=("ensemble", "study"))
    ] = "auto"
    stopping: Annotated[
        Literal["fixed", "paper"],
        Input("Number of runs", "`fixed`, or by the `paper`'s rule with `runs` as the cap.", affects=("ensemble",)),
    ] = "fixed"


class ScenarioFields(Declared):
    """What a scenario states, each part checked by itself. `Scenario` adds the checks between parts."""

    model_config = ConfigDict(extra="allow", json_schema_extra=_closed_schema)  # only for `further_lists`

    format: Annotated[Literal[1], Input("Format", "The version of this file format.")] = 1
    name: Annotated[Text, Input("Name", "One line of text.", affects=())] = "Scenario"
    population: Annotated[Population, Input("Population", "The groups and their sizes.")]
    contacts: Annotated[
        dict[Label, Matrix],
        Field(min_length=1, max_length=limits.LAYERS),
        FIXED,
        Input(
            "Contacts a day",
            "A matrix for each layer. Row i holds the daily contacts of one person in group i. "
            "The layers add up, and are used exactly as given.",
        ),
    ]
    places: Annotated[
        Places | None,
        Input("Places", "Their people are the population, whose sizes then give only the shares.", is_one_table=True),
    ] = None
    travel: Annotated[Travel | None, Input("Travel", "Commuting between the places. Empty means none.")] = None
    model: Annotated[ModelChoice, Input("Model", "A preset's name, or a model of your own.")]
    parameters: Annotated[
        dict[str, Parameter],
        Field(max_length=limits.PARAMETERS, validate_default=True),
        FIXED,
        Input("{key}", "One value for all groups, or a list with one for each. A `null` duration means never."),
        Input(keys="parameter"),
    ] = Field(default_factory=dict)
    r0: Annotated[Uncertain | None, R0] = None
    stages: Annotated[
        Annotated[dict[str, StageCount], FIXED] | None,
        Field(max_length=limits.COMPARTMENTS),
        Input(
            "Stages in {key}",
            "By compartment, the shape of a gamma-distributed stay with the same mean. Empty means 1, exponential.",
            keys="compartment",
        ),
    ] = None
    dispersion: Annotated[
        Number | None,
        Field(ge=LOWEST_DISPERSION),
        Input(
            "Dispersion k",
            "A case's offspring are negative binomial with this k. The lower it is, the more superspreading.",
            lowest=LOWEST_DISPERSION,
            usual=(0.05, 1),
            step=0.01,
            typical=0.3,
            is_lever=True,
            offer="Superspreading",
        ),
    ] = None
    initial: Annotated[
        dict[str, Counts],
        _BY_COMPARTMENT,
        FIXED,
        Input("On day 0", "People by compartment and group. Everyone else starts in the first compartment."),
    ] = Field(default_factory=dict)
    initial_immunity: Annotated[
        Shares | None, Input("Immune on day 0", "The share of each group that starts immune, beside any counted.")
    ] = None
    interventions: Annotated[tuple[Intervention, ...], _MEASURE_LIST] = ()
    vaccinations: Annotated[tuple[Vaccination, ...], _MEASURE_LIST] = ()
    imports: Annotated[tuple[Importation, ...], _MEASURE_LIST] = ()
    variants: Annotated[tuple[Variant, ...], Field(max_length=limits.VARIANTS, fail_fast=True)] = ()
    found_share: Annotated[
        Share | None,
        Input("Cases found", "The share of cases that come to light, for responses and quiet days. Empty means all."),
    ] = None
    seasonality: Annotated[
        Seasonality | None,
        Input("Season", "A yearly swing.", typical={"amplitude": 0.2, "peak_day": 0}, offer="Seasonal transmission"),
    ] = None
    drift: Annotated[
        Drift | None,
        Input("Drift", "A swing by chance.", typical={"size": 0.05}, offer="Transmission drifts by chance"),
    ] = None
    demography: Annotated[Demography | None, Input("Ageing", "Births, ageing and deaths from other causes.")] = None
    tracked: Annotated[
        Summands | None,
        Input(
            "Tracked quantity",
            'The compartments whose sum has the peak, such as `"H + ICU"`. Empty means I, or else the infectious ones.',
            affects=("ensemble", "study", "fit"),
        ),
    ] = None
    capacity: Annotated[
        Capacity | None,
        Input(
            "Capacity",
            "A level of the tracked quantity, or a list of steps that each have a `level` and a day `from`.",
            affects=("study",),
            grows_with_population=True,
        ),
    ] = None
    over_capacity_multiply: Annotated[
        Factors | None,
        Input("Over capacity, factor on {key}", "Multiplies a parameter on the days that start above the capacity."),
    ] = None
    over_capacity_hits: Annotated[
        Literal["excess", "all"] | None,
        Input("That holds for", "The `excess`, who are the patients beyond the capacity, or `all`. Empty means all."),
    ] = None
    over_capacity_by_place: Annotated[
        Switch | None,
        Input(
            "In each place by itself",
            "A run is over capacity when any place passes its own, and any factors act only there.",
        ),
    ] = None
    outbreak_size: Annotated[
        Number | None,
        Field(ge=0),
        Input(
            "Further cases above which an outbreak is large",
            "The results then give the chance of a large outbreak and of none, its length, and when it is over.",
            affects=(),
            is_shared=True,
        ),
    ] = None
    costs: Annotated[
        Costs | None,
        Input("Costs", "Prices, all in one currency.", affects=("ensemble", "study"), is_shared=True),
    ] = None
    years_lost: Annotated[
        NumberByGroup | None,
        Input("Years lost with a death", "The life expectancy of those who die.", affects=("study",), is_shared=True),
    ] = None
    peak: Annotated[
        Literal["highest", "first"],
        Input("Wave reported", "The `highest` or the `first`.", affects=("ensemble", "study")),
    ] = "highest"
    start_date: Annotated[
        Annotated[datetime.date, BeforeValidator(_iso_date)] | None,
        Input("Start date", "The date of day 0, such as `2026-03-01`.", affects=("study", "fit")),
    ] = None
    days: Annotated[_Days, Input("Horizon", "The last day simulated.", is_shared=True)]
    halting: Annotated[Halting, Input("Halting", affects=("course", "ensemble", "study"))] = Halting()
    ensemble: EnsembleSettings = EnsembleSettings()
    posterior: Annotated[
        Posterior | None,
        Input(
            "Fitted to data",
            "A fit writes this, and it makes the scenario a forecast.",
            affects=("course", "ensemble", "study"),
        ),
    ] = None

    @classmethod
    def further_lists(cls) -> dict[str, type[Declared]]:
        """Any kind of measure has a list, even without a field above."""
        return {key: kind for key, kind in KINDS.items() if key not in cls.model_fields}

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*super().known_keys(), *cls.further_lists()]

    @model_validator(mode="after")
    def _read_further_lists(self) -> Self:
        lists = self.model_extra or {}
        for key in list(lists):
            checked = _list_reader(KINDS[key]).from_dict({key: lists.pop(key)})
            if entries := getattr(checked, key):
                lists[key] = entries
        return self

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, data: Any) -> Any:
        version = data.get("format", 1) if isinstance(data, dict) else 1
        if version != 1 or isinstance(version, bool):
            raise InputError(f"this version of Epipeak reads format 1, not {shown(version)}", "format")
        return data

    @model_serializer(mode="wrap")
    def _without_unused_variants(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Leave out an empty list of variants, so that stored checksums of scenarios stay valid.

        It has no return type, since one would replace the JSON schema.
        """
        return {key: value for key, value in write(self).items() if key != "variants" or value}

    def day_of(self, date: str | datetime.date) -> int:
        """Return the day that a date falls on, for a measure's start or end.

        >>> from epipeak import build_scenario
        >>> build_scenario("Hungary", start_date="2026-10-01").day_of("2026-12-21")
        81
        """
        if self.start_date is None:
            raise InputError("is needed to turn a date into a day", "start_date")
        try:
            return (_iso_date(date) - self.start_date).days
        except ValueError as error:
            raise InputError(str(error), "date") from None

    @property
    def resolved_model(self) -> Model:
        return PRESETS[self.model] if isinstance(self.model, str) else self.model

    @property
    def place_names(self) -> tuple[str, ...]:
        return tuple(place.name for place in self.places or ())

    @property
    def place_count(self) -> int:
        """A scenario without places counts as one."""
        return len(self.places) if self.places else 1

    @property
    def place_sizes(self) -> np.ndarray:
        """[place, group] the people. A scenario without places has one row."""
        rows = [place.people for place in self.places] if self.places else [self.population.sizes]
        return residents_of(tuple(rows), self.population.sizes)

    @property
    def place_totals(self) -> np.ndarray:
        """[place] the people of all groups together."""
        return np.asarray(self.place_sizes.sum(axis=1))

    @property
    def group_sizes(self) -> tuple[int, ...]:
        """The people of each group, in all places together."""
        return tuple(self.place_sizes.sum(axis=0).tolist())

    @property
    def total_people(self) -> int:
        return int(self.place_sizes.sum())

    @property
    def cells(self) -> int:
        """Its groups times its places. A state has a row for each, place after place."""
        return len(self.population.groups) * self.place_count

    def initial_by_place(self) -> dict[str, np.ndarray]:
        """[place, group] the people on day 0, for each compartment beyond the first that is given any."""
        later = self.resolved_model.compartments[1:]
        if self.places:
            return initial_by_place(self.places, self.place_sizes, self.initial, later)
        return {name: np.array([self.initial[name]]) for name in later if name in self.initial}

    def initial_people(self, *compartments: str) -> int:
        """How many are in those compartments on day 0, in all groups and places."""
        tables = [self.initial, *(place.initial or {} for place in self.places or ())]
        return sum(sum(table.get(name, ())) for table in tables for name in compartments)

    @property
    def tracked_compartments(self) -> tuple[str, ...]:
        return self.tracked or self._usually_tracked

    @property
    def _usually_tracked(self) -> tuple[str, ...]:
        model = self.resolved_model
        if "I" in model.compartments:
            return ("I",)
        return model.infectious or model.compartments[1:2]

    @property
    def tracks_the_usual(self) -> bool:
        return self.tracked_compartments == self._usually_tracked

    def measures(self) -> dict[str, Measure]:
        """Its measures of every kind, by path."""
        return {f"{kind}.{index}": measure for kind in KINDS for index, measure in enumerate(self.measures_in(kind))}

    @property
    def counts_cases(self) -> bool:
        """Whether the runs count each day's new cases, for a response or for an outbreak's results."""
        has_response = any(measure.response for measure in self.measures().values())
        return has_response or self.outbreak_size is not None

    def measures_in(self, key: str) -> tuple[Measure, ...]:
        return getattr(self, key, ())

    def capacity_by_day(self) -> np.ndarray | None:
        """[day] the capacity, as far as any horizon, or None without one. The first level holds from day 0."""
        if self.capacity is None:
            return None
        if not isinstance(self.capacity, tuple):
            return np.full(limits.DAYS + 1, self.capacity)
        starts = [step.start for step in self.capacity]
        levels = np.array([step.level for step in self.capacity])
        steps_begun = np.searchsorted(starts, np.arange(limits.DAYS + 1), "right")
        return levels[np.maximum(steps_begun - 1, 0)]

    def capacity_by_place(self) -> np.ndarray | None:
        """[day, place] its own capacity, or its share of the scenario's, or else NaN. It is None if none has any."""
        own = np.array([place.capacity for place in self.places or ()], dtype=float)
        in_all = self.capacity_by_day()
        if in_all is None and np.isnan(own).all():
            return None
        in_all = np.full(limits.DAYS + 1, np.nan) if in_all is None else in_all
        shares = self.place_totals / self.total_people
        return np.where(np.isnan(own), np.outer(in_all, shares), own)

    def capacity_to_exceed(self) -> np.ndarray | None:
        """What a run is held against: [day], or [day, place] if each place counts by itself."""
        return self.capacity_by_place() if self.over_capacity_by_place else self.capacity_by_day()

    @property
    def highest_capacity(self) -> float | None:
        return max(step.level for step in self.capacity) if isinstance(self.capacity, tuple) else self.capacity

    @property
    def tracks_beds(self) -> bool:
        return set(self.tracked_compartments) <= set(self.resolved_model.admissions)

    def date_of(self, day: float) -> datetime.date | None:
        return date_of(day, self.start_date)

    def when(self, day: float, year: bool = True) -> str:
        """A day in words: its date if the scenario has a calendar, and else its number."""
        return day_text(day, self.start_date, year)
