"""The question, as a sentence with fields in it."""

from collections.abc import Sequence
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
LAST_DATED_DAY = 100_000  # a day from here on is shown as a number, since it may have no date
ROOMY_KINDS = ("number", "ratio", "unset", "unset_whole")  # of fields whose numbers may be long
SOUGHT = {"reduction": "smallest reduction", "start": "latest start"}
FLAGS = {"follow": "Look past the horizon for postponed peaks", "quick": "Use leap if exact runs would take long"}


def _phrase(*parts: Node) -> Node:
    """Words that stay on one line with their field."""
    return html.Span(list(parts), className="phrase")


def _select(key: str, value: Any, choices: dict[Any, str], label: str) -> Node:
    return controls.select(value, choices, do("explore_choose", key=key), label)


class Asker:
    """Draws the question. `solve`, `sweep` and `tornado` each give the phrases of that kind of study."""

    def __init__(self, screen: Screen, question: Question) -> None:
        self.form = Form(screen)
        self.question = question
        self.choices = question.choices
        self.scenario = question.scenario

    def field(self, key: str, value: float | None, label: str, kind: str, path: str = "", empty: str = "") -> Node:
        """The field for the choice `key`, or for that end of the range of the input at `path`."""
        name = FIELDS + key + path
        command = do("explore_type", key=key, kind=kind, path=path)
        if kind == "day" and self.scenario.start_date and value is not None and 0 <= value < LAST_DATED_DAY:
            return self.form.input(name, str(self.scenario.date_of(value)), command, label, kind="date")
        if value and kind == "percent":
            value *= 100
        box = self.form.input(name, words.number(value, 8), command, label, placeholder=empty or None)
        return html.Span(box, className="roomy" if kind in ROOMY_KINDS else "narrow")

    def _first_day(self, lead: str) -> Node:
        box = self.field("start", self.question.measure.start, "First day", "day")
        return _phrase(lead if self.scenario.start_date else f"{lead} day", box)

    def _reduction(self) -> Node:
        return _phrase(self.field("reduction", self.choices.reduction, "Reduction, %", "percent"), "% fewer contacts")

    def _length(self) -> Node:
        days = self.choices.days
        box = self.field("days", days, "Days that the reduction lasts", "unset_whole", empty="for good")
        return _phrase("lasting", box, "days" if days else None)

    def _capacity(self) -> list[Node]:
        if isinstance(self.question.capacity, tuple):
            return ["the levels set by date"]
        box = self.form.cell("capacity", "Capacity to stay under", "unset", self.question.capacity)
        suggested = html.Small("(suggested)", title="About half the peak. Type your own.")
        return [html.Span(box, className="roomy"), suggested if self.scenario.capacity is None else None]

    def _outcome(self) -> Node:
        titles = {key: title.lower() for key, title in self.question.outcomes.items()}
        return _select("outcome", self.question.outcome, titles, "Outcome")

    def _limit(self) -> list[Node]:
        if self.question.limit is None:
            return self._capacity()
        return [self.field(self.question.outcome, self.question.limit, "Most allowed", "unset")]

    def solve(self) -> list[Node]:
        find = self.choices.find
        probability = self.field("probability", self.choices.probability, "Probability, %", "percent")
        return [
            _phrase("Find the", _select("find", find, SOUGHT, "Find")),
            self._first_day("from") if find == "reduction" else _phrase("of", self._reduction()),
            self._length(),
            _phrase("that keeps", self._outcome(), "under", *self._limit()),
            _phrase("with", probability, "% probability"),
        ]

    def _range(self, lever: Input) -> list[Node]:
        axis = self.question.axis(lever)
        is_ratio = lever.kind == "factor" or (lever.kind == "number" and lever.highest == 1)
        kind = "ratio" if is_ratio else lever.kind
        low = self.field("low", axis["low"], f"{lever.label}, from", kind, lever.path)
        high = self.field("high", axis["high"], f"{lever.label}, to", kind, lever.path)
        lead = "from day" if kind == "day" and not self.scenario.start_date else "from"
        unit = {"percent": "%", "factor": "times"}.get(lever.kind, lever.unit)
        return [lead, low, "to", high, unit or None]

    def _swept_of_measure(self) -> set[str]:
        """The keys of the new measure that are swept."""
        return {lever.path.removeprefix(NEW) for lever in self.question.swept if lever.path.startswith(NEW)}

    def _rest_of_measure(self) -> list[Node]:
        """If a sweep adds the new measure, the phrases for what is not swept of it."""
        swept = self._swept_of_measure()
        if not swept:
            return []
        phrases = {
            "reduction": _phrase("with", self._reduction()),
            "start": self._first_day("starting on"),
            "days": self._length(),
        }
        return [phrase for key, phrase in phrases.items() if key not in swept]

    def sweep(self) -> list[Node]:
        swept = self.question.swept
        x = swept[0]
        y = swept[1] if len(swept) > 1 else None
        titles = {path: lever.label for path, lever in self.question.levers.items()}
        others = {path: title for path, title in titles.items() if path != x.path}
        first = _select("x", x.path, titles, "First input")
        second = _select("y", y.path if y else "", {"": "nothing else", **others}, "Second input")
        second_range = self._range(y) if y else []
        return [
            _phrase("Show", self._outcome()),
            _phrase("against", first, *self._range(x)),
            _phrase("and", second, *second_range),
            *self._rest_of_measure(),
            _phrase("with capacity", *self._capacity()) if self.question.outcome == "peak_size" else None,
        ]

    def tornado(self) -> list[Node]:
        levers = self.question.levers.values()
        has_starts = any(lever.kind == "day" and not lever.path.startswith(NEW) for lever in levers)
        change = self.field("change", self.choices.change, "Change, %", "percent")
        shift = self.field("shift_days", self.choices.shift_days, "Shift of starts, days", "whole")
        return [
            _phrase("Rank the inputs by their effect on", self._outcome()),
            _phrase("moving each down and up by", change, "%"),
            _phrase("and starts by", shift, "days") if has_starts else None,
        ]

    def _coverage(self, key: str, label: str, names: Sequence[str]) -> Node:
        """The choice of one layer or one group for the new measure, where there are several."""
        if len(names) <= 1 or self.choices.kind == "tornado":
            return None
        chosen = getattr(self.choices, key)
        titles = {"": "All"} | {name: name for name in names}
        return controls.labelled(label, _select(key, chosen if chosen in names else "", titles, label))

    def options(self) -> Node:
        choices = self.choices
        numbers = {"Runs a point": self.field("runs", choices.runs, "Runs a point", "unset_whole", empty="automatic")}
        if choices.kind == "sweep":
            numbers["Steps"] = self.field("steps", choices.steps, "Steps", "unset_whole", empty="automatic")
        if choices.kind == "solve" and choices.find == "start":
            numbers["Earliest start"] = self.field("earliest", self.question.measure.start, "Earliest start", "day")
        items = [
            self._coverage("layer", "Layer to reduce", list(self.scenario.contacts)),
            self._coverage("group", "Group to reduce", self.scenario.population.groups),
        ]
        items += [controls.labelled(label, box) for label, box in numbers.items()]
        for key, label in FLAGS.items():
            items.append(controls.checkbox(getattr(choices, key), do("explore_choose", key=key), label))
        return controls.menu("Options", items)

    def scope(self) -> Node:
        """What the sentence leaves out: the options in force, and the measures already there."""
        kind = self.choices.kind
        adds_measure = kind == "solve" or (kind == "sweep" and self._swept_of_measure())
        if not adds_measure:
            return None
        measure = self.question.measure
        phrases = []
        if measure.layers:
            phrases.append(f"in {', '.join(measure.layers)}")
        if measure.groups:
            phrases.append(f"for {', '.join(measure.groups)}")
        if count := len(self.scenario.interventions):
            phrases.append(f"on top of this scenario's {words.count(count, 'intervention')}")
        return html.Small(", ".join(phrases)) if phrases else None

    def sentence(self) -> list[Node]:
        phrases_of = {"solve": self.solve, "sweep": self.sweep, "tornado": self.tornado}[self.choices.kind]
        return [*phrases_of(), self.scope()]


