"""The days that each count covers. Periods have one length or known ones, and do not overlap."""

import datetime
from typing import NamedTuple

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.choices import PERIODS, Choices
from simulator.files.columns.selection import Selection
from simulator.files.columns.times import Times
from simulator.files.series.groups import Groups

# The lengths in days that pass for each. Weeks are often cut or stretched at New Year.
_LENGTHS = {"day": range(1, 2), "week": range(2, 11), "month": range(28, 32), "year": range(364, 372)}
_LONGEST_STEP = 31
_SPARSE_DAYS = 4  # between dates on average, from which a count may cover more than its day


class Periods(NamedTuple):
    """Each array is [time]."""

    last_days: np.ndarray
    spans: np.ndarray
    step: int  # the usual length
    week_starting: bool = False


def of_one_length(times: Times, choices: Choices) -> tuple[np.ndarray, list[str]]:
    """Keeps the periods of the chosen length. Gives a mask of those, and notes. Asks if there are several lengths."""
    everything = np.ones(len(times.days), bool)
    if times.spans is None:
        return everything, []
    masks = {name: mask for name, days in _LENGTHS.items() if (mask := np.isin(times.spans, days)).any()}
    is_mixed = bool(masks) and not any(mask.all() for mask in masks.values())
    if choices.period == "as-given" or (choices.period is None and not is_mixed):
        return everything, []
    if choices.period not in masks:
        cause = f"The periods are {times.spans.min():,} to {times.spans.max():,} days long. Which are wanted?"
        answers = {name: f"Only the {name}s" for name in masks} | {"as-given": "All, each with its own days"}
        raise AmbiguousInput(cause, "period", answers)
    is_wanted = masks[choices.period]
    times.keep(is_wanted)
    if times.first_date:
        _count_from(times, int(times.days.min()))
    left_out = int((~is_wanted).sum())
    return is_wanted, [f"Periods left out for being no {choices.period}: {left_out:,}."] if left_out else []


def _count_from(times: Times, day: int) -> None:
    if times.first_date:
        times.first_date += datetime.timedelta(days=day)
        times.days = times.days - day


def of_states(times: Times) -> Periods:
    """For occupancy and running totals, which hold on a day however long ago the last one was."""
    if times.spans is not None and not times.ending and not (times.spans == 7).all():
        times.days = times.days + times.spans - 1
        _count_from(times, int(times.days[0]))
    return Periods(
        times.days, np.ones(len(times.days), int), 7 if times.numbered_weeks or _is_weekly(times.days) else 1
    )


def of_new_counts(selection: Selection, times: Times, groups: Groups) -> Periods:
    """The times and the groups may lose some of their rows on the way."""
    choices = selection.choices
    if choices.window:
        rolls_daily = not _is_weekly(times.days)
        _keep_separate_windows(times, groups, choices.window, is_mean=choices.values_are == "7-day-means")
        spans = np.full(len(times.days), choices.window)
        looks_back = True if rolls_daily else None
        return _dated_by(times, spans, _dates_end_periods(selection, times, looks_back))
    if times.spans is not None and choices.values_are == "counts" and np.diff(times.days).min(initial=7) == 1:
        times.spans = None  # the user has said that rolling windows are none
    if times.spans is not None:
        return _dated_by(times, times.spans, bool(times.ending))
    _drop_days_between_weeks(times, groups, choices)
    period = choices.period or _evident_period(times, choices)
    if period == "day" and not times.numbered_weeks:
        return Periods(times.days, np.ones(len(times.days), int), 1)
    if period == "week":
        is_ending = times.numbered_weeks or times.first_date is None or _dates_end_periods(selection, times, None)
        return _dated_by(times, np.full(len(times.days), 7), is_ending)
    if period == "month" and times.first_date and not times.numbered_weeks:
        months = _dates(times).astype("datetime64[M]")
        times.days = (months.astype("datetime64[D]") - np.datetime64(times.first_date)).astype(int)
        return _dated_by(times, ((months + 1).astype("datetime64[D]") - months).astype(int), is_ending=False)
    if period not in ("since-previous", "until-next") or len(times.days) < 2:
        raise InputError("does not fit the times of this table", "period")
    gaps = np.diff(times.days)
    usual = int(np.median(gaps))
    times.notes.append(f"Each count covers {PERIODS[period].lower()}, and where there is none, {usual:,} days.")
    if period == "since-previous":
        return _dated_by(times, np.insert(gaps, 0, usual), is_ending=True)
    return _dated_by(times, np.append(gaps, usual), is_ending=False)


def _dates(times: Times) -> np.ndarray:
    return np.datetime64(times.first_date, "D") + times.days


def _is_weekly(days: np.ndarray) -> bool:
    gaps = np.diff(days)
    return bool(len(gaps) and gaps.min() == 7 and not (gaps % 7).any())


