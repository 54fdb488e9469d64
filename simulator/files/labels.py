"""Groups' labels in users' tables: totals, age bands, and bands that a spreadsheet made into dates."""

import re
from collections.abc import Sequence
from itertools import pairwise

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import Cell, is_number, quoted, text_of, whole_number
from simulator.files.dates import MONTHS, date_readings
from simulator.population.ages import OLDEST, Band, band_label, band_labels, label_key, parse_band

LONGEST_LABEL = 100
_TOTAL = re.compile(
    r"(?:grand |row |column )?(?:totals?|sum)(?: ?\(.*\)| population|,? all ages)?"
    r"|all(?: ages| groups| persons)?"
    r"|overall|összesen|együtt|insgesamt|gesamt|summe|totaal|totale|totalt|ensemble|razem|ogółem|celkem"
    r"|toplam|всего|итого|合計|総数|合计|总计"
)
# Spreadsheets show the month in the user's language.
_MONTH_NAMES = {name: number for number, name in enumerate(MONTHS, 1)} | {
    "ene": 1, "mai": 5, "máj": 5, "maj": 5, "mag": 5, "mei": 5, "sze": 9, "set": 9, "okt": 10, "ott": 10,
    "out": 10, "dez": 12, "dic": 12,
}  # fmt: skip
_SHORT_DATE = re.compile(r"(\d\d?)[-./ ]+([^\W\d]{3,9})\.?|([^\W\d]{3,9})[-./ ]+(\d\d?)\.?")


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(cell[:60].lower().strip(" :*")) is not None


def band_of(cell: Cell) -> Band | None:
    return parse_band(text_of(cell))


def is_written_band(cell: Cell) -> bool:
    """An age band, or the date made of one, that cannot be taken for a value."""
    return not is_number(cell) and bool(band_of(cell) or _date_parts(cell))


def clean_labels(cells: Sequence[Cell], restore_bands: bool = False) -> tuple[list[str], list[str]]:
    """Labels with their age bands in the form 0-14 and 60+, and notes."""
    given, notes = _without_dates(cells, restore_bands)
    for label in given:
        if not label:
            raise InputError("One of the groups has no label.")
        if any(character < " " for character in label):
            raise InputError(f"The label {quoted(label)} holds control characters.")
        if len(label) > LONGEST_LABEL:
            raise InputError(f"The label {quoted(label)} is longer than {LONGEST_LABEL} characters.")
    labels = _standard(given)
    if changed := [pair for pair in zip(given, labels, strict=True) if pair[0] != pair[1]]:
        examples = ", ".join(f"{old!r} as {new}" for old, new in dict([changed[0], changed[-1]]).items())
        notes.append(f"Labels were read as age bands: {examples}.")
    seen = set()
    for label in labels:
        if label_key(label) in seen:
            raise InputError(f"The group {quoted(label)} appears twice.")
        seen.add(label_key(label))
    return labels, notes


def _standard(labels: list[str]) -> list[str]:
    parsed = [parse_band(label) for label in labels]
    bands = [band for band in parsed if band]
    if len(bands) < len(labels) or len(bands) < 2:
        return [band_label(band) if band else label for band, label in zip(parsed, labels, strict=True)]
    starts = [band[0] for band in bands]
    rising = all(first < second for first, second in pairwise(starts))
    if rising and starts[0] == 0 and starts[-1] >= len(starts) and all(map(is_number, labels[:-1])):
        steps = {second - first for first, second in pairwise(starts)}
        if 1 not in steps or starts[:3] == [0, 1, 5]:  # first ages; otherwise single years with gaps
            return band_labels(starts)
    if rising and all(first[1] == second[0] + 1 for first, second in pairwise(bands)):  # 0-5, 5-10, 10+
        end = bands[-1][1]
        ends = [*starts[1:], None if end is None else max(end - 1, starts[-1] + 1)]
        bands = list(zip(starts, ends, strict=True))
    elif bands[-2][1] == starts[-1] - 1 and re.match("(?i)>(?!=)|over|above", labels[-1]):  # 40-59, >60
        bands[-1] = (starts[-1] - 1, None)
    return [band_label(band) for band in bands]


def _without_dates(cells: Sequence[Cell], restore: bool) -> tuple[list[str], list[str]]:
    labels = [text_of(cell) for cell in cells]
    dated = [index for index, cell in enumerate(cells) if _date_parts(cell)]
    if not dated:
        return labels, []
    damage = f"A spreadsheet seems to have turned an age band into a date: {quoted(cells[dated[0]])}."
    remedy = "Format the labels as text and type them again"
    for index in dated:
        before = parse_band(labels[index - 1]) if index else None
        start = before[1] if before else None
        ends = [end for first, end in _date_parts(cells[index]) if first == start and first < end]
        after = band_of(cells[index + 1]) if index + 1 < len(cells) else None
        if start is None or not ends:
            raise InputError(f"{damage} {remedy}.")
        labels[index] = f"{start}-{after[0] - 1 if after and after[0] - 1 in ends else ends[0]}"
    repair = ", ".join(f"{quoted(cells[index])} as {labels[index]}" for index in dated)
    if not restore:
        raise AmbiguousInput(f"{damage} {remedy}, or read {repair}.", "restore_bands", {True: f"Read {repair}"})
    return labels, [f"Read {repair}."]


def _date_parts(cell: Cell) -> list[tuple[int, int]]:
    """The pairs of numbers that a spreadsheet could have made this date from."""
    if found := _SHORT_DATE.fullmatch(text_of(cell)[:30].lower()):
        month, other = _MONTH_NAMES.get((found[2] or found[3])[:3]), int(found[1] or found[4])
        return [(month, other), (other, month)] if month else []
    if is_number(cell) and (whole_number(cell) or 0) <= OLDEST:
        return []
    pairs = []
    for date in date_readings(cell).values():
        by_day, by_year = [(date.month, date.day), (date.day, date.month)], [(date.month, date.year % 100)]
        pairs += by_day + by_year
    return pairs
