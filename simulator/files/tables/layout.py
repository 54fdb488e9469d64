"""Where the headings and the data stand in a table of observations or of a population."""

from dataclasses import replace

from simulator.errors import InputError
from simulator.files.cells.cell import Cell, is_missing, is_number, text_of
from simulator.files.cells.labels import split_heading
from simulator.files.choices import Choices, Kind
from simulator.files.tables.body import Body, ends_of
from simulator.files.tables.landmarks import below_header, has_number, is_count
from simulator.files.tables.observation_layout import dates_across, find_observations, numbered_across, time_column
from simulator.files.tables.population_layout import find_population, groups_across, label_column
from simulator.files.tables.table import Row, Table

_MOST_LONG_ROWS = 1_000  # that are looked at


def find_body(table: Table, kind: Kind, choices: Choices) -> Body:
    ends = ends_of(table)
    if len(ends) == 1 and len(ends[0].filled) > 1 and not has_number(ends[0]):
        raise InputError("The file has headings, but no rows below them.")
    if choices.header_row is not None:
        body = _below_given_header(table, ends, kind, choices.header_row)
    elif kind == "observations":
        body = find_observations(table, ends, choices)
        if not body.across:
            body = _with_both_headers(body)
    else:
        body = _with_both_headers(find_population(table, ends))
    if not choices.count_by and (kind == "observations" or body.key is not None or body.across):
        _refuse_spilled_rows(body, kind)
    return body


def _below_given_header(table: Table, ends: list[Row], kind: Kind, header_row: int) -> Body:
    body = below_header(table, header_row)
    rows = [row for row in ends if row.number >= header_row]
    if kind == "observations":
        across = dates_across(rows, searched=1) or numbered_across(rows, searched=1)
    else:
        across = groups_across(rows, searched=1)
    if body.header and across:
        return replace(body, across=across.columns)
    find_key = time_column if kind == "observations" else label_column
    return replace(body, key=find_key(rows))


def _refuse_spilled_rows(body: Body, kind: Kind) -> None:
    """An unquoted 1,234 becomes two cells, and would be read as 1."""
    if not body.header or len(body.header.cells) < 2 or body.header.cells[0] == "":
        return
    width = len(body.header.cells)
    lengths = body.table.lengths
    # Where the last column holds words, a number that was pushed into it has spilled too.
    last_cells = body.column(width - 1, body.sampled[lengths[body.sampled] == width]).cells
    ends_in_words = bool(last_cells) and not any(is_number(cell) or is_missing(cell) for cell in last_cells)
    longer = body.rows[lengths[body.rows] > width]
    for row in map(body.table.row, longer[:_MOST_LONG_ROWS]):
        beyond = row.cells[width - 1 :] if ends_in_words else row.cells[width:]
        if not any(map(is_number, beyond)):
            continue
        has_three_digits = any(len(str(cell)) == 3 for cell in beyond)
        if kind == "observations" or len(row.cells) < body.width or has_three_digits:
            cause = "has more cells than the header. Put numbers that contain commas in quotation marks."
            raise InputError(f"Row {row.number} {cause}")


def _with_both_headers(body: Body) -> Body:
    """Where one row does not tell the columns apart, the row above or below it may, with its merged cells."""
    header = body.header
    if header is None:
        return body
    different_headings = {header.at(column) for column in range(1, body.width)} - {""}
    if len(different_headings) == body.width - 1:
        return body
    neighbours = [row for row in body.skipped if abs(row.number - header.number) == 1 and len(row.cells) > 1]
    for other in neighbours:
        upper, lower = sorted((header, other))
        cells = _joined_headings(upper, lower, body.width)
        filled = [cell for cell in cells if cell != ""]
        tells_apart = len(set(filled)) == len(filled) > len(set(header.filled)) and len(lower.filled) > 1
        keeps_ages = all(split_heading(cells[column]) for column in body.across if split_heading(header.at(column)))
        could_head = other.number < body.number(body.rows[0]) and not any(map(is_count, other.cells))
        if tells_apart and keeps_ages and could_head:
            skipped = [row for row in body.skipped if row is not other]
            return replace(body, header=Row(header.number, cells), skipped=skipped)
    return body


def _joined_headings(upper: Row, lower: Row, width: int) -> list[Cell]:
    """A merged cell of the upper row heads the columns to its right too, as far as the lower row is filled."""
    cells: list[Cell] = []
    merged = ""
    for column in range(width):
        merged = text_of(upper.at(column)) or merged
        below = text_of(lower.at(column))
        is_headed = below != "" or upper.at(column) != ""
        cells.append(f"{merged} {below}".strip() if is_headed else "")
        if not below:
            merged = ""
    return cells
