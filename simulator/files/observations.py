"""Observed cases, deaths or occupancy from a user's table."""

import datetime
import math
import re
from dataclasses import dataclass
from itertools import pairwise

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import Placed, place, quoted, whole_number
from simulator.files.dates import ISO_WEEK, date_readings, read_dates
from simulator.files.series import QUANTITIES, Series, find_series, quantities_in
from simulator.files.table import read_table

MOST_ROWS = 30_000  # a fit takes 10,000 counts; the rest is room for gaps and totals
_CUMULATIVE = re.compile(r"(?<![a-z])(?:cum|kumul|accum)|to.date|running")
_NEW = re.compile(r"(?<![a-z])(?:new|daily|weekly|inciden)")


@dataclass(frozen=True)
class Observation:
    """A count over the `span` days up to and including `day`, or the occupancy on `day`."""

    day: int  # the file's day number; with dates, days since `Observations.first_date`
    span: int | None  # None for the first of a cumulative series: everything so far
    group: str | None  # None for the whole population
    value: float  # negative where a count was corrected downwards


@dataclass(frozen=True)
class Observations:
    quantity: str  # "cases", "deaths" or "occupancy"
    points: list[Observation]  # by day, then group; a gap has no point
    groups: list[str] | None
    first_date: datetime.date | None  # None when the file counts days
    step: int  # days between reports: 1 for daily, 7 for weekly
    cumulative: bool  # whether the file was; the points never are
    notes: list[str]

    @property
    def corrections(self) -> list[Observation]:
        return [point for point in self.points if point.value < 0]


def read_observations(
    data: bytes | str,
    filename: str = "",
    *,
    quantity: str | None = None,
    cumulative: bool | None = None,
    day_first: bool | None = None,
    week_ending: bool | None = None,
    column: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    restore_bands: bool = False,
) -> Observations:
    """Read counts by date or day number, in total, one column a group, or one row a group."""
    if quantity is not None and quantity not in QUANTITIES:
        raise InputError(f"must be one of {', '.join(QUANTITIES)}", "quantity")
    table = read_table(data, filename, encoding=encoding, sheet=sheet, most_rows=MOST_ROWS)
    found = find_series(table, quantity, column, decimal, restore_bands)
    days, first_date, notes = _read_times(found.times, found.time_heading, day_first)
    series = _by_group(found, days)
    quantity = quantity or _quantity(found)
    step = _step(days)
    if cumulative is None:
        cumulative = quantity != "occupancy" and _is_cumulative(found.heading, series)
    if cumulative and quantity == "occupancy":
        raise InputError("Occupancy is the number present on a day, so it cannot be cumulative.", "cumulative")
    shift = 0
    if step == 7 and first_date and quantity != "occupancy" and not cumulative:
        ending = _dates_end_weeks(found) if week_ending is None else week_ending
        shift = 0 if ending else 6
        notes.append(f"Each date is the {'last' if ending else 'first'} day of its week.")
    span = 1 if quantity == "occupancy" else step
    points = [point for group, values in series.items() for point in _points(group, values, span, shift, cumulative)]
    points.sort(key=lambda point: point.day)
    groups = [group for group in series if group is not None] or None
    result = Observations(quantity, points, groups, first_date, step, cumulative, [])
    if quantity == "occupancy" and result.corrections:
        raise InputError(f"Occupancy cannot be negative, but is on {_when(result, result.corrections[0].day)}.")
    result.notes.extend([_summary(result), *table.notes, *found.notes, *notes, *_warnings(result, days)])
    return result


def _read_times(
    cells: list[Placed], heading: str, day_first: bool | None
) -> tuple[list[int], datetime.date | None, list[str]]:
    first_date = None
    notes: list[str] = []
    if 2 * sum(bool(date_readings(placed[0])) for placed in cells) >= len(cells):
        dates, notes = read_dates(cells, day_first)
        first_date = min(dates)
        days = [(date - first_date).days for date in dates]
    else:
        days = []
        for placed in cells:
            day = whole_number(placed[0])
            if day is None or day < 0:
                cause = "which is neither a date such as 2020-03-15 nor a day number from 0"
                raise InputError(f"{place(placed)} holds {quoted(placed[0])}, {cause}.")
            days.append(day)
        if "week" in heading and "day" not in heading:
            days, notes = [7 * week for week in days], ["Week 1 was read as days 1 to 7, and so on."]
    if max(days) > limits.DAYS:
        raise LimitError(f"The observations reach day {max(days):,}; the limit is {limits.DAYS:,}.")
    return days, first_date, notes


