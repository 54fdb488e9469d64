"""The reader's questions, and the switches for what it has settled."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.reading.state import Upload
from simulator import AmbiguousInput, InputError
from simulator.encoding import CODE_PAGES, InferredEncoding
from simulator.files.choices import ONE_EACH, VALUES_ARE, Choices
from simulator.files.observations import QUANTITY_LABELS, Observations
from simulator.files.population_file import UNIT_LABELS
from simulator.files.series import line_list

MOST_BUTTONS = 12
_WEEKS = {"iso": "ISO weeks", "mmwr": "MMWR weeks (CDC)"}
# Answers that have no switch of their own, and how each is named where it can be withdrawn.
_WITHDRAWN = {
    "sheet": "Sheet {}",
    "member": "File {}",
    "layer": "Setting {}",
    "decimal": "Decimal {}",
    "add_rows": "Rows added up",
    "restore_bands": "Bands restored",
}


def bullets(notes: Sequence[str]) -> Node:
    return html.Ul([html.Li(each) for each in notes], className="bullets")


def problem(error: InputError | None, about: str = "change") -> Node:
    """An error, or a question with its answers. `about` is a kind of file, or the change itself."""
    if not isinstance(error, AmbiguousInput):
        return controls.note(words.sentence(error.cause), "error") if error else None
    command = do("answer", about=about, option=error.option)
    answers: list[Node] = [
        controls.button(text, {**command, "value": value}, "answer") for value, text in error.choices.items()
    ]
    if len(answers) > MOST_BUTTONS:
        answers = [controls.select(None, error.choices, command, error.cause, f"Choose one of {len(answers):,}…")]
    return controls.note(html.Div([html.B(error.cause), controls.row(*answers)], className="stack tight"), "warning")


def _select(upload: Upload, option: str, label: str, value: Any, choices: Mapping[Any, str]) -> Node:
    return controls.labelled(label, controls.select(value, choices, upload.answering(option), label))


def _value_switch(upload: Upload) -> Node:
    reading = upload.reading
    if not (reading and reading.roles and (reading.roles.values or reading.choices.column == ONE_EACH)):
        return None
    if len(reading.roles.candidates) + reading.roles.line_list < 2:
        return None
    choices = reading.roles.value_choices(upload.kind)
    named = [name for name, columns in reading.roles.candidates.items() if columns == reading.roles.values]
    return _select(upload, "column", "Values", named[0] if named else reading.choices.column or "+", choices)


def _line_list_switches(upload: Upload, bands: list[int]) -> list[Node]:
    assert upload.reading and upload.reading.selection
    choices, selection = upload.reading.choices, upload.reading.selection
    dates = {name: name for name in line_list.date_columns(selection)} | {"": "Not a line list"}
    periods = {"": "Days", **_WEEKS}
    own = {",".join(map(str, each)): ", ".join(map(str, each)) for each in (bands, choices.bands) if each}
    ages = {"": "As in the file", **{key: f"Bands from {text}" for key, text in own.items()}}
    return [
        _select(upload, "count_by", "Count rows by", choices.count_by, dates),
        _select(upload, "weeks", "Count in", choices.weeks or "", periods),
        _select(upload, "bands", "Ages", ",".join(map(str, choices.bands)), ages)
        if own and (selection.roles.ages or choices.bands)
        else None,
    ]


def _count_switches(upload: Upload, bands: list[int]) -> list[Node]:
    choices = upload.reading.choices if upload.reading else Choices()
    found: Observations | None = upload.result
    settled = {each.name: getattr(choices, each.name) for each in fields(choices)}
    if found:
        settled |= {"quantity": found.quantity, "cumulative": found.cumulative, "weeks": found.weeks}
        if found.step == 1 and found.quantity != "occupancy" and not found.cumulative:
            settled["values_are"] = choices.values_are or "counts"
        dated_weeks = found.step == 7 and found.first_date and not (found.weeks or found.cumulative)
        settled["week_ending"] = not found.week_starting if dated_weeks and found.quantity != "occupancy" else None
    switches: dict[str, tuple[str, Mapping[Any, str]]] = {"quantity": ("These are", QUANTITY_LABELS)}
    if not choices.count_by:
        switches |= {
            "cumulative": ("Each value is", {False: "New in its period", True: "A running total"}),
            "values_are": ("The values are", VALUES_ARE),
            "weeks": ("Calendar", _WEEKS),
            "week_ending": ("Each date", {True: "Ends its week", False: "Starts its week"}),
        }
    switches["day_first"] = "Dates", {True: "Day first", False: "Month first"}
    drawn = [
        _select(upload, key, label, settled[key], each)
        for key, (label, each) in switches.items()
        if settled[key] is not None
    ]
    if choices.count_by and upload.reading and upload.reading.selection:
        drawn = _line_list_switches(upload, bands) + drawn
    return drawn


def period(upload: Upload) -> Node:
    """Shown also where it has cut everything away."""
    found: Observations | None = upload.result
    given = [str(upload.answers.get(end, "")) for end in ("since", "until")]
    if not (found or any(given)):
        return None
    ends = [str(found.date_of(found.points[k].day) or found.points[k].day) if found else "" for k in (0, -1)]
    kind = "date" if "-" in "".join(given + ends) else "number"
    boxes = [
        controls.text_input("", text or end, upload.answering(option), label, kind=kind)
        for option, label, text, end in zip(("since", "until"), ("From", "Until"), given, ends, strict=True)
    ]
    return controls.row(
        html.Span("From", className="label"), boxes[0], html.Span("until", className="label"), boxes[1], kind="period"
    )


def switches(upload: Upload, bands: list[int]) -> list[Node]:
    """`bands` are the first ages of the scenario's groups."""
    drawn = [_value_switch(upload)]
    if upload.kind == "observations":
        drawn += _count_switches(upload, bands)
    elif upload.kind == "population" and (upload.result or "unit" in upload.answers):
        drawn.append(
            _select(upload, "unit", "Unit", upload.answers.get("unit", ""), {"": "As the file says", **UNIT_LABELS})
        )
    if "ages" in upload.answers or (isinstance(upload.error, AmbiguousInput) and upload.error.option == "ages"):
        label = "The codes stand for"
        box = controls.text_input(
            "", str(upload.answers.get("ages", "")), upload.answering("ages"), label, kind="text", lazy=True
        )
        drawn.append(controls.labelled(label, box))
    table = upload.reading.body.table if upload.reading and upload.reading.body else None
    if "encoding" in upload.answers or any(
        isinstance(note, InferredEncoding) for note in (table.notes if table else ())
    ):
        pages = {page: f"{title} ({page})" for page, title in CODE_PAGES.items()}
        drawn.append(
            _select(upload, "encoding", "Encoding", upload.answers.get("encoding", ""), {"": "As inferred", **pages})
        )
    chips = [
        controls.button(
            [text.format(upload.answers[key]), " ×"],
            {**upload.answering(key), "value": None},
            "chip",
            title="Withdraw this answer",
        )
        for key, text in _WITHDRAWN.items()
        if key in upload.answers
    ]
    return [
        html.Div(drawn, className="switches") if any(each is not None for each in drawn) else None,
        controls.row(*chips, kind="chips") if chips else None,
    ]
