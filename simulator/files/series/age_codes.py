"""Plain numbers in a column of ages, which may be years, the last ages of bands, or codes."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, listed, whole_number
from simulator.files.cells.labels import is_total
from simulator.files.checks.sums import PartAgainstSum
from simulator.files.columns.selection import Selection
from simulator.population.ages import OLDEST, band_labels

# Answers to the choice `ages`, beside a list of first ages.
YEARS = "years"
CODES = "codes"
_MOST_CODES = 25
_UNKNOWN_CODE = 99


def decoded(selection: Selection, cells: Sequence[Cell], values: np.ndarray | None) -> tuple[list[Cell], list[str]]:
    """Labels that say what they mean, and notes. `values` is [time, cell], unless the rows are single cases."""
    if not selection.roles.ages:
        return [*cells], []
    name = selection.body.names[selection.roles.ages[0]]
    given = selection.choices.ages
    ages = set(map(whole_number, _all_ages(selection, cells, are_cases=values is None)))
    if None in ages or not (headings.AGE(name) or given):
        if given not in (None, YEARS):
            raise InputError(f"The column {name!r} holds labels, and not only numbers.", "ages")
        return [*cells], []
    numbers = sorted(age for age in ages if age is not None and 0 <= age <= OLDEST)
    labels = _labels_by_number(selection, numbers, cells, values)
    shown = [f"{number} as {labels[number]}" for number in numbers if number in labels]
    notes = [f"Numbers in {name!r} were read as labels: {listed(shown, 3)}."] if labels else []
    return [labels.get(whole_number(cell), cell) for cell in cells], notes


def _all_ages(selection: Selection, cells: Sequence[Cell], are_cases: bool) -> list[Cell]:
    """The column's different ages, with those that were not chosen and without totals and unknowns."""
    column = selection.roles.ages[0]
    if are_cases:  # the chosen cases may lack a code
        cells = selection.body.column(column, selection.body.rows).cells
    elif column in selection.filters:
        cells = selection.filters[column].values
    return [cell for cell in cells if not (is_total(cell) or is_missing(cell) or headings.UNKNOWN.are_all_of(cell))]


def _labels_by_number(
    selection: Selection, numbers: list[int], cells: Sequence[Cell], values: np.ndarray | None
) -> dict[int | None, str]:
    """The labels of those numbers that are no single years of age. Asks if that is in doubt."""
    column = selection.roles.ages[0]
    name = selection.body.names[column]
    given = selection.choices.ages
    is_coded = headings.CODED(name) or headings.CODE(name)
    above_zero = [number for number in numbers if number]
    are_last_ages = values is not None and given is None and _are_last_ages(above_zero, is_coded)

    total, may_be_chance = (None, False) if values is None else _total(cells, values, is_coded)
    if are_last_ages and numbers[0] == 0 and numbers[1] >= 9:  # no band of one year stands before those of ten
        total = 0
        may_be_chance = False
    labels: dict[int | None, str] = {}
    if total is not None and not may_be_chance:
        labels[total] = "Total"
    codes = [number for number in numbers if number not in labels]
    if given != YEARS and len(codes) > 2 and codes[-1] == _UNKNOWN_CODE and codes[-2] <= _MOST_CODES:
        labels[codes.pop()] = "Unknown"

    if are_last_ages:
        labels |= zip(codes, _bands_ending_at(codes), strict=False)
    elif given is None:
        if may_be_chance:
            raise _question(name, codes, total)
        chosen = selection.filters.get(column)
        are_added_up = selection.kind == "observations" and chosen is not None and chosen.every
        if not are_added_up and _may_be_codes(codes, is_coded, are_cases=values is None):
            raise _question(name, codes, None)
    elif given == CODES:
        labels |= {code: f"Group {code}" for code in codes}
    elif given != YEARS:
        labels |= zip(codes, band_labels(_first_ages(given, codes)), strict=True)
    return labels


