"""The Explore tab, and its part of the report."""

from typing import Any

from dash import html

from layouts import controls
from layouts.controls import Node, do, graph, panel, show
from layouts.explore.ask import ask
from layouts.explore.figures import caption_of, figure_of
from layouts.explore.tornado_chart import shown_inputs
from layouts.figures.style import Style
from layouts.options import Options
from layouts.screen import Screen
from simulator import InputError
from simulator.results.estimates import percent, rounded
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
GREY = 7  # its place in the palette, for a result whose scenario is gone
REPORT_CHART_HEIGHT = 400


def picked(options: Options, swept: Swept) -> list[int]:
    """The place along each axis that the keyboard has chosen, or else the middle."""
    places = options.get("explore_pick_0", -1), options.get("explore_pick_1", -1)
    return [
        place if 0 <= place < len(values) else len(values) // 2
        for place, values in zip(places, swept.values, strict=False)
    ]


def _picker(screen: Screen, swept: Swept) -> Node:
    """A way to open a point of a sweep without clicking on the chart."""
    selects = []
    for axis, place in enumerate(picked(screen.view.options, swept)):
        lever = swept.levers[axis]
        titles = {index: lever.text(value, swept.start_date) for index, value in enumerate(swept.values[axis])}
        selects.append(controls.select(place, titles, show(f"options.explore_pick_{axis}"), f"{lever.label} to open"))
    noun = "cell" if len(selects) == 2 else "point"
    hint = controls.hint(f"Click a {noun} to open it, or choose:")
    button = controls.button("Open as a scenario", do("explore_open", kind="sweep"))
    return html.Div([hint, controls.row(*selects, button)], className="picker")


def _change_text(ranked: Ranked, swing: Swing) -> str:
    if swing.change is None:
        return "another wave" if swing.is_in_another_wave(ranked.base) else "–"
    if wording.is_within_chance(swing):
        return "≈ 0"
    if ranked.spec.outcome == "peak_day":
        return f"{rounded(swing.change, 1, signed=True)} d"
    if ranked.base.mean:
        return percent(swing.change / ranked.base.mean, signed=True)
    return rounded(swing.change, signed=True)


def _ranking(ranked: Ranked) -> Node:
    rows = [
        [lever.label, _change_text(ranked, down), _change_text(ranked, up)]
        for lever, (down, up) in shown_inputs(ranked)
    ]
    return controls.table(["Change with", "Lower", "Higher"], rows, "ranking")


def _evidence(solved: Solved) -> Node:
    classes = "evidence disputed" if solved.agreement == "disagrees" else "evidence"
    return html.P(" ".join(wording.evidence(solved)), className=classes)


def _answer(study: StoredStudy) -> list[Node]:
    """The finding in words, for the screen and the report alike."""
    finding = study.found
    title, sentence = wording.headline(finding)
    return [
        html.H3(title, className="verdict long" if isinstance(finding, Swept) else "verdict"),
        html.P(sentence),
        *(controls.note(text, "warning") for text in wording.warnings(finding)),
        _ranking(finding) if isinstance(finding, Ranked) else None,
        _evidence(finding) if isinstance(finding, Solved) else None,
    ]


def _is_same_question(study: StoredStudy, progress: StudyProgress) -> bool:
    try:
        return progress.question is None or progress.question.spec() == study.found.spec
    except InputError:
        return False


def _why_not_current(screen: Screen, study: StoredStudy, progress: StudyProgress) -> Node:
    """Plain text if the result is out of date, a link if it is another scenario's, and otherwise None."""
    if study.source is None:
        return CHANGED
    if study.source.slot != screen.entry.slot:
        select = controls.button("Select it", controls.viewing(active=study.source.slot), "link")
        return ["This result is for “", html.Bdi(study.name), "”, not the selected scenario. ", select]
    if not _is_same_question(study, progress):
        return "Out of date: the question has changed since this was computed."
    return None


def _opener(screen: Screen, study: StoredStudy) -> Node:
    """The controls that make a scenario of the result, if it can be one."""
    finding = study.found
    if study.source is None:
        return None
    if isinstance(finding, Swept):
        return _picker(screen, finding)
    if isinstance(finding, Solved) and finding.value is not None:
        return controls.row(controls.button("Make it a scenario", do("explore_open", kind="solve"), "primary"))
    return None


def _result(screen: Screen, study: StoredStudy, progress: StudyProgress) -> list[Node]:
    finding = study.found
    figure = figure_of(finding, Style.of(screen), study.source.slot if study.source else GREY)
    chart = html.Div([graph(f"{study.kind}-chart", figure), controls.hint(caption_of(finding))], className="panel")
    small_print = html.P(" ".join(wording.notes(finding)), className="small-print")
    provenance = controls.row(
        controls.hint(wording.provenance(finding)),
        controls.button("Download CSV", do("explore_csv", kind=study.kind), "link"),
        kind="made",
    )
    text = panel(*_answer(study), _opener(screen, study), small_print, provenance, kind="words finding")

    reason = _why_not_current(screen, study, progress)
    warning = controls.note(reason, "warning") if reason and not progress.running else None
    is_out_of_date = isinstance(reason, str)
    dimmed = " dimmed" if is_out_of_date or progress.running else ""
    return [html.Div(warning, className="notes"), html.Div([chart, text], className=f"columns fill explored{dimmed}")]


def _invitation(kind: Kind, progress: StudyProgress) -> Node:
    """What a kind of study gives, laid out like the result that will take its place."""
    sketch = [html.Div(className=f"sketch {kind}"), controls.hint("A sketch of the kind of chart, and not a result.")]
    prompt = "Working on it…" if progress.running else "Check the question above, and press Run."
    text = [html.H3(KINDS[kind], className="verdict"), *map(html.P, INVITATIONS[kind]), html.P(html.B(prompt))]
    parts = [html.Div(sketch, className="panel"), panel(*text, kind="words finding")]
    return html.Div(parts, className="columns fill explored")


def draw(screen: Screen) -> Node:
    choices = choices_of(screen.document)
    progress = screen.extra.get("explore", StudyProgress())
    study = stored_study(screen.document, screen.entry, choices.kind)
    below = _result(screen, study, progress) if study else [_invitation(choices.kind, progress)]
    return [ask(screen, choices, progress), *below]


def _in_report(study: StoredStudy, charts: Any) -> list[Node]:
    finding = study.found
    return [
        html.H2([f"{KINDS[study.kind]} (", study.name, ")"]),
        controls.note(CHANGED) if study.source is None else None,
        _answer(study),
        charts.add(figure_of(finding, Style(size=14), 0), caption_of(finding), REPORT_CHART_HEIGHT),
        controls.hint(" ".join([*wording.notes(finding), wording.provenance(finding)])),
    ]


def report_section(screen: Screen, charts: Any) -> Node:
    """Every stored study, the one on screen first. `charts` is the report's collector of figures."""
    on_screen = choices_of(screen.document).kind
    studies = sorted(stored_studies(screen.document, screen.entry), key=lambda study: study.kind != on_screen)
    return [_in_report(study, charts) for study in studies]
