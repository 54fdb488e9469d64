"""What is known of an input. It is declared once, beside its field, and all else reads it from there."""

import datetime
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

from simulator.days import day_text

Kind = Literal["number", "percent", "whole", "day", "factor", "switch", "other"]
# "course": how an epidemic goes, given a seed and a method. "ensemble": the runs that a job makes.
Result = Literal["course", "ensemble", "study", "fit"]
EVERY_RESULT: tuple[Result, ...] = ("course", "ensemble", "study", "fit")


@dataclass(frozen=True)
class Input:
    """One value that a user can set in a scenario: what it is called, what it may be, and what it bears on.

    A field's type brings most of these facts, and the field adds its label and help. Those under "Where it stands"
    are filled in by `inputs_of`.
    """

    label: str = ""  # in a table of numbers, "{key}" stands for each one's key
    help: str = ""

    # What it is
    kind: Kind = "other"  # a "factor" multiplies the values of all groups, in a study
    unit: str = ""
    lowest: float = 0
    highest: float | None = None
    keys: Literal["parameter", "harm", "compartment"] | None = None  # it is a table with a number for each of these
    may_be_uncertain: bool = False  # the user may give a distribution for it
    may_differ_by_group: bool = False
    may_be_never: bool = False  # an empty duration has no end
    takes_per_cent: bool = False  # it is shown as 0.005, but 0.5 % may be typed
    grows_with_population: bool = False
    is_one_table: bool = False  # a list of records that counts as one input, however long

    # Where it starts
    typical: Any = field(default=None, hash=False)  # its value when added, or a function of the scenario for it
    is_optional: bool = False  # a built-in model takes `typical` if the scenario leaves it out
    offer: str = ""  # its line in a card's menu, while it is unset
    usual: tuple[float, float] | None = None  # a sensible range, for a slider or a fit
    step: float | None = None  # of the slider
    is_logarithmic: bool = False  # a fit takes each order of magnitude as equally likely

    # What it bears on
    affects: tuple[Result, ...] = EVERY_RESULT
    is_drawn: bool = False  # a distribution or a fit may give each run its own, which is in `draws`
    is_lever: bool = False  # a sweep may move it
    is_shared: bool = False  # an edit holds for all scenarios, since they are compared on it

    # Where it stands
    path: str = ""
    owner: str = ""  # the title of its measure
    value: Any = field(default=None, hash=False)
    spread: tuple[float, float] | None = None  # in a study, the range of one that is uncertain

    def refined_by(self, other: "Input") -> Self:
        """With each fact that `other` gives. A default counts as not given, so it cannot undo a fact."""
        stated = {each.name: getattr(other, each.name) for each in fields(other)}
        return replace(self, **{name: fact for name, fact in stated.items() if fact != getattr(UNSTATED, name)})

    @property
    def name(self) -> str:
        """The label within its measure, to stand in a sentence."""
        return in_a_sentence(self.label.removeprefix(f"{self.owner}: "))

    @property
    def is_numeric(self) -> bool:
        return self.kind not in ("switch", "other")

    @property
    def is_whole(self) -> bool:
        return self.kind in ("day", "whole")

    @property
    def scale(self) -> int:
        """What a value is multiplied by on the screen."""
        return 100 if self.kind == "percent" else 1

    def first_value(self, scenario: object) -> Any:
        return self.typical(scenario) if callable(self.typical) else self.typical

    def tidy(self, value: float) -> float:
        """Rounded to a whole number if it must be one, or else to six digits."""
        return round(value) if self.is_whole else float(f"{value:.6g}")

    def text(self, value: float, start_date: datetime.date | None = None) -> str:
        """A value with its unit."""
        if self.kind == "day":
            return day_text(value, start_date)
        if self.kind == "percent":
            return f"{value * 100:.4g}\u00a0%"
        number = f"{value:,.0f}" if abs(value) >= 1_000 else f"{value:.4g}"
        return f"×{number}" if self.kind == "factor" else f"{number} {self.unit}".strip()


UNSTATED = Input()


def in_a_sentence(label: str) -> str:
    """Without its capital, unless it begins with a symbol such as R0."""
    return label[0].lower() + label[1:] if label[1:2].islower() or label[1:2] == " " else label


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
