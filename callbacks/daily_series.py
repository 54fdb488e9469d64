"""Pasting a measure's daily doses or contact levels."""

import re

from callbacks import parsing
from callbacks.session import Session, command, existing
from simulator import InputError, limits
from simulator.scenario import paths
from simulator.scenario.edits.change import Change
from simulator.scenario.paths import Data

HIGHEST_PLAIN_LEVEL = 10  # of contacts; more is probably a percentage without its sign


def _rows(text: str) -> list[list[str]]:
    """Each with a value, or with a day and a value."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) > limits.DAYS + 1:
        raise InputError(f"may hold at most {limits.DAYS:,} days")
    if lines and not re.search(r"\d", lines[0]):
        lines = lines[1:]  # a heading
    if len(lines) == 1:  # one row of values
        rows = [[cell] for cell in re.split(r"\s*[\t;]\s*|,\s+", lines[0])]
    else:
        rows = [re.split(r"\s*[\t;]\s*|(?<=\d{4}-\d\d-\d\d)[, ]\s*|,\s+", line) for line in lines]
    if {len(row) for row in rows} not in ({1}, {2}):
        raise InputError("give one number a line, or a day and a number on each line")
    return rows


def _contact_level(text: str) -> float:
    level = parsing.ratio(text)
    if level > HIGHEST_PLAIN_LEVEL and not parsing.has_per_cent(text):
        raise InputError("write 80 % of the usual contacts as 0.8 or as 80%")
    return level


def _days(rows: list[list[str]], start: int, start_date: str | None) -> list[int]:
    days = [parsing.day(row[0], start_date) if len(row) == 2 else start + index for index, row in enumerate(rows)]
    if days != sorted(set(days)) or days[-1] - days[0] >= limits.DAYS:
        raise InputError(f"the days must rise, and span at most {limits.DAYS:,}")
    return days


@command
def paste_series(session: Session, value: str, path: str) -> None:
    """A value a line, or a day and a value. Between listed days no doses are given, and a contact level stands."""
    owner, _, key = path.rpartition(".")
    are_levels = key == "daily_contacts"
    rows = _rows(value)
    read = _contact_level if are_levels else parsing.number
    values = [read(row[-1]) for row in rows]
    measure = existing(session.scenario.measures(), owner)
    days = _days(rows, measure.start, session.scenario.to_dict().get("start_date"))

    listed = dict(zip(days, values, strict=True))
    series = values[:1]
    for day in range(days[0] + 1, days[-1] + 1):
        series.append(listed.get(day, series[-1] if are_levels else 0))
    between = "each level stands until the next" if are_levels else "no doses are given"
    notes = [f"Between the listed days, {between}."] if len(series) > len(listed) else []

    def edit(data: Data) -> Change:
        paths.get(data, owner).update({key: series, "start": days[0]})
        return Change(data, notes)

    session.change(edit, False)
