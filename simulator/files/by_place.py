"""Every place's counts from one table. Each goes through the ordinary reading, as if it had been picked alone."""

import datetime
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import presumed_for_counts
from simulator.files.choices import EVERY, UNITS, Choices
from simulator.files.columns.selection import Selection, WhichRows, shown_value
from simulator.files.columns.traits import names_counts
from simulator.files.observations import OBSERVATIONS, Observation, Observations
from simulator.files.reading import Reader, Reading
from simulator.files.series.arrivals import MOST_EDITIONS, Arrivals
from simulator.files.series.values import Values
from simulator.files.tables.body import Body, folded
from simulator.files.tables.table import Table

COLUMNS = "columns"  # in place of a heading: each place has a column of its own
_LONGEST_CODE = 3  # letters
_FEWEST_ROWS_TO_ASK_ABOUT = 4  # no answer would give a place with fewer a forecast

PlaceReading = Reading[Observations]


@dataclass
class CountsByPlace:
    """`sample` is the reading of the largest place, or else the one with the question or error that stops them all."""

    sample: PlaceReading
    counts: dict[str, Observations] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)  # with the reason
    populations: dict[str, int] = field(default_factory=dict)  # if a column has them


def asked_by(doubt: InputError | None) -> str | None:
    """What a table could be split by, if the question about it seems to be which place is wanted."""
    if isinstance(doubt, WhichRows):
        not_places = (headings.EDITION, headings.DATE, headings.SEX, headings.LEVEL)
        return None if any(words(doubt.heading) for words in not_places) else doubt.heading
    if isinstance(doubt, AmbiguousInput) and doubt.option == "column" and EVERY in doubt.choices:
        # A place's code may happen to be a word for a count, as DC is in French.
        measures = [name for name in doubt.choices if headings.QUANTITY(name) or headings.is_derived(name)]
        return None if any(len(name) > _LONGEST_CODE for name in measures) else COLUMNS
    return None


def offered_by(reading: PlaceReading) -> str | None:
    """The same for any reading that seems to hold several places, of which none has been chosen."""
    if by := asked_by(reading.error):
        return by
    if reading.selection and reading.choices.count_by:  # a line list raises no question about its places
        unsettled = [chosen.name for chosen in reading.selection.offered if not chosen.is_by_name]
        return next(filter(headings.is_place, unsettled), None)
    return None


def read_by_place(table: Table, by: str, choices: Choices, population: str | None = None) -> CountsByPlace:
    """`by` is the heading of the places' names, or `COLUMNS`. `population` is a heading too, and may be left out."""
    try:
        body = OBSERVATIONS.find_body(table, "observations", choices)
        if population:
            choices = replace(
                choices, role=(f"{body.names[body.require(population, 'population')]}=ignored", *choices.role)
            )
        is_wide = by == COLUMNS and body.find(by) is None
        readings, unread = _read_columns(body, choices) if is_wide else _read_rows(body, by, choices)
    except InputError as error:
        return CountsByPlace(PlaceReading("observations", choices).failed(error))

    counts = {name: reading.result for name, reading in readings.items() if reading.result}
    failed = {name: reading for name, reading in readings.items() if reading.error}
    for reading in failed.values():
        if not counts or _concerns_all(reading):
            return CountsByPlace(_as_sample(reading, by, choices))
    if len(quantities := {series.quantity for series in counts.values()}) > 1:
        mixed = InputError(f"These are not places, since they count {' and '.join(sorted(quantities))}.", "by")
        return CountsByPlace(PlaceReading("observations", choices).failed(mixed))
    unread |= {name: reading.error.cause for name, reading in failed.items() if reading.error}
    if choices.count_by or choices.missing_as_zero:
        counts = _over_the_same_days(counts, is_line_list=bool(choices.count_by))
    largest = max(counts, key=lambda name: sum(point.value for point in counts[name].points))
    people = {name: _people(readings[name].selection, population) for name in counts if not is_wide}
    return CountsByPlace(
        _as_sample(replace(readings[largest], result=replace(counts[largest], place=largest)), by, choices),
        {name: replace(series, place=name) for name, series in counts.items()},
        unread,
        {name: size for name, size in people.items() if size},
    )


def _check_count(names: list[str]) -> None:
    if len(names) > limits.PLACES:
        raise LimitError(f"The table has {len(names):,} places, and the limit is {limits.PLACES}. Choose some.", "by")


