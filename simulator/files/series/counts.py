"""A table of counts as sums by time and group, and whether they are running totals."""

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import is_missing, listed, place, presumed_for_counts, text_of
from simulator.files.cells.labels import band_of
from simulator.files.choices import UNITS
from simulator.files.columns.selection import Selection
from simulator.files.columns.times import UNDATED, Times, times_across, times_down
from simulator.files.series.age_codes import decoded
from simulator.files.series.entries import Entries, arrange
from simulator.files.series.groups import Groups, is_everybody, settle_groups
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values

_NO_VALUE = [1 - 10**digits for digits in range(2, 10)]  # -99, -999 and so on
_MOST_UNDATED = 0.05  # of the rows; more are likelier to be merged cells than cases without a date


def read_entries(selection: Selection) -> tuple[Times, Entries]:
    body, roles, choices = selection.body, selection.roles, selection.choices
    presumed = presumed_for_counts(body.table.delimiter)
    notes = without_totals(selection, presumed)
    if roles.across == "time":
        times = times_across(body, roles.values, choices)
        day = np.repeat(times.days, len(selection.rows))
    else:
        times = times_down(body, roles.time, selection.rows, choices)
        notes += _drop_undated(selection, times)
        day = np.tile(times.days, len(roles.values))
    values = Values(body, selection.rows, roles.values)
    values.refuse(values.percentages(), "a percentage, where a count is needed")
    value, number_notes = values.numbers(choices.decimal, presumed)
    if np.isnan(value).all():
        raise InputError("The table holds no counts" + " for these rows" * bool(selection.filters) + ".")
    if (coded := np.isin(value, _NO_VALUE)).any() and -value[coded].max() > np.nanmax(value) >= 0:
        notes.append(f"{value[coded][0]:.0f} was read as a code for a missing value.")
        value[coded] = np.nan
    stated = " ".join(selection.stated(headings.UNIT))
    if headings.unit_in(stated) == "percent" or headings.RATE(stated):
        raise InputError(f"The unit of these rows is {stated!r}, where counts are needed.")
    if (unit := headings.unit_in(f"{stated} {heading_of(selection)}".strip())) in ("thousands", "millions"):
        value = np.round(value * UNITS[unit], 6)
        notes.append(f"The values were read as {unit}.")
    if np.nanmax(np.abs(value)) > limits.PEOPLE:
        raise LimitError(f"A count is larger than {limits.PEOPLE:,}.")
    entries = arrange(selection, value, day)
    times.days, entries.notes = entries.days, notes + entries.notes + number_notes
    return times, entries


def _drop_undated(selection: Selection, times: Times) -> list[str]:
    undated, body = times.days == UNDATED, selection.body
    if not undated.any():
        return []
    k, dated = list(selection.roles.time.values())[-1], selection.rows[~undated]
    among = (dated[0] < selection.rows) & (selection.rows < dated[-1])
    blank = selection.rows[among & body.column(k, selection.rows).test(lambda cell: cell == "")]
    if len(blank) > _MOST_UNDATED * len(undated):
        raise InputError(f"{place(('', body.number(blank[0]), k))} has no date. Give every row its date.")
    numbers = [str(number) for number in body.table.numbers[selection.rows[undated]].tolist()]
    selection.rows, times.days = selection.rows[~undated], times.days[~undated]
    return [f"Rows left out as totals or for lack of a date: {len(numbers):,} ({listed(numbers)})."]


def heading_of(selection: Selection) -> str:
    """What the file calls the values: their headings, and any label of the rows such as "weekly deaths"."""
    body, roles = selection.body, selection.roles
    names = [] if roles.across == "time" else [text_of(body.heading(k)) for k in roles.values]
    if roles.across == "time" and roles.ages:
        names = selection.texts(roles.ages[0]).cells[:20]
    labels = [
        label
        for label in selection.stated(lambda name: not headings.is_place(name) or roles.across == "time")
        if headings.QUANTITY(label) or headings.CUMULATIVE(label) or headings.PERIODIC.are_all_of(label)
    ]
    named = any(map(headings.QUANTITY, names))
    return " ".join(names + [label for label in labels if not named or not headings.QUANTITY(label)])


def is_cumulative(heading: str, entries: Entries) -> bool:
    if (stated := headings.says_cumulative(heading)) is not None:
        return stated
    parts = [k for k, cell in enumerate(entries.groups or ()) if not is_everybody(cell)]
    own = np.isin(entries.group, parts) if parts else np.ones(len(entries.value), bool)
    value, follows = entries.value[own], entries.follows[own]
    earlier, later = np.roll(value, 1)[follows], value[follows]
    falls = ((earlier - later) / np.maximum(earlier, 1))[later < earlier]
    moves, starts = int(np.count_nonzero(later != earlier)), np.flatnonzero(~follows)
    ends_high = value[np.append(starts[1:], len(value)) - 1].sum() >= 0.75 * np.maximum.reduceat(value, starts).sum()
    # A running total falls when it is corrected: by little, or rarely, or to rise past its old height again.
    slight = len(falls) <= max(1, len(later) / 10) and falls.max(initial=0) <= 0.25
    rare = moves >= 8 and len(falls) <= max(1, moves / 10)
    plausible = falls.max(initial=0) <= 0.5 or moves >= 5 * len(starts)
    made_up_for = ends_high and plausible and len(falls) <= max(1, (moves + 2) // 4)
    if not len(later) or not (slight or rare or made_up_for):
        return False
    raise AmbiguousInput(
        "The numbers hardly ever fall. Are they new counts, or running totals?",
        "cumulative",
        {False: "New in each period", True: "Cumulative"},
    )


def sum_by_group(selection: Selection, entries: Entries, cumulative: bool) -> Groups:
    """Without ages, the groups have no labels."""
    sums, reports, notes = entries.sums(running=cumulative), entries.reports(), entries.notes
    due = entries.begun() if cumulative else reports.max(axis=0)
    partial = ((reports > 0) & (reports < due)).any(axis=1).sum()
    if partial and not selection.choices.missing_as_zero:
        effect = "each keeps its last total" if cumulative else "the sum is of the others"
        notes.append(
            f"At {partial:,} of {len(sums):,} times, some of the parts that are added up have no value; {effect}."
        )
    chosen = selection.filters.get(selection.roles.ages[0]) if selection.roles.ages else None
    cells, decoding = decoded(selection, entries.groups or [], sums)
    notes += decoding
    if len(cells) < 2:  # one band is a group only if it was picked from several
        several = chosen is not None and len(chosen.values) > 1 and not is_everybody(cells[0])
        if not (
            several and chosen and (band_of(cells[0]) or is_missing(cells[0]) or not any(map(band_of, chosen.values)))
        ):
            return Groups([], sums, notes)
    if len(cells) > 2 * limits.GROUPS:
        raise LimitError(
            f"Observations may have at most {limits.GROUPS} groups. If these are places, make them a filter."
        )
    used = np.flatnonzero(reports.any(axis=0))
    groups = settle_groups([cells[k] for k in used], sums[:, used], bool(selection.choices.restore_bands), "Unknown")
    groups.notes = notes + groups.notes
    if groups.labels == ["0+"] or (chosen and chosen.every):
        whole = np.where(np.isnan(groups.values).all(axis=1), np.nan, np.nansum(groups.values, axis=1))
        return Groups([], whole[:, None], groups.notes)
    if len(groups.labels) > limits.GROUPS:
        raise LimitError(f"Observations may have at most {limits.GROUPS} groups.")
    if selection.filters and not selection.roles.across:
        groups.sort()
    return groups
