"""Reading a table step by step: its body, its columns' roles, the rows that are wanted, and what they say."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from simulator.errors import AmbiguousInput, InputError
from simulator.files.choices import Choices, Kind
from simulator.files.columns.proposed_roles import propose_roles
from simulator.files.columns.roles import Roles
from simulator.files.columns.selection import Selection
from simulator.files.tables.body import Body, folded
from simulator.files.tables.landmarks import below_header
from simulator.files.tables.layout import find_body
from simulator.files.tables.table import Source, Table, read_table

Result = TypeVar("Result")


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
