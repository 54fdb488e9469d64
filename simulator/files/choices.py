"""How a table is to be read: the same choices in Python, on the command line and in the dialog."""

import datetime
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self

from simulator.errors import InputError

Kind = Literal["matrix", "population", "observations"]
KINDS: tuple[Kind, ...] = ("matrix", "population", "observations")
ROLES = ("time", "filter", "age", "value", "denominator", "ignored")
QUANTITIES = ("cases", "admissions", "deaths", "occupancy")
# The people that a value of 1 stands for, or 0 where a total is needed to tell.
UNITS = {"people": 1, "thousands": 1_000, "millions": 1_000_000, "shares": 0, "percent": 0}
CALENDARS = {"iso": "ISO weeks (Monday to Sunday)", "mmwr": "MMWR weeks (CDC, Sunday to Saturday)"}
VALUES_ARE = {
    "counts": "Counts as they stand",
    "7-day-sums": "7-day sums",
    "7-day-means": "7-day means",
    "14-day-sums": "14-day sums",
    "present": "People present on the day",
}
WINDOW_DAYS = {"7-day-sums": 7, "7-day-means": 7, "14-day-sums": 14}
PERIODS = {
    "day": "A day",
    "week": "A week",
    "month": "A month",
    "year": "A year",
    "as-given": "The days that its row gives",
    "since-previous": "The days since the previous date",
    "until-next": "The days until the next date",
}
EDITIONS = {"latest": "The latest of each", "added": "All of them, added up"}
DATED_BY = {"onset": "Onset or another event", "report": "The report"}
NO_DENOMINATOR = "none"
EVERY = "*"  # of a filter's values, added up; of the columns, each as a group
ADDED_UP = "+"  # of the columns
ONE_EACH = "1"  # in place of a column: each row of a line list is one case
YES_OR_NO = "yes|no"
REPEATED = ("where", "role")  # lists of COLUMN=…
# The options whose questions about a plain table are asked as one.
JOINED = ("quantity", "cumulative", "values_are", "period", "weeks", "week_ending", "day_first", "decimal", "unit")
_COUNTS: tuple[Kind, ...] = ("observations",)


def _choice(shape: str | Iterable[str], help: str, kinds: tuple[Kind, ...] = KINDS, default: Any = None) -> Any:
    """`shape` is how a value looks on the command line, or the values themselves."""
    among = None if isinstance(shape, str) else tuple(shape)
    about = {"shape": "|".join(among) if among else shape, "among": among, "help": help, "kinds": kinds}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class Choices:
    """None leaves a choice to the file. Where the file does not settle it, the reader raises `AmbiguousInput`."""

    where: tuple[str, ...] = _choice(
        "COLUMN=VALUE", "keep these rows; several values are added up, * is all, COLUMN!=VALUE drops rows", default=()
    )
    role: tuple[str, ...] = _choice("COLUMN=ROLE", f"a column's role: {', '.join(ROLES)}", default=())
    column: str | None = _choice(
        "HEADING", "the column of values; * takes each as a group, + adds them up, 1 counts rows"
    )
    count_by: str | None = _choice("DATE_COLUMN", "count the rows of a line list by this date", _COUNTS)
    reported_on: str | None = _choice(
        "DATE_COLUMN", "learn the delay from these dates of report, or of a table's editions", _COUNTS
    )
    dated_by: str | None = _choice(DATED_BY, "onset if the last counts will still grow", _COUNTS)
    imported: str | None = _choice(
        "HEADING|COLUMN=VALUE", "the column of imported cases, or what marks their rows", _COUNTS
    )
    includes_imported: bool | None = _choice(YES_OR_NO, "whether the counts include that column's", _COUNTS)
    bands: tuple[int, ...] = _choice("0,15,60", "the first ages of the bands to count a line list in", _COUNTS, ())
    ages: str | None = _choice(
        "years|codes|0,15,60",
        "what numbers for ages stand for, or units' codes from 1: days,months,years",
        ("population", *_COUNTS),
    )
    weeks: str | None = _choice(CALENDARS, "the calendar of numbered weeks; counts a line list by week", _COUNTS)
    quantity: str | None = _choice(QUANTITIES, "what is counted", _COUNTS)
    cumulative: bool | None = _choice(YES_OR_NO, "whether the counts are running totals", _COUNTS)
    values_are: str | None = _choice(VALUES_ARE, "rolling sums and means are read as whole periods", _COUNTS)
    denominator: str | None = _choice("HEADING|N|none", "the people whom rates are out of", _COUNTS)
    per: int | None = _choice("N", "the rates are per this many people; 100 for per cent", _COUNTS)
    period: str | None = _choice(PERIODS, "what each count covers; picks among periods of several lengths", _COUNTS)
    editions: str | None = _choice(EDITIONS, "of rows that give the same counts again", ("population", *_COUNTS))
    day_first: bool | None = _choice(YES_OR_NO, "whether 01/03 is the first of March", _COUNTS)
    week_ending: bool | None = _choice(YES_OR_NO, "whether a date is the last day of its week", _COUNTS)
    since: str | None = _choice("DATE", "leave out the counts before this date or day number", _COUNTS)
    until: str | None = _choice("DATE", "leave out the counts after this date or day number", _COUNTS)
    unit: str | None = _choice(UNITS, "what a population's values are", ("population",))
    layer: str | None = _choice("NAME", "the setting to take from a table of several matrices", ("matrix",))
    transpose: bool | None = _choice(YES_OR_NO, "swap a matrix's rows and columns", ("matrix",))
    missing_as_zero: bool | None = _choice(YES_OR_NO, "take a missing value for zero", ("population", *_COUNTS))
    add_rows: bool | None = _choice(
        YES_OR_NO, "add up rows that no filter tells apart; no counts repeats once", ("population", *_COUNTS)
    )
    drop_overlaps: bool | None = _choice(
        YES_OR_NO, "leave out groups that may overlap others", ("population", *_COUNTS)
    )
    text_as_unknown: bool | None = _choice(YES_OR_NO, "take words among the counts for missing values", _COUNTS)
    restore_bands: bool | None = _choice(YES_OR_NO, "turn dates that a spreadsheet made of age bands back")
    header_row: int | None = _choice("N", "the number of the row that holds the headings; 0 for none")
    decimal: str | None = _choice("point|comma", "the decimal mark")
    encoding: str | None = _choice("NAME", "of a text file, such as cp1250")
    sheet: str | None = _choice("NAME", "of a workbook")
    member: str | None = _choice("NAME", "the file to take from a zip archive")

    @classmethod
    def of(cls, kind: Kind, given: Mapping[str, Any]) -> Self:
        """The choices, once they are checked. `where` and `role` may also be one text, or a dictionary by heading."""
        about = {choice.name: choice.metadata for choice in fields(cls)}
        made = dict(given)
        for name, answer in given.items():
            if answer is not None:
                made |= choices_in(name, answer)
        checked = {}
        for name, value in made.items():
            if name not in about:
                raise InputError(f"is no choice of how to read a file; those are {', '.join(about)}", name)
            if kind not in about[name]["kinds"] and value not in (None, False, (), []):
                raise InputError(f"does not apply to {kind} files", name)
            if value is not None:
                checked[name] = _checked(name, value, about[name])
        return cls(**checked)

    @property
    def window(self) -> int | None:
        """The days of the rolling sums or means that the values were said to be."""
        return WINDOW_DAYS.get(self.values_are or "")

    def flags(self) -> list[str]:
        """The choices that were made, as they are typed on the command line."""
        flags = []
        for choice in fields(self):
            given = getattr(self, choice.name)
            if given != choice.default:
                values = given if choice.name in REPEATED else [given]
                flags += [flag(choice.name, value) for value in values]
        return flags


