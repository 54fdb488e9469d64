"""Plain numbers in a column of ages, which may be years, the last ages of bands, or codes."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, listed, whole_number
from simulator.files.cells.labels import is_total
from simulator.files.columns.selection import Selection
from simulator.files.series.totals import PartAgainstSum
from simulator.population.ages import OLDEST, band_labels

YEARS, CODES = "years", "codes"
_MOST_CODES = 25
_UNKNOWN_CODE = 99


def decoded(selection: Selection, cells: Sequence[Cell], values: np.ndarray | None) -> tuple[list[Cell], list[str]]:
    """Labels that say what they mean, and notes. `values` is [time, cell], unless the rows are single cases."""
    if not selection.roles.ages:
        return [*cells], []
    k, given = selection.roles.ages[0], selection.choices.ages
    name, known = selection.body.names[k], selection.filters[k].values if k in selection.filters else cells
    if values is None:  # the chosen cases may lack a code
        known = selection.body.column(k, selection.body.rows).cells
    ages = [cell for cell in known if not (is_total(cell) or is_missing(cell) or headings.UNKNOWN.are_all_of(cell))]
    found = set(map(whole_number, ages))
    if None in found or not (headings.AGE(name) or given):
        if given not in (None, YEARS):
            raise InputError(f"The column {name!r} holds labels, and not only numbers.", "ages")
        return [*cells], []
    numbers = sorted(number for number in found if number is not None and 0 <= number <= OLDEST)
    coded = headings.CODED(name) or headings.CODE(name)
    last_ages = values is not None and given is None and _are_last_ages([each for each in numbers if each], coded)
    total, doubtful = (None, False) if values is None else _total(cells, values, coded)
    if last_ages and numbers[0] == 0 and numbers[1] >= 9:  # no band of one year stands before those of ten
        total, doubtful = 0, False
    names: dict[int | None, str] = {} if total is None or doubtful else {total: "Total"}
    codes = [each for each in numbers if each not in names]
    if given != YEARS and len(codes) > 2 and codes[-1] == _UNKNOWN_CODE and codes[-2] <= _MOST_CODES:
        names[codes.pop()] = "Unknown"
    together = selection.kind == "observations" and k in selection.filters and selection.filters[k].every
    if last_ages:
        ends = [code + 1 for code in codes]
        closed = ends[-1] % 5 == 0 and ends[-1] < 100
        names |= zip(codes, band_labels([0, *(ends if closed else ends[:-1])]), strict=False)
    elif given is None and (doubtful or (not together and _may_be_codes(codes, coded, values is None))):
        raise _question(name, codes, total if doubtful else None)
    elif given == CODES:
        names |= {code: f"Group {code}" for code in codes}
    elif given not in (None, YEARS):
        names |= zip(codes, band_labels(_first_ages(str(given), codes)), strict=True)
    shown = [f"{number} as {names[number]}" for number in numbers if number in names]
    notes = [f"Numbers in {name!r} were read as labels: {listed(shown, 3)}."] if names else []
    return [names.get(whole_number(cell), cell) for cell in cells], notes


def _total(cells: Sequence[Cell], values: np.ndarray, coded: bool) -> tuple[int | None, bool]:
    """The age that is the sum of the others, and whether that may be chance."""
    largest = int(np.nansum(values, axis=0).argmax())
    number, others = whole_number(cells[largest]), [k for k in range(len(cells)) if k != largest]
    if number is None or not 0 <= number <= OLDEST or len(others) < 2:
        return None, False
    comparison = PartAgainstSum.among(values, largest, others)
    with_unknown_ages = coded and number == 0 and len(others) > 5 and comparison.nearly_matches()
    if with_unknown_ages or comparison.proves(len(others)) or (comparison.matches() and len(comparison.own) > 2):
        return number, False
    return (number, True) if len(others) > 3 and comparison.matches() else (None, False)


def _are_last_ages(numbers: list[int], coded: bool) -> bool:
    """As in 9, 19, 29, and 30 for the rest."""
    closed = numbers[:-1] if len(numbers) > 1 and numbers[-1] - numbers[-2] == 1 else numbers
    steps = {second - first for first, second in pairwise([-1, *closed])}
    return sum(number % 5 == 4 for number in closed) >= max(3, 0.6 * len(closed)) and (coded or len(steps) == 1)


def _may_be_codes(codes: list[int], coded: bool, are_cases: bool) -> bool:
    steps = {second - first for first, second in pairwise(codes)}
    if not 1 < len(codes) <= _MOST_CODES or (codes[0] == 0 and (1 not in steps or codes[:3] == [0, 1, 5])):
        return False  # single years, or the first ages of bands
    if are_cases:
        return coded and codes[-1] <= _MOST_CODES
    return coded or (len(codes) > 2 and (codes[0] == 1 or min(steps) >= 5))


def _question(name: str, codes: list[int], total: int | None) -> AmbiguousInput:
    size, offered = len(codes), {}
    guesses = [list(range(0, width * size, width)) for width in (5, 10) if 60 <= width * (size - 1) <= 100]
    guesses += [[0, 1, *range(5, 5 * size - 5, 5)]] if 18 <= size <= 22 else []
    for starts in [codes] if codes[-1] >= 3 * size else guesses:
        labels = band_labels(starts)
        offered[",".join(map(str, starts))] = f"Bands {', '.join(labels[:2])}, …, {labels[-1]}"
    doubt = "" if total is None else f" If {total} is the total of the others, leave its rows out."
    return AmbiguousInput(
        f"The column {name!r} holds the numbers {codes[0]} to {codes[-1]}, which may be codes of age groups.{doubt} "
        "What do they stand for? The first age of each group can also be given, as in 0,15,60.",
        "ages",
        offered | {CODES: "Groups, named by their codes", YEARS: "Single years of age"},
    )


def _first_ages(given: str, codes: list[int]) -> list[int]:
    starts = [whole_number(each) for each in given.split(",")]
    if None in starts or len(starts) != len(codes):
        wanted = f"the first age of each of the {len(codes)} groups, as in 0,15,60"
        raise InputError(f"must be {YEARS}, {CODES}, or {wanted}", "ages")
    return [each or 0 for each in starts]
