"""What each column is for, and the roles that the user has given."""

from dataclasses import dataclass, field

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells.cell import quoted
from simulator.files.choices import ADDED_UP, EVERY, ONE_EACH, ROLES, Choices, Kind
from simulator.files.tables.body import Body, folded


@dataclass
class Roles:
    """Columns by their index. Any other is ignored."""

    time: dict[str, int] = field(default_factory=dict)  # by "date", or by "year", "month", "day" and "week"
    ages: list[int] = field(default_factory=list)  # in a long matrix, the person's and then the contact's
    filters: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)  # empty while it is open which candidate is meant
    candidates: dict[str, list[int]] = field(default_factory=dict)  # what the choice `column` may name
    across: str = ""  # "time" or "age" if the value columns' headings are that; otherwise several are added up
    line_list: bool = False  # whether the rows look like single cases

    def of(self, k: int) -> str:
        members = (self.time.values(), self.filters, self.ages, self.values)
        return next((role for role, columns in zip(ROLES, members, strict=False) if k in columns), "ignored")

    @property
    def keys(self) -> list[int]:
        return [*self.time.values(), *self.ages]

    def require_values(self, kind: Kind) -> None:
        if self.values:
            return
        what = {"observations": "counts", "population": "population", "matrix": "contacts"}[kind]
        if not self.candidates:
            beside = "counts beside the dates or day numbers" if kind == "observations" else "numbers beside the groups"
            raise InputError(f"There is no column of {beside}.")
        raise AmbiguousInput(f"Which column holds the {what}?", "column", self.value_choices(kind))

    def value_choices(self, kind: Kind) -> dict[str, str]:
        choices = {name: name for name in self.candidates}
        if self.line_list:
            return choices | {ONE_EACH: "None: each row is one case"}
        if kind == "observations" and len(choices) > 1:
            choices[EVERY] = "All of them, one column a group"
        return choices | ({ADDED_UP: "All of them, added up"} if len(choices) > 1 and kind != "matrix" else {})


def given_roles(body: Body, choices: Choices) -> dict[int, str]:
    """In the order in which they were last given."""
    given: dict[int, str] = {}
    for clause in choices.role:
        k, role, _ = body.clause(clause, "role")
        if folded(role) not in ROLES:
            raise InputError(f"{quoted(role)} is no role; those are {', '.join(ROLES)}", "role")
        given.pop(k, None)
        given[k] = folded(role)
    return given


def with_role(given: dict[int, str], role: str) -> list[int]:
    return [k for k, each in given.items() if each == role]