def flag(name: str, value: Any) -> str:
    return f"--{name.replace('_', '-')} {shlex.quote(_typed(value))}"


def _typed(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def joint_answer(made: Mapping[str, Any]) -> Any:
    """An answer to the first option that also makes the other choices, such as "cases; week_ending=yes"."""
    (_, first), *others = made.items()
    if not others:
        return first
    return "; ".join([_typed(first), *(f"{name}={_typed(value)}" for name, value in others)])


def choices_in(option: str, answer: Any) -> dict[str, Any]:
    """The choices that an answer makes: several if it is a joint one."""
    if option not in JOINED or not isinstance(answer, str) or "; " not in answer:
        return {option: answer}
    clauses = [clause.partition("=") for clause in f"{option}={answer}".split("; ")]
    return {name: {"yes": True, "no": False}.get(text, text) for name, _, text in clauses}


def _checked(name: str, value: Any, about: Mapping[str, Any]) -> Any:
    if about["among"] and value not in about["among"]:
        raise InputError(f"must be one of {', '.join(about['among'])}", name)
    if about["shape"] == YES_OR_NO:
        if value not in (True, False):
            raise InputError("must be true or false", name)
        return bool(value)
    try:
        if name in REPEATED:
            return _clauses(value)
        if name == "bands":
            return tuple(map(int, value.replace(",", " ").split() if isinstance(value, str) else value))
        if name in ("since", "until") and not str(value).isdecimal():
            return str(datetime.date.fromisoformat(str(value)[:10]))
        return int(value) if about["shape"] == "N" else str(value)
    except (TypeError, ValueError):
        raise InputError(f"must look like {about['shape'].replace('DATE', '2020-03-15')}", name) from None


def _clauses(given: Any) -> tuple[str, ...]:
    """Texts of the form COLUMN=VALUE, from one such text, several, or a dictionary by heading."""
    if isinstance(given, Mapping):
        clauses = []
        for heading, wanted in given.items():
            values = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            clauses += [f"{heading}={value}" for value in values]
        return tuple(clauses)
    clauses = [given] if isinstance(given, str) else list(given)
    if not all(isinstance(clause, str) and "=" in clause for clause in clauses):
        raise ValueError
    return tuple(clauses)