def _by_group(found: Series, days: list[int]) -> dict[str | None, list[tuple[int, float]]]:
    series: dict[str | None, list[tuple[int, float]]] = {group: [] for group in found.groups}
    seen: dict[tuple[str | None, int], int] = {}
    for index, group, value in found.entries:
        time, row, _ = found.times[index]
        if (earlier := seen.setdefault((group, days[index]), index)) != index:
            whose = f" for {group}" if group else ""
            raise InputError(f"Rows {found.times[earlier][1]} and {row} both give {quoted(time)}{whose}.")
        series.setdefault(group, []).append((days[index], value))
    return {group: sorted(values) for group, values in series.items() if values}


def _step(days: list[int]) -> int:
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(days)))]
    if gaps and math.gcd(*gaps) % 7 == 0 and min(gaps) == 7:
        return 7
    return 1


def _quantity(found: Series) -> str:
    named = quantities_in(found.heading) or quantities_in(found.titles)
    if len(named) == 1:
        return named[0]
    choices = {"cases": "Cases", "deaths": "Deaths", "occupancy": "Occupancy: people present on the day"}
    raise AmbiguousInput("Do these numbers count cases, deaths or occupancy?", "quantity", choices)


def _is_cumulative(heading: str, series: dict[str | None, list[tuple[int, float]]]) -> bool:
    if _CUMULATIVE.search(heading) or _NEW.search(heading):
        return _CUMULATIVE.search(heading) is not None
    pairs = [(earlier[1], later[1]) for values in series.values() for earlier, later in pairwise(values)]
    falls = [(earlier - later) / max(earlier, 1) for earlier, later in pairs if later < earlier]
    # A running total may fall now and then, a little, when it is corrected.
    if len(falls) > max(1, len(pairs) / 10) or max(falls, default=0) > 0.25 or not pairs:
        return False
    raise AmbiguousInput(
        "The numbers hardly ever fall. Are they new counts, or running totals?",
        "cumulative",
        {False: "New in each period", True: "Cumulative"},
    )


def _dates_end_weeks(found: Series) -> bool:
    if re.search(r"(?<![a-z])end|ending", found.time_heading) or ISO_WEEK.fullmatch(str(found.times[0][0])):
        return True
    if re.search("start|begin|commenc", found.time_heading):
        return False
    raise AmbiguousInput(
        "The counts are weekly. Is each date the last day of its week, or the first?",
        "week_ending",
        {True: "The last day", False: "The first day"},
    )


def _points(
    group: str | None, values: list[tuple[int, float]], span: int, shift: int, cumulative: bool
) -> list[Observation]:
    if not cumulative:
        return [Observation(day + shift, span, group, value) for day, value in values]
    return [Observation(values[0][0], None, group, values[0][1])] + [
        Observation(day, day - last_day, group, value - last_value)
        for (last_day, last_value), (day, value) in pairwise(values)
    ]


def _when(result: Observations, day: int) -> str:
    return str(result.first_date + datetime.timedelta(days=day)) if result.first_date else f"day {day}"


def _summary(result: Observations) -> str:
    what = f"{'Weekly' if result.step == 7 else 'Daily'} {result.quantity}"
    whose = f"in {len(result.groups)} groups" if result.groups else "in total"
    period = f"{_when(result, result.points[0].day)} to {_when(result, result.points[-1].day)}"
    origin = " Running totals were turned into new counts." if result.cumulative else ""
    return f"{what} {whose}, {period}.{origin}"


def _warnings(result: Observations, days: list[int]) -> list[str]:
    notes = []
    expected = ((max(days) - min(days)) // result.step + 1) * len(result.groups or [None])
    if gaps := expected - len(result.points):
        effect = "the next count covers each gap" if result.cumulative else "they count as unknown, not as zero"
        notes.append(f"Values missing: {gaps:,} of {expected:,}; {effect}.")
    if result.step == 1 and expected > 4 * len(result.points) and result.points[0].span == 1:
        notes.append("Each value was taken for one day alone. Weekly counts need dates exactly 7 days apart.")
    if corrections := result.corrections:
        named = ", ".join(
            f"{point.value:,.12g} on {_when(result, point.day)}" + (f" in {point.group}" if point.group else "")
            for point in corrections[:5]
        )
        more = f" and {len(corrections) - 5:,} more" if len(corrections) > 5 else ""
        notes.append(f"Negative counts, probably corrections of earlier reports: {named}{more}.")
    if not all(point.value.is_integer() for point in result.points):
        notes.append("Some values are not whole numbers. Check that they are counts, not rates or averages.")
    return notes
