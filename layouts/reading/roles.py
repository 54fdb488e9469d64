"""A table's first rows, under a choice of role for each column."""

from itertools import groupby

from dash import html

from layouts import controls
from layouts.controls import Node, do
from layouts.reading.state import Upload
from simulator.files.cells.cell import text_of
from simulator.files.columns.roles import Roles, given_roles

ROLE_LABELS = {"time": "Time", "filter": "Filter", "age": "Age group", "value": "Value", "ignored": "Ignored"}
SHOWN_ROWS = 5
MOST_COLUMNS = 120
_LONGEST_RUN = 8


def _bundles(roles: Roles, across: set[int], width: int) -> list[list[int]]:
    """A column each, but the middle of a long run of dates or ages is one."""
    bundles: list[list[int]] = []
    for (_, is_across), run in groupby(range(width), lambda k: (roles.of(k), k in across)):
        columns = [[k] for k in run]
        if is_across and len(columns) > _LONGEST_RUN:
            columns[2:-1] = [[k for (k,) in columns[2:-1]]]
        bundles += columns
    return (
        bundles
        if len(bundles) <= MOST_COLUMNS
        else [*bundles[:MOST_COLUMNS], [k for each in bundles[MOST_COLUMNS:] for k in each]]
    )


def roles_table(upload: Upload) -> Node:
    reading = upload.reading
    if reading is None or (body := reading.body) is None:
        return None
    roles = reading.roles or Roles()
    given = given_roles(body, reading.choices) if reading.roles else {}
    labels = {role: text for role, text in ROLE_LABELS.items() if role != "time" or upload.kind == "observations"}
    chosen = reading.selection.rows if reading.selection and len(reading.selection.rows) else body.rows
    rows = [body.table.row(index) for index in chosen[:SHOWN_ROWS]]
    heads, cells = [], [list[Node]() for _ in rows]
    for columns in _bundles(roles, {*body.across, *(roles.values if roles.across else ())}, body.width):
        k, names = columns[0], [body.names[k] for k in columns]
        role = roles.of(k) if roles.values or k not in given else given[k]
        title = names[0] if len(columns) == 1 else f"{len(columns):,} more"
        choice = controls.select(role, labels, do("set_role", kind=upload.kind, columns=names), f"Role of {title}")
        heads.append(html.Th([choice, html.Bdi(title[:80], title=title)], scope="col", className=f"role-{role}"))
        for row, drawn in zip(rows, cells, strict=True):
            drawn.append(html.Td(text_of(row.at(k))[:40] if len(columns) == 1 else "…", className=f"role-{role}"))
    table = html.Table([html.Thead(html.Tr(heads)), html.Tbody([html.Tr(each) for each in cells])])
    count = (
        f"{len(chosen):,} of {len(body.rows):,} rows are chosen"
        if len(chosen) < len(body.rows)
        else f"{len(chosen):,} rows"
    )
    return html.Div(
        [html.Div(table, className="roles scroll", tabIndex=0), controls.hint(f"{count}, {body.width:,} columns.")],
        className="stack tight",
    )
