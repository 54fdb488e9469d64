"""What the dialogs share: a proposed change, the choice of bands and total, and the preview."""

import math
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
    presets = {"": "As now"}
    if from_file:
        presets[OWN_BANDS] = "The file's own"
    presets |= BAND_PRESETS
    chips = [
        controls.toggle(title, {**setter("bands"), "value": ages}, ages == text, "chip")
        for ages, title in presets.items()
    ]
    box = controls.text_input(
        "bands", text, setter("bands"), "First age of each band", kind="text", placeholder="or first ages: 0, 20, 65"
    )
    return controls.labelled("Age bands", html.Div([controls.row(*chips, kind="chips"), box], className="stack tight"))


def total_choice(screen: Screen, real: str) -> Node:
    """The choice between the source's own number of people, whose label is `real`, and a typed one."""
    is_scaled = bool(setting(screen.view, "scaled", False))
    text = str(setting(screen.view, "total", f"{screen.scenario.total_people:,}"))
    if screen.scenario.places:
        real = "As the places have"
    return controls.labelled(
        "Population",
        controls.row(
            controls.segmented(is_scaled, {False: real, True: "Scaled to"}, setter("scaled")),
            controls.text_input("scaled_total", text, setter("total"), "Scaled total") if is_scaled else None,
        ),
    )


def age_bars(groups: Sequence[str], values: Sequence[float]) -> Node:
    """A bar for each group. Of many, only some have a label and none shows its share."""
    total = sum(values) or 1
    tallest = max(values) or 1
    label_stride = math.ceil(len(groups) / MOST_LABELS)
    is_thinned = label_stride > 1
    bars = [
        html.Div(
            [
                html.Span(None if is_thinned else f"{100 * value / total:.1f}", className="share"),
                html.Div(className="column", style={"--share": f"{value / tallest:.3f}"}),
                html.Span(label if index % label_stride == 0 else None, className="band"),
            ],
            title=f"{label}: {words.number(value)}",
        )
        for index, (label, value) in enumerate(zip(groups, values, strict=True))
    ]
    return html.Div(bars, className="ages thinned" if is_thinned else "ages")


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
    """What the change would do, or else the error or question that stands in its way."""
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
