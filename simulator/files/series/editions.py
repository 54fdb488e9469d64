"""A table that gives each count several times: as it stood in each edition, or as what each edition added."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, listed, place
from simulator.files.checks.revisions import are_increments
from simulator.files.columns.selection import Selection
from simulator.files.columns.times import UNDATED, Times
from simulator.files.series import reports
from simulator.files.series.entries import Entries, arrange

_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?[\d.]* ?(?:([ap])\.?m)?", re.IGNORECASE)
_SECONDS = 24 * 60 * 60  # in a day
# Dates before those of all earlier editions are history if they reach back so many days before these, or are so old.
_HISTORY_REACH = 7
_HISTORY_AGE = 21
_ANSWERS = {"latest": "The count so far", "added": "Those newly reported on that day"}


@dataclass
class History:
    """What each entry stood at after each edition that gave it. Each array is [version], unless it says otherwise."""

    editions: np.ndarray  # [edition] its date, in order
    dates: np.ndarray  # [time] as the file gives them
    entry: np.ndarray
    reported: np.ndarray
    value: np.ndarray
    are_increments: bool  # whether the file gave them so

    def reports(self, counts_of: Callable[[np.ndarray], np.ndarray]) -> reports.Reports:
        """`counts_of` turns [entry] values, with NaN for those not yet reported, into [time] counts."""
        editions = self.editions[reports.kept_editions(self.editions)]
        order = np.argsort(self.reported, kind="stable")
        ends = np.searchsorted(self.reported[order], editions, "right")
        values = np.full(self.entry.max() + 1, np.nan)
        counts = []
        for versions in np.split(order, ends[:-1]):
            values[self.entry[versions]] = self.value[versions]  # of several, the last stays
            counts.append(counts_of(values))
        changes = np.diff(counts, axis=0)
        edition, time = np.nonzero(changes)
        return reports.Reports(editions, self.dates[time], editions[edition + 1], changes[edition, time])


def moments(selection: Selection, column: int, times: Times) -> tuple[np.ndarray, list[str]]:
    """[row] its edition's date and time, in seconds, and notes. Rows with a stray one leave the selection."""
    body = selection.body
    dates = reports.report_dates(selection, column, times)
    if (dates == UNDATED).any():
        first = ("", body.number(selection.rows[(dates == UNDATED).argmax()]), column)
        raise InputError(f"{place(first)} has no date. Give every row the date of its report.", "reported_on")
    written = body.column(column, selection.rows)
    seconds = dates * _SECONDS + np.array(list(map(_time_of_day, written.cells)))[written.codes]
    if selection.roles.across == "time":
        return seconds, []
    is_stray, notes = reports.strays(reports.ordinals(times), dates)
    if is_stray.any():
        numbers = [str(number) for number in body.table.numbers[selection.rows[is_stray]].tolist()]
        notes.append(f"Rows left out for a report date long after all others: {listed(numbers)}.")
        selection.rows = selection.rows[~is_stray]
        times.keep(~is_stray)
    return seconds[~is_stray], notes


def _time_of_day(cell: Cell) -> int:
    """In seconds, to put the editions of one day in order."""
    match = _CLOCK.search(str(cell)[:60])
    if match is None:
        return 0
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    return min(3_600 * hours + 60 * minutes + seconds, _SECONDS - 1)


def latest_entries(
    selection: Selection, value: np.ndarray, times: Times, seconds: np.ndarray, imported: np.ndarray | None
) -> tuple[Entries, History]:
    """Each count as it stands today, and how it came to. All but `seconds` are as for `arrange`."""
    issued, edition = np.unique(np.resize(seconds, len(value)), return_inverse=True)
    versions = arrange(selection, value, times.days * len(issued) + edition, imported)  # by series, time and edition
    day, edition = np.divmod(versions.days[versions.time], len(issued))
    is_first = ~versions.follows | (np.diff(day, prepend=-1) != 0)
    entry = np.cumsum(is_first) - 1
    reported = issued[edition] // _SECONDS
    days = np.unique(times.days)
    dates = reports.ordinals(replace(times, days=days))
    time = np.asarray(np.searchsorted(days, day))
    reports.require_order(selection, (reported < dates[time] - 6)[versions.value != 0])

    is_added = _holds_increments(selection, entry, edition, versions.value)
    editions = np.unique(reported)
    if is_added:
        running = np.cumsum(versions.value)
        versions.value = np.round(running - (running - versions.value)[is_first][entry], 6)
        if versions.imported is not None:
            versions.imported = np.bincount(entry, versions.imported)[entry]  # only the last is used
    else:
        reported = np.where(is_first & _is_history(dates[time], reported), editions[0], reported)
    is_last = np.append(is_first[1:], True)
    entries = replace(versions, time=time, days=days).where(is_last)
    how = "those newly reported; no row means none" if is_added else "the counts so far; the latest were taken"
    entries.notes.append(f"Each date in {selection.choices.reported_on!r} gives {how}.")
    if (blanks := np.isnan(value).sum()) and selection.roles.across != "time":
        entries.notes.append(f"Values missing in a report, which leave their count as it was: {blanks:,}.")
    return entries, History(editions, dates, entry, reported, versions.value, is_added)


def _holds_increments(selection: Selection, entry: np.ndarray, edition: np.ndarray, value: np.ndarray) -> bool:
    """Whether each row adds to the earlier ones of its entry, and does not replace them. Asks if it is not clear."""
    name = str(selection.choices.reported_on)
    if selection.choices.editions:
        return selection.choices.editions == "added"
    verdict = are_increments(entry, edition, value, are_called_editions=headings.EDITION(name))
    if verdict is None:
        cause = f"A count has rows for several dates in {name!r}. What does each row give?"
        raise AmbiguousInput(cause, "editions", _ANSWERS)
    return verdict


def _is_history(counted: np.ndarray, reported: np.ndarray) -> np.ndarray:
    """[version] whether its edition took the series further back than a late report would."""
    editions, edition = np.unique(reported, return_inverse=True)
    starts = np.full(len(editions), counted.max())
    np.minimum.at(starts, edition, counted)
    earlier_starts = np.minimum.accumulate(np.append(starts[0], starts[:-1]))
    adds_history = (earlier_starts - starts > _HISTORY_REACH) | (editions - starts > _HISTORY_AGE)
    return adds_history[edition] & (counted < earlier_starts[edition])
