"""Groups' labels in users' tables: totals, age bands, and bands that a spreadsheet made into dates."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, has_digit, is_number, quoted, text_of, whole_number
from simulator.files.cells.dates import date_readings, month_named
from simulator.files.checks.bands import Span, finest_cover
from simulator.population.ages import OLDEST, Band, band_label, label_key, parse_band

LONGEST_LABEL = 100
_FEWEST_SINGLE_YEARS = 20
_AGE_IN_HEADING = re.compile(r"([^\d<>≤≥]*?)((?:under |[<>≤≥\[])*\d.*)")
_SHORT_DATE = re.compile(r"(\d\d?)[-./ ]+([^\W\d]{3,9})\.?|([^\W\d]{3,9})[-./ ]+(\d\d?)\.?")
_NUMBER_AND_UNIT = re.compile(r"(<?) ?(\d+(?:[.,]\d+)?) ?([^\W\d_]*)")
_OVER = re.compile("(?i)>(?!=)|over|above|über|plus de|m[aá]s de|oltre")
_PER_YEAR = (
    (headings.Words("y|yrs?|years?|jahre?|ans?|anos?|ann[io]|jaar"), 1),
    (headings.Words("m|mos?|mths?|months?|monate?|mois|mes|meses|mesi|maanden"), 12),
    (headings.Words("w|wks?|weeks?|wochen?|semaines?|semanas?"), 52.18),
    (headings.Words("d|days?|tage?|jours?|dias?|giorni"), 365.25),
    (headings.Words("hours?|horas?|stunden|heures?"), 8_766),
)
_parsed_band = lru_cache(maxsize=2_000)(parse_band)


def per_year(unit: Cell) -> float | None:
    """How many of this unit of age make a year."""
    return next((count for words, count in _PER_YEAR if words(unit)), None)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and headings.TOTAL.are_all_of(cell)


def band_of(cell: Cell) -> Band | None:
    return _parsed_band(text_of(cell)[:LONGEST_LABEL]) if has_digit(cell) else None


def is_written_band(cell: Cell) -> bool:
    """An age band, or the date made of one, that cannot be taken for a value."""
    return not is_number(cell) and bool(band_of(cell) or _date_parts(cell))


def is_band(cell: Cell) -> bool:
    """An age band in any form: written, a plain number, or the date made of one."""
    return band_of(cell) is not None or is_written_band(cell)


def is_age_label(cell: Cell) -> bool:
    """An age band that is neither a plain number nor a date."""
    return not is_number(cell) and band_of(cell) is not None


def span_in_years(cell: Cell) -> Span | None:
    """The ages of a band that is finer than years, such as "6-11 months", "<28 days" or "0.5-0.99"."""
    found = _NUMBER_AND_UNIT.findall(text_of(cell)[:LONGEST_LABEL])
    if len(found) == 1 and found[0][0]:
        found.insert(0, ("", "0", ""))
    if len(found) != 2 or band_of(cell):
        return None
    (_, lower, lower_unit), (below, upper, upper_unit) = found
    upper_per_year = per_year(upper_unit) or 1
    lower_per_year = per_year(lower_unit) or upper_per_year
    if lower_per_year == 1 and lower.isdecimal() and upper.isdecimal():
        return None
    last_unit = 1 if upper.isdecimal() and not below else 0
    first = float(lower.replace(",", ".")) / lower_per_year
    end = (float(upper.replace(",", ".")) + last_unit) / upper_per_year
    return (round(first, 1), round(end, 1)) if first < end <= OLDEST else None


def bands_by_numbers(labels: Sequence[str], are_headings: bool = False) -> dict[int, Band]:
    """The bands of labels in words of any language, by index, if their numbers cover all ages from birth."""
    band_at = {index: band for index, label in enumerate(labels) if (band := parse_band(label))}
    reached = _oldest_covered(sorted(band_at.values(), key=lambda band: band[0]))
    guessed = {}
    for index, label in enumerate(labels):
        numbers = [int(digits) for digits in re.findall(r"\d+", label[:LONGEST_LABEL])]
        is_in_years = (per_year(re.sub(r"^\D*", "", label)) or 1) == 1 and not re.search(r"\d[.,]\d", label)
        if index not in band_at and is_in_years and 0 < len(numbers) <= 2 and numbers[0] <= numbers[-1] <= OLDEST:
            guessed[index] = (numbers[0], numbers[-1] + 1)
    guessed = {index: band for index, band in guessed.items() if band[0] + 1 >= reached}  # not "as of 1 July"
    band_at |= guessed
    by_age = sorted(band_at, key=lambda index: (band_at[index][0], band_at[index][1] or math.inf, index))
    if not guessed or len(by_age) < 3:
        return {}
    bands = [band_at[index] for index in by_age]
    wordings = [re.sub(r"\d+", "", labels[index]) for index in by_age]
    is_numbering = len(set(wordings)) == 1 and bands[-1] == (len(bands) - 1, len(bands))
    first_label = labels[by_age[0]]
    is_written_as_age = first_label[0].isdigit() or (are_headings and not headings.is_place(first_label))
    if is_numbering and not (is_written_as_age and len(bands) >= _FEWEST_SINGLE_YEARS):  # Zone 0, Zone 1
        return {}

    # One number, in other words than its neighbour's, is "under 5" at the start and "65 and over" at the end.
    (first, first_end), (second, _) = bands[:2]
    if by_age[0] in guessed and wordings[0] != wordings[1] and first_end == first + 1 and second in (first, first_end):
        bands[0] = (0, second)
    last, last_end = bands[-1]
    if by_age[-1] in guessed and wordings[-1] != wordings[-2] and last_end == last + 1:
        bands[-1] = (min(last, bands[-2][1] or last), None)
    bands = _as_meant(bands, "")
    spans: dict[int, Span] = {index: (start, end or math.inf) for index, (start, end) in enumerate(bands)}
    cover = finest_cover(spans, 0, max(end for _, end in spans.values()))
    found = {by_age[position]: bands[position] for position in cover}
    return found if len(found) > 2 and found.keys() & guessed.keys() else {}


def _oldest_covered(bands: list[Band]) -> float:
    """The age up to which three or more bands, in order of age, leave no gap from birth. Otherwise 0."""
    reached = 0.0
    for start, end in _as_meant(bands, "") if len(bands) > 2 else []:
        if start <= reached:
            reached = max(reached, end or math.inf)
    return reached


def ages_in_headings(cells: Sequence[Cell]) -> dict[int, tuple[str, Cell]]:
    """The stem and the age band of each heading that has one, by column."""
    splits = {column: split for column, cell in enumerate(cells) if (split := split_heading(cell))}
    texts = list(map(text_of, cells))
    bands = [band_of(band) for _, band in splits.values()]
    are_one_family = len(set(bands)) == len(bands)  # and not those of several quantities or sexes
    families = ["" if are_one_family else re.split(r"[\W\d_]", text)[0] for text in texts]
    for family in dict.fromkeys(families):
        columns = [column for column, other in enumerate(families) if other == family]
        by_index = bands_by_numbers([texts[column] for column in columns], are_headings=True)
        tiled = {columns[index]: band for index, band in by_index.items()}
        stems = {splits[column][0] for column in tiled if column in splits}
        if len(stems) < 2 or are_one_family:
            stem = min(stems) if len(stems) == 1 else family.lower()
            splits |= {column: (stem, band_label(band)) for column, band in tiled.items()}
    return splits


def split_heading(heading: Cell) -> tuple[str, Cell] | None:
    """The stem and the age band of a heading: cases_0-14 gives "cases" and "0-14"."""
    if is_band(heading):
        return "", heading
    match = _AGE_IN_HEADING.fullmatch(text_of(heading)[:200].lower().replace("_plus", "+"))
    if not match or not isinstance(heading, str):
        return None
    before, rest = match.groups()
    word_ends = [separator.start() for separator in re.finditer(r"[ _,:)]", rest)]
    for end in reversed([*word_ends, len(rest)]):  # the longest band first
        band, after = rest[:end], rest[end:]
        other_words = headings.AGE.pattern.sub("", f"{before} {after}".replace("aged", ""))
        stem = " ".join(re.findall(r"[^\W\d_]+|%", other_words))
        is_range = is_age_label(band) and (per_year(after) or 1) == 1  # a bare number may be anything's
        if band_of(band) and (is_range or headings.AGE(before)) and not re.search(r"\d", after):
            return stem, band
    return None


def stem_and_label(heading: Cell) -> tuple[str, Cell]:
    """As `split_heading`, but a heading without an age band is all label."""
    return split_heading(heading) or ("", heading)


def clean_labels(cells: Sequence[Cell], restore_bands: bool = False) -> tuple[list[str], list[str]]:
    """Labels with their age bands in the form 0-14 and 60+, and notes."""
    given, notes = _without_dates(cells, restore_bands)
    for label in given:
        _check_label(label)
    labels = _in_standard_form(given)
    changes = [(old, new) for old, new in zip(given, labels, strict=True) if old != new]
    if changes:
        first_and_last = dict([changes[0], changes[-1]])
        examples = ", ".join(f"{old!r} as {new}" for old, new in first_and_last.items())
        notes.append(f"Labels were read as age bands: {examples}.")
    seen = set()
    for label in labels:
        if label_key(label) in seen:
            raise InputError(f"The group {quoted(label)} appears twice.")
        seen.add(label_key(label))
    return labels, notes


def _check_label(label: str) -> None:
    if not label:
        raise InputError("One of the groups has no label.")
    if any(character < " " for character in label):
        raise InputError(f"The label {quoted(label)} holds control characters.")
    if len(label) > LONGEST_LABEL:
        raise InputError(f"The label {quoted(label)} is longer than {LONGEST_LABEL} characters.")


def _in_standard_form(labels: list[str]) -> list[str]:
    band_at = {index: band for index, label in enumerate(labels) if (band := parse_band(label))}
    band_at |= bands_by_numbers(labels)
    by_age = sorted(band_at, key=lambda index: band_at[index][0])
    bands = [band_at[index] for index in by_age]
    open_ended = [index for index, label in enumerate(labels) if headings.OPEN_ENDED.are_all_of(label)]
    ends = [end for _, end in bands if end]
    if open_ended and ends:  # it starts where the others stop
        by_age.append(open_ended[0])
        bands.append((max(ends), None))
    if len(bands) > 1:
        bands = _as_meant(bands, labels[by_age[-1]])
    standard = dict(zip(by_age, map(band_label, bands), strict=True))
    return [standard.get(index, label) for index, label in enumerate(labels)]


def _as_meant(bands: list[Band], last_label: str) -> list[Band]:
    """Bands in order of age, as they are meant when read together."""
    starts = [start for start, _ in bands]
    last_start, last_end = bands[-1]
    end_before_last = bands[-2][1]
    steps = {second - first for first, second in pairwise(starts)}
    is_one_year = [end == start + 1 for start, end in bands]

    has_gaps_from_birth = 0 not in steps and starts[0] == 0 and last_start >= len(starts) and all(is_one_year[:-1])
    if has_gaps_from_birth and (1 not in steps or starts[:3] == [0, 1, 5]):  # 0, 5, 10 are the first ages of bands
        return list(zip(starts, [*starts[1:], None], strict=True))
    if 0 not in steps and all(end == start + 1 for (_, end), (start, _) in pairwise(bands)):  # 0-5, 5-10, 10+
        final_end = None if last_end is None or is_one_year[-1] else last_end - 1
        return list(zip(starts, [*starts[1:], final_end], strict=True))
    if end_before_last == last_start - 1 and _OVER.match(last_label):  # 40-59, >60
        return [*bands[:-1], (last_start - 1, None)]
    if is_one_year[-1] and not is_one_year[-2] and end_before_last == last_start:  # 50-64, 65
        return [*bands[:-1], (last_start, None)]
    return bands


def _without_dates(cells: Sequence[Cell], may_restore: bool) -> tuple[list[str], list[str]]:
    """The labels, with a date such as 5-Sep turned back into the band 5-9, and notes."""
    labels = [text_of(cell) for cell in cells]
    dated = [index for index, cell in enumerate(cells) if _date_parts(cell)]
    if not dated:
        return labels, []
    damage = f"A spreadsheet seems to have turned an age band into a date: {quoted(cells[dated[0]])}."
    remedy = "Format the labels as text and type them again"
    for index in dated:
        before = parse_band(labels[index - 1]) if index else None
        after = band_of(cells[index + 1]) if index + 1 < len(cells) else None
        restored = _band_between(before, cells[index], after)
        if restored is None:
            raise InputError(f"{damage} {remedy}.")
        labels[index] = restored
    repair = ", ".join(f"{quoted(cells[index])} as {labels[index]}" for index in dated)
    if not may_restore:
        raise AmbiguousInput(f"{damage} {remedy}, or read {repair}.", "restore_bands", {True: f"Read {repair}"})
    return labels, [f"Read {repair}."]


def _band_between(before: Band | None, date: Cell, after: Band | None) -> str | None:
    """The label that became this date. It must follow the band before, and if it can it meets the one after."""
    start = before[1] if before else None
    last_ages = [last for first, last in _date_parts(date) if first == start and first < last]
    if not last_ages:
        return None
    if after and after[0] - 1 in last_ages:
        return f"{start}-{after[0] - 1}"
    return f"{start}-{last_ages[0]}"


def _date_parts(cell: Cell) -> list[tuple[int, int]]:
    """The pairs of numbers that a spreadsheet could have made this date from."""
    if match := _SHORT_DATE.fullmatch(text_of(cell)[:30].lower()):
        month = month_named(headings.plain(match[2] or match[3]))
        number = int(match[1] or match[4])
        return [(month, number), (number, month)] if month else []
    if is_number(cell) and (whole_number(cell) or 0) <= OLDEST:
        return []
    pairs = []
    for date in date_readings(cell).values():
        pairs += [(date.month, date.day), (date.day, date.month), (date.month, date.year % 100)]
    return pairs
