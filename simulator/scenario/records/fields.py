"""The keys of a scenario."""

import datetime
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
    model_validator,
)

from simulator import limits
from simulator.errors import InputError
from simulator.model.presets import PRESETS
from simulator.model.spec import Model
from simulator.records import FIXED, WHOLE, Label, Number, Record, Text, shown
from simulator.scenario.days import date_of, day_text
from simulator.scenario.records.calendar import Measure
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
from simulator.scenario.records.population import Counts, Matrix, Population
from simulator.scenario.records.posterior import Posterior
from simulator.scenario.records.uncertainty import NumberByGroup, Parameter, Shares, Uncertain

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
    return [name.strip() for name in value.split("+")] if isinstance(value, str) else value


def _iso_date(value: Any) -> datetime.date:
    try:
        date = value if type(value) is datetime.date else datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(f"must be a date such as 2026-03-01, not {shown(value)}") from None
    if not 1700 <= date.year <= 2200:
        raise ValueError("must lie between the years 1700 and 2200")
    return date


class Halting(Record):
    rule: Literal["horizon", "extinction", "after_peak"] = "horizon"
    days_after_peak: Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE] = 10

    @property
    def waits_in_vain(self) -> bool:
        """Whether days after the peak are given for a rule that does not use them."""
        return self.rule != "after_peak" and self.days_after_peak != Halting().days_after_peak


class EnsembleSettings(Record):
    runs: Annotated[int, Field(strict=True, ge=1, le=limits.RUNS), WHOLE] = Field(
        200, description="How many runs; the cap under the paper's stopping rule."
    )
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**53), WHOLE] = 1  # what JavaScript keeps whole
    method: Method = "auto"
    stopping: Literal["fixed", "paper"] = "fixed"


class ScenarioFields(Record):
    """What a scenario states, each part checked by itself. `Scenario` adds the checks between parts."""

    format: Literal[1] = 1
    name: Text = "Scenario"
    population: Population
    contacts: Annotated[dict[Label, Matrix], Field(min_length=1, max_length=limits.LAYERS), FIXED] = Field(
        description="By layer: daily contacts of one person in the row's group with the column's group.",
    )
    model: ModelChoice
    parameters: Annotated[dict[str, Parameter], Field(max_length=limits.PARAMETERS), FIXED] = Field(
        default_factory=dict, validate_default=True
    )
    r0: Uncertain | None = Field(None, description="If given, infection rates are scaled to reach it.")
    initial: Annotated[dict[str, Counts], Field(max_length=limits.COMPARTMENTS), FIXED] = Field(
        default_factory=dict, validate_default=True
    )
    initial_immunity: Shares | None = Field(None, description="The share of each group that starts immune, in R.")
    interventions: tuple[Intervention, ...] = Field((), max_length=limits.MEASURES, fail_fast=True)
    vaccinations: tuple[Vaccination, ...] = Field((), max_length=limits.MEASURES, fail_fast=True)
    imports: tuple[Importation, ...] = Field((), max_length=limits.MEASURES, fail_fast=True)
    variants: tuple[Variant, ...] = Field((), max_length=limits.VARIANTS, fail_fast=True)
    seasonality: Seasonality | None = None
    drift: Drift | None = None
    demography: Demography | None = None
    tracked: (
        Annotated[
            tuple[str, ...],
            Field(min_length=1, max_length=limits.COMPARTMENTS, fail_fast=True),
            BeforeValidator(_summands),
        ]
        | None
    ) = Field(None, description="The compartments whose sum's peak is reported. Default: I.")
    capacity: Capacity | None = Field(
        None, description="A limit on the tracked quantity, or one from each of some days."
    )
    over_capacity_multiply: Factors | None = Field(None, description="Parameter to factor, while it is exceeded.")
    over_capacity_hits: Literal["excess", "all"] | None = Field(
        None, description="Whom those factors hold for: only the patients beyond the capacity, or all. Default: all."
    )
    outbreak_size: Number | None = Field(None, ge=0, description="Reports the chance of more infections than this.")
    costs: Costs | None = None
    years_lost: NumberByGroup | None = Field(None, description="Years of life lost with each death.")
    peak: Literal["highest", "first"] = "highest"
    start_date: Annotated[datetime.date, BeforeValidator(_iso_date)] | None = None
    days: Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE]
    halting: Halting = Halting()
    ensemble: EnsembleSettings = EnsembleSettings()
    posterior: Posterior | None = Field(None, description="Written by a fit; makes the scenario a forecast.")

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, data: Any) -> Any:
        version = data.get("format", 1) if isinstance(data, dict) else 1
        if version != 1 or isinstance(version, bool):
            raise InputError(f"this version of Epipeak reads format 1, not {shown(version)}", "format")
        return data

    @model_serializer(mode="wrap")
    def _without_unused_variants(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """So that stored checksums of scenarios stay what they were. A return type would replace the schema."""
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
    def tracked_compartments(self) -> tuple[str, ...]:
        return self.tracked or self._usually_tracked

    @property
    def _usually_tracked(self) -> tuple[str, ...]:
        model = self.resolved_model
        return ("I",) if "I" in model.compartments else model.infectious or model.compartments[1:2]

    @property
    def tracks_the_usual(self) -> bool:
        return self.tracked_compartments == self._usually_tracked

    def measures(self) -> dict[str, Measure]:
        """Of every kind, by path."""
        return {f"{kind}.{index}": each for kind in KINDS for index, each in enumerate(getattr(self, kind))}

    def capacity_by_day(self) -> np.ndarray | None:
        """[day] as far as any horizon. The first level holds from day 0."""
        if not isinstance(self.capacity, tuple):
            return None if self.capacity is None else np.full(limits.DAYS + 1, self.capacity)
        step = np.searchsorted([each.start for each in self.capacity], np.arange(limits.DAYS + 1), "right")
        return np.array([each.level for each in self.capacity])[np.maximum(step - 1, 0)]

    @property
    def highest_capacity(self) -> float | None:
        return max(each.level for each in self.capacity) if isinstance(self.capacity, tuple) else self.capacity

    @property
    def tracks_beds(self) -> bool:
        return set(self.tracked_compartments) <= set(self.resolved_model.admissions)

    def date_of(self, day: float) -> datetime.date | None:
        return date_of(day, self.start_date)

    def when(self, day: float, year: bool = True) -> str:
        return day_text(day, self.start_date, year)
