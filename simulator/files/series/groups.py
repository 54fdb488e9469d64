"""A table's age groups, without its totals and without bands that others cover."""

import math
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from simulator.errors import AmbiguousInput
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, has_digit, is_number, listed, quoted, text_of
from simulator.files.cells.labels import band_of, clean_labels, is_age_label, is_total, span_in_years
from simulator.files.checks.bands import Span, covered_by_others, finest_cover, overlapping, whole_years
from simulator.files.checks.sums import PartAgainstSum
from simulator.files.choices import Choices
from simulator.population.ages import band_label, parse_band

_MOST_TRIED = 30  # groups, each left out of the sum in turn
_LARGEST_UNKNOWN = 0.1  # of the bands' sum; a larger group without an age may hold their people again


@dataclass
class Groups:
    labels: list[str]
    values: np.ndarray  # [time, group]; NaN where missing
    notes: list[str]
    sources: list[int] = field(default_factory=list)  # the table's groups that these hold, in no order

    def sort(self) -> None:
        """Puts the age bands in order, before any other groups."""
        order = sorted(range(len(self.labels)), key=lambda group: _span(self.labels[group]) or (math.inf, 0))
        self.labels = [self.labels[group] for group in order]
        self.values = self.values[:, order]


def is_everybody(cell: Cell) -> bool:
    return is_total(cell) or band_of(cell) == (0, None)


def _span(label: str) -> Span | None:
    band = parse_band(label)
    return (band[0], band[1] or math.inf) if band else None


def settle_groups(cells: list[Cell], values: np.ndarray, choices: Choices, blank: str = "") -> Groups:
    """The groups that count everybody once. `values` is [time, cell], and an empty cell gets the label `blank`."""
    cells, values, parts, fine_notes = _in_whole_years(cells, values.copy())
    totals = [group for group, cell in enumerate(cells) if is_everybody(cell)]
    if len(totals) == len(cells):
        return Groups(["0+"], values[:, :1], [], parts[0])
    groups = [group for group in range(len(cells)) if group not in totals]
    unnamed_total = _unnamed_total(cells, values, groups)
    if unnamed_total is not None:
        groups.remove(unnamed_total)
        totals.append(unnamed_total)

    written = [cells[group] if cells[group] != "" else blank for group in groups]
    cleaned, notes = clean_labels(written, bool(choices.restore_bands))
    notes += fine_notes
    if _starts_with_infants(cleaned, values[:, groups]):
        notes.append(f"{quoted(cleaned[0])} was read as age 0.")
        cleaned[0] = band_label((0, 1))
    labels = dict(zip(groups, cleaned, strict=True))
    spans = {group: span for group in groups if (span := _span(labels[group]))}
    if covered := covered_by_others(spans, values):
        shown = listed([labels[group] for group in covered])
        notes.append(f"Left out because other bands cover the same ages: {shown}.")
    groups = [group for group in groups if group not in covered]
    bands = [group for group in groups if group in spans]

    # Among age bands, any other label is a remark such as "Median age", a total, or a group such as "Unknown".
    others = [group for group in groups if group not in spans] if len(bands) > 1 else []
    remarks = [group for group in others if headings.RATE(labels[group]) or np.isnan(values[:, group]).all()]
    if remarks:
        shown = listed([quoted(labels[group]) for group in remarks])
        notes.append(f"Left out, as no age band and no count: {shown}.")
    groups = [group for group in groups if group not in remarks]
    for group in others:
        if group in remarks:
            continue
        comparison = PartAgainstSum.among(values, group, [other for other in groups if other != group])
        if comparison.matches() or (is_number(cells[group]) and comparison.nearly_matches()):  # a foreign word, or 999
            groups.remove(group)
            totals.append(group)
        elif headings.UNKNOWN.are_all_of(labels[group]) and not np.nansum(values[:, group]) and len(values) == 1:
            groups.remove(group)

    is_confirmed = any(PartAgainstSum.among(values, total, groups).matches() for total in totals)
    kept = {group: labels[group] for group in groups}
    doubtful, cause = (
        ([], "") if is_confirmed else _beyond_total(kept, totals, values) or _doubtful(kept, spans, values)
    )
    if doubtful and leaves_out([labels[group] for group in doubtful], cause, choices):
        groups = [group for group in groups if group not in doubtful]
        notes.append(f"Left out, so that nobody is counted twice: {listed([labels[group] for group in doubtful])}.")
    notes += [f"{labels[group]!r} is no age band; it is kept as a group." for group in others if group in groups]
    for total in totals:
        notes += _total_notes(cells[total], PartAgainstSum.among(values, total, groups))
    notes += _gap_notes(sorted((*spans[group], labels[group]) for group in bands if group in groups))
    sources = [part for group in groups for part in parts[group]]
    return Groups([labels[group] for group in groups], values[:, groups], notes, sources)


def _starts_with_infants(labels: list[str], values: np.ndarray) -> bool:
    """Whether a first label in words stands just before age 1, with about a year's people."""
    spans = list(map(_span, labels))
    if len(values) > 1 or len(spans) < 3 or spans[0] or not spans[1] or spans[1][0] != 1:
        return False
    if not labels[0] or headings.UNKNOWN.are_all_of(labels[0]) or any(span[0] == 0 for span in spans if span):
        return False
    people_a_year = values[0, 1] / (spans[1][1] - 1)
    return bool(0.7 * people_a_year < values[0, 0] < 1.3 * people_a_year)