def _total(cells: Sequence[Cell], values: np.ndarray, is_coded: bool) -> tuple[int | None, bool]:
    """The age that is the sum of the others, and whether that may be chance."""
    largest = int(np.nansum(values, axis=0).argmax())
    number = whole_number(cells[largest])
    others = [index for index in range(len(cells)) if index != largest]
    if number is None or not 0 <= number <= OLDEST or len(others) < 2:
        return None, False
    comparison = PartAgainstSum.among(values, largest, others)
    includes_unknown_ages = is_coded and number == 0 and len(others) > 5 and comparison.nearly_matches()
    if includes_unknown_ages or comparison.proves(len(others)) or (comparison.matches() and comparison.size > 2):
        return number, False
    if len(others) > 3 and comparison.matches():
        return number, True
    return None, False


def _are_last_ages(numbers: list[int], is_coded: bool) -> bool:
    """Whether the numbers are the last ages of bands, as in 9, 19, 29, and 30 for the rest."""
    has_open_band = len(numbers) > 1 and numbers[-1] - numbers[-2] == 1
    closed = numbers[:-1] if has_open_band else numbers
    widths = {second - first for first, second in pairwise([-1, *closed])}
    ending_in_4_or_9 = sum(number % 5 == 4 for number in closed)
    return ending_in_4_or_9 >= max(3, 0.6 * len(closed)) and (is_coded or len(widths) == 1)


def _bands_ending_at(last_ages: list[int]) -> list[str]:
    """A label for each last age. If the final band is closed, one more follows for the ages beyond."""
    ends = [age + 1 for age in last_ages]
    is_closed = ends[-1] % 5 == 0 and ends[-1] < 100
    return band_labels([0, *ends] if is_closed else [0, *ends[:-1]])


def _may_be_codes(codes: list[int], is_coded: bool, are_cases: bool) -> bool:
    if not 1 < len(codes) <= _MOST_CODES:  # so many are single years
        return False
    steps = {second - first for first, second in pairwise(codes)}
    if codes[0] == 0 and (1 not in steps or codes[:3] == [0, 1, 5]):  # the first ages of bands
        return False
    if are_cases:
        return is_coded and codes[-1] <= _MOST_CODES
    return is_coded or (len(codes) > 2 and (codes[0] == 1 or min(steps) >= 5))


def _likely_first_ages(codes: list[int]) -> list[list[int]]:
    """The usual sets of bands that have as many members as there are codes."""
    size = len(codes)
    if codes[-1] >= 3 * size:  # too far apart for a numbering
        return [codes]
    guesses = [list(range(0, width * size, width)) for width in (5, 10) if 60 <= width * (size - 1) <= 100]
    if 18 <= size <= 22:  # an abridged life table, which has infants apart
        guesses.append([0, 1, *range(5, 5 * size - 5, 5)])
    return guesses


def _question(name: str, codes: list[int], possible_total: int | None) -> AmbiguousInput:
    offered = {}
    for starts in _likely_first_ages(codes):
        labels = band_labels(starts)
        offered[",".join(map(str, starts))] = f"Bands {', '.join(labels[:2])}, …, {labels[-1]}"
    doubt = "" if possible_total is None else f" If {possible_total} is the total of the others, leave its rows out."
    return AmbiguousInput(
        f"The column {name!r} holds the numbers {codes[0]} to {codes[-1]}, which may be codes of age groups.{doubt} "
        "What do they stand for? The first age of each group can also be given, as in 0,15,60.",
        "ages",
        offered | {CODES: "Groups, named by their codes", YEARS: "Single years of age"},
    )


def _first_ages(given: str, codes: list[int]) -> list[int]:
    starts = [whole_number(text) for text in given.split(",")]
    if None in starts or len(starts) != len(codes):
        wanted = f"the first age of each of the {len(codes)} groups, as in 0,15,60"
        raise InputError(f"must be {YEARS}, {CODES}, or {wanted}", "ages")
    return [start for start in starts if start is not None]
