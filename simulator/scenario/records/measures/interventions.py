"""Interventions: fewer contacts, changed parameters, isolation and quarantine."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from simulator.declaration import Input
from simulator.errors import InputError
from simulator.records import Number, Text
from simulator.scenario.records.calendar import Measure, Names, Switch, WholeDays
from simulator.scenario.records.declared import Declared
from simulator.scenario.records.measures.values import DAILY, MOST_ADDED, Factors, StageCount, round_number
from simulator.scenario.records.uncertainty import (
    PERCENT,
    Amount,
    Duration,
    Share,
    Uncertain,
    ends_of,
)

USUAL_ISOLATION = {"share": 0.6, "after_days": 2, "by_symptoms": True}
EFFECTS_ON_GROUPS = ("reduction", "daily_contacts", "multiply", "isolation", "quarantine", "exclusion")
USUAL_QUARANTINE = {"share": 0.5, "days": 14, "by_symptoms": True}


def usual_trigger(scenario: Any) -> dict[str, float]:
    """On at half the capacity, or else at 2 % of the people."""
    capacity = scenario.highest_capacity
    level = round_number(capacity / 2 if capacity else scenario.total_people / 50)
    return {"on": level, "off": level / 2, "min_days": 14}


class Trigger(Declared):
    """It switches an intervention on and off by the run's own course, at the start of each day."""

    on: Annotated[
        Number,
        Field(ge=0),
        Input("Threshold", "The level above which it switches on.", is_lever=True, grows_with_population=True),
    ]
    off: Annotated[
        Number | None, Field(ge=0), Input("Off below", "The level that switches it off. Empty means the same.")
    ] = None
    min_days: Annotated[WholeDays, Input("For at least", "The shortest time for which it stays on.")] = 0
    of: Annotated[Text | None, Input("Watches", "A series, such as `new_H`. Empty means the tracked one.")] = None
    by_place: Annotated[
        Switch | None,
        Input("In each place by itself", "Each of its places watches itself, with its share of the levels by people."),
    ] = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.off is not None and self.off > self.on:
            raise InputError(f"must not be above the level that switches it on ({self.on:,.12g})", "off")
        return self


class Isolation(Declared):
    """A share of those who become infectious stops infecting after a delay. Their illness runs its course."""

    share: Annotated[Share, Input("Cases isolated", "The share of the cases that it can find.")]
    after_days: Annotated[Duration, Input("Delay to isolation", "The mean time until they stop infecting.")] = 0
    by_symptoms: Annotated[Switch | None, Input("Only cases with symptoms", "Finds only cases with symptoms.")] = None
    stages: Annotated[
        StageCount | None, Input("Stages of the delay", "The shape of a gamma-distributed delay. Empty means 1.")
    ] = None
    blocks: Annotated[
        Share | None,
        Input(
            "Contacts cut by isolation",
            "The share of an isolated case's contacts that stop. Empty means all.",
            typical=0.75,
            offer="Isolation that is only partial",
        ),
    ] = None


class Quarantine(Declared):
    """A share of the susceptible people whom cases meet is confined. Those who were infected then infect nobody."""

    share: Annotated[Share, Input("Contacts quarantined", "The share of the susceptible people whom cases meet.")]
    days: Annotated[Duration, Input("Stay in quarantine", "The mean stay of those who were not infected.")] = 14
    by_symptoms: Annotated[
        Switch | None,
        Input("Only contacts of cases with symptoms", "Traces only contacts that cases make with symptoms."),
    ] = None
    after_days: Annotated[
        Duration | None,
        Input(
            "Delay to quarantine",
            "The mean time from a contact until they are confined. Empty means 0.",
            typical=3,
            offer="Tracing that takes time",
        ),
    ] = None