def _read_rows(body: Body, by: str, choices: Choices) -> tuple[dict[str, PlaceReading], dict[str, str]]:
    """The readings of the places that a column names, and why some rows have none."""
    column = body.require(by, "by")
    heading = body.names[column]
    others = tuple(text for text in choices.where if body.clause(text, "where").column != column)
    as_filter = replace(choices, role=(*choices.role, f"{heading}=filter"))
    roles = OBSERVATIONS.propose_roles(body, "observations", as_filter)
    # As a line list, the selection applies `where` and asks about nothing else.
    wanted = Selection(body, replace(roles, line_list=True), "observations", choices)
    wanted.select()
    names = list({folded(name): name for name in reversed(wanted.texts(column).cells)}.values())[::-1]
    unread = {shown_value(name): "These rows name no place." for name in names if name in ("", EVERY)}
    names = [name for name in names if name not in ("", EVERY)]
    if not names:
        raise InputError(f"The column {heading!r} names no place.", "by")
    _check_count(names)
    reader = replace(OBSERVATIONS, find_body=lambda *_: body, propose_roles=lambda *_: deepcopy(roles))
    each = {name: replace(as_filter, where=(*others, f"{heading}={name}")) for name in names}
    return _read_each(reader, body, each), unread


def _read_columns(body: Body, choices: Choices) -> tuple[dict[str, PlaceReading], dict[str, str]]:
    """The readings of the places that have a column each."""
    if choices.column:
        raise InputError("cannot be chosen when each column is a place", "column")
    roles = OBSERVATIONS.propose_roles(body, "observations", choices)
    names = [name for name, columns in roles.candidates.items() if len(columns) == 1]
    if len(names) < 2 or roles.line_list:
        raise InputError("The table has no column of counts for each place. Name the column of the places.", "by")
    if all(len(name) <= _LONGEST_CODE for name in names):  # among such, ID is Idaho
        codes = [name for column, name in enumerate(body.names) if roles.of(column) == "ignored"]
        names += [name for name in codes if name not in names and len(name) <= _LONGEST_CODE and name.isupper()]
    _check_count(names)
    reader = replace(OBSERVATIONS, find_body=lambda *_: body)
    readings = _read_each(reader, body, {name: replace(choices, column=name) for name in names})
    for name, reading in readings.items():
        if reading.result:  # the other columns are not left out
            notes = [note for note in reading.result.notes if not note.startswith(f"Read {name!r}.")]
            reading.result = replace(reading.result, notes=notes)
    unused = [name for column, name in enumerate(body.names) if roles.of(column) == "ignored" and name not in names]
    return readings, dict.fromkeys(unused, "This column does not seem to hold counts.")


def _read_each(reader: Reader[Observations], body: Body, each: dict[str, Choices]) -> dict[str, PlaceReading]:
    """Stops at a question for the whole table, since its answer means reading them all again."""
    readings = {}
    for name, choices in each.items():
        reading = readings[name] = reader.attempt(body.table, "", choices)
        if _concerns_all(reading) and not _may_be_running_totals(reading):
            return {name: reading}
    # Early in a season some places only rise. That most do not shows what the weekly numbers are.
    weekly = [read.result for read in readings.values() if read.result and read.result.step == 7]
    if 2 * len(weekly) > len(readings):
        for name in [name for name, reading in readings.items() if _may_be_running_totals(reading)]:
            readings[name] = reader.attempt(body.table, "", replace(each[name], cumulative=weekly[0].cumulative))
    return readings


def _may_be_running_totals(reading: PlaceReading) -> bool:
    return isinstance(reading.error, AmbiguousInput) and reading.error.option == "cumulative"


def _concerns_all(reading: PlaceReading) -> bool:
    """Whether the reading ends in a question that is worth asking. Its answer then holds for every place."""
    if not isinstance(reading.error, AmbiguousInput):
        return False
    selection = reading.selection
    return selection is None or len(selection.rows) * max(len(selection.body.across), 1) >= _FEWEST_ROWS_TO_ASK_ABOUT


def _as_sample(reading: PlaceReading, by: str, choices: Choices) -> PlaceReading:
    """The reading without the choice of its own place, which is not the user's to keep or to change."""
    doubt = reading.error
    if isinstance(doubt, AmbiguousInput) and doubt.option == "where":
        asked_with = len(reading.choices.where)
        doubt.choices = {(*choices.where, *where[asked_with:]): text for where, text in doubt.choices.items()}
    if selection := reading.selection:
        selection.offered = [chosen for chosen in selection.offered if folded(chosen.name) != folded(by)]
    return replace(reading, choices=choices)


# Where a missing row means no cases


