"""A model as data: its compartments and transitions, and what follows from their structure."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.model.expressions import parse
from simulator.records import FIXED, Number, Record, require_distinct, require_known, shown

_TAKEN = {"run", "day", "date", "group", "tracked", "infections", "deaths"}
_WITHOUT_SYMPTOMS = re.compile(r"(I_?)?[AP]_?\d*|.*(asym|presym|pre-sym).*", re.IGNORECASE)


def _compartment_name(name: str) -> str:
    if not re.fullmatch(r"[^\W\d_](?:[\w '-]{0,38}[\w'])?", name):
        raise ValueError(
            f"{shown(name)} is no compartment name: start with a letter, then use up to 39 letters, "
            "digits, spaces, _ or -"
        )
    if name in _TAKEN or name.startswith("new_"):
        raise ValueError(f"{name!r} is taken by a column of the results; choose another name")
    return name


def _parses(source: str | float) -> str | float:
    parse(source)
    return source


def _kind_of_formula(value: Any) -> str:
    return "<text>" if isinstance(value, str) else "<number>"


Compartment = Annotated[str, Field(strict=True), AfterValidator(_compartment_name)]
Formula = Annotated[
    Annotated[str, Tag("<text>")] | Annotated[Number, Tag("<number>")],
    Discriminator(_kind_of_formula),
    AfterValidator(_parses),
]

_ANY_VALUE = 0.37  # at which no usual formula is zero by chance


class Transition(Record):
    """One non-zero entry of the propensity matrix."""

    source: str = Field(alias="from", strict=True)
    target: str = Field(alias="to", strict=True)
    rate: Formula = Field(description="Per person and day, or per contact when `infectious` is given.")
    infectious: Annotated[dict[str, Formula], Field(min_length=1, max_length=limits.COMPARTMENTS), FIXED] | None = (
        Field(None, description="The compartments that infect, each with its weight.")
    )
    counts_as_infection: bool | None = Field(None, strict=True, description="Default: whether it has `infectious`.")

    @property
    def is_counted(self) -> bool:
        return bool(self.infectious) if self.counts_as_infection is None else self.counts_as_infection

    @property
    def label(self) -> str:
        return f"{self.source} → {self.target}"


class Model(Record):
    """Compartments and the transitions between them. The first compartment is the susceptible one."""

    compartments: tuple[Compartment, ...] = Field(min_length=2, max_length=limits.COMPARTMENTS, fail_fast=True)
    transitions: tuple[Transition, ...] = Field(min_length=1, max_length=limits.TRANSITIONS, fail_fast=True)
    deaths: tuple[str, ...] | None = Field(
        None, fail_fast=True, description="Compartments of the dead. Default: a final D."
    )
    admissions: tuple[str, ...] = Field(
        (), fail_fast=True, description="Compartments whose daily arrivals are reported."
    )
    asymptomatic: tuple[str, ...] | None = Field(
        None, fail_fast=True, description="Compartments of cases who show no symptoms. Default: A and P."
    )

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        require_distinct(self.compartments, "compartments")
        for index, transition in enumerate(self.transitions):
            field = f"transitions.{index}"
            require_known("compartment", [transition.source], self.compartments, f"{field}.from")
            require_known("compartment", [transition.target], self.compartments, f"{field}.to")
            require_known("compartment", transition.infectious or (), self.compartments, f"{field}.infectious")
            if transition.source == transition.target:
                raise InputError("must differ from the compartment that it leaves", f"{field}.to")
        for field in ("deaths", "admissions", "asymptomatic"):
            names = getattr(self, field) or ()
            require_known("compartment", names, self.compartments, field)
            require_distinct(names, field)
        if self.compartments[0] in self.dead:
            raise InputError("the first compartment holds the susceptible, not the dead", "deaths")
        return self

    @property
    def formulas(self) -> dict[str, str | float]:
        """Every rate and weight, by its path in the model."""
        found: dict[str, str | float] = {}
        for index, transition in enumerate(self.transitions):
            found[f"transitions.{index}.rate"] = transition.rate
            for name, weight in (transition.infectious or {}).items():
                found[f"transitions.{index}.infectious.{name}"] = weight
        return found

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple({name: None for source in self.formulas.values() for name in parse(source).names})

    @property
    def infections(self) -> tuple[Transition, ...]:
        """The flagged transitions: those that depend on every group."""
        return tuple(transition for transition in self.transitions if transition.infectious)

    @property
    def infectious(self) -> tuple[str, ...]:
        """The flagged classes: those that act on every group."""
        return self._in_order(name for each in self.infections for name in each.infectious or ())

    @property
    def dead(self) -> tuple[str, ...]:
        if self.deaths is not None:
            return self.deaths
        final = all(transition.source != "D" for transition in self.transitions)
        return ("D",) if final and "D" in self.compartments[1:] else ()

    @property
    def without_symptoms(self) -> tuple[str, ...]:
        if self.asymptomatic is not None:
            return self.asymptomatic
        return tuple(name for name in self.infectious if _WITHOUT_SYMPTOMS.fullmatch(name))

    @property
    def infected(self) -> tuple[str, ...]:
        """Those who infect now, or may do so later without being infected again."""
        return self._leading_to(self.infectious)

    def infectious_without(self, zero: Iterable[str]) -> tuple[str, ...]:
        """Those that still infect when the parameters `zero` are."""
        values = dict.fromkeys(self.parameter_names, _ANY_VALUE) | dict.fromkeys(zero, 0.0)
        weights = (pair for each in self.infections for pair in (each.infectious or {}).items())
        return self._in_order(name for name, weight in weights if parse(weight).evaluate(values) != 0)

    def after_onset(self, infectious: Iterable[str]) -> tuple[str, ...]:
        """Those of the infected who are in one of the `infectious` compartments, or have been."""
        reached, infected = set(infectious), self.infected
        steps = [each for each in self.transitions if each.target in infected and not each.infectious]
        while more := {each.target for each in steps if each.source in reached} - reached:
            reached |= more
        return self._in_order(reached)

    @property
    def diseases(self) -> list[set[str]]:
        """The infected compartments, in sets that have nothing to do with one another."""
        infected = set(self.infected)
        found = [{name} for name in infected]
        for each in self.transitions:
            if joined := {each.target, *(each.infectious or [each.source])} & infected:
                found = [
                    set().union(*(one for one in found if one & joined)),
                    *(one for one in found if not one & joined),
                ]
        return found

    @property
    def ill(self) -> tuple[str, ...]:
        """Those who may still infect, be admitted or die. With none of them, the epidemic is extinct."""
        ending = set(self._leading_to([*self.dead, *self.admissions])) - set(self.dead)
        return self._in_order([*self.infected, *ending])

    @property
    def spillovers(self) -> tuple[Transition, ...]:
        """Transitions by which people fall ill without a contact."""
        ill = self.ill
        return tuple(
            each for each in self.transitions if each.source not in ill and each.target in ill and not each.infectious
        )

    @property
    def immune(self) -> str | None:
        """Where those who are immune on day 0 start: R, V, or else where recovery leads."""
        well = [name for name in self.compartments[1:] if name not in (*self.ill, *self.dead)]
        recovered = [each.target for each in self.transitions if each.source in self.infected]
        return next((name for name in ("R", "V", *recovered) if name in well), None)

    @property
    def all_immune(self) -> set[str]:
        """Those who are past the illness or never had it, though they may die of other causes or be infected again."""
        first = self.compartments[0]
        steps = [each for each in self.transitions if not each.infectious]
        others = set(self.compartments[1:]) - {*self.infected, *self.dead, *self.admissions}
        named = {name for name in others if re.fullmatch(r"[RV]_?\d*", name)}
        others -= {each.target for each in self.infections}  # the traced only wait
        all_die = any(each.source == first and each.target in self.dead for each in steps)
        on_the_way = {each.source for each in steps if each.target not in (first, *self.dead)}
        return named | (others - set(self.ill)) | (others - on_the_way if all_die else set())

    def is_only_reached_through(self, parameter: str, earlier: str, barring: float = 0.0) -> bool:
        """Whether no case would come to where `parameter` acts if `earlier` had the value `barring`."""
        values = dict.fromkeys(self.parameter_names, _ANY_VALUE) | {earlier: barring}
        steps = [each for each in self.transitions if not each.infectious and parse(each.rate).evaluate(values) != 0]
        reached = {each.target for each in self.infections}
        while more := {each.target for each in steps if each.source in reached} - reached - {self.compartments[0]}:
            reached |= more
        places = {each.source for each in self.transitions if parameter in parse(each.rate).names}
        return parameter != earlier and bool(places) and not places & {*reached, self.compartments[0]}

    def parameters_of(self, compartments: Iterable[str]) -> set[str]:
        """Those that set how people leave these compartments, or how much they infect while there."""
        names = set(compartments)
        rates = [each.rate for each in self.transitions if each.source in names]
        weights = [
            weight for each in self.infections for name, weight in (each.infectious or {}).items() if name in names
        ]
        return {name for formula in (*rates, *weights) for name in parse(formula).names}

    def _leading_to(self, targets: Iterable[str]) -> tuple[str, ...]:
        reached = set(targets)
        steps = [
            (each.source, each.target)
            for each in self.transitions
            if not each.infectious and each.source != self.compartments[0]
        ]
        while more := {source for source, target in steps if target in reached} - reached:
            reached |= more
        return self._in_order(reached)

    def _in_order(self, names: Iterable[str]) -> tuple[str, ...]:
        wanted = set(names)
        return tuple(name for name in self.compartments if name in wanted)
