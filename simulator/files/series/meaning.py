"""What the values are. The headings propose it, the numbers must agree, and a doubt is a question."""

import re
from textwrap import shorten

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import quoted, text_of
from simulator.files.checks import counts as checks
from simulator.files.checks import smoothness
from simulator.files.choices import QUANTITIES, VALUES_ARE
from simulator.files.columns.selection import Selection
from simulator.files.columns.times import Times
from simulator.files.series import rates
from simulator.files.series.entries import Entries
from simulator.files.series.groups import is_everybody

QUANTITY_LABELS = {name: name.capitalize() for name in QUANTITIES} | {
    "occupancy": "Occupancy: people present on the day"
}


def heading_of(selection: Selection) -> str:
    """What the file calls the values: their headings, and any label of the rows such as "weekly deaths"."""
    body = selection.body
    roles = selection.roles
    has_dates_across = roles.across == "time"
    if not has_dates_across:
        names = [text_of(body.heading(column)) for column in roles.values]
    elif roles.ages:
        names = selection.texts(roles.ages[0]).cells[:20]
    else:
        names = []
    has_quantity = any(map(headings.QUANTITY, names))

    def says_more(label: str) -> bool:
        if headings.QUANTITY(label):
            return not has_quantity
        return headings.CUMULATIVE(label) or headings.PERIODIC.are_all_of(label)

    labels = selection.stated(lambda name: has_dates_across or not headings.is_place(name))
    return ", ".join([*names, *filter(says_more, labels)])


def settle(selection: Selection, times: Times, entries: Entries) -> tuple[str, bool]:
    """What is counted, and whether the values are running totals."""
    choices = selection.choices
    heading = heading_of(selection)
    quantity = "occupancy" if choices.values_are == "present" else choices.quantity or _quantity(selection, heading)
    if quantity == "occupancy" and choices.cumulative:
        raise InputError("Occupancy is the number present on a day, so it cannot be cumulative.", "cumulative")
    is_flow = quantity != "occupancy"
    if choices.values_are is None:
        days, _ = entries.totals()
        shortest_gap = int(np.diff(days).min(initial=14))
        descriptions = _descriptions(selection, heading)
        _doubt_windows(selection, descriptions, entries.value, shortest_gap, is_flow)
        _doubt_rates(selection, descriptions, entries.value, is_daily=is_flow and shortest_gap < 7)
    if not is_flow or choices.window:
        return quantity, bool(choices.cumulative)
    is_cumulative = _is_cumulative(heading, entries) if choices.cumulative is None else choices.cumulative
    if choices.values_are is None and not is_cumulative:
        _doubt_daily_counts(selection, heading, times, entries)
        if choices.quantity is None and quantity == "cases":
            _doubt_state_of_illness(heading, entries)
    return quantity, is_cumulative


def _quantity(selection: Selection, heading: str) -> str:
    named = headings.quantities_in(heading) or headings.quantities_in(selection.body.titles)
    if len(named) == 1:
        return named[0]
    if not named and selection.choices.imported:  # as under "local" and "imported"
        return "cases"
    numbers = f"the numbers under {quoted(heading)}" if heading.strip() else "these numbers"
    raise AmbiguousInput(f"Do {numbers} count cases, admissions, deaths or occupancy?", "quantity", QUANTITY_LABELS)


def _descriptions(selection: Selection, heading: str) -> list[str]:
    """The texts that may say what the values are.

    A title or a row's label may be about another column, so it counts only if nothing else explains it.
    """
    body = selection.body
    roles = selection.roles
    names = [] if roles.across == "time" else [headings.plain(body.names[column]) for column in roles.values[:20]]
    names_counts = any(headings.QUANTITY(name) or (headings.COUNT(name) and "val" not in name) for name in names)
    if names_counts or any(map(headings.is_derived, roles.candidates)):
        return [heading, *selection.stated(headings.UNIT)]
    texts = [heading, *selection.stated(lambda name: not headings.is_place(name))]
    for column in selection.added_up:
        chosen = selection.filters[column]
        if not headings.is_place(chosen.name):
            texts += chosen.kept[:50]
    titles = [text_of(row.filled[0]) for row in body.skipped[:20] if row.number < body.number(body.rows[0])]
    return texts + list(filter(_surely_speaks_of_derived, titles))


def _surely_speaks_of_derived(title: str) -> bool:
    return headings.ROLLING(title) or headings.window_in(title) in (7, 14) or (headings.PER(title) and "100" in title)


def _what_are_they(cause: str, *answers: str) -> AmbiguousInput:
    offered = {answer: VALUES_ARE[answer] for answer in (*answers, "counts")}
    return AmbiguousInput(f"{cause} What are the values?", "values_are", offered)


def _doubt_windows(selection: Selection, texts: list[str], value: np.ndarray, shortest_gap: int, is_flow: bool) -> None:
    """Asks if the file speaks of rolling sums or means."""
    for text in texts:
        window = headings.window_in(text)
        has_fractions = bool((value % 1).any())
        is_mean = headings.AVERAGE(text) or has_fractions
        is_rolling = window or headings.AVERAGE(text) or headings.ROLLING(text)
        are_separate_sums = window and shortest_gap >= window and not is_mean
        is_open_rate = (
            headings.PER(text) and selection.choices.denominator is None and not rates.are_converted(selection)
        )
        if not is_rolling or are_separate_sums or is_open_rate or selection.choices.cumulative:
            continue
        answers = {None: ["7-day-sums", "7-day-means"], 7: ["7-day-sums", "7-day-means"], 14: ["14-day-sums"]}
        fitting = answers.get(window, []) if is_flow else []
        cause = f"{shorten(text, 90)!r} speaks of {window or 'several'} days taken together."
        raise _what_are_they(cause, *(fitting[::-1] if is_mean else fitting))