def _action(progress: StudyProgress) -> list[Node]:
    """The button that runs the study, or its progress bar."""
    if progress.running:
        seconds_left = progress.seconds * (1 - progress.share)
        message = (progress.message or "Starting…") + status.time_left(seconds_left)
        return status.progress(progress.share, message, do("explore_cancel"))
    wait = html.Small(f"about {duration(progress.seconds)}") if progress.seconds > WORTH_SAYING else None
    return [controls.button("Run", do("explore_run"), "primary", disabled=bool(progress.refusal)), wait]


def ask(screen: Screen, choices: StudyChoices, progress: StudyProgress) -> Node:
    """The panel above the result, with the kind of study, the question and its errors."""
    asker = Asker(screen, progress.question) if progress.question else None
    head = [
        controls.segmented(choices.kind, dict(KINDS), do("explore_choose", key="kind")),
        html.Div(_action(progress), className="action"),
        asker.options() if asker else None,
    ]
    refused_fields = [name for name in screen.drafts if name.startswith(FIELDS)]
    parts = [
        html.Div(head, className="explore-head"),
        html.Div(asker.sentence() if asker else None, className="question"),
        Form(screen).error("capacity", *refused_fields),
        controls.note(words.sentence(progress.refusal), "error") if progress.refusal else None,
    ]
    return html.Div(parts, className="panel")
