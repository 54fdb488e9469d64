"""Vaccination campaigns."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.declaration import Input
from simulator.errors import InputError
from simulator.model.spec import Model
from simulator.records import WHOLE, Number, Text
from simulator.scenario.records.calendar import Measure, Switch
from simulator.scenario.records.declared import Declared
from simulator.scenario.records.measures.values import DAILY, Protection, round_number
from simulator.scenario.records.uncertainty import (
    Amount,
    Duration,
    Share,
    Shares,
)

AGAINST = ("infection", "transmission", "symptoms")  # what a vaccine can protect against, beside any parameter
USUAL_AFTER_EXPOSURE = {"within_days": 3, "efficacy": 0.8}
_NOT_WITH_ROUTINE: dict[str | None, tuple[str, ...]] = {
    "age": ("doses_per_day", "daily_doses", "priority"),
    "birth": ("doses_per_day", "daily_doses", "priority", "groups", "booster", "second_dose", "after_exposure"),
}


def usual_pace(scenario: Any) -> float:
    """The doses a day that reach everyone in about 200 days."""
    return round_number(scenario.total_people / 200)


class AfterExposure(Declared):
    """A dose soon after an infection can still end it, as long as the person is not infectious yet."""

    within_days: Annotated[
        int,
        Field(strict=True, ge=1, le=limits.DAYS_AFTER_EXPOSURE),
        WHOLE,
        Input("Days after exposure", "How soon the dose must come.", lowest=1),
    ]
    efficacy: Annotated[Share, Input("Efficacy after exposure", "The chance that such a dose ends the infection.")]


class Vaccination(Measure):
    """A campaign gives one dose each to the living people of `groups`.

    >>> from epipeak import Vaccination
    >>> published = {"infection": 0.3, "hospital_probability": 0.6}
    >>> elderly = Vaccination(groups=["75+"], doses_per_day=5_000, coverage=0.7, effectiveness=published)
    """

    KEY = "vaccinations"
    TITLE = "Vaccination"

    doses_per_day: Annotated[
        Amount | None,
        Input("Doses a day", "The supply, one dose to a person.", typical=usual_pace, grows_with_population=True),
    ] = None
    efficacy: Annotated[Share, Input("Efficacy", "The chance that a dose takes.")] = 1.0
    to: Annotated[
        Text | None, Input("The protected move to", "Where all-or-nothing protection leads. Empty means V, or else R.")
    ] = None
    booster: Annotated[
        Switch,
        Input("Booster: also for those dosed before", "Its periods are one round, and a new year starts another."),
    ] = False
    second_dose: Annotated[
        Switch | None,
        Input("Second dose: only for those who have had one", "The interval is that between the campaigns' starts."),
    ] = None
    daily_doses: Annotated[
        tuple[Annotated[Number, Field(ge=0, le=limits.PEOPLE)], ...] | None,
        DAILY,
        Input(
            "Doses",
            "Each day's supply from its start, in place of a constant one.",
            typical=lambda scenario: [usual_pace(scenario)] * 7,
            offer="A daily schedule of doses",
            grows_with_population=True,
        ),
    ] = None
    coverage: Annotated[
        Shares | None,
        Input(
            "Coverage",
            "The share of a group's living at which dosing stops.",
            typical=0.7,
            offer="A coverage to stop at",
        ),
    ] = None
    priority: Annotated[
        Switch | None, Input("By priority", "Serves its groups in the order given, each up to its coverage.")
    ] = None
    skip_immune: Annotated[
        Switch | None,
        Input("Skip those who are immune", "The coverage is then a share of the others.", typical=True),
    ] = None
    already: Annotated[
        Shares | None,
        Input("Already vaccinated", "The share dosed before day 0.", typical=0.3, offer="People already vaccinated"),
    ] = None
    onset_days: Annotated[
        Duration | None,
        Input(
            "Time to protection", "The mean time from dose to protection.", typical=14, offer="A delay until protection"
        ),
    ] = None
    lasts_days: Annotated[
        Duration | None,
        Input("Protection lasts", "The mean time until protection ends.", typical=180, offer="Waning", usual=(0, 730)),
    ] = None
    protection: Annotated[
        Protection | None, Input("Protection against {key}", "A further cut, among those who come that far.")
    ] = None
    effectiveness: Annotated[
        Protection | None,
        Input(
            "Effectiveness against {key}",
            "As studies publish it. That against admission or death includes that against infection.",
        ),
    ] = None
    after_exposure: Annotated[
        AfterExposure | None,
        Input("After exposure", typical=USUAL_AFTER_EXPOSURE, offer="Protection after exposure"),
    ] = None
    routine: Annotated[
        Literal["age", "birth"] | None,
        Input(
            "Routine",
            "In place of a supply. With `age`, people are dosed as they enter its groups, up to the coverage. "
            "With `birth`, that share of newborns is protected through their mothers.",
        ),
    ] = None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.doses_per_day is None and self.daily_doses is None and self.already is None and not self.routine:
            raise InputError("is required, unless it has already, daily_doses or routine", "doses_per_day")
        for key in _NOT_WITH_ROUTINE.get(self.routine, ()):
            if getattr(self, key):
                raise InputError(f"cannot go with a routine dose at {self.routine}", key)
        for first, second in (
            ("doses_per_day", "daily_doses"),
            ("protection", "effectiveness"),
            ("booster", "second_dose"),
        ):
            if getattr(self, first) and getattr(self, second):
                raise InputError(f"cannot go with {first}; give one of the two", second)
        return self

    @property
    def series(self) -> tuple[float, ...] | None:
        return self.daily_doses

    @property
    def has_supply(self) -> bool:
        """Whether it has doses to give on some morning."""
        has_doses = any(self.daily_doses) if self.daily_doses else bool(self.doses_per_day)
        return has_doses and self.coverage != 0

    @property
    def is_partial(self) -> bool:
        """Whether those in whom a dose takes stay in their compartment."""
        return self.protection is not None or self.effectiveness is not None

    def destination(self, model: Model) -> str | None:
        usual = next((name for name in ("V", "R") if name in model.compartments[1:]), None)
        return usual if self.to is None else self.to

    def acts_before(self, day: int) -> bool:
        return bool(self.already) or super().acts_before(day)

    def before(self, day: int) -> Self:
        past = self.daily_doses and self.daily_doses[: max(day - self.start, 0)]
        return super().before(day).model_copy(update={"daily_doses": past})
