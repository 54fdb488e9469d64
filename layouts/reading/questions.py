"""The reader's questions, and the switches for what it has settled."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.reading.state import Upload
from simulator import AmbiguousInput, InputError
from simulator.encoding import CODE_PAGES, InferredEncoding
from simulator.files.cells import headings
from simulator.files.choices import ADDED_UP, DATED_BY, ONE_EACH, PERIODS, VALUES_ARE, Choices
from simulator.files.columns import date_columns
from simulator.files.columns.selection import Selection
from simulator.files.observations import Observations
from simulator.files.population_file import UNIT_LABELS
from simulator.files.series import imported
from simulator.files.series.meaning import QUANTITY_LABELS
from simulator.files.series.rates import BASES, MayBeRates

MOST_BUTTONS = 12
_WEEKS = {"iso": "ISO weeks", "mmwr": "MMWR weeks (CDC)"}
# The switches for observations, by choice: each one's label, and how its values are shown.
_COUNT_SWITCHES: dict[str, tuple[str, Mapping[Any, str]]] = {
    "quantity": ("These are", QUANTITY_LABELS),
    "cumulative": ("Each value is", {False: "New in its period", True: "A running total"}),
    "values_are": ("The values are", VALUES_ARE),
    "per": ("The rates are", BASES),
    "period": ("Each count covers", PERIODS),
    "weeks": ("Calendar", _WEEKS),
    "week_ending": ("Each date", {True: "Ends its week", False: "Starts its week"}),
    "day_first": ("Dates", {True: "Day first", False: "Month first"}),
}
_ALSO_FOR_LINE_LISTS = ("quantity", "day_first")
# Answers that have no switch of their own, and how each is named where it can be withdrawn.
_WITHDRAWN = {
    "sheet": "Sheet {}",
    "member": "File {}",
    "layer": "Setting {}",
    "decimal": "Decimal {}",
    "add_rows": "Like rows added up: {}",
    "editions": "Editions: {}",
    "includes_imported": "Imported cases included: {}",
    "drop_overlaps": "Overlaps left out: {}",
    "text_as_unknown": "Words are unknown counts",
    "restore_bands": "Bands restored",
}


def bullets(notes: Sequence[str]) -> Node:
    return html.Ul([html.Li(note) for note in notes], className="bullets")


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
    """The choice among the columns of values, once one is settled and there are others."""
    reading = upload.reading
    if reading is None or reading.roles is None:
        return None
    roles = reading.roles
    is_settled = roles.values or reading.choices.column == ONE_EACH
    alternatives = len(roles.candidates) + 1 if roles.line_list else len(roles.candidates)  # rows can be counted too
    if not is_settled or alternatives < 2:
        return None
    names = [name for name, columns in roles.candidates.items() if columns == roles.values]
    current = names[0] if names else (reading.choices.column or ADDED_UP)
    return _select(upload, "column", "Values", current, roles.value_choices(upload.kind))


def _bands_switch(upload: Upload, selection: Selection, scenario_bands: list[int]) -> Node:
    chosen = selection.choices.bands
    if not (chosen or (scenario_bands and selection.roles.ages)):
        return None
    offered = {"": "As in the file"}
    for starts in (scenario_bands, chosen):
        if starts:
            offered[",".join(map(str, starts))] = f"Bands from {', '.join(map(str, starts))}"
    return _select(upload, "bands", "Ages", ",".join(map(str, chosen)), offered)


def _line_list_switches(upload: Upload, selection: Selection, bands: list[int]) -> list[Node]:
    dates = {name: name for name in date_columns.date_columns(selection)} | {"": "Not a line list"}
    return [
        _select(upload, "count_by", "Count rows by", selection.choices.count_by, dates),
        _select(upload, "weeks", "Count in", selection.choices.weeks or "", {"": "Days", **_WEEKS}),
        _bands_switch(upload, selection, bands),
    ]


def _column_switch(upload: Upload, option: str, label: str, chosen: str | None, offered: list[str], off: str) -> Node:
    """A choice that takes room only if the file has a column for it."""
    names = [*offered, chosen] if chosen else offered
    return _select(upload, option, label, chosen or "", {"": off} | {name: name for name in names}) if names else None


def _further_columns(upload: Upload, selection: Selection) -> list[Node]:
    choices = selection.choices
    reports = date_columns.report_columns(selection)
    return [
        _column_switch(upload, "reported_on", "Learn the delay from", choices.reported_on, reports, "No column"),
        _column_switch(
            upload, "imported", "Imported cases", choices.imported, imported.offers(selection), "Not marked"
        ),
    ]


def dated_by_switch(upload: Upload) -> Node:
    """Whether the last counts will grow. With a delay to learn from, that needs no saying."""
    result = upload.result
    if not isinstance(result, Observations) or result.arrivals:
        return None
    return _select(upload, "dated_by", "The dates are of", "onset" if result.by_onset else "report", DATED_BY)


def question(upload: Upload) -> Node:
    """The file's error or question. A line list's dates of onset come first, if its delay can be learned."""
    error = upload.error
    selection = upload.reading.selection if upload.reading else None
    if selection and isinstance(error, AmbiguousInput) and error.option == "count_by":
        natural = {}
        for name in filter(headings.ONSET, error.choices):
            if reports := date_columns.evident_report_column(selection, name):
                natural[name] = f"Count by {name}, and learn the delay from {reports}"
        error = AmbiguousInput(error.cause, error.option, natural | error.choices | natural)
    return problem(error, upload.kind)


def _settled(choices: Choices, result: Observations | None) -> dict[str, Any]:
    """What each switch shows, as the user chose or the file said. None is for what is open or does not apply."""
    settled = {option: getattr(choices, option) for option in _COUNT_SWITCHES}
    if result is None:
        return settled
    settled |= {"quantity": result.quantity, "cumulative": result.cumulative, "weeks": result.weeks}
    are_new_counts = result.quantity != "occupancy" and not result.cumulative
    if are_new_counts and result.step == 1:
        settled["values_are"] = choices.values_are or "counts"
    has_dated_weeks = result.step == 7 and result.first_date and not result.weeks
    settled["week_ending"] = not result.week_starting if are_new_counts and has_dated_weeks else None
    return settled


def _count_switches(upload: Upload, bands: list[int]) -> list[Node]:
    reading = upload.reading
    choices = reading.choices if reading else Choices()
    settled = _settled(choices, upload.result)
    drawn = []
    if choices.count_by and reading and reading.selection:
        drawn += _line_list_switches(upload, reading.selection, bands)
    if reading and reading.selection:
        drawn += _further_columns(upload, reading.selection)
    for option, (label, offered) in _COUNT_SWITCHES.items():
        applies = not choices.count_by or option in _ALSO_FOR_LINE_LISTS
        if applies and settled[option] is not None:
            drawn.append(_select(upload, option, label, settled[option], offered))
    return drawn


def _first_and_last(result: Observations | None) -> list[str]:
    """The dates or the day numbers of the first point and the last."""
    if result is None:
        return ["", ""]
    days = result.points[0].day, result.points[-1].day
    return [str(result.date_of(day) or day) for day in days]


def period(upload: Upload) -> Node:
    """The fields for the first and last day. They stay when they have cut everything away, to be corrected."""
    since = str(upload.answers.get("since", ""))
    until = str(upload.answers.get("until", ""))
    if not (upload.result or since or until):
        return None
    first, last = _first_and_last(upload.result)
    kind = "date" if any("-" in text for text in (since, until, first, last)) else "number"
    return controls.row(
        html.Span("From", className="label"),
        controls.text_input("", since or first, upload.answering("since"), "From", kind=kind),
        html.Span("until", className="label"),
        controls.text_input("", until or last, upload.answering("until"), "Until", kind=kind),
        kind="period",
    )


def _unit_switch(upload: Upload) -> Node:
    units = {"": "As the file says", **UNIT_LABELS}
    return _select(upload, "unit", "Unit", upload.answers.get("unit", ""), units)


def _typed_answer(upload: Upload, option: str, label: str) -> Node:
    text = str(upload.answers.get(option, ""))
    box = controls.text_input("", text, upload.answering(option), label, kind="text", lazy=True)
    return controls.labelled(label, box)


def _has_inferred_encoding(upload: Upload) -> bool:
    body = upload.reading.body if upload.reading else None
    return body is not None and any(isinstance(note, InferredEncoding) for note in body.table.notes)


def _encoding_switch(upload: Upload) -> Node:
    pages = {page: f"{title} ({page})" for page, title in CODE_PAGES.items()}
    return _select(upload, "encoding", "Encoding", upload.answers.get("encoding", ""), {"": "As inferred", **pages})


def _withdrawal(upload: Upload, option: str) -> Node:
    answer = upload.answers[option]
    if isinstance(answer, bool):
        answer = "yes" if answer else "no"
    label = _WITHDRAWN[option].format(answer)
    withdraw = {**upload.answering(option), "value": None}
    return controls.button([label, " ×"], withdraw, "chip", title="Withdraw this answer")


def switches(upload: Upload, bands: list[int]) -> list[Node]:
    """`bands` are the first ages of the scenario's groups."""
    drawn = [_value_switch(upload)]
    if upload.kind == "observations":
        drawn += _count_switches(upload, bands)
    elif upload.kind == "population" and (upload.result or "unit" in upload.answers):
        drawn.append(_unit_switch(upload))
    asks_about_ages = isinstance(upload.error, AmbiguousInput) and upload.error.option == "ages"
    if "ages" in upload.answers or asks_about_ages:
        drawn.append(_typed_answer(upload, "ages", "The codes stand for"))
    lacks_people = isinstance(upload.error, MayBeRates) or (upload.error and upload.error.field == "denominator")
    if "denominator" in upload.answers or lacks_people:
        drawn.append(_typed_answer(upload, "denominator", "Out of how many people"))
    if "encoding" in upload.answers or _has_inferred_encoding(upload):
        drawn.append(_encoding_switch(upload))
    chips = [_withdrawal(upload, option) for option in _WITHDRAWN if option in upload.answers]
    return [
        html.Div(drawn, className="switches") if any(switch is not None for switch in drawn) else None,
        controls.row(*chips, kind="chips") if chips else None,
    ]