def _in_whole_years(cells: list[Cell], values: np.ndarray) -> tuple[list[Cell], np.ndarray, list[list[int]], list[str]]:
    """Bands of months or fractions go if others cover their ages, and are joined into years if not.

    Gives the cells that each new one holds too, and notes.
    """
    fine = {group: span for group, cell in enumerate(cells) if (span := span_in_years(cell))}
    if not fine:
        return cells, values, [[group] for group in range(len(cells))], []
    whole = {group: span for group, cell in enumerate(cells) if (span := _span(text_of(cell)))}
    is_covered = len(finest_cover(whole, 0, max((upper for _, upper in whole.values()), default=0))) > 1
    joined = {} if is_covered else whole_years(fine)
    gone = list(fine) if is_covered else [part for parts in joined.values() for part in parts]
    kept = [group for group in range(len(cells)) if group not in gone]
    labels = [*map(band_label, joined), *(cells[group] for group in kept)]
    members = [*map(list, joined.values()), *([group] for group in kept)]
    columns = [values[:, parts].sum(axis=1) for parts in members]
    done = "Left out because other bands cover the same ages" if is_covered else "Joined into whole years"
    notes = [f"{done}: {listed([text_of(cells[group]) for group in gone])}."] if gone else []
    return labels, np.column_stack(columns), members, notes


def _beyond_total(labels: dict[int, str], totals: list[int], values: np.ndarray) -> tuple[list[int], str] | None:
    """The named group without which the others add up to the file's total, and that as a cause."""
    named = [group for group, label in labels.items() if not (_span(label) or headings.UNKNOWN.are_all_of(label))]
    for total, group in product(totals, named[:_MOST_TRIED]):
        others = [other for other in labels if other != group]
        if PartAgainstSum.among(values, total, others).proves(len(others)):
            return [group], f"The groups add up to their total without {quoted(labels[group])}, which may overlap them."
    return None


def _doubtful(labels: dict[int, str], spans: dict[int, Span], values: np.ndarray) -> tuple[list[int], str]:
    """The groups whose people may be in other groups too, and why."""
    sums = np.nansum(values, axis=0)
    bands = {group: spans[group] for group in labels if group in spans}
    named = [group for group in labels if group not in spans and not headings.UNKNOWN.are_all_of(labels[group])]
    if len(bands) > 1:
        largest_unknown = _LARGEST_UNKNOWN * sums[list(bands)].sum()
        unread = [group for group in named if sums[group] > largest_unknown or _is_unread_band(labels[group])]
        causes = [f"{quoted(labels[group])} overlaps another age band." for group in overlapping(bands)[:2]]
        causes += [
            f"{quoted(labels[group])} was not understood as an age band, and may overlap one." for group in unread[:2]
        ]
        return overlapping(bands) + unread, " ".join(causes)
    if len(named) > 2:
        largest = max(named, key=sums.__getitem__)
        comparison = PartAgainstSum.among(values, largest, [group for group in labels if group != largest])
        if comparison.always_exceeds():
            return [
                largest
            ], f"{quoted(labels[largest])} is hardly ever below the sum of the others, so it may be their total."
    return [], ""


def _is_unread_band(label: str) -> bool:
    return has_digit(label) and not is_number(label)  # 999 stands for unknown


def leaves_out(names: list[str], cause: str, choices: Choices) -> bool:
    """Whether groups or columns that may overlap the others are left out. Asks if the user has not said."""
    if choices.drop_overlaps is None:
        shown = listed(list(map(quoted, names)), 3)
        answers = {True: f"Leave out {shown}", False: "Keep all: nobody is counted twice"}
        raise AmbiguousInput(f"{cause} What is to be done?", "drop_overlaps", answers)
    return choices.drop_overlaps


def _unnamed_total(cells: list[Cell], values: np.ndarray, groups: list[int]) -> int | None:
    """The largest group, if it is no age band and its numbers show it to be the sum of the others."""
    largest = max(groups, key=lambda group: np.nansum(values[:, group]))
    if len(groups) <= 2 or is_age_label(cells[largest]):
        return None
    comparison = PartAgainstSum.among(values, largest, [group for group in groups if group != largest])
    is_convincing = comparison.size > 2 or cells[largest] == ""
    return largest if comparison.matches() and is_convincing else None


def _total_notes(label: Cell, comparison: PartAgainstSum) -> list[str]:
    notes = [f"The total ({quoted(label)}) was left out, so that nobody is counted twice."]
    if comparison.size and abs(comparison.ratio - 1) > 1e-3:
        stated = comparison.part.sum()
        notes.append(f"The file's total is {stated:,.12g}, but its groups add up to {comparison.rest.sum():,.12g}.")
    return notes


def _gap_notes(bands: list[tuple[float, float, str]]) -> list[str]:
    """Notes on the first few gaps. Each band is its span and its label, and they are in order."""
    gaps = [(first, second) for (_, end, first), (start, _, second) in pairwise(bands) if end < start]
    return [f"No band covers the ages between {first} and {second}." for first, second in gaps[:5]]
