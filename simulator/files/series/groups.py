"""A table's age groups, without its totals and without bands that others cover."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_number, listed, quoted
from simulator.files.cells.labels import band_of, clean_labels, is_age_label, is_total
from simulator.files.series.totals import PartAgainstSum
from simulator.population.ages import parse_band

Span = tuple[float, float]  # a band's first age, and the first beyond it


@dataclass
class Groups:
    labels: list[str]
    values: np.ndarray  # [time, group]; NaN where missing
    notes: list[str]

    def sort(self) -> None:
        order = sorted(range(len(self.labels)), key=lambda k: _span(self.labels[k]) or (math.inf, 0))
        self.labels, self.values = [self.labels[k] for k in order], self.values[:, order]


def is_everybody(cell: Cell) -> bool:
    return is_total(cell) or band_of(cell) == (0, None)


def _span(label: str) -> Span | None:
    return (band[0], band[1] or math.inf) if (band := parse_band(label)) else None


def settle_groups(cells: list[Cell], values: np.ndarray, restore_bands: bool, blank: str = "") -> Groups:
    """`values` is [time, cell]. A group without a label gets the label `blank`."""
    values, every = values.copy(), range(len(cells))
    totals = [k for k in every if is_everybody(cells[k])]
    if len(totals) == len(cells):
        return Groups(["0+"], values[:, :1], [])
    kept = [k for k in every if k not in totals]
    largest = max(kept, key=lambda k: np.nansum(values[:, k]))
    if len(kept) > 2 and not is_age_label(cells[largest]):
        comparison = PartAgainstSum.among(values, largest, [k for k in kept if k != largest])
        if comparison.matches() and (len(comparison.own) > 2 or cells[largest] == ""):
            totals.append(kept.pop(kept.index(largest)))
    cleaned, notes = clean_labels([cells[k] if cells[k] != "" else blank for k in kept], restore_bands)
    labels = dict(zip(kept, cleaned, strict=True))
    spans = {k: span for k in kept if (span := _span(labels[k]))}
    if covered := _covered(spans, values):
        notes.append(f"Left out because other bands cover the same ages: {listed([labels[k] for k in covered])}.")
    kept = [k for k in kept if k not in covered]
    bands = [k for k in kept if k in spans]
    others = [k for k in kept if k not in spans and len(bands) > 1]
    if asides := [k for k in others if headings.RATE(labels[k]) or np.isnan(values[:, k]).all()]:  # Median age
        notes.append(f"Left out, as no age band and no count: {listed([quoted(labels[k]) for k in asides])}.")
    kept = [k for k in kept if k not in asides]
    for k in (k for k in others if k not in asides):
        comparison = PartAgainstSum.among(values, k, [each for each in kept if each != k])
        if comparison.matches() or (is_number(cells[k]) and comparison.nearly_matches()):  # 999, or a foreign word
            totals.append(kept.pop(kept.index(k)))
        elif headings.UNKNOWN.are_all_of(labels[k]) and not np.nansum(values[:, k]) and len(values) == 1:
            kept.remove(k)
        else:
            notes.append(f"{labels[k]!r} is no age band; it is kept as a group.")
    for k in totals:
        notes.append(f"The total ({quoted(cells[k])}) was left out, so that nobody is counted twice.")
        comparison = PartAgainstSum.among(values, k, kept)
        if len(comparison.own) and abs(comparison.ratio - 1) > 1e-3:
            own, rest = comparison.own.sum(), comparison.rest.sum()
            notes.append(f"The file's total is {own:,.12g}, but its groups add up to {rest:,.12g}.")
    notes += _coverage_notes(sorted((*spans[k], labels[k]) for k in bands))
    return Groups([labels[k] for k in kept], values[:, kept], notes)


def _finest_cover(spans: dict[int, Span], start: float, end: float) -> list[int]:
    """The most bands that fill these ages exactly, or none."""
    chains: dict[float, list[int]] = {start: []}
    for k in sorted(spans, key=spans.__getitem__):
        lower, upper = spans[k]
        if lower in chains and len(chains[lower]) >= len(chains.get(upper, [])):
            chains[upper] = [*chains[lower], k]
    return chains.get(end, [])


def _covered(spans: dict[int, Span], values: np.ndarray) -> list[int]:
    """The bands to leave out. A wide band that was split in later years stays, and takes in its parts' values."""
    if not spans:
        return []
    whole = _finest_cover(spans, min(spans.values())[0], max(upper for _, upper in spans.values()))
    covered = {k for k in spans if k not in whole} if whole else set()
    for k in sorted(spans, key=lambda k: spans[k][1] - spans[k][0]):
        parts = _finest_cover({j: span for j, span in spans.items() if j != k and j not in covered}, *spans[k])
        if parts and (np.isnan(values[:, parts]).all(axis=1) & ~np.isnan(values[:, k])).any():
            values[:, k] = np.where(np.isnan(values[:, k]), values[:, parts].sum(axis=1), values[:, k])
            covered = (covered - {k}) | set(parts)
        elif parts:
            covered.add(k)
    return sorted(covered)


def _coverage_notes(bands: list[tuple[float, float, str]]) -> list[str]:
    notes = []
    for (_, end, first), (start, _, second) in pairwise(bands):
        if end > start:
            notes.append(f"The bands {first} and {second} overlap, so people may be counted twice.")
        elif end < start:
            notes.append(f"No band covers the ages between {first} and {second}.")
    return notes[:5]
