"""Where the headings and the data stand in a table of observations or of a population."""

import re
from dataclasses import replace
from itertools import pairwise
from statistics import median_high

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, is_number, text_of, whole_number
from simulator.files.cells.dates import looks_like_date
from simulator.files.cells.labels import band_of, is_age_label, is_total, is_written_band, split_heading
from simulator.files.cells.weeks import week_number, year_and_week
from simulator.files.choices import Choices, Kind
from simulator.files.tables.body import Body, ends_of, folded
from simulator.files.tables.table import Row, Table

_SEARCHED_COLUMNS = 100
_SEARCHED_ROWS = 60  # for a header
_GROUP_HEADING = re.compile(r"(?i)(?:age[ _.]?)?(?:group|band|class)?s?(?:[ _.]?name)?|ages?\b.*|year")


def find_body(table: Table, kind: Kind, choices: Choices) -> Body:
    ends = ends_of(table)
    if len(ends) == 1 and len(ends[0].filled) > 1 and not any(map(is_number, ends[0].cells)):
        raise InputError("The file has headings, but no rows below them.")
    if choices.header_row is None:
        body = _observations(table, ends, choices) if kind == "observations" else _population(table, ends)
        body = body if body.across and kind == "observations" else _with_both_headers(body)
    else:
        body = below_header(table, choices.header_row)
        rows = [row for row in ends if row.number >= choices.header_row]
        across = (_dates_across if kind == "observations" else _groups_across)(rows, 1) if body.header else None
        key = None if across else _time_column(rows) if kind == "observations" else _label_column(rows)
        body = replace(body, key=key, across=across[1] if across else [])
    if not choices.count_by and (kind == "observations" or body.key is not None or body.across):
        for row in body.spilled():
            beyond = row.cells[len(body.header.cells) :] if body.header else []
            if kind == "observations" or len(row.cells) < body.width or any(len(str(cell)) == 3 for cell in beyond):
                cause = "has more cells than the header. Put numbers that contain commas in quotation marks."
                raise InputError(f"Row {row.number} {cause}")
    return body


def _with_both_headers(body: Body) -> Body:
    """Where one row does not tell the columns apart, the row above or below it may, with its merged cells."""
    header = body.header
    if header is None or len({header.at(k) for k in range(1, body.width)} - {""}) == body.width - 1:
        return body
    for other in (row for row in body.skipped if abs(row.number - header.number) == 1 and len(row.cells) > 1):
        upper, lower = sorted((header, other))
        cells, over = list[Cell](), ""
        for k in range(body.width):
            over = text_of(upper.at(k)) or over
            own = text_of(lower.at(k))
            cells.append(f"{over} {own}".strip() if own or upper.at(k) != "" else "")
            over = over if own else ""
        named = [cell for cell in cells if cell != ""]
        distinct = len(set(named)) == len(named) > len(set(header.filled)) and len(lower.filled) > 1
        aged = all(split_heading(cells[k]) for k in body.across if split_heading(header.at(k)))
        if distinct and aged and other.number < body.number(body.rows[0]) and not any(map(_is_count, other.cells)):
            skipped = [row for row in body.skipped if row is not other]
            return replace(body, header=Row(header.number, cells), skipped=skipped)
    return body


def below_header(table: Table, number: int | None = None) -> Body:
    """Everything below the row of that number, or else below the first full row, but for closing remarks."""
    ends = ends_of(table)
    usual = median_high(len(row.filled) for row in ends)
    header = next((row for row in ends if (len(row.filled) >= usual if number is None else row.number == number)), None)
    if header is None and number:
        raise InputError(f"Row {number} is blank, or is not among the first rows.", "header_row")
    data = [row for row in ends if header is None or row.number > header.number]
    while data and usual > 1 and len(data[-1].filled) == 1 and not _is_time(data[-1].filled[0]):
        data.pop()
    return Body.spanning(table, ends, header, data)


def _has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, text_of(cell)))


