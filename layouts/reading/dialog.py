"""The pieces from which a dialog for a table is put together."""

import shlex

from dash import html

from layouts import controls
from layouts.controls import Control, Node, do
from layouts.reading import questions
from layouts.reading.filters import filters
from layouts.reading.roles import roles_table
from layouts.reading.state import Upload
from simulator.files.choices import Kind
from simulator.files.columns.selection import WhichRows
from simulator.files.tables import packing

FORMATS = f"CSV, TSV, TXT, XLSX, XLS or ODS, also in gzip or zip; up to {packing.MOST_BYTES // 1_000_000} MB."
_KINDS = {"matrix": "a contact matrix", "population": "an age distribution", "observations": "the counts"}
_OPENING = ("sheet", "member")


def file_input(label: str, kind: Kind, zone: str | None = None) -> Node:
    """A file may also be dropped anywhere on the element around it that matches the selector `zone`."""
    command = do("upload_table", kind=kind)
    return Control(
        "TableFile", label=label, command=command, accept=",".join(packing.ENDINGS), most=packing.MOST_BYTES, zone=zone
    )


def _source(upload: Upload) -> Node:
    what = _KINDS[upload.kind]
    command = do("paste_table", kind=upload.kind)
    paste = controls.text_input(
        f"paste.{upload.kind}", upload.text, command, f"Paste {what}", kind="area", placeholder="or paste it here"
    )
    pick = file_input(f"Choose {what}…", upload.kind, ".importer > .stack")
    return html.Div([pick, paste], className="table-source" + " taken" * bool(upload.name))


def _memory(upload: Upload) -> Node:
    """The browser keeps the choices once the table is used, and offers them for the next of its shape."""
    if upload.reading is None:
        return None
    # Next week's file is wanted for its later counts.
    answers = {key: each for key, each in upload.answers.items() if key != "until" and key not in _OPENING}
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


def _rare(upload: Upload) -> Node:
    if upload.reading is None or (body := upload.reading.body) is None:
        return None
    row = str(upload.answers.get("header_row", body.header.number if body.header else 0))
    header = controls.text_input("", row, upload.answering("header_row"), "Row of the headings", lazy=True)
    zeros = controls.checkbox(
        bool(upload.answers.get("missing_as_zero")), upload.answering("missing_as_zero"), "A missing value means zero"
    )
    rows_only = upload.reading.choices.count_by and not (upload.reading.roles and upload.reading.roles.values)
    flags = " ".join([shlex.quote(upload.name or "FILE"), *upload.reading.choices.flags()])
    return controls.more(
        "More ways to read it",
        [
            zeros if upload.kind != "matrix" and not rows_only else None,
            html.Label(["The headings are in row", header, html.Small("0 for none")], className="short"),
            controls.labelled(
                "The same on the command line", html.Pre(f"epipeak inspect {upload.kind} {flags}"[:2_000])
            ),
        ],
    )


def how_to_read(upload: Upload, bands: list[int] | None = None, compact: bool = False) -> list[Node]:
    """The file and every choice about it. `bands` are offered for a line list; `compact` folds the roles away."""
    arrived, table = upload.held.get("arrived"), roles_table(upload)
    title = [html.B(html.Bdi(upload.name), className="label"), ask_again(upload.kind) if upload.answers else None]
    if arrived is not None:
        title.append(
            html.Span(
                [
                    "Reading… " if arrived == 1 else "Sending… ",
                    html.Progress(value=None if arrived == 1 else str(arrived)),
                ],
                role="status",
            )
        )
    recalled = "Read as you chose for the last file of this shape. Check that it still fits."
    return [
        _source(upload),
        _memory(upload),
        controls.row(*title, kind="spread") if upload.name or upload.answers else None,
        controls.note(recalled) if upload.held.get("recalled") else None,
        None if isinstance(upload.error, WhichRows) else questions.problem(upload.error, upload.kind),
        html.Div(filters(upload), className="stack tight filters"),
        controls.more("Columns and their roles", table) if compact and table is not None and upload.result else table,
        *questions.switches(upload, bands or []),
        _rare(upload),
    ]


def notes(upload: Upload) -> Node:
    return questions.bullets(upload.result.notes) if upload.result else None


def waiting(upload: Upload, layouts: str, example: str) -> list[Node]:
    """In place of the result."""
    if upload.reading and upload.reading.body:
        return [html.Div("The result appears here once the table can be read.", className="empty awaited")]
    return [html.H3("What it can look like"), controls.hint(f"{FORMATS} {layouts}"), html.Pre(example)]


def frame(title: str, left: list[Node], right: list[Node], foot: Node) -> Node:
    columns = [html.Div(each, className="stack") for each in (left, right)]
    return controls.dialog(title, [html.Div(columns, className="importer"), foot], wide=True)
