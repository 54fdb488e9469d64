"""What the Explore tab's form holds, and the study that it comes to for a scenario."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from simulator import limits
from simulator.declaration import Input
from simulator.records import Number, Record, Text
from simulator.results.totals import TOTALS, totals_in
from simulator.scenario import Scenario
from simulator.studies.explore.levers import NEW, levers
from simulator.studies.explore.solve import first_free_day
from simulator.studies.explore.spec import (
    MOST_RUNS,
    MOST_STEPS,
    Day,
    NewMeasure,
    Outcome,
    SolveSpec,
    Spec,
    SweepSpec,
    TornadoSpec,
    outcome_titles,
)
from simulator.studies.explore.suggestions import suggestions, usual_axis

Kind = Literal["solve", "sweep", "tornado"]
KINDS: dict[Kind, str] = {"solve": "How much is enough?", "sweep": "Sweep", "tornado": "What matters most?"}


class StudyChoices(Record):
    """The form's values. For one that is unset or does not fit the scenario, `Question` takes a suggestion."""

    kind: Kind = "solve"
    outcome: Outcome = "peak_size"
    find: Literal["reduction", "start"] = "reduction"
    start: Day | None = None
    earliest: Day = 0
    reduction: Number = Field(0.5, ge=0, le=1)
    days: Annotated[int, Field(ge=1, le=limits.DAYS)] | None = None
    layer: Text = ""
    group: Text = ""
    most: dict[Outcome, Annotated[Number, Field(ge=0)] | None] = Field(default_factory=dict)  # allowed, by outcome
    probability: Number = Field(0.95, ge=0.01, le=0.999)
    x: Text = f"{NEW}start"
    y: Text = f"{NEW}reduction"  # empty for a curve
    low: dict[Text, Number] = Field(default_factory=dict, max_length=1_000)  # by input
    high: dict[Text, Number] = Field(default_factory=dict, max_length=1_000)
    steps: Annotated[int, Field(ge=2, le=MOST_STEPS)] | None = None
    change: Number = Field(0.2, gt=0, lt=1)
    shift_days: Annotated[int, Field(ge=1, le=limits.DAYS)] = 7
    runs: Annotated[int, Field(ge=2, le=MOST_RUNS)] | None = None
    quick: bool = True
    follow: bool = True

    @model_validator(mode="before")
    @classmethod
    def _gather_limits(cls, data: Any) -> Any:
        """The form names a limit by its outcome alone, and so did releases 1.0 and 1.1 in their files."""
        if not isinstance(data, dict) or not isinstance(data.get("most", {}), dict):
            return data
        by_outcome = {key: value for key, value in data.items() if key in TOTALS}
        others = {key: value for key, value in data.items() if key not in TOTALS}
        return others | {"most": data.get("most", {}) | by_outcome}


class Question:
    """The choices, filled in for one scenario."""

    def __init__(self, scenario: Scenario, choices: StudyChoices) -> None:
        self.scenario = scenario
        self.choices = choices
        self.suggested = suggestions(scenario)
        self.outcomes = self._outcome_titles()
        self.outcome = choices.outcome if choices.outcome in self.outcomes else "peak_size"
        self.capacity = self.suggested.limits["peak_size"] if scenario.capacity is None else scenario.capacity
        self.measure = NewMeasure(
            start=self._start(),
            reduction=choices.reduction,
            days=choices.days,
            layers=(choices.layer,) if choices.layer in scenario.contacts else None,
            groups=(choices.group,) if choices.group in scenario.population.groups else None,
        )
        self.levers = levers(scenario, self.measure)

    def _outcome_titles(self) -> dict[str, str]:
        """The outcomes that this kind of study can be about in this scenario, by key."""
        peaks = ["peak_size"] if self.choices.kind == "solve" else ["peak_size", "peak_day"]
        titles = outcome_titles()
        return {key: titles[key] for key in (*peaks, *totals_in(self.scenario))}

    def _start(self) -> int:
        """The new measure's first day. Where the start is what is sought, the earliest that may be tried."""
        choices = self.choices
        if choices.kind == "solve" and choices.find == "start":
            return max(choices.earliest, first_free_day(self.scenario))
        return self.suggested.start if choices.start is None else choices.start

    @property
    def limit(self) -> float | None:
        """The most allowed of a total. None for the peak, whose limit is the capacity."""
        if self.outcome == "peak_size":
            return None
        given = self.choices.most.get(self.outcome)
        return self.suggested.limits[self.outcome] if given is None else given

    @property
    def swept(self) -> list[Input]:
        """The one or two inputs along which a sweep goes."""
        x = self.choices.x if self.choices.x in self.levers else f"{NEW}start"
        distinct = dict.fromkeys((x, self.choices.y))
        return [self.levers[path] for path in distinct if path in self.levers]

    def axis(self, lever: Input) -> dict[str, Any]:
        """The fields of an `Axis`: those that were typed, or else the usual ones."""
        usual = usual_axis(self.scenario, lever, alone=len(self.swept) == 1)
        return {
            "input": lever.path,
            "low": self.choices.low.get(lever.path, usual.low),
            "high": self.choices.high.get(lever.path, usual.high),
            "steps": self.choices.steps or usual.steps,
        }

    def spec(self) -> Spec:
        choices = self.choices
        common: dict[str, Any] = {
            "outcome": self.outcome,
            "runs": choices.runs,
            "quick": choices.quick,
            "follow": choices.follow,
        }
        if choices.kind == "tornado":
            return TornadoSpec.from_dict(common | {"change": choices.change, "shift_days": choices.shift_days})

        # A suggested capacity is used only where the form shows it.
        shows_capacity = self.outcome == "peak_size" and not isinstance(self.capacity, tuple)
        common |= {"measure": self.measure, "capacity": self.capacity if shows_capacity else None}
        if choices.kind == "sweep":
            axes = {name: self.axis(lever) for name, lever in zip("xy", self.swept, strict=False)}
            return SweepSpec.from_dict(common | axes)
        target = {"find": choices.find, "limit": self.limit, "probability": choices.probability}
        return SolveSpec.from_dict(common | target)
