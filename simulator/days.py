"""Days in words: a date where there is a calendar, and "day 45" where there is none."""

import datetime

from simulator import limits


def date_of(day: float, start_date: datetime.date | None) -> datetime.date | None:
    return start_date + datetime.timedelta(round(day)) if start_date and abs(day) <= 10 * limits.DAYS else None


def date_text(date: datetime.date, year: bool = True) -> str:
    return f"{date.day} {date:%b %Y}" if year else f"{date.day} {date:%b}"


def day_text(day: float, start_date: datetime.date | None, year: bool = True) -> str:
    date = date_of(day, start_date)
    return date_text(date, year) if date else f"day {day:.0f}"
