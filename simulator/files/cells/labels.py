"""Groups' labels in users' tables: totals, age bands, and bands that a spreadsheet made into dates."""

import re
from collections.abc import Sequence
from itertools import pairwise

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_number, quoted, text_of, whole_number
from simulator.files.cells.dates import MONTHS, date_readings
from simulator.population.ages import OLDEST, Band, band_label, label_key, parse_band

LONGEST_LABEL = 100
# Spreadsheets show the month in the user's language.
_MONTH_NAMES = {name: number for number, name in enumerate(MONTHS, 1)} | {
    "ene": 1, "mai": 5, "máj": 5, "maj": 5, "mag": 5, "mei": 5, "sze": 9, "set": 9, "okt": 10, "ott": 10,
    "out": 10, "dez": 12, "dic": 12,
}  # fmt: skip
_BESIDE_AGES = (headings.QUANTITY, headings.NEW, headings.SEXES, headings.POPULATION, headings.TOTAL)
_AGE_IN_HEADING = re.compile(r"([^\d<>≤≥]*?)((?:under |[<>≤≥\[])*\d.*)")
_SHORT_DATE = re.compile(r"(\d\d?)[-./ ]+([^\W\d]{3,9})\.?|([^\W\d]{3,9})[-./ ]+(\d\d?)\.?")
_PER_YEAR = (
    (headings.Words("y|yrs?|years?|jahre?|ans?|anos?|ann[io]|jaar"), 1),
    (headings.Words("m|mos?|mths?|months?|monate?|mois|mes|meses|mesi|maanden"), 12),
    (headings.Words("w|wks?|weeks?|wochen?|semaines?|semanas?"), 52.18),
    (headings.Words("d|days?|tage?|jours?|dias?|giorni"), 365.25),
    (headings.Words("hours?|horas?|stunden|heures?"), 8_766),
)


def per_year(unit: Cell) -> float | None:
    """How many of this unit of age make a year."""
    return next((count for words, count in _PER_YEAR if words(unit)), None)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and headings.TOTAL.are_all_of(cell)


def band_of(cell: Cell) -> Band | None:
    return parse_band(text_of(cell))


def is_written_band(cell: Cell) -> bool:
    """An age band, or the date made of one, that cannot be taken for a value."""
    return not is_number(cell) and bool(band_of(cell) or _date_parts(cell))


def is_age_label(cell: Cell) -> bool:
    """An age band that is neither a plain number nor a date."""
    return not is_number(cell) and band_of(cell) is not None


def split_heading(heading: Cell) -> tuple[str, Cell] | None:
    """What a heading such as cases_0-14 counts, and its age band."""
    if band_of(heading) or is_written_band(heading):
        return "", heading
    found = _AGE_IN_HEADING.fullmatch(text_of(heading)[:200].lower().replace("_plus", "+"))
    if not found or not isinstance(heading, str):
        return None
    before, rest = found.groups()
    announced = re.search(r"(?<![a-z])age: $", before)  # Population - Age: 0-4 - Variant: estimates
    for end in reversed([*(match.start() for match in re.finditer(r"[ _,:)]", rest)), len(rest)]):
        others = headings.AGE.pattern.sub("", f"{before} {rest[end:]}".replace("aged", ""))
        stem = " ".join(re.findall(r"[^\W\d_]+|%", others))
        if band_of(rest[:end]) and (announced or _is_stem(stem)) and not re.search(r"\d", rest[end:]):
            return stem, rest[:end]
    return None


def _is_stem(text: str) -> bool:
    rest = re.sub(r"\b(?:s|cum\w*|daily|weekly)\b", "", headings.plain(text))
    for words in _BESIDE_AGES:
        rest = words.pattern.sub("", rest)
    return not rest.strip()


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
    found = {index: band for index, label in enumerate(labels) if (band := parse_band(label))}
    order = sorted(found, key=lambda index: found[index][0])
    bands = [found[index] for index in order]
    open_ended = [index for index, label in enumerate(labels) if headings.OPEN_ENDED.are_all_of(label)]
    if open_ended and (ends := [end for _, end in bands if end]):
        order, bands = [*order, open_ended[0]], [*bands, (max(ends), None)]
    if len(bands) > 1:
        bands = _as_meant(bands, labels[order[-1]])
    named = dict(zip(order, map(band_label, bands), strict=True))
    return [named.get(index, label) for index, label in enumerate(labels)]


def _as_meant(bands: list[Band], last_label: str) -> list[Band]:
    """Bands in order of age, as they are meant when read together."""
    starts, (top, end) = [band[0] for band in bands], bands[-1]
    steps = {second - first for first, second in pairwise(starts)}
    single = [upper == lower + 1 for lower, upper in bands]
    from_birth = 0 not in steps and starts[0] == 0 and top >= len(starts) and all(single[:-1])
    if from_birth and (1 not in steps or starts[:3] == [0, 1, 5]):  # first ages; otherwise single years with gaps
        return list(zip(starts, [*starts[1:], None], strict=True))
    if 0 not in steps and all(first[1] == second[0] + 1 for first, second in pairwise(bands)):  # 0-5, 5-10, 10+
        return list(zip(starts, [*starts[1:], None if end is None or single[-1] else end - 1], strict=True))
    if bands[-2][1] == top - 1 and re.match("(?i)>(?!=)|over|above|über|plus de|m[aá]s de|oltre", last_label):
        return [*bands[:-1], (top - 1, None)]  # 40-59, >60
    if single[-1] and not single[-2] and bands[-2][1] == top:  # 50-64, 65
        return [*bands[:-1], (top, None)]
    return bands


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
