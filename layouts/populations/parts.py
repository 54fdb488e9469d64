"""What the dialogs share: a proposed change, the choice of bands and total, and the preview."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.reading.questions import bullets, problem
from layouts.reading.state import Upload, setter, setting
from layouts.screen import Screen
from layouts.sidebar.scope import everywhere_switch
from simulator import InputError
from simulator.scenario.edits.change import Change

OWN_BANDS = "as in the file"
BAND_PRESETS = {
    "0, 15, 60": "Young, adult, old",
    "0, 5, 20, 65": "School and work",
    ", ".join(map(str, range(0, 80, 10))): "Ten-year",
    ", ".join(map(str, range(0, 80, 5))): "Five-year",
    "0": "One group",
}
MOST_LABELS = 18


@dataclass
class ProposedChange:
    """What a dialog would do to the active scenario, or why it cannot yet."""

    change: Change | None = None
    error: InputError | None = None
    files: dict[str, Upload] = field(default_factory=dict)  # by kind


def opener(text: str, dialog: str, kind: str = "") -> Node:
    return controls.button(text, do("begin", dialog=dialog), kind)


def band_choice(screen: Screen, from_file: bool = False) -> Node:
    text = str(setting(screen.view, "bands"))
    presets = {"": "As now", **({OWN_BANDS: "The file's own"} if from_file else {}), **BAND_PRESETS}
    chips = [
        controls.toggle(title, {**setter("bands"), "value": ages}, ages == text, "chip")
        for ages, title in presets.items()
    ]
    box = controls.text_input(
        "bands", text, setter("bands"), "First age of each band", kind="text", placeholder="or first ages: 0, 20, 65"
    )
    return controls.labelled("Age bands", html.Div([controls.row(*chips, kind="chips"), box], className="stack tight"))


def total_choice(screen: Screen, real: str) -> Node:
    scaled = bool(setting(screen.view, "scaled", False))
    text = str(setting(screen.view, "total", f"{screen.scenario.population.total:,}"))
    return controls.labelled(
        "Population",
        controls.row(
            controls.segmented(scaled, {False: real, True: "Scaled to"}, setter("scaled")),
            controls.text_input("scaled_total", text, setter("total"), "Scaled total") if scaled else None,
        ),
    )


def age_bars(groups: Sequence[str], values: Sequence[float]) -> Node:
    total, every = sum(values) or 1, -(-len(groups) // MOST_LABELS)
    bars = [
        html.Div(
            [
                html.Span(f"{100 * value / total:.1f}" if every == 1 else None, className="share"),
                html.Div(className="column", style={"--share": f"{value / (max(values) or 1):.3f}"}),
                html.Span(label if index % every == 0 else None, className="band"),
            ],
            title=f"{label}: {words.number(value)}",
        )
        for index, (label, value) in enumerate(zip(groups, values, strict=True))
    ]
    return html.Div(bars, className="ages" + " thinned" * (every > 1))


def population_preview(proposal: ProposedChange) -> Node:
    if proposal.change is None:
        return None
    population = proposal.change.scenario["population"]
    title = f"{sum(population['sizes']):,} people in {words.count(len(population['groups']), 'group')}"
    return html.Div(
        [
            html.Span([title, html.Span(" % in each", className="unit")], className="label"),
            age_bars(population["groups"], population["sizes"]),
        ]
    )


def outcome(proposal: ProposedChange) -> Node:
    if proposal.change is None:
        return problem(proposal.error)
    return html.Div([html.Span("What will change", className="label"), bullets(proposal.change.notes)])


def foot(screen: Screen, proposal: ProposedChange, text: str) -> Node:
    return controls.row(
        html.Div(everywhere_switch(screen)),
        controls.row(
            controls.button("Cancel", controls.viewing(dialog="")),
            controls.button(text, do("accept"), "primary", disabled=proposal.change is None),
        ),
        kind="spread dialog-foot",
    )
