"""Rates and shares as counts, given the people whom they are out of."""

import re

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import is_number, presumed_for_counts, quoted, readings
from simulator.files.choices import NO_DENOMINATOR
from simulator.files.columns.selection import Selection
from simulator.files.columns.time_parts import calendar_part
from simulator.files.series.values import Values

BASES = {
    100_000: "Per 100,000",
    1_000_000: "Per million",
    10_000: "Per 10,000",
    1_000: "Per 1,000",
    100: "Per cent",
    1: "Shares of 1",
}
_WRITTEN_BASE = re.compile(r"(?<![\d.,])1(?:[ ,.']?0){2,6}(?!\d)( ?(?:k|mil)\b)?")
_FEWEST_PEOPLE = 100
_MOST_OFFERED = 8


class MayBeRates(AmbiguousInput):
    """Besides its own answers, a number as the choice `denominator` settles it."""


def are_converted(selection: Selection) -> bool:
    return selection.roles.denominator is not None or is_number(selection.choices.denominator or "")


def denominators(selection: Selection) -> dict[str, str]:
    """The answers to the choice `denominator`: the columns that could give the people. Empty if there are none."""
    body = selection.body
    roles = selection.roles
    names = []
    for column, name in enumerate(body.names[:200]):
        if column in body.across or roles.of(column) != "ignored" or headings.CODE(name) or calendar_part(body, column):
            continue
        numbers = [max(readings(cell).values(), default=0) for cell in body.sample(column)]
        if numbers and np.median(numbers) >= _FEWEST_PEOPLE and not headings.RATE(name):
            names.append(name)
    names = list(filter(headings.POPULATION, names)) or names
    answers = {name: f"Convert them with {quoted(name)}" for name in names[:_MOST_OFFERED]}
    return answers | {NO_DENOMINATOR: "They are no rates"} if answers and roles.across != "age" else {}


def people(selection: Selection, rows: np.ndarray) -> np.ndarray:
    """[row] the people whom its rates are out of."""
    column = selection.roles.denominator
    if selection.roles.across == "age" or (column is None and (selection.added_up or selection.roles.ages)):
        cause = "Each place and age group needs its own number of people, in a column beside its rate."
        raise InputError(f"{cause} Choose one, or add such a column.", "denominator")
    if column is None:
        numbers = np.full(len(rows), max(readings(str(selection.choices.denominator)).values()))
    else:
        presumed = presumed_for_counts(selection.body.table.delimiter)
        numbers, _ = Values(selection.body, rows, [column]).numbers(selection.choices.decimal, presumed)
    if (numbers < 0).any() or not (numbers > 0).any():
        raise InputError("must give a number of people above 0", "denominator")
    return numbers


def as_counts(selection: Selection, rates: np.ndarray, description: str) -> tuple[np.ndarray, str]:
    """[value] whole counts, and a note. `description` may say how many people the rates are per."""
    per = _stated_base(description) if selection.choices.per is None else selection.choices.per
    if per is None:
        raise AmbiguousInput("How many people are the rates per?", "per", BASES)
    if per < 1:
        raise InputError("must be 1 or more", "per")
    counts = rates * np.tile(people(selection, selection.rows), len(selection.roles.values)) / per
    column = selection.roles.denominator
    out_of = f"{selection.choices.denominator} people" if column is None else quoted(selection.body.names[column])
    return counts.round(), f"Rates per {per:,} were converted with {out_of}, and rounded to whole counts."


def _stated_base(description: str) -> int | None:
    text = description.lower().replace("_", " ")
    if match := _WRITTEN_BASE.search(text):
        base = int(re.sub(r"\D", "", match[0])) * (1_000 if match[1] else 1)
        return base if base > 100 else None  # "inc100" is per 100,000
    if re.search("mill?i[oó]n", text):
        return 1_000_000
    return 100 if headings.unit_in(text) == "percent" else None
