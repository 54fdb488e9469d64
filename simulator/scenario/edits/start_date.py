"""Move a scenario's start date, so that all that has a date keeps that date."""

import datetime

from simulator.errors import InputError
from simulator.scenario.edits.change import Change
from simulator.scenario.paths import Data
from simulator.scenario.records.calendar import KINDS, Measure

ENDS_TOO_SOON = "a measure ends before this date; remove or move it first"
DAILY_SERIES = ("daily_doses", "daily_contacts")
DAYS_IN_YEAR = 365


def set_start_date(data: Data, date: datetime.date | None) -> Change:
    """Set or clear the start date, in place. With no date before or after, the days stay as they are."""
    before = data.pop("start_date", None)
    if date:
        data["start_date"] = str(date)
    if not (before and date):
        return Change(data, [])
    shift = (datetime.date.fromisoformat(before) - date).days
    notes = []
    for key, kind in KINDS.items():
        for measure in data.get(key, ()):
            notes += _shift_measure(kind, measure, shift)
    if isinstance(data.get("capacity"), list):
        data["capacity"] = _shifted_steps(data["capacity"], shift)
    if season := data.get("seasonality"):
        season["peak_day"] += shift
        if season["peak_day"] < 0:
            season["peak_day"] %= season["period_days"]
    return Change(data, notes)


def _shifted_day(day: int, shift: int) -> int:
    """A day, moved by `shift`. Day 0 stays, since it stands for "from the first" and has no date of its own."""
    return max(day + shift, 0) if day else 0


def _shift_measure(kind: type[Measure], measure: Data, shift: int) -> list[str]:
    """Move all of a measure's days by `shift`, in place. Returns notes."""
    if measure.get("end") is not None:
        measure["end"] += shift
        if measure["end"] <= 0:
            raise InputError(ENDS_TOO_SOON)
    if measure.get("periods"):
        measure["periods"] = _shifted_periods(measure["periods"], shift, bool(measure.get("yearly")))
    for key, item in kind.own_declarations().items():
        if item.kind == "day" and measure.get(key):
            measure[key] = _shifted_day(measure[key], shift)
    start = measure["start"]
    days_cut_off = max(-(start + shift), 0)
    series = next((key for key in DAILY_SERIES if measure.get(key)), None)
    if series:  # its values have dates, even if it starts on day 0
        measure[series] = measure[series][days_cut_off:]
        measure["start"] = max(start + shift, 0)
        return []
    measure["start"] = _shifted_day(start, shift)
    if start and days_cut_off:
        return ["A measure began before the new start date, so it now begins on day 0."]
    return []


def _shifted_periods(periods: list[Data], shift: int, is_yearly: bool) -> list[Data]:
    shifted = []
    for period in periods:
        start = period["start"] + shift
        end = None if period.get("end") is None else period["end"] + shift
        if is_yearly and start < 0 and end is not None:  # its next turn stands for it
            length = end - start
            start %= DAYS_IN_YEAR
            end = start + length
        if end is None or end > 0:
            shifted.append({"start": max(start, 0), "end": end})
    if not shifted:
        raise InputError(ENDS_TOO_SOON)
    return shifted


def _shifted_steps(steps: list[Data], shift: int) -> list[Data]:
    """The capacity's steps, moved by `shift`. Of two that fall on day 0, the later holds."""
    levels = {_shifted_day(step["from"], shift): step["level"] for step in steps}
    return [{"from": day, "level": level} for day, level in levels.items()]