def _evident_period(times: Times, choices: Choices) -> str:
    """The period that the distances between the dates show. Asks if they show none."""
    if times.numbered_weeks or _is_weekly(times.days):
        return "week"
    gaps = np.diff(times.days)
    if not len(gaps) or choices.count_by:
        return "day"
    could_be_months = times.first_date is not None and 28 <= gaps.min() <= 31
    if could_be_months and any(_are_first_of_month(_dates(times) + shift) for shift in (0, 1)):
        return "month"
    has_run_of_weeks = len(gaps) > 3 and np.convolve(gaps == 7, np.ones(4), "valid").max() == 4
    is_sparse = (len(gaps) > 1 and gaps.mean() > _SPARSE_DAYS) or (len(gaps) > 3 and gaps.min() > 1)
    if choices.missing_as_zero or not (is_sparse or has_run_of_weeks):
        return "day"
    answers = ["day", "since-previous", "until-next"]
    if gaps.min() >= 7:
        answers.insert(0, "month" if could_be_months else "week")
    apart = f"{gaps.min():,}" if gaps.min() == gaps.max() else f"{gaps.min():,} to {gaps.max():,}"
    cause = f"The times are {apart} days apart. What does each count cover?"
    raise AmbiguousInput(cause, "period", {answer: PERIODS[answer] for answer in answers})


def _are_first_of_month(dates: np.ndarray) -> bool:
    return bool((dates == dates.astype("datetime64[M]")).all())


def _dates_end_periods(selection: Selection, times: Times, usual: bool | None) -> bool:
    """Whether each date is the last of its week or window. Asks if nothing says so and nothing is `usual`."""
    heading = selection.time_heading
    by_heading = headings.WEEK_END(heading) or (False if headings.WEEK_START(heading) else None)
    for is_ending in (selection.choices.week_ending, times.ending, by_heading, usual):
        if is_ending is not None:
            return is_ending
    if times.numbered_weeks or times.first_date is None:
        return True
    cause = "The counts are weekly. Is each date the last day of its week, or the first?"
    raise AmbiguousInput(cause, "week_ending", {True: "Dates end their weeks", False: "Dates start their weeks"})


def _dated_by(times: Times, spans: np.ndarray, is_ending: bool) -> Periods:
    """Weeks keep the file's own dates. Other periods are dated by their last days."""
    last_days = times.days if is_ending else times.days + spans - 1
    overlaps = np.flatnonzero(np.diff(last_days) < spans[1:])
    if len(overlaps):
        when = _dates(times)[overlaps[0] + 1] if times.first_date else f"day {times.days[overlaps[0] + 1]}"
        raise InputError(
            f"The period of {when} overlaps the one before it, so its counts would be taken twice.", "period"
        )
    if (spans == 7).all():
        if times.first_date and not times.numbered_weeks:
            times.notes.append(f"Each date is the {'last' if is_ending else 'first'} day of its week.")
        return Periods(last_days, spans, 7, week_starting=not is_ending)
    times.days = last_days
    _count_from(times, int(last_days[0]))
    return Periods(times.days, spans, min(round(spans.mean()), _LONGEST_STEP))


def _keep(times: Times, groups: Groups, is_kept: np.ndarray) -> None:
    times.keep(is_kept)
    groups.values = groups.values[is_kept]


def _drop_days_between_weeks(times: Times, groups: Groups, choices: Choices) -> None:
    """Some files have a row a day, and a count a week."""
    is_reported = ~np.isnan(groups.values).all(axis=1)
    is_daily = not _is_weekly(times.days)
    if is_daily and is_reported.sum() > 3 and _is_weekly(times.days[is_reported]) and choices.period != "day":
        _keep(times, groups, is_reported)


def _keep_separate_windows(times: Times, groups: Groups, window: int, is_mean: bool) -> None:
    """Turns rolling sums or means into counts, by keeping only windows that do not overlap.

    Of the possible sets of windows, it takes that with the most values, and of several such the one that ends last.
    """
    counted_days = times.days[np.nan_to_num(groups.values).any(axis=1)]
    if not len(counted_days):
        raise InputError("All the values are zero.")
    values_by_set = np.bincount(counted_days % window)
    last_day = counted_days[values_by_set[counted_days % window] == values_by_set.max()][-1]
    is_kept = (times.days - last_day) % window == 0
    _keep(times, groups, is_kept)
    taken = "Each value" if is_kept.all() else f"The value of every {window}th day"
    if is_mean:
        groups.values = np.round(window * groups.values)
        taken += f", times {window} and rounded,"
    times.notes.append(f"{taken} was read as the count of {window} days.")


def filled_with_zeros(periods: Periods, times: Times, groups: Groups, until: int = 0) -> Periods:
    """Gives a zero to each missing value, and to each day, week or month that the table lacks.

    Days and weeks go on as far as they have ended by the day `until`.
    """
    last_days = periods.last_days
    spans = periods.spans
    if np.ptp(spans) == 0 and not (np.diff(last_days) % periods.step).any():
        last_days = np.arange(last_days[0], max(last_days[-1], until) + 1, periods.step)
        spans = np.full(len(last_days), spans[0])
    elif times.first_date and np.isin(spans, _LENGTHS["month"]).all() and _are_first_of_month(_dates(times) + 1):
        first, last = _dates(times)[[0, -1]].astype("datetime64[M]")
        starts = np.arange(first, last + 2).astype("datetime64[D]")
        last_days = (starts[1:] - np.datetime64(times.first_date)).astype(int) - 1
        spans = np.diff(starts).astype(int)
    values = np.zeros((len(last_days), groups.values.shape[1]))
    values[np.searchsorted(last_days, periods.last_days)] = np.nan_to_num(groups.values)
    groups.values = values
    times.days = last_days - (periods.last_days[0] - times.days[0])
    return periods._replace(last_days=last_days, spans=spans)
