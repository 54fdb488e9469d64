"""What a table's columns of dates are: of the event that is counted, or of its report."""

import re

from simulator.files.cells import headings
from simulator.files.cells.cell import mostly
from simulator.files.cells.dates import date_readings, looks_like_date
from simulator.files.columns.selection import Selection
from simulator.files.tables.body import Body

_BIRTH = re.compile("birth|dob|geburt|naiss|nacim")
_COMPARED_ROWS = 300
_MOST_COLUMNS = 12  # of dates, that are compared


def date_columns(selection: Selection) -> list[str]:
    """The headings of the dates by which the rows could be counted."""
    body = selection.body
    roles = selection.roles

    def is_dated(column: int) -> bool:
        if column in (*roles.time.values(), roles.reported):
            return True
        return column not in body.across and mostly(looks_like_date, body.sample(column)[:50])

    names = [name for column, name in enumerate(body.names) if is_dated(column)]
    return [name for name in names if not _BIRTH.search(headings.plain(name))]


def names_reports(heading: str) -> bool:
    """True of "date death reported", but not of "reported onset"."""
    return (headings.REPORT(heading) or headings.EDITION(heading)) and not headings.ONSET(heading)


def is_by_onset(selection: Selection) -> bool:
    """Whether the counts are dated by the event, and not by its report."""
    choices = selection.choices
    if choices.dated_by:
        return choices.dated_by == "onset"
    if choices.count_by:
        return not names_reports(choices.count_by)
    names = selection.body.names
    time_heading = " ".join(names[column] for column in selection.roles.times)
    if names_reports(time_heading):
        return False
    is_event = headings.ONSET(time_heading) or headings.EVENT(time_heading)
    return is_event or any(headings.BY_EVENT(names[column]) for column in selection.roles.values[:20])


def report_columns(selection: Selection, counted: str | None = None) -> list[str]:
    """The headings of the dates from which a delay could be learned. `counted` is a line list's other date."""
    body = selection.body
    roles = selection.roles
    dated = [body.names.index(name) for name in date_columns(selection)[:_MOST_COLUMNS]]
    dated = [column for column in dated if column != roles.other_end]
    if roles.line_list:
        earlier = body.find(counted or selection.choices.count_by or "")
        later = [column for column in dated if earlier is not None and _follows(body, column, earlier)]
    else:
        later = [column for column in dated if _holds_editions(selection, column, dated)]
    return [body.names[column] for column in later if len(body.sample(column)) > 1]


def evident_report_column(selection: Selection, counted: str | None = None) -> str | None:
    """The one of `report_columns` that is plainly meant, if there is one."""
    offered = report_columns(selection, counted)
    if selection.roles.line_list:
        if names_reports(counted or selection.choices.count_by or ""):
            return None
        offered = [name for name in offered if headings.REPORT(name) and names_reports(name)]
    else:  # a table of onsets by date of death has no editions
        offered = [name for name in offered if names_reports(name) or not headings.EVENT(name)]
    return offered[0] if len(offered) == 1 else None


def _follows(body: Body, later: int, earlier: int) -> bool:
    """Whether one column's dates are seldom before the other's, and often after. Either order of day and month does."""
    rows = [body.table.row(index) for index in body.sampled[:: 1 + len(body.sampled) // _COMPARED_ROWS]]
    pairs = [(date_readings(row.at(later)), date_readings(row.at(earlier))) for row in rows]
    for order in (True, False):
        delays = [(one[order] - other[order]).days for one, other in pairs if order in one and order in other]
        is_readable = len(delays) >= 0.9 * sum(bool(one and other) for one, other in pairs)
        early = sum(delay < 0 for delay in delays)
        if is_readable and sum(delay > 0 for delay in delays) > 5 * early:
            return True
    return False


def _holds_editions(selection: Selection, column: int, dated: list[int]) -> bool:
    """Whether the column's dates give one count several rows."""
    body = selection.body
    roles = selection.roles
    others = [other for other in dated if other != column]
    if roles.times != [column]:
        times = roles.times
    elif others:  # the reports were taken for the counts' dates
        times = others[:1]
    else:
        return False
    lacks_plain_dates = len(times) != 1 or not any(map(date_readings, body.sample(times[0])[:5]))
    if not (names_reports(body.names[column]) if lacks_plain_dates else _follows(body, column, times[0])):
        return False
    key = [*times, *roles.ages, *(other for other in roles.filters if other not in dated)]
    return body.count_distinct([*key, column], body.rows) > body.count_distinct(key, body.rows)
