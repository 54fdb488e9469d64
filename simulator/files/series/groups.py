"""A table's age groups, without its totals and without bands that others cover."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_number, listed, quoted
from simulator.files.cells.labels import band_of, clean_labels, is_age_label, is_total
from simulator.files.series.sums import PartAgainstSum
from simulator.population.ages import parse_band

Span = tuple[float, float]  # a band's first age, and the first beyond it


@dataclass
class Groups:
    labels: list[str]
    values: np.ndarray  # [time, group]; NaN where missing
    notes: list[str]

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


def settle_groups(cells: list[Cell], values: np.ndarray, restore_bands: bool, blank: str = "") -> Groups:
    """The groups that count everybody once. `values` is [time, cell], and an empty cell gets the label `blank`."""
    values = values.copy()
    totals = [group for group, cell in enumerate(cells) if is_everybody(cell)]
    if len(totals) == len(cells):
        return Groups(["0+"], values[:, :1], [])
    groups = [group for group in range(len(cells)) if group not in totals]
    unnamed_total = _unnamed_total(cells, values, groups)
    if unnamed_total is not None:
        groups.remove(unnamed_total)
        totals.append(unnamed_total)

    written = [cells[group] if cells[group] != "" else blank for group in groups]
    cleaned, notes = clean_labels(written, restore_bands)
    labels = dict(zip(groups, cleaned, strict=True))
    spans = {group: span for group in groups if (span := _span(labels[group]))}
    if covered := _covered(spans, values):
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
        else:
            notes.append(f"{labels[group]!r} is no age band; it is kept as a group.")

    for total in totals:
        notes += _total_notes(cells[total], PartAgainstSum.among(values, total, groups))
    notes += _coverage_notes(sorted((*spans[group], labels[group]) for group in bands))
    return Groups([labels[group] for group in groups], values[:, groups], notes)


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


def _finest_cover(spans: dict[int, Span], start: float, end: float) -> list[int]:
    """The most bands that fill these ages exactly, or none."""
    longest_chain_to: dict[float, list[int]] = {start: []}
    for band in sorted(spans, key=spans.__getitem__):
        lower, upper = spans[band]
        if lower in longest_chain_to and len(longest_chain_to[lower]) >= len(longest_chain_to.get(upper, [])):
            longest_chain_to[upper] = [*longest_chain_to[lower], band]
    return longest_chain_to.get(end, [])


def _covered(spans: dict[int, Span], values: np.ndarray) -> list[int]:
    """The bands to leave out. A wide band that was split in later years stays, and takes in its parts' values."""
    if not spans:
        return []
    youngest = min(lower for lower, _ in spans.values())
    oldest = max(upper for _, upper in spans.values())
    finest = _finest_cover(spans, youngest, oldest)
    covered = set(spans) - set(finest) if finest else set()
    narrowest_first = sorted(spans, key=lambda band: spans[band][1] - spans[band][0])
    for band in narrowest_first:
        others = {other: span for other, span in spans.items() if other != band and other not in covered}
        parts = _finest_cover(others, *spans[band])
        if not parts:
            continue
        lacks_band = np.isnan(values[:, band])  # [time]
        lacks_parts = np.isnan(values[:, parts]).all(axis=1)
        if (lacks_parts & ~lacks_band).any():
            values[:, band] = np.where(lacks_band, values[:, parts].sum(axis=1), values[:, band])
            covered.discard(band)
            covered.update(parts)
        else:
            covered.add(band)
    return sorted(covered)


def _coverage_notes(bands: list[tuple[float, float, str]]) -> list[str]:
    """Notes on the first few overlaps and gaps. Each band is its span and its label, and they are in order."""
    notes = []
    for (_, end, first), (start, _, second) in pairwise(bands):
        if end > start:
            notes.append(f"The bands {first} and {second} overlap, so people may be counted twice.")
        elif end < start:
            notes.append(f"No band covers the ages between {first} and {second}.")
    return notes[:5]
