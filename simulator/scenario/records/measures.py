"""What a scenario adds to its model: interventions, campaigns, imports, variants, a season and a capacity."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.model.spec import Model
from simulator.records import FIXED, Label, Number, Record, Text
from simulator.scenario.records.calendar import Day, Measure, Names
from simulator.scenario.records.uncertainty import Amount, Duration, Factor, Share, Shares, Uncertain, ends_of

# A scenario's lists of measures, with the name of one.
KINDS = {"interventions": "Intervention", "vaccinations": "Vaccination", "imports": "Import", "variants": "Variant"}
MOST_ADDED = 100  # times the contacts, through a negative reduction
AGAINST = ("infection", "transmission", "symptoms")  # what a vaccine can protect against, beside any parameter

Factors = Annotated[dict[str, Factor], Field(max_length=limits.PARAMETERS), FIXED]
Protection = Annotated[dict[str, Share], Field(max_length=limits.PARAMETERS), FIXED]
Daily = Field(None, min_length=1, max_length=limits.DAYS, fail_fast=True)


def _given(record: Record | dict[str, Any] | None, prefix: str = "", keys: str = "") -> dict[str, Any]:
    """Its values that are set, by path."""
    entries = {} if record is None else dict(record)
    return {prefix + key: entries[key] for key in keys.split() or entries if entries.get(key) is not None}


class Trigger(Record):
    """It switches an intervention on and off by the run's own course, at the start of each day."""

    on: Number = Field(ge=0, description="Switches on above this level.")
    off: Number | None = Field(None, ge=0, description="Switches off below this one. Default: `on`.")
    min_days: Day = 0
    of: Text | None = Field(None, description="The series that it watches. Default: the tracked quantity.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.off is not None and self.off > self.on:
            raise InputError(f"must not be above the level that switches it on ({self.on:,.12g})", "off")
        return self


class Isolation(Record):
    """A share of those who become infectious stops infecting after a delay. Their illness runs its course."""

    share: Share
    after_days: Duration = Field(0, description="The mean of an exponential delay.")
    by_symptoms: bool | None = Field(None, strict=True, description="Finds only the cases who show symptoms.")


class Quarantine(Record):
    """A share of the susceptible people whom cases meet is confined. Those who were infected infect nobody."""

    share: Share
    days: Duration = Field(14, description="The mean stay of those who were not infected.")
    by_symptoms: bool | None = Field(None, strict=True, description="Traces only from cases who show symptoms.")


class Intervention(Measure):
    """It reduces contacts, multiplies parameters, isolates cases or quarantines their contacts.

    [Measures and outcomes](measures.md) gives the meaning of every key, for this class and the following ones.

    >>> from epipeak import Intervention, Trigger
    >>> brake = Intervention(reduction=0.6, trigger=Trigger(of="new_H", on=20, off=5))
    >>> masks = Intervention(start=30, end=90, multiply={"beta": 0.8})
    """

    reduction: Uncertain | None = None
    layers: Names | None = None
    ramp_days: Day = Field(0, description="Days over which it reaches full strength.")
    trigger: Trigger | None = None
    daily_contacts: tuple[Annotated[Number, Field(ge=0, le=MOST_ADDED)], ...] | None = Daily
    multiply: Factors | None = Field(None, description="Parameter to factor, while it acts.")
    isolation: Isolation | None = None
    quarantine: Quarantine | None = None
    cost_per_day: Amount | None = None

    @model_validator(mode="after")
    def _check_reduction(self) -> Self:
        if not (self.acts_on_contacts or self.changes_more_than_contacts):
            raise InputError(
                "is required, unless it has multiply, isolation, quarantine or daily_contacts", "reduction"
            )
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
        return bool(self.multiply or self.isolation or self.quarantine)

    @property
    def has_effect(self) -> bool:
        cuts_contacts = self.contact_reduction != 0 and set(self.daily_contacts or ()) != {1}
        changes_parameters = any(factor != 1 for factor in (self.multiply or {}).values())
        confines = any(part.share != 0 for part in (self.isolation, self.quarantine) if part)
        return cuts_contacts or changes_parameters or confines

    def before(self, day: int) -> Self:
        past = self.daily_contacts and self.daily_contacts[: day - self.start]
        return super().before(day).model_copy(update={"daily_contacts": past, "cost_per_day": None})

    def inputs(self) -> dict[str, Any]:
        return {
            "reduction": self.contact_reduction,
            **_given(self.multiply, "multiply."),
            **_given(self.isolation, "isolation.", "share after_days"),
            **_given(self.quarantine, "quarantine.", "share days"),
            **_given(self, keys="cost_per_day"),
        }


class Vaccination(Measure):
    """A campaign gives one dose each to the living people of `groups`.

    >>> from epipeak import Vaccination
    >>> published = {"infection": 0.3, "hospital_probability": 0.6}
    >>> elderly = Vaccination(groups=["75+"], doses_per_day=5_000, coverage=0.7, effectiveness=published)
    """

    doses_per_day: Amount | None = None
    efficacy: Share = Field(1.0, description="The chance that a dose takes.")
    to: Text | None = Field(None, description="Where the fully protected go. Default: V, or else R.")
    booster: bool = Field(False, strict=True, description="Also offers a dose to those dosed before.")
    second_dose: bool | None = Field(None, strict=True, description="Serves only those who have had one dose.")
    daily_doses: tuple[Annotated[Number, Field(ge=0, le=limits.PEOPLE)], ...] | None = Daily
    coverage: Shares | None = Field(None, description="It stops in a group once this share has had the dose.")
    priority: bool | None = Field(None, strict=True, description="Serves `groups` in the order given.")
    skip_immune: bool | None = Field(None, strict=True, description="Gives no dose to those who are immune.")
    already: Shares | None = Field(None, description="The share dosed before day 0.")
    protection: Protection | None = Field(None, description="Cuts a harm or a parameter by a share.")
    effectiveness: Protection | None = Field(None, description="The same as published: each includes the earlier ones.")
    onset_days: Duration | None = Field(None, description="Mean time until protection starts.")
    lasts_days: Duration | None = Field(None, description="Mean time until it ends. Default: never.")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.doses_per_day is None and self.daily_doses is None and self.already is None:
            raise InputError("is required, unless it has already or daily_doses", "doses_per_day")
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
        """Whether it can give any dose after day 0 has begun."""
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

    def inputs(self) -> dict[str, Any]:
        own = _given(self, keys="doses_per_day efficacy coverage already onset_days lasts_days")
        return own | _given(self.protection, "protection.") | _given(self.effectiveness, "effectiveness.")


class Importation(Measure):
    """A Poisson number of susceptible people is infected from outside each day."""

    per_day: Amount
    to: Text | None = Field(None, description="Where they go. Default: where the first infection leads.")

    def destination(self, model: Model) -> str | None:
        usual = model.infections[0].target if model.infections else None
        return usual if self.to is None else self.to

    def inputs(self) -> dict[str, Any]:
        return {"per_day": self.per_day}


class Variant(Measure):
    """The first cases of a further strain arrive on the morning of `start`."""

    name: Label
    end: None = None
    periods: None = None
    yearly: None = None
    cases: Amount = 10
    transmission: Factor = Field(1.0, description="A factor on the first strain's.")
    escape: Share = Field(
        0.0, description="Those immune to an earlier strain catch it at this share of the usual rate."
    )
    multiply: Factors | None = Field(None, description="Parameter to factor, for those who have it.")

    def before(self, day: int) -> Self:
        return self  # its name labels the stored past

    def inputs(self) -> dict[str, Any]:
        return _given(self, keys="cases transmission escape") | _given(self.multiply, "multiply.")


class CapacityStep(Record):
    start: Day = Field(alias="from")
    level: Number = Field(ge=0)


class Costs(Record):
    """These are a scenario's `costs`, all in one currency. An intervention has its own `cost_per_day`."""

    dose: Amount | None = None
    bed_day: Amount | None = None
    day_confined: Amount | None = None

    def inputs(self) -> dict[str, Any]:
        return _given(self)


class Seasonality(Record):
    """It multiplies transmission by `1 + amplitude * cos(2 pi (t - peak_day) / period)`."""

    amplitude: Number = Field(ge=0, le=1)
    peak_day: Number = Field(0, ge=-1_000_000, le=1_000_000)
    period_days: Number = Field(365.25, ge=2)
    course: tuple[Annotated[Number, Field(ge=0, le=MOST_ADDED)], ...] | None = Field(
        None,
        min_length=2,
        max_length=366,
        fail_fast=True,
        description="Further factors, evenly spaced through the period from `peak_day`.",
    )

    def course_on(self, since_peak: np.ndarray) -> np.ndarray | float:
        if not self.course:
            return 1.0
        days = np.linspace(0, self.period_days, len(self.course), endpoint=False)
        return np.asarray(np.interp(since_peak, days, self.course, period=self.period_days))


class Drift(Record):
    """It lets transmission wander by chance, on its own path in each run, and pulls it back to where it began."""

    size: Share = Field(description="The standard deviation of a week's shocks to the logarithm of transmission.")
    lasts_days: Number = Field(28, ge=1, le=1e6, description="The mean time for which a shock lasts.")
