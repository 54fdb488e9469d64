"""The Explore tab, and its part of the report."""

from typing import Any

from dash import html

from layouts import controls
from layouts.controls import Node, do, graph, panel, show
from layouts.explore.ask import ask
from layouts.explore.figures import MOST_BARS, caption_of, figure_of
from layouts.figures.style import Style
from layouts.options import Options
from layouts.screen import Screen
from simulator import InputError
from simulator.results.estimates import Z_95, percent, rounded
from simulator.studies.explore import wording
from simulator.studies.explore.choices import KINDS, Kind
from simulator.studies.explore.results import Ranked, Solved, Swept, Swing
from simulator.studies.explore.stored_studies import (
    StoredStudy,
    StudyProgress,
    choices_of,
    stored_studies,
    stored_study,
)

INVITATIONS = {
    "solve": (
        "You get the smallest reduction, or the latest start, that keeps the outcome under your limit.",
        "The whole range is searched, since more is not always better, and the answer is checked on fresh runs.",
    ),
    "sweep": (
        "You get a curve of the outcome against one input, or a map against two.",
        "Any point on it can be opened as a scenario.",
    ),
    "tornado": (
        "You get the inputs in the order of their effect on the outcome, which shows where better data would pay.",
        "Each input is moved down and up while the others stay as they are.",
    ),
}
CHANGED = "Out of date: the scenario has changed, or its results were corrected, since this was computed."


def picked(options: Options, found: Swept) -> list[int]:
    """The place along each axis that the keyboard has chosen."""
    places = options.get("explore_pick_0", -1), options.get("explore_pick_1", -1)
    return [
        place if 0 <= place < len(values) else len(values) // 2
        for place, values in zip(places, found.values, strict=False)
    ]


def _picker(screen: Screen, found: Swept) -> Node:
    choices = [
        controls.select(
            place,
            {index: lever.text(value, found.start_date) for index, value in enumerate(found.values[axis])},
            show(f"options.explore_pick_{axis}"),
            f"{lever.label} to open",
        )
        for axis, (lever, place) in enumerate(zip(found.levers, picked(screen.view.options, found), strict=True))
    ]
    what = "cell" if len(choices) == 2 else "point"
    button = controls.button("Open as a scenario", do("explore_open", kind="sweep"))
    return html.Div(
        [controls.hint(f"Click a {what} to open it, or choose:"), controls.row(*choices, button)], className="picker"
    )


def _change(found: Ranked, swing: Swing) -> str:
    if swing.change is None:
        return "another wave" if swing.is_in_another_wave(found.base) else "–"
    if abs(swing.change) <= Z_95 * (swing.change_error or 0):
        return "≈ 0"
    if found.spec.outcome == "peak_day":
        return f"{rounded(swing.change, 1, signed=True)} d"
    return percent(swing.change / found.base.mean, True) if found.base.mean else rounded(swing.change, signed=True)


def _ranking(found: Ranked) -> Node:
    pairs = list(zip(found.levers, found.swings, strict=True))[:MOST_BARS]
    rows = [[lever.label, *(_change(found, each) for each in swings)] for lever, swings in pairs]
    return controls.table(["Change with", "Lower", "Higher"], rows, "ranking")


def _answer(each: StoredStudy) -> list[Node]:
    found = each.found
    title, sentence = wording.headline(found)
    disputed = isinstance(found, Solved) and found.agreement == "disagrees"
    evidence = wording.evidence(found) if isinstance(found, Solved) else []
    return [
        html.H3(title, className="verdict" + " long" * isinstance(found, Swept)),
        html.P(sentence),
        *(controls.note(text, "warning") for text in wording.warnings(found)),
        _ranking(found) if isinstance(found, Ranked) else None,
        html.P(" ".join(evidence), className="evidence" + " disputed" * disputed) if evidence else None,
    ]


def _why_not_current(screen: Screen, each: StoredStudy, work: StudyProgress) -> Node:
    if each.source is None:
        return CHANGED
    if each.source.slot != screen.entry.slot:
        select = controls.button("Select it", controls.viewing(active=each.source.slot), "link")
        return ["This result is for “", html.Bdi(each.name), "”, not the selected scenario. ", select]
    try:
        same = work.question is None or work.question.spec() == each.found.spec
    except InputError:
        same = False
    return None if same else "Out of date: the question has changed since this was computed."


def _result(screen: Screen, each: StoredStudy, work: StudyProgress) -> list[Node]:
    found, reason = each.found, _why_not_current(screen, each, work)
    figure = figure_of(found, Style.of(screen), each.source.slot if each.source else 7)
    action = None
    if each.source and isinstance(found, Swept):
        action = _picker(screen, found)
    elif each.source and isinstance(found, Solved) and found.value is not None:
        action = controls.row(controls.button("Make it a scenario", do("explore_open", kind="solve"), "primary"))
    made = controls.row(
        controls.hint(wording.provenance(found)),
        controls.button("Download CSV", do("explore_csv", kind=each.kind), "link"),
        kind="made",
    )
    small_print = html.P(" ".join(wording.notes(found)), className="small-print")
    chart = html.Div([graph(f"{each.kind}-chart", figure), controls.hint(caption_of(found))], className="panel")
    dimmed = " dimmed" * (isinstance(reason, str) or work.running)
    return [
        html.Div(controls.note(reason, "warning") if reason and not work.running else None, className="notes"),
        html.Div(
            [chart, panel(*_answer(each), action, small_print, made, kind="words finding")],
            className=f"columns fill explored{dimmed}",
        ),
    ]


def _invitation(kind: Kind, work: StudyProgress) -> Node:
    """Laid out like the result that will take its place."""
    sketch = [html.Div(className=f"sketch {kind}"), controls.hint("A sketch of the kind of chart, and not a result.")]
    ask = "Working on it…" if work.running else "Check the question above, and press Run."
    text = [html.H3(KINDS[kind], className="verdict"), *map(html.P, INVITATIONS[kind]), html.P(html.B(ask))]
    parts = [html.Div(sketch, className="panel"), panel(*text, kind="words finding")]
    return html.Div(parts, className="columns fill explored")


def draw(screen: Screen) -> Node:
    choices, work = choices_of(screen.document), screen.extra.get("explore", StudyProgress())
    each = stored_study(screen.document, screen.entry, choices.kind)
    return [ask(screen, choices, work), *(_result(screen, each, work) if each else [_invitation(choices.kind, work)])]


def report_section(screen: Screen, charts: Any) -> Node:
    """`charts` is the report's collector of figures."""
    on_screen = choices_of(screen.document).kind
    return [
        [
            html.H2([f"{KINDS[each.kind]} (", each.name, ")"]),
            controls.note(CHANGED) if each.source is None else None,
            _answer(each),
            charts.add(figure_of(each.found, Style(size=14), 0), caption_of(each.found), 400),
            controls.hint(" ".join([*wording.notes(each.found), wording.provenance(each.found)])),
        ]
        for each in sorted(stored_studies(screen.document, screen.entry), key=lambda each: each.kind != on_screen)
    ]
