"""A fit as a set of scenarios keeps it: what was asked, and the result if there is one."""

import datetime
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, JsonValue, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.records import Label, Number, Record
from simulator.scenario import Scenario, paths
from simulator.scenario.checks.scenario_checks import HIGHEST_R0
from simulator.scenario.collection import SavedStudy, Slot
from simulator.scenario.derived.relevance import cache_inputs, digest
from simulator.scenario.records.posterior import MOST_DRAWS
from simulator.studies.fit.scoring import BAND_LEVELS, LEVELS
from simulator.studies.fit.spec import MOST_POINTS, Days, FitSpec, Quantity

if TYPE_CHECKING:
    import pandas as pd

LONGEST_SENTENCE = 2_000  # characters
Sentences = Annotated[tuple[Annotated[str, Field(max_length=LONGEST_SENTENCE)], ...], Field(max_length=2_000)]


class Points(Record):
    day: tuple[Days, ...] = Field(min_length=1, max_length=2 * MOST_POINTS)
    span: tuple[Days, ...]
    group: tuple[int, ...]
    observed: tuple[Number | None, ...]
    quantiles: tuple[tuple[Number, ...], ...] = Field(description="[level, point]; empty before any simulation.")


class Counted(Record):
    quantity: Quantity
    series: str
    series_label: str
    step: int


class PredictedCounts(Counted):
    """Observed counts beside the quantiles of what a scenario predicts for them."""

    others: tuple[Counted, ...] | None = None
    sources: tuple[int, ...] | None = Field(None, description="[group] 0 for this series, or 1 and up for the others.")
    start_date: datetime.date | None = Field(None, ge=datetime.date(1680, 1, 1), le=datetime.date(2220, 1, 1))
    groups: tuple[Label, ...] = Field(min_length=1, max_length=limits.GROUPS)
    levels: tuple[float, ...]
    points: Points
    notes: Sentences

    @property
    def counted(self) -> tuple[Counted, ...]:
        return self, *(self.others or ())

    @property
    def source_of_group(self) -> tuple[int, ...]:
        return self.sources or (0,) * len(self.groups)

    def groups_of(self, source: int) -> list[int]:
        return [group for group, index in enumerate(self.source_of_group) if index == source]

    @model_validator(mode="after")
    def _check(self) -> Self:
        points = self.points
        columns = (points.span, points.group, points.observed, *points.quantiles)
        if (
            any(len(column) != len(points.day) for column in columns)
            or self.levels != LEVELS
            or len(points.quantiles) not in (0, len(LEVELS))
            or not set(points.group) <= set(range(len(self.groups)))
            or len(self.source_of_group) != len(self.groups)
            or set(self.source_of_group) != set(range(len(self.counted)))
        ):
            raise InputError("its columns do not match", "points")
        return self


class FittedInput(Record):
    path: str
    label: str
    median: Number
    low: Number
    high: Number
    range: tuple[Number, Number]
    log: bool
    pinned: bool
    edge: Literal["low", "high"] | None = None
    draws: tuple[Number, ...] = Field(min_length=1, max_length=MOST_DRAWS)


class Score(Record):
    points: int
    coverage_50: Number
    coverage_90: Number
    weighted_interval_score: Number
    score_of_no_change: Number


class SamplerReport(Record):
    method: Literal["exact", "leap"]
    seed: int
    version: str
    effective_draws: Number
    pareto_k: Number | None = None
    filters: int
    particles: int
    log_likelihood_variance: Number
    histories: int


class Reproduction(Record):
    """Rt on each day from day 0."""

    start_date: datetime.date | None = Field(None, ge=datetime.date(1680, 1, 1), le=datetime.date(2220, 1, 1))
    unseen_days: Days = Field(description="The last days, whose infections the reports hardly show yet.")
    quantiles: tuple[tuple[Annotated[Number, Field(ge=-1e18, le=1e18)], ...], ...] = Field(
        description="[level of BAND_LEVELS, day]"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        lengths = {len(row) for row in self.quantiles}
        if len(self.quantiles) != len(BAND_LEVELS) or len(lengths) > 1 or not 0 < max(lengths) <= limits.DAYS + 1:
            raise InputError("its columns do not match", "quantiles")
        return self

    @classmethod
    def of(cls, rt: np.ndarray, start_date: datetime.date | None, unseen_days: float) -> Self:
        """From draws [draw, day]."""
        quantiles = np.quantile(np.minimum(rt, HIGHEST_R0), BAND_LEVELS, axis=0).round(3).tolist()
        return cls.from_dict({"start_date": start_date, "unseen_days": round(unseen_days), "quantiles": quantiles})

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        days = np.arange(len(self.quantiles[0]))
        dates = {"date": (np.datetime64(self.start_date) + days).astype(str)} if self.start_date else {}
        levels = {f"q{level * 100:g}": row for level, row in zip(BAND_LEVELS, self.quantiles, strict=True)}
        return pd.DataFrame({"day": days, **dates, **levels})


class FitResult(PredictedCounts):
    fitted_until: Days
    inputs: tuple[FittedInput, ...] = Field(min_length=1, max_length=2_000)
    coverage_90: Number
    hold_out: Score | None = None
    reproduction: Reproduction | None = None
    warnings: Sentences
    sampler: SamplerReport
    forecast: dict[str, JsonValue] = Field(description="A scenario, which is checked when it is used.")

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if len({len(fitted.draws) for fitted in self.inputs}) > 1 or not self.points.quantiles:
            raise InputError("its columns do not match", "inputs")
        return self


def fit_key(scenario: Scenario, spec: FitSpec) -> str:
    """A checksum of all that the fit's result depends on."""
    data = cache_inputs(scenario, "fit")
    for path in spec.inputs:
        if path == "r0" or path.startswith(("parameters.", "interventions.")):
            with suppress(InputError):  # the fit itself reports an input that is gone
                # Its range stands in for its value, unless that has become one a group.
                paths.put(data, path, isinstance(paths.get(data, path), list))
    return digest([data, spec.to_dict(), list(spec.inputs)])


class SavedFit(SavedStudy):
    KEY = "fit"

    spec: FitSpec
    notes: Sentences = Field((), description="What the reader made of the file.")
    slot: Slot = Field(0, description="The scenario that was fitted.")
    key: str = Field("", description="Of the scenario and the specification that the result is for.")
    result: FitResult | None = None

    def label_offset(self, series: int) -> int:
        """The `Observed.label_offset` of one of the result's series, or 0 if that has been removed since."""
        return self.spec.reports[series].data.label_offset if series < len(self.spec.reports) else 0

    def is_for(self, scenario: Scenario) -> bool:
        return self.result is not None and self.key == fit_key(scenario, self.spec)
