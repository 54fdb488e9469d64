"""Reading a table step by step: its body, its columns' roles, the rows that are wanted, and what they say."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

from simulator.errors import AmbiguousInput, InputError
from simulator.files.choices import JOINED, Choices, Kind, joint_answer
from simulator.files.columns.proposed_roles import propose_roles
from simulator.files.columns.roles import Roles
from simulator.files.columns.selection import Selection
from simulator.files.tables.body import Body, folded
from simulator.files.tables.landmarks import below_header
from simulator.files.tables.layout import find_body
from simulator.files.tables.table import Source, Table, read_table

Result = TypeVar("Result")
_MOST_JOINT_ANSWERS = 20  # more are harder to choose from than two questions
_MOST_PLAIN_ROWS = 10_000  # the table is read again for each answer


@dataclass
class Reading(Generic[Result]):
    """The outcome of each step, as far as the reading got. Either `result` or `error` is set."""

    kind: Kind
    choices: Choices
    body: Body | None = None
    roles: Roles | None = None
    selection: Selection | None = None
    result: Result | None = None
    error: InputError | None = None

    def failed(self, error: InputError) -> Self:
        # A traceback would keep the rows alive, and so would that of an earlier error.
        error.__context__ = None
        self.error = error.with_traceback(None)
        return self

    @property
    def is_plain(self) -> bool:
        """Whether the table is short, and has one column of values and no rows to choose from."""
        if self.body is None or self.roles is None:
            return False
        return len(self.roles.values) == 1 and not self.roles.filters and len(self.body.rows) <= _MOST_PLAIN_ROWS

    @property
    def joinable_question(self) -> AmbiguousInput | None:
        """The open question, if it needs no controls of its own, as those of the subclasses do."""
        if type(self.error) is not AmbiguousInput or self.error.option not in JOINED:
            return None
        return self.error if getattr(self.choices, self.error.option) is None else None

    def shape(self) -> str | None:
        """A digest of the headings, which next week's file shares. None if nothing would tell it from any other."""
        if self.body and self.body.header:
            dated = self.body.across if self.kind == "observations" else []
            names = [folded(name) for column, name in enumerate(self.body.names) if column not in dated]
        elif self.body is None and isinstance(self.error, AmbiguousInput):
            names = [self.error.option, *self.error.choices]
        else:
            return None
        return hashlib.sha256(json.dumps([self.kind, names]).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Reader(Generic[Result]):
    """The steps that differ between kinds of table."""

    kind: Kind
    build: Callable[[Selection], Result]
    find_body: Callable[[Table, Kind, Choices], Body] = find_body
    propose_roles: Callable[[Body, Kind, Choices], Roles] = propose_roles

    def attempt(self, data: Source | Table, filename: str, choices: Choices) -> Reading[Result]:
        """Reads as far as it can, and keeps an error in place of raising it."""
        reading = self._attempt(data, filename, choices)
        if reading.is_plain and reading.body and (question := reading.joinable_question):
            reading.error = self._joined(question, reading.body.table, choices)
        return reading

    def _joined(self, first: AmbiguousInput, table: Table, choices: Choices) -> AmbiguousInput:
        """The question together with those that its answers lead to, so that one answer settles them all."""
        causes = {first.option: first.cause}
        answers: dict[Any, str] = {}
        untried = [({first.option: answer}, label) for answer, label in first.choices.items()]
        while untried:
            if len(answers) + len(untried) > _MOST_JOINT_ANSWERS:
                return first
            made, label = untried.pop(0)
            question = self._attempt(table, "", replace(choices, **made)).joinable_question
            if question is None:
                answers[joint_answer(made)] = label
                continue
            causes.setdefault(question.option, question.cause)
            if "quantity" in made:
                question.choices.pop("present", None)  # which was offered as occupancy
            following = question.choices.items()
            untried[:0] = [(made | {question.option: answer}, f"{label} · {text}") for answer, text in following]
        return AmbiguousInput(" ".join(causes.values()), first.option, answers)

    def _attempt(self, data: Source | Table, filename: str, choices: Choices) -> Reading[Result]:
        reading = Reading[Result](self.kind, choices)
        table = None
        try:
            table = data if isinstance(data, Table) else open_table(data, filename, choices)
            reading.body = self.find_body(table, self.kind, choices)
            reading.roles = self.propose_roles(reading.body, self.kind, choices)
            reading.selection = Selection(reading.body, reading.roles, self.kind, choices)
            reading.result = self.build(reading.selection)
        except InputError as error:
            reading.failed(error)
            if table and reading.body is None:
                with suppress(InputError):  # so that the dialog has columns to give roles to
                    reading.body = below_header(table)
        return reading

    def read(self, data: Source | Table, filename: str, choices: Mapping[str, Any]) -> Result:
        reading = self.attempt(data, filename, Choices.of(self.kind, choices))
        if reading.result is None:
            raise reading.error or AssertionError
        return reading.result


def open_table(data: Source, filename: str, choices: Choices) -> Table:
    return read_table(data, filename, encoding=choices.encoding, sheet=choices.sheet, member=choices.member)