def _over_the_same_days(counts: dict[str, Observations], is_line_list: bool) -> dict[str, Observations]:
    """Each place from the table's first day to its last. Else a place would end on its last case, and never fall."""
    if any(series.cumulative or series.period not in ("day", "week") for series in counts.values()):
        return counts
    first = min(_ordinal(series, series.points[0]) for series in counts.values())
    latest = max(counts.values(), key=lambda series: (_ordinal(series, series.points[-1]), not series.unfinished))
    last = _ordinal(latest, latest.points[-1])
    as_of = max((series.arrivals.as_of for series in counts.values() if series.arrivals), default=None)
    padded = {}
    for name, series in counts.items():
        arrivals = series.arrivals
        if arrivals and as_of and is_line_list:
            arrivals = _seen_on(arrivals, as_of)
        longer = _padded(series, first, last)
        summary = series.notes[0].replace(_period(series), _period(longer))
        padded[name] = replace(
            longer, notes=[summary, *series.notes[1:]], unfinished=latest.unfinished, arrivals=arrivals
        )
    return padded


def _period(series: Observations) -> str:
    return f"{series.date_of(series.points[0].day)} to {series.date_of(series.points[-1].day)}"


def _ordinal(series: Observations, point: Observation) -> int:
    """A day's number that is the same in every place."""
    return point.day + (series.first_date.toordinal() if series.first_date else 0)


def _padded(series: Observations, first: int, last: int) -> Observations:
    step = series.step
    start = series.points[0]
    end = series.points[-1]
    days_before = (_ordinal(series, start) - first) // step * step
    days_after = last - _ordinal(series, end)
    empty_days = [
        *range(start.day - days_before, start.day, step),
        *range(end.day + step, end.day + days_after + 1, step),
    ]
    groups: list[str | None] = [*series.groups] if series.groups else [None]
    zeros = [Observation(day, step, group, 0.0) for day in empty_days for group in groups]
    points = sorted([*series.points, *zeros], key=lambda point: point.day)
    if series.first_date is None:
        return replace(series, points=points)
    return replace(
        series,
        points=[replace(point, day=point.day + days_before) for point in points],
        first_date=series.first_date - datetime.timedelta(days=days_before),
        imported=series.imported and {day + days_before: count for day, count in series.imported.items()},
    )


def _seen_on(arrivals: Arrivals, as_of: datetime.date) -> Arrivals:
    """A line list's arrivals on a later day, when nothing more had come in."""
    later = (as_of - arrivals.as_of).days
    editions = [*(days + later for days in arrivals.editions), *reversed(range(later))][-MOST_EDITIONS:]
    changes = zip(arrivals.counted, arrivals.reported, arrivals.changes, strict=True)
    kept = [
        (counted + later, reported + later, change)
        for counted, reported, change in changes
        if reported + later <= editions[0] and counted + later <= limits.DAYS
    ]
    return Arrivals(
        as_of=as_of,
        editions=tuple(editions),
        counted=tuple(counted for counted, _, _ in kept),
        reported=tuple(reported for _, reported, _ in kept),
        changes=tuple(change for _, _, change in kept),
        undated=arrivals.undated and (*arrivals.undated, *[0.0] * later)[-MOST_EDITIONS:],
    )


# Populations in a column


def _population_column(selection: Selection, heading: str | None) -> int | None:
    body = selection.body
    if heading:
        return body.find(heading)
    found = [
        column
        for column, name in enumerate(body.names)
        if headings.POPULATION(name)
        and not (names_counts(name) or headings.RATE(name))
        and selection.roles.of(column) in ("ignored", "denominator")
    ]
    return found[0] if len(found) == 1 else None


def _people(selection: Selection | None, heading: str | None) -> int | None:
    """The population in a place's last rows that give one. Groups that each have their own are added up."""
    if selection is None or (column := _population_column(selection, heading)) is None:
        return None
    body = selection.body
    presumed = presumed_for_counts(body.table.delimiter)
    sizes, _ = Values(body, selection.rows, [column]).numbers(selection.choices.decimal, presumed, lenient=True)
    is_given = sizes > 0
    if not is_given.any():
        return None
    times = body.keys(selection.roles.times, selection.rows)
    latest = np.unique(sizes[is_given & (times == times[is_given][-1])])
    has_parts = bool(selection.roles.ages or selection.added_up)
    has_total = np.isclose(2 * latest.max(), latest.sum(), rtol=0.002) and len(latest) > 2
    people = latest.sum() if has_parts and not has_total else latest.max()
    return round(float(people) * (UNITS[headings.unit_in(body.names[column]) or "people"] or 1))
