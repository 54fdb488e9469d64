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
    """What is unset, or does not fit the scenario, follows the scenario."""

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
        limits = {key: value for key, value in data.items() if key in TOTALS}
        others = {key: value for key, value in data.items() if key not in TOTALS}
        return others | {"most": data.get("most", {}) | limits}


class Question:
    """The choices, filled in for one scenario."""

    def __init__(self, scenario: Scenario, choices: StudyChoices) -> None:
        self.scenario, self.choices, self.suggested = scenario, choices, suggestions(scenario)
        fitting = ["peak_size", *["peak_day"] * (choices.kind != "solve"), *totals_in(scenario)]
        self.outcomes = {key: outcome_titles()[key] for key in fitting}
        self.outcome = choices.outcome if choices.outcome in self.outcomes else "peak_size"
        self.capacity = self.suggested.limits["peak_size"] if scenario.capacity is None else scenario.capacity
        start = self.suggested.start if choices.start is None else choices.start
        finds_start = choices.kind == "solve" and choices.find == "start"
        self.measure = NewMeasure(
            start=max(choices.earliest, first_free_day(scenario)) if finds_start else start,
            reduction=choices.reduction,
            days=choices.days,
            layers=(choices.layer,) if choices.layer in scenario.contacts else None,
            groups=(choices.group,) if choices.group in scenario.population.groups else None,
        )
        self.levers = levers(scenario, self.measure)

    @property
    def limit(self) -> float | None:
        if self.outcome == "peak_size":
            return None
        given = self.choices.most.get(self.outcome)
        return self.suggested.limits[self.outcome] if given is None else given

    @property
    def swept(self) -> list[Input]:
        x, y = self.choices.x if self.choices.x in self.levers else f"{NEW}start", self.choices.y
        return [self.levers[path] for path in dict.fromkeys((x, y)) if path in self.levers]

    def axis(self, lever: Input) -> dict[str, Any]:
        usual, choices = usual_axis(self.scenario, lever, alone=len(self.swept) == 1), self.choices
        ends = {"low": choices.low.get(lever.path, usual.low), "high": choices.high.get(lever.path, usual.high)}
        return {"input": lever.path, **ends, "steps": choices.steps or usual.steps}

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
        common |= {
            "measure": self.measure,
            "capacity": self.capacity if self.outcome == "peak_size" and not isinstance(self.capacity, tuple) else None,
        }
        if choices.kind == "sweep":
            return SweepSpec.from_dict(common | dict(zip("xy", map(self.axis, self.swept), strict=False)))
        return SolveSpec.from_dict(
            common | {"find": choices.find, "limit": self.limit, "probability": choices.probability}
        )
