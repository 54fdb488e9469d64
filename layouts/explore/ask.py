"""The question, as a sentence with fields in it."""

from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.frame import status
from layouts.screen import Screen
from simulator.declaration import Input
from simulator.engine.plan import duration
from simulator.studies.explore.choices import KINDS, Question, StudyChoices
from simulator.studies.explore.levers import NEW
from simulator.studies.explore.stored_studies import StudyProgress

FIELDS = "view.explore."  # the start of its fields' names
WORTH_SAYING = 8  # seconds


def _phrase(*parts: Node) -> Node:
    """Words that stay on one line with their field."""
    return html.Span(list(parts), className="phrase")


def _select(key: str, value: Any, choices: dict[Any, str], label: str) -> Node:
    return controls.select(value, choices, do("explore_choose", key=key), label)


class Asker:
    def __init__(self, screen: Screen, question: Question) -> None:
        self.form, self.question, self.choices = Form(screen), question, question.choices
        self.scenario = question.scenario

    def field(self, key: str, value: float | None, label: str, kind: str, path: str = "", empty: str = "") -> Node:
        name, command = FIELDS + key + path, do("explore_type", key=key, kind=kind, path=path)
        if kind == "day" and self.scenario.start_date and value is not None and 0 <= value < 100_000:
            return self.form.input(name, str(self.scenario.date_of(value)), command, label, kind="date")
        text = words.number(value and value * (100 if kind == "percent" else 1), 8)
        box = self.form.input(name, text, command, label, placeholder=empty or None)
        return html.Span(box, className="roomy" if kind in ("number", "ratio", "unset", "unset_whole") else "narrow")

    def _from_day(self, lead: str, key: str, label: str) -> Node:
        lead += "" if self.scenario.start_date else " day"
        return _phrase(lead, self.field(key, self.question.measure.start, label, "day"))

    def _reduction(self) -> Node:
        return _phrase(self.field("reduction", self.choices.reduction, "Reduction, %", "percent"), "% fewer contacts")

    def _length(self) -> Node:
        days = self.choices.days
        box = self.field("days", days, "Days that the reduction lasts", "unset_whole", empty="for good")
        return _phrase("lasting", box, "days" if days else None)

    def _capacity(self) -> Node:
        if isinstance(self.question.capacity, tuple):
            return ["the levels set by date"]
        box = self.form.cell("capacity", "Capacity to stay under", "unset", self.question.capacity)
        suggested = html.Small("(suggested)", title="About half the peak. Type your own.")
        return [html.Span(box, className="roomy"), suggested if self.scenario.capacity is None else None]

    def _outcome(self) -> Node:
        titles = {key: title.lower() for key, title in self.question.outcomes.items()}
        return _select("outcome", self.question.outcome, titles, "Outcome")

    def solve(self) -> list[Node]:
        question, find = self.question, self.choices.find
        sought = _select("find", find, {"reduction": "smallest reduction", "start": "latest start"}, "Find")
        limit = [self.field(question.outcome, question.limit, "Most allowed", "unset")]
        probability = self.field("probability", self.choices.probability, "Probability, %", "percent")
        return [
            _phrase("Find the", sought),
            self._from_day("from", "start", "First day") if find == "reduction" else _phrase("of", self._reduction()),
            self._length(),
            _phrase("that keeps", self._outcome(), "under", *(self._capacity() if question.limit is None else limit)),
            _phrase("with", probability, "% probability"),
        ]

    def _range(self, lever: Input) -> list[Node]:
        axis = self.question.axis(lever)
        kind: str = lever.kind
        kind = "ratio" if kind == "factor" or (kind == "number" and lever.highest == 1) else kind
        low, high = (
            self.field(end, axis[end], f"{lever.label}, {word}", kind, lever.path)
            for end, word in (("low", "from"), ("high", "to"))
        )
        start = "from day" if kind == "day" and not self.scenario.start_date else "from"
        return [start, low, "to", high, {"percent": "%", "factor": "times"}.get(lever.kind, lever.unit) or None]

    def sweep(self) -> list[Node]:
        question, (x, *y) = self.question, self.question.swept
        titles = {path: lever.label for path, lever in question.levers.items()}
        others = {"": "nothing else", **{path: title for path, title in titles.items() if path != x.path}}
        second = _select("y", y[0].path if y else "", others, "Second input")
        parts = [
            _phrase("Show", self._outcome()),
            _phrase("against", _select("x", x.path, titles, "First input"), *self._range(x)),
            _phrase("and", second, *(self._range(y[0]) if y else ())),
        ]
        if own := {lever.path.removeprefix(NEW) for lever in question.swept if lever.path.startswith(NEW)}:
            fixed = {
                "reduction": _phrase("with", self._reduction()),
                "start": self._from_day("starting on", "start", "First day"),
                "days": self._length(),
            }
            parts += [part for key, part in fixed.items() if key not in own]
        return [*parts, _phrase("with capacity", *self._capacity()) if question.outcome == "peak_size" else None]

    def tornado(self) -> list[Node]:
        has_days = any(each.kind == "day" and not each.path.startswith(NEW) for each in self.question.levers.values())
        shift = self.field("shift_days", self.choices.shift_days, "Shift of starts, days", "whole")
        return [
            _phrase("Rank the inputs by their effect on", self._outcome()),
            _phrase(
                "moving each down and up by", self.field("change", self.choices.change, "Change, %", "percent"), "%"
            ),
            _phrase("and starts by", shift, "days") if has_days else None,
        ]

    def _covered(self, key: str, label: str, names: tuple[str, ...] | list[str]) -> Node:
        chosen = getattr(self.choices, key)
        choices = {"": "All", **{name: name for name in names}}
        choice = _select(key, chosen if chosen in names else "", choices, label)
        return controls.labelled(label, choice) if len(names) > 1 and self.choices.kind != "tornado" else None

    def options(self) -> Node:
        choices = self.choices
        numbers = {"Runs a point": self.field("runs", choices.runs, "Runs a point", "unset_whole", empty="automatic")}
        if choices.kind == "sweep":
            numbers["Steps"] = self.field("steps", choices.steps, "Steps", "unset_whole", empty="automatic")
        if choices.kind == "solve" and choices.find == "start":
            numbers["Earliest start"] = self.field("earliest", self.question.measure.start, "Earliest start", "day")
        flags = {
            "follow": "Look past the horizon for postponed peaks",
            "quick": "Use leap if exact runs would take long",
        }
        return controls.menu(
            "Options",
            [
                self._covered("layer", "Layer to reduce", list(self.scenario.contacts)),
                self._covered("group", "Group to reduce", self.scenario.population.groups),
                *(controls.labelled(label, box) for label, box in numbers.items()),
                *(controls.checkbox(getattr(choices, key), do("explore_choose", key=key), flags[key]) for key in flags),
            ],
        )

    def scope(self) -> Node:
        """What the sentence leaves out: the options in force, and the measures already there."""
        measure, own = self.question.measure, len(self.scenario.interventions)
        adds = self.choices.kind == "solve" or (
            self.choices.kind == "sweep" and any(each.path.startswith(NEW) for each in self.question.swept)
        )
        parts = [f"in {', '.join(measure.layers or ())}" * bool(measure.layers)]
        parts += [f"for {', '.join(measure.groups or ())}" * bool(measure.groups)]
        parts += [f"on top of this scenario's {words.count(own, 'intervention')}" * bool(own)]
        return html.Small(", ".join(filter(None, parts))) if adds and any(parts) else None


def _action(work: StudyProgress) -> list[Node]:
    if work.running:
        return status.progress(
            work.share,
            (work.message or "Starting…") + status.time_left(work.seconds * (1 - work.share)),
            do("explore_cancel"),
        )
    wait = html.Small(f"about {duration(work.seconds)}") if work.seconds > WORTH_SAYING else None
    return [controls.button("Run", do("explore_run"), "primary", disabled=bool(work.refusal)), wait]


def ask(screen: Screen, choices: StudyChoices, work: StudyProgress) -> Node:
    asker = work.question and Asker(screen, work.question)
    head = [
        controls.segmented(choices.kind, dict(KINDS), do("explore_choose", key="kind")),
        html.Div(_action(work), className="action"),
        asker.options() if asker else None,
    ]
    sentence = [*getattr(asker, choices.kind)(), asker.scope()] if asker else None
    parts = [
        html.Div(head, className="explore-head"),
        html.Div(sentence, className="question"),
        Form(screen).error("capacity", *(name for name in screen.drafts if name.startswith(FIELDS))),
        controls.note(words.sentence(work.refusal), "error") if work.refusal else None,
    ]
    return html.Div(parts, className="panel")