def _across(table: Table, ends: list[Row], at: int, columns: list[int]) -> Body:
    header, wanted = ends[at], columns[:: max(1, len(columns) // 50)]
    filled = [k for k in range(at + 1, len(ends)) if any(_has_digit(ends[k].at(j)) for j in [*wanted, *columns])]
    data = [row for row in ends[filled[0] : filled[-1] + 1] if len(row.cells) > columns[0]] if filled else []
    return replace(Body.spanning(table, ends, header, data), across=columns)


# Observations


def _is_time(cell: Cell) -> bool:
    return week_number(cell) is not None or looks_like_date(cell) or year_and_week(cell) is not None


def _dates_across(rows: list[Row], searched: int = _SEARCHED_ROWS) -> tuple[int, list[int]] | None:
    for index, row in enumerate(rows[:-1][:searched]):
        dated, below = [k for k, cell in enumerate(row.cells) if looks_like_date(cell)], rows[index + 1 :]
        if len(dated) < 2 or not any(is_number(each.at(k)) for each in below[:200] for k in (dated[0], dated[-1])):
            continue
        searched_below = dated[:4] if len(dated) > 3 else range(len(row.cells))
        if any(looks_like_date(each.at(k)) for each in below for k in searched_below):
            continue
        if len(dated) > 3 or dated == list(range(dated[0], len(row.cells))):
            # A mistyped date must be reported, not dropped.
            return index, [
                k for k in range(dated[0], len(row.cells)) if k <= dated[-1] or text_of(row.at(k))[:1].isdigit()
            ]
    return None


def _time_column(rows: list[Row]) -> int:
    sample = [row for row in rows if len(row.cells) > 1] or rows
    counted = sum(any(map(is_number, row.cells)) for row in sample)

    def merit(k: int) -> tuple[bool, bool, bool, int]:
        cells = [row.at(k) for row in sample]
        dates = [cell for cell in cells if looks_like_date(cell)]
        dated = 2 * len(dates) >= max(counted, 1)
        above = [cell for cell in cells[:20] if len(str(cell)) < 40 and not _is_time(cell)]
        periods = [cell for cell in above if not headings.QUANTITY(cell)]  # not "cases per day"
        headed = any(map(headings.DATE, above)) or any(headings.DAY(cell) or headings.WEEK(cell) for cell in periods)
        own = not any(map(headings.EDITION, above))  # not the date of the download
        return dated and own and len(set(dates)) > 1, headed and own and any(map(_is_time, cells)), dated, -k

    return max(range(min(_SEARCHED_COLUMNS, max(len(row.cells) for row in sample))), key=merit)


def _observations(table: Table, ends: list[Row], choices: Choices) -> Body:
    if not choices.count_by and (across := _dates_across(ends)):
        return _across(table, ends, *across)
    named = [clause.rpartition("=")[0] for clause in choices.role if folded(clause).endswith("=time")]
    wanted = folded(choices.count_by or (named[-1] if named else ""))
    for row in ends[:_SEARCHED_ROWS] if wanted else ():
        if wanted in (cells := list(map(folded, row.cells))):
            if choices.count_by:
                return below_header(table, row.number)
            return _timed(table, ends, cells.index(wanted))
    numbered = any(is_number(cell) for row in ends if len(row.cells) > 1 for cell in row.cells)
    if not (numbered or any(looks_like_date(cell) for row in ends for cell in row.cells)):
        raise InputError("The table needs a column of dates or day numbers, and a column of counts.")
    return _timed(table, ends, _time_column(ends))


def _timed(table: Table, ends: list[Row], time: int) -> Body:
    def is_data(row: Row) -> bool:
        # A mistyped date must be reported, not dropped as a title.
        begins_like_one = text_of(row.at(time))[:1].isdigit() and len(row.cells) > 1
        return begins_like_one or (_is_time(row.at(time)) and (len(row.cells) > 1 or row is not ends[0] or alone))

    alone = all(len(row.cells) == 1 for row in ends)
    data = [k for k, row in enumerate(ends) if is_data(row)]
    if not data:
        raise InputError("No dates or day numbers were found. Write dates such as 2020-03-15.")
    first, last = data[0], data[-1]

    def lacks_its_date(row: Row, neighbour: Row, headed: bool = False) -> bool:
        others = [cell for k, cell in enumerate(row.cells) if k != time and cell != ""]
        if any(map(is_total, row.cells)) or not any(map(is_number, others)) or len(others) < len(neighbour.filled) - 1:
            return False
        return len(others) > 1 if is_missing(row.at(time)) else headed or _has_digit(row.at(time))

    while last + 1 < len(ends) and lacks_its_date(ends[last + 1], ends[data[-1]]):
        last += 1
    while first > 1 and len(higher := ends[first - 2].filled) > 1:
        is_header = len(higher) >= len(ends[data[0]].filled) and not any(map(is_number, higher))
        if not lacks_its_date(ends[first - 1], ends[data[0]], is_header):
            break
        first -= 1
    above = [row for row in ends[:first] if len(row.cells) > 1 or alone]
    headed = [row for row in above if not is_missing(row.at(time)) and len(row.cells) >= len(ends[first].cells)]
    worded = [row for row in above if not any(map(is_number, row.cells)) and len(row.filled) >= len(ends[first].filled)]
    headed = [row for row in headed if not (is_total(row.at(time)) or headings.UNKNOWN(row.at(time)))] or worded
    header = (headed or above)[-1] if above else None
    return replace(Body.spanning(table, ends, header, ends[first : last + 1]), key=time)


# Populations


def age_headings(row: Row) -> list[int]:
    """The columns that this row would head with ages, if it can be a header of ages."""
    aged = {
        k: band for k, cell in enumerate(row.cells) if (split := split_heading(cell)) and (band := band_of(split[1]))
    }
    written = [k for k in aged if not is_number(row.at(k))]
    if written and len(written) + sum(map(is_written_band, row.cells[written[0] + 1 :])) > 1:
        return list(aged)
    starts = [band[0] for band in aged.values()]
    steps = {second - first for first, second in pairwise(starts[:5])}
    others = [cell for k, cell in enumerate(row.cells) if k not in aged and is_number(cell)]
    regular = starts[:1] == [0] and steps in ({1}, {5}, {10}) and len(starts) >= (3 if written else 5)
    return list(aged) if regular and not others else []


def _groups_across(rows: list[Row], searched: int = _SEARCHED_ROWS) -> tuple[int, list[int]] | None:
    width = min(_SEARCHED_COLUMNS, max(len(row.cells) for row in rows))
    if any(sum(is_age_label(row.at(k)) for row in rows[:200]) > 1 for k in range(width)):
        return None
    for index, row in enumerate(rows[:-1][:searched]):
        if aged := age_headings(row):
            below = rows[index + 1 :]
            described = (headings.RATE, headings.CODE, headings.YEAR, headings.POSITION)
            return index, [
                k
                for k, cell in enumerate(row.cells)
                if k in aged
                or is_total(cell)
                or (
                    k > aged[0]
                    and not any(words(cell) for words in described)
                    and any(is_number(each.at(k)) for each in below)
                )
            ]
    last = rows[-1].cells
    if len(rows) > 1 and len(last) > 1 and all(map(is_number, last)) and not any(map(is_number, rows[-2].cells)):
        labelled = not _is_count(last[0]) and bool(_GROUP_HEADING.fullmatch(text_of(rows[-2].at(0))[:60]))
        return len(rows) - 2, list(range(labelled, max(len(last), len(rows[-2].cells))))  # named groups
    return None


def _label_column(rows: list[Row]) -> int | None:
    data = [row for row in rows if any(map(is_number, row.cells))]
    if not data:
        raise InputError("The file holds no numbers, so no population.")
    if 2 * sum(len(row.filled) > 1 for row in data) < len(data):
        if any(is_written_band(row.at(0)) for row in rows[1:]):
            raise InputError("There is no column of numbers beside the ages.")
        return None

    def merit(k: int) -> tuple[int, bool, bool, int, int]:
        cells = {row.at(k) for row in data} - {""}
        above = [cell for row in rows[:10] if not is_number(cell := row.at(k))]
        headed = any(headings.AGE(cell) and not headings.RATE(cell) for cell in above)
        headed &= not any(headings.POPULATION(cell) or is_total(cell) for cell in above[:1] if k)
        ages = set(map(whole_number, cells))
        counted = sum(age is not None and age <= 120 for age in ages) if 0 in ages or headed else 0
        words = sum(not is_number(cell) for cell in cells)
        bands = sum(map(is_written_band, cells)) if any(map(is_age_label, cells)) else 0
        placed = any(map(headings.is_place, above[:1]))
        return bands, headed and len(cells) > 1, max(words, counted) > 1 and not placed, max(words, counted), -k

    return max(range(min(_SEARCHED_COLUMNS, max(len(row.cells) for row in data))), key=merit)


def _population(table: Table, rows: list[Row]) -> Body:
    if across := _groups_across(rows):
        return _across(table, rows, *across)
    if len(rows) == 1 and all(map(is_number, rows[0].cells)):
        return replace(Body.spanning(table, rows, None, rows), across=list(range(len(rows[0].cells))))
    named = _label_column(rows)
    labels = ["" if named is None else row.at(named) for row in rows]

    def is_data(k: int) -> bool:
        if band_of(labels[k]) or is_written_band(labels[k]):
            return True
        heading = labels[k] != "" and _GROUP_HEADING.fullmatch(text_of(labels[k])[:60])
        return not heading and any(is_number(cell) for j, cell in enumerate(rows[k].cells) if j != named)

    data = list(filter(is_data, range(len(rows))))
    aged = [k for k in data if band_of(labels[k])]
    if len(aged) > 1 and any(band[0] == 0 for k in aged if (band := band_of(labels[k]))):
        # What comes before the ages is a title, unless it is a total or comes again for the next place.
        known = (
            is_total,
            headings.UNKNOWN,
            headings.OPEN_ENDED,
            lambda label: label != "" and label in labels[aged[0] :],
        )
        data = [k for k in data if k >= aged[0] or any(test(labels[k]) for test in known)]
    if not data:
        raise InputError("There are no groups below the header.")
    width, first, last = len(rows[data[-1]].filled), data[0], data[-1]
    if len(aged) < 2 and named is not None:
        # Among named groups, a row with a bad number must not pass for a heading or a remark.
        while last + 1 < len(rows) and len(rows[last + 1].filled) == width:
            last += 1
        while first > 1 and len(rows[first - 2].filled) >= width and _lacks_its_number(rows[first - 1], named):
            first -= 1
    above = [
        row
        for row, label in zip(rows[:first], labels, strict=False)
        if len(row.filled) >= min(2, width) and label != ""
    ]
    above = above or [row for row in rows[:first] if len(row.cells) >= len(rows[first].cells)]
    worded = [row for row in above if len(row.filled) >= width and not any(map(_is_count, row.cells))]
    header = (worded or above)[-1] if above else None
    return replace(Body.spanning(table, rows, header, rows[first : last + 1]), key=named)


def _is_count(cell: Cell) -> bool:
    return is_number(cell) and not 1900 <= (whole_number(cell) or 0) <= 2200


def _lacks_its_number(row: Row, named: int) -> bool:
    label, others = text_of(row.at(named)), [cell for k, cell in enumerate(row.cells) if k != named]
    broken = all(is_missing(cell) or re.search(r"(?i)\d|^#|^inf", text_of(cell)) for cell in others)
    return broken and label != "" and not _GROUP_HEADING.fullmatch(label[:60])
