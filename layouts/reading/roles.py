"""A table's first rows, under a choice of role for each column."""

from itertools import groupby

from dash import html

from layouts import controls
from layouts.controls import Node, do
from layouts.reading.state import Upload
from simulator.files.cells.cell import text_of
from simulator.files.columns.roles import Roles, given_roles
from simulator.files.tables.table import Row

ROLE_LABELS = {
    "time": "Time",
    "filter": "Filter",
    "age": "Age group",
    "value": "Value",
    "denominator": "Out of",
    "ignored": "Ignored",
}
_OF_COUNTS_ONLY = ("time", "denominator")
SHOWN_ROWS = 5
MOST_COLUMNS = 120
_LONGEST_RUN = 8
# In characters.
_LONGEST_TITLE = 80
_LONGEST_CELL = 40


def _bundles(roles: Roles, across: set[int], width: int) -> list[list[int]]:
    """The file's columns in each drawn one. The middle of a long run of dates or ages is drawn as one."""
    bundles: list[list[int]] = []
    for (_, is_across), run in groupby(range(width), lambda column: (roles.of(column), column in across)):
        columns = list(run)
        if is_across and len(columns) > _LONGEST_RUN:
            first, second, *middle, last = columns
            bundles += [[first], [second], middle, [last]]
        else:
            bundles += [[column] for column in columns]
    if len(bundles) > MOST_COLUMNS:
        rest = [column for bundle in bundles[MOST_COLUMNS:] for column in bundle]
        bundles[MOST_COLUMNS:] = [rest]
    return bundles


def _heading(upload: Upload, names: list[str], role: str) -> Node:
    offered = {
        key: text for key, text in ROLE_LABELS.items() if key not in _OF_COUNTS_ONLY or upload.kind == "observations"
    }
    title = names[0] if len(names) == 1 else f"{len(names):,} more"
    choice = controls.select(role, offered, do("set_role", kind=upload.kind, columns=names), f"Role of {title}")
    return html.Th([choice, html.Bdi(title[:_LONGEST_TITLE], title=title)], scope="col", className=f"role-{role}")


def _cell(row: Row, bundle: list[int], role: str) -> Node:
    text = text_of(row.at(bundle[0]))[:_LONGEST_CELL] if len(bundle) == 1 else "…"
    return html.Td(text, className=f"role-{role}")


def _size(chosen: int, rows: int, columns: int) -> Node:
    count = f"{chosen:,} of {rows:,} rows are chosen" if chosen < rows else f"{chosen:,} rows"
    return controls.hint(f"{count}, {columns:,} columns.")


def roles_table(upload: Upload) -> Node:
    reading = upload.reading
    if reading is None or reading.body is None:
        return None
    body = reading.body
    roles = reading.roles or Roles()
    # Until the values are settled, a column keeps the role that the user gave it.
    given = given_roles(body, reading.choices) if reading.roles and not roles.values else {}
    across = {*body.across, *roles.values} if roles.across else set(body.across)
    chosen = reading.selection.rows if reading.selection and len(reading.selection.rows) else body.rows
    rows = [body.table.row(index) for index in chosen[:SHOWN_ROWS]]

    headings = []
    cells: list[list[Node]] = [[] for _ in rows]
    for bundle in _bundles(roles, across, body.width):
        role = given.get(bundle[0]) or roles.of(bundle[0])
        headings.append(_heading(upload, [body.names[column] for column in bundle], role))
        for row, row_cells in zip(rows, cells, strict=True):
            row_cells.append(_cell(row, bundle, role))
    table = html.Table([html.Thead(html.Tr(headings)), html.Tbody([html.Tr(row_cells) for row_cells in cells])])
    scrolling = html.Div(table, className="roles scroll", tabIndex=0)
    return html.Div([scrolling, _size(len(chosen), len(body.rows), body.width)], className="stack tight")
