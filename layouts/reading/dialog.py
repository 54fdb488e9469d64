"""The pieces from which a dialog for a table is put together."""

import shlex
from dataclasses import replace

from dash import html

from layouts import controls
from layouts.controls import Control, Node, do
from layouts.reading import questions
from layouts.reading.facts import facts
from layouts.reading.filters import filters
from layouts.reading.roles import roles_table
from layouts.reading.state import Upload
from simulator.files.choices import Kind
from simulator.files.columns.selection import WhichRows
from simulator.files.tables import packing

FORMATS = f"CSV, TSV, TXT, XLSX, XLS, ODS or Parquet, also in gzip or zip; up to {packing.MOST_BYTES // 1_000_000} MB."
_KINDS = {"matrix": "a contact matrix", "population": "an age distribution", "observations": "the counts"}
_OPENING = ("sheet", "member")  # the answers that are needed before there is a table
_RECALLED = "Read as you chose for the last file of this shape. Check that it still fits."


def file_input(label: str, kind: Kind, zone: str | None = None) -> Node:
    """A file may also be dropped anywhere on the element around it that matches the selector `zone`."""
    command = do("upload_table", kind=kind)
    return Control(
        "TableFile", label=label, command=command, accept=",".join(packing.ENDINGS), most=packing.MOST_BYTES, zone=zone
    )


def _source(upload: Upload) -> Node:
    what = _KINDS[upload.kind]
    command = do("paste_table", kind=upload.kind)
    paste = Control(
        "Field",
        name=f"paste.{upload.kind}",
        value=upload.text,
        command=command,
        label=f"Paste {what}",
        kind="area",
        placeholder="or paste it here",
        unkept=True,  # it may name patients
    )
    pick = file_input(f"Choose {what}…", upload.kind, ".importer > .stack")
    return html.Div([pick, paste], className="table-source taken" if upload.name else "table-source")


def _memory(upload: Upload) -> Node:
    """The browser keeps the choices once the table is used, and offers them for the next of its shape."""
    if upload.reading is None:
        return None
    # Next week's file is wanted for its later counts.
    answers = {key: answer for key, answer in upload.answers.items() if key != "until" and key not in _OPENING}
    return Control(
        "Memory",
        file=upload.key,
        shape=upload.reading.shape(),
        opened=upload.reading.body is not None,
        opening={key: upload.answers[key] for key in _OPENING if key in upload.answers},
        answers=answers,
        command=do("recall_answers", kind=upload.kind),
    )


def ask_again(about: str) -> Node:
    return controls.row(controls.button("Change my answers", do("forget_answers", about=about), "link"))


def _rare_choices(upload: Upload) -> Node:
    reading = upload.reading
    if reading is None or reading.body is None:
        return None
    detected_row = reading.body.header.number if reading.body.header else 0
    row = str(upload.answers.get("header_row", detected_row))
    header = controls.text_input("", row, upload.answering("header_row"), "Row of the headings", lazy=True)
    zeros = controls.checkbox(
        bool(upload.answers.get("missing_as_zero")), upload.answering("missing_as_zero"), "A missing value means zero"
    )
    counts_rows_only = reading.choices.count_by and not (reading.roles and reading.roles.values)
    flags = replace(reading.choices, reported_on=reading.choices.reported_on or None).flags()
    arguments = " ".join([shlex.quote(upload.name or "FILE"), *flags])
    command_line = f"epipeak inspect {upload.kind} {arguments}"[:2_000]
    return controls.more(
        "More ways to read it",
        [
            zeros if upload.kind != "matrix" and not counts_rows_only else None,
            questions.dated_by_switch(upload),
            html.Label(["The headings are in row", header, html.Small("0 for none")], className="short"),
            controls.labelled("The same on the command line", html.Pre(command_line)),
        ],
    )


def _progress(arrived: float) -> Node:
    """`arrived` is the share of the file that the server has."""
    if arrived == 1:
        return html.Span(["Reading… ", html.Progress(value=None)], role="status")
    return html.Span(["Sending… ", html.Progress(value=str(arrived))], role="status")


def _title(upload: Upload) -> Node:
    if not (upload.name or upload.answers):
        return None
    parts = [html.B(html.Bdi(upload.name), className="label"), ask_again(upload.kind) if upload.answers else None]
    arrived = upload.held.get("arrived")
    if arrived is not None:
        parts.append(_progress(arrived))
    return controls.row(*parts, kind="spread")


def how_to_read(upload: Upload, bands: list[int] | None = None, compact: bool = False) -> list[Node]:
    """The file and every choice about it. `bands` are offered for a line list; `compact` folds the roles away."""
    roles = roles_table(upload)
    if compact and roles is not None and upload.result:
        roles = controls.more("Columns and their roles", roles)
    is_asked_in_filter = isinstance(upload.error, WhichRows)
    return [
        _source(upload),
        _memory(upload),
        _title(upload),
        controls.note(_RECALLED) if upload.held.get("recalled") else None,
        None if is_asked_in_filter else questions.question(upload),
        html.Div(filters(upload), className="stack tight filters"),
        roles,
        *questions.switches(upload, bands or []),
        _rare_choices(upload),
    ]


def notes(upload: Upload) -> Node:
    return questions.bullets(upload.result.notes) if upload.result else None


def waiting(upload: Upload, layouts: str, example: str) -> list[Node]:
    """What stands in place of the result until there is one. `layouts` says what shapes the table may have."""
    if upload.reading and upload.reading.body:
        return [html.Div("The result appears here once the table can be read.", className="empty awaited")]
    return [html.H3("What it can look like"), controls.hint(f"{FORMATS} {layouts}"), html.Pre(example)]


def frame(title: str, left: list[Node], right: list[Node], foot: Node, upload: Upload | None = None) -> Node:
    """The facts of `upload` stay in sight above both sides."""
    columns = [html.Div(side, className="stack") for side in (left, right)]
    body = [facts(upload) if upload else None, html.Div(columns, className="importer"), foot]
    return controls.dialog(title, body, wide=True)