def _doubt_rates(selection: Selection, texts: list[str], value: np.ndarray, is_daily: bool) -> None:
    """Asks if the file speaks of a rate or a share, or if the values are not whole."""
    if rates.are_converted(selection):
        return
    named = next((text for text in texts if headings.PER(text)), None)
    fractions = value[value % 1 != 0]
    if named is not None:
        cause = f"{shorten(named, 90)!r} speaks of a rate or a share, but counts are needed."
    elif len(fractions) and value.max() <= 1:
        cause = "All the values lie between 0 and 1, so they seem to be proportions, and not counts."
    elif len(fractions):
        cause = f"Values such as {fractions[0]:.6g} are not whole, so they may be rates, percentages or means."
    elif "inciden" in texts[0].lower() and any(map(headings.POPULATION, rates.denominators(selection))):
        cause = f"{quoted(texts[0])} stands beside a population, so it may be a rate."
    else:
        return
    could_be_means = is_daily and named is None
    if selection.choices.denominator is None and (answers := rates.denominators(selection)):
        raise rates.MayBeRates(f"{cause} Which column gives the people whom they are out of?", "denominator", answers)
    if selection.choices.denominator is None or could_be_means:
        cause += " Choose another column, give the people whom they are out of (the denominator), or say what they are."
        offered = ("7-day-means", "counts") if could_be_means else ("counts",)
        raise rates.MayBeRates(cause, "values_are", {answer: VALUES_ARE[answer] for answer in offered})


def _is_cumulative(heading: str, entries: Entries) -> bool:
    """Whether the values are running totals. Asks if they belie the heading, or look so under one that is silent."""
    parts = [index for index, cell in enumerate(entries.groups or ()) if not is_everybody(cell)]
    is_judged = np.isin(entries.group, parts) if parts else np.ones(len(entries.value), bool)
    stated = headings.says_cumulative(heading)
    if stated is False and re.search("cum|tot", heading.lower()):  # "dailytotcases" says both
        stated = None
    doubt, cause = {
        None: (checks.hardly_ever_fall, "The numbers hardly ever fall."),
        False: (checks.rise_like_a_total, "The heading speaks of new counts, but the numbers never fall by much."),
        True: (checks.often_fall, "The heading speaks of running totals, but the numbers often fall."),
    }[stated]
    if not doubt(entries.value[is_judged], entries.follows[is_judged]):
        return bool(stated)
    answers = {False: "New in each period", True: "Cumulative"}
    raise AmbiguousInput(f"{cause} Are they new counts, or running totals?", "cumulative", answers)


def _doubt_daily_counts(selection: Selection, heading: str, times: Times, entries: Entries) -> None:
    """Asks if the values of daily rows seem to cover more than their own day."""
    days, sums = entries.totals()
    if np.diff(days).min(initial=7) >= 7:
        return
    of_weeks = ("7-day-sums", "7-day-means")
    time_heading = selection.time_heading
    dates_weeks = headings.WEEK(time_heading) and (headings.WEEK_END(time_heading) or headings.WEEK_START(time_heading))
    spans_weeks = times.spans is not None and (times.spans == 7).all()
    is_daily = np.median(np.diff(days)) < 4
    if is_daily and (headings.WEEKLY(heading) or dates_weeks or spans_weeks):
        raise _what_are_they("The file speaks of weeks, but its dates are less than 7 days apart.", *of_weeks)
    counted_days = days[sums != 0]
    if len(counted_days) > 3 and len(np.unique(counted_days % 7)) == 1:
        raise _what_are_they("Only one day of the week has counts, so each may cover its week.", "7-day-sums")
    was_asked = selection.choices.cumulative is False and bool((np.diff(sums) >= 0).all())  # a total is smooth too
    evidence = smoothness.evidence_of_carry_over(days, sums, may_be_modelled=headings.says_cumulative(heading) is False)
    if evidence > smoothness.CONVINCING and not was_asked:
        cause = (
            "The numbers change too smoothly to be new counts of each day. "
            "They may be the people present, as in hospital, or sums or means over several days."
        )
        raise _what_are_they(cause, "present", *of_weeks, "14-day-sums")


def _doubt_state_of_illness(heading: str, entries: Entries) -> None:
    """Asks about "severe cases" and the like, unless daily numbers show that they are new.

    Weekly numbers cannot: few patients stay from one report to the next.
    """
    if not headings.STATE_OF_ILLNESS(heading) or headings.NEW(heading):
        return
    days, sums = entries.totals()
    is_daily = np.diff(days).min(initial=7) < 7
    if not is_daily or smoothness.evidence_of_carry_over(days, sums) > -smoothness.CONVINCING:
        raise _what_are_they(f"{quoted(heading)} may be new in each period, or present on the day.", "present")
