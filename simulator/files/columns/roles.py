"""What each column is for, and the roles that the user has given."""

from dataclasses import dataclass, field

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells.cell import quoted
from simulator.files.choices import ADDED_UP, EVERY, ONE_EACH, ROLES, Choices, Kind
from simulator.files.tables.body import Body, folded


@dataclass
class Roles:
    """Columns by their index. Any other is ignored."""

    time: dict[str, int] = field(default_factory=dict)  # by "date", or by "year", "month", "day", "week" and "number"
    other_end: int | None = None  # the dates that end the periods which those of `time` start, or the reverse
    reported: int | None = None  # the dates on which the rows were reported
    imported: int | None = None  # the counts of imported cases, beside those of `values`
    denominator: int | None = None  # the people whom rates are out of
    ages: list[int] = field(default_factory=list)  # in a long matrix, the person's and then the contact's
    filters: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)  # empty while it is open which candidate is meant
    candidates: dict[str, list[int]] = field(default_factory=dict)  # what the choice `column` may name
    doubt: str = ""  # why none of the candidates seems to hold counts
    across: str = ""  # "time" or "age" if the value columns' headings are that; otherwise several are added up
    line_list: bool = False  # whether the rows look like single cases

    def of(self, column: int) -> str:
        """The column's role, which is one of `choices.ROLES`."""
        if column in self.times or column == self.reported:
            return "time"
        if column == self.denominator:
            return "denominator"
        if column in self.filters:
            return "filter"
        if column in self.ages:
            return "age"
        return "value" if column in self.values or column == self.imported else "ignored"

    @property
    def times(self) -> list[int]:
        return [*self.time.values()] if self.other_end is None else [*self.time.values(), self.other_end]

    @property
    def keys(self) -> list[int]:
        """The columns of times, reports and ages, which together name a value."""
        reported = [] if self.reported is None else [self.reported]
        return [*self.times, *reported, *self.ages]

    def require_values(self, kind: Kind) -> None:
        """Asks which column holds the values, unless that is settled."""
        if self.values:
            return
        if not self.candidates:
            beside = "counts beside the dates or day numbers" if kind == "observations" else "numbers beside the groups"
            raise InputError(f"There is no column of {beside}.")
        what = {"observations": "counts", "population": "population", "matrix": "contacts"}[kind]
        raise AmbiguousInput(f"{self.doubt}Which column holds the {what}?", "column", self.value_choices(kind))

    def value_choices(self, kind: Kind) -> dict[str, str]:
        """What the choice `column` may be, and how each is shown."""
        choices = {name: name for name in self.candidates}
        if self.line_list:
            choices[ONE_EACH] = "None: each row is one case"
        elif len(self.candidates) > 1:
            if kind == "observations":
                choices[EVERY] = "All of them, one column a group"
            if kind != "matrix":
                choices[ADDED_UP] = "All of them, added up"
        return choices


def given_roles(body: Body, choices: Choices) -> dict[int, str]:
    """The user's roles by column, in the order in which they were last given."""
    given: dict[int, str] = {}
    for clause in choices.role:
        column, role, _ = body.clause(clause, "role")
        if folded(role) not in ROLES:
            raise InputError(f"{quoted(role)} is no role; those are {', '.join(ROLES)}", "role")
        given.pop(column, None)
        given[column] = folded(role)
    return given


def with_role(given: dict[int, str], role: str) -> list[int]:
    return [column for column in given if given[column] == role]


def filtered_columns(body: Body, choices: Choices) -> list[int]:
    """The columns that the choice `where` names."""
    return [body.clause(clause, "where").column for clause in choices.where]