class Intervention(Measure):
    """It reduces contacts or travel, multiplies parameters, isolates cases, or confines contacts or the non-immune.

    [Measures and outcomes](measures.md) gives the meaning of every key, for this class and the following ones.

    >>> from epipeak import Intervention, Trigger
    >>> brake = Intervention(reduction=0.6, trigger=Trigger(of="new_H", on=20, off=5))
    >>> masks = Intervention(start=30, end=90, multiply={"beta": 0.8})
    """

    KEY = "interventions"
    TITLE = "Intervention"

    reduction: Annotated[
        Uncertain | None,
        PERCENT,
        Input(
            "Reduction",
            "The share of contacts to or from its groups that it removes.",
            lowest=-MOST_ADDED,
            typical=0.3,
            offer="Fewer contacts",
        ),
    ] = None
    layers: Annotated[Names | None, Input("Layers", "The layers in which contacts are cut. Empty means all.")] = None
    ramp_days: Annotated[
        WholeDays,
        Input("Phase-in", "The time to full strength; 0 is at once.", typical=7, offer="A gradual phase-in"),
    ] = 0
    trigger: Annotated[
        Trigger | None,
        Input("Trigger", "Each run switches it on and off for itself.", typical=usual_trigger, offer="A trigger"),
    ] = None
    daily_contacts: Annotated[
        tuple[Annotated[Number, Field(ge=0, le=MOST_ADDED)], ...] | None,
        DAILY,
        Input(
            "Contact levels",
            "Each day's share of the usual contacts, from its start until the list ends.",
            typical=[1, 0.9, 0.8, 0.7, 0.7, 0.7, 0.7],
            offer="Daily contact levels",
        ),
    ] = None
    travel_reduction: Annotated[
        Share | None,
        Input(
            "Travel cut",
            "The share of the commuters from or to its places who stay at home.",
            typical=0.8,
            offer="Less travel",
        ),
    ] = None
    multiply: Annotated[Factors | None, Input(help="Multiplies a parameter while it acts.")] = None
    isolation: Annotated[
        Isolation | None,
        Input("Isolation", "Stops cases from infecting.", typical=USUAL_ISOLATION, offer="Isolation of cases"),
    ] = None
    quarantine: Annotated[
        Quarantine | None,
        Input("Quarantine", "Confines their contacts.", typical=USUAL_QUARANTINE, offer="Quarantine of contacts"),
    ] = None
    exclusion: Annotated[
        Share | None,
        Input(
            "Non-immune kept at home",
            "The share kept at home of those who have neither recovered nor had a dose.",
            typical=0.9,
            offer="Keeping the non-immune at home",
        ),
    ] = None
    cost_per_day: Annotated[
        Amount | None,
        Input(
            "Cost a day",
            "The price of each day on which it acts.",
            typical=0,
            offer="A cost a day",
            affects=("ensemble", "study"),
            grows_with_population=True,
        ),
    ] = None

    @model_validator(mode="after")
    def _check_reduction(self) -> Self:
        if not (self.acts_on_contacts or self.changes_more_than_contacts):
            cause = (
                "is required, unless it has multiply, isolation, quarantine, exclusion, daily_contacts "
                "or travel_reduction"
            )
            raise InputError(cause, "reduction")
        if self.only_cuts_travel and (self.groups or self.layers):
            key = "groups" if self.groups else "layers"
            raise InputError(f"cannot limit a cut in travel, which holds for commuters of all {key}", key)
        low, high = ends_of(self.contact_reduction)
        if high > 1:
            raise InputError(f"cannot remove more than all contacts (1, or 100 %); got {high:.4g}", "reduction")
        if low < -MOST_ADDED or (low < 0 and self.daily_contacts):
            raise InputError(
                f"cannot add more than {MOST_ADDED} times the contacts, or any to a daily series", "reduction"
            )
        return self

    @property
    def series(self) -> tuple[float, ...] | None:
        return self.daily_contacts

    @property
    def contact_reduction(self) -> Uncertain:
        """With a daily series, the share of that series' changes which takes effect."""
        return float(bool(self.daily_contacts)) if self.reduction is None else self.reduction

    @property
    def acts_on_contacts(self) -> bool:
        return self.reduction is not None or bool(self.daily_contacts)

    @property
    def changes_more_than_contacts(self) -> bool:
        return bool(self.multiply) or self.confines or self.travel_reduction is not None

    @property
    def only_cuts_travel(self) -> bool:
        return self.travel_reduction is not None and not (self.acts_on_contacts or self.multiply or self.confines)

    @property
    def confines(self) -> bool:
        return bool(self.isolation or self.quarantine) or self.exclusion is not None

    @property
    def has_effect(self) -> bool:
        cuts_contacts = self.contact_reduction != 0 and set(self.daily_contacts or ()) != {1}
        changes_parameters = any(factor != 1 for factor in (self.multiply or {}).values())
        confines = any(part.share != 0 for part in (self.isolation, self.quarantine) if part)
        return cuts_contacts or changes_parameters or confines or bool(self.exclusion or self.travel_reduction)

    def before(self, day: int) -> Self:
        past = self.daily_contacts and self.daily_contacts[: day - self.start]
        return super().before(day).model_copy(update={"daily_contacts": past, "cost_per_day": None})

    @property
    def is_reactive(self) -> bool:
        return bool(self.trigger or self.response)

    @property
    def is_switched_by_place(self) -> bool:
        return bool(self.trigger and self.trigger.by_place)

    def implied(self) -> dict[str, Any]:
        return {"reduction": self.contact_reduction} if self.reduction is None else {}
