"""The controls of a fit: its data, its inputs and their ranges."""

import datetime
from collections.abc import Sequence
from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.fit.state import FitState, scale_of
from layouts.form import Form
from layouts.frame import status
from layouts.screen import Screen
from simulator import InputError
from simulator.engine.plan import duration
from simulator.studies.fit.inputs import choices, is_offered
from simulator.studies.fit.saved import SavedFit
from simulator.studies.fit.spec import DELAY, MOST_OTHERS, NOISE, SHARE, Observed, report_path
from simulator.studies.fit.targets import first_day_of, series_choices, series_of

NOISES = {"negative_binomial": "Negative binomial", "poisson": "Poisson"}
EFFORTS = {"quick": "Quick", "standard": "Standard", "thorough": "Thorough"}
METHODS = {"auto": "Auto: exact where the budget allows", "exact": "Exact", "leap": "Leap (approximate)"}
MODES = {"forecast": "Quick forecast", "fit": "Fit my scenario"}
LISTED = 200


def completeness_text(shares: Sequence[float] | None) -> str:
    return ", ".join(words.number(100 * share) for share in shares or ())


def _name(data: Observed) -> Node:
    name = data.source or f"Observed {data.quantity}"
    return html.H3(html.Bdi(name), title=name)


def source(saved: SavedFit, mode: str) -> list[Node]:
    """The counts, and the two things to do with them."""
    replace = controls.button("Replace", do("fit_loading", on=True), "link", "Replace the data")
    remove = controls.icon_button("close", do("fit_remove"), "Remove the data and the fit")
    return [
        html.Div([_name(saved.spec.data), replace, remove], className="fit-head"),
        controls.hint(saved.notes[0]) if saved.notes else None,
        controls.segmented(mode, MODES, controls.show("options.fit_mode")),
    ]


def _as_read(data: Observed) -> Node:
    first = data.first_date and data.first_date + datetime.timedelta(days=data.label_offset)
    days = [str(first + datetime.timedelta(days=day) if first else day) for day in data.days]
    columns = {
        "Week starting" if data.week_starting else "Date" if first else "Day": days,
        "Group": data.groups,
        "Count": [*map(words.number, data.values)],
    }
    given = {name: cells[:LISTED] for name, cells in columns.items() if cells}
    cut = controls.hint(f"The first {LISTED} of {len(days):,}.") if len(days) > LISTED else None
    return [html.Div(controls.table(list(given), list(zip(*given.values(), strict=True))), className="fit-read"), cut]


class Setup:
    def __init__(self, screen: Screen, state: FitState) -> None:
        self.form, self.state, self.spec, self.scenario = Form(screen), state, state.saved.spec, state.entry.scenario
        try:
            self.known = choices(self.scenario, self.spec)
        except InputError:  # the state says why
            self.known = {}

    def _select(self, key: str, label: str, among: dict[Any, str], value: Any = None, series: int = 0) -> Node:
        value = getattr(self.spec, key) if value is None else value
        command = do("fit_put", key=key, series=series)
        return self._line(label, controls.select(value, among, command, self._named(label, series)))

    def _named(self, label: str, series: int) -> str:
        return label + f", series {series + 1}" * bool(series)

    def _line(self, label: Node, control: Node, name: str = "", help: str = "") -> Node:
        line = html.Div([html.Span(label), control], className="fit-line", title=help or None)
        return html.Div([line, self.form.error(name)])

    def _number(self, key: str, label: str, value: float | str, kind: str, help: str = "", series: int = 0) -> Node:
        name, text = f"view.fit.{report_path(series, key)}", value if isinstance(value, str) else words.number(value)
        command, title = do("fit_number", key=key, kind=kind, series=series), self._named(label, series)
        box = self.form.input(name, text, command, title, kind="text" if kind == "percentages" else "number")
        return self._line(label, box, name, help)

    def _tick(self, key: str, label: str, series: int) -> Node:
        value, command = bool(getattr(self.spec.reports[series], key)), do("fit_put", key=key, series=series)
        return controls.checkbox(value, command, self._named(label, series))

    def _counted(self, series: int) -> list[Node]:
        reports = self.spec.reports[series]
        try:
            chosen = series_of(self.scenario, reports)
        except InputError:
            chosen = ""
        known = series_choices(self.scenario, reports.data.quantity)
        return [
            self._select("series", "Counts are of", known, chosen, series),
            self._tick("by_group", "Fit each age group", series) if reports.data.groups else None,
        ]

    def _reporting(self, series: int) -> list[Node]:
        """What is not fitted of how a series is reported."""
        reports, fitted = self.spec.reports[series], self.spec.inputs
        numbers = {
            SHARE: ("Reported share %", reports.reported_share * 100, "percent", "Of the true count."),
            DELAY: ("Report delay, days", reports.report_delay or 0, "number", "The mean, from the event counted."),
            "completeness": (
                "Latest complete, %",
                completeness_text(reports.completeness),
                "percentages",
                "If reports are still coming in: 80 for the last count, or 95, 80 for the last two.",
            ),
        }
        return [
            *(
                self._number(key, *each, series)
                for key, each in numbers.items()
                if report_path(series, key) not in fitted
            ),
            self._tick("weekdays", "Reports vary by weekday", series) if reports.data.step == 1 else None,
        ]

    def _data(self) -> list[Node]:
        spec, data = self.spec, self.spec.data
        first = first_day_of(self.scenario, spec) + min(data.days)
        help = "The scenario's day for the first count. Later gives the epidemic time to grow unseen."
        found = [
            *source(self.state.saved, "fit"),
            *self._counted(0),
            None
            if data.first_date and self.scenario.start_date
            else self._number("first_day", "Day of the first count", first, "whole", help),
        ]
        for series, each in enumerate(spec.others or (), 1):
            remove = controls.icon_button("close", do("fit_drop_series", series=series), f"Remove series {series + 1}")
            head = html.Div([_name(each.data), html.Span(), remove], className="fit-head divided")
            found += [head, *self._counted(series), controls.more("How it is reported", self._reporting(series))]
        return found

    def _range(self, path: str, label: str) -> Node:
        limits, scale = self.spec.inputs[path], scale_of(path)
        names = {end: f"view.fit.{path}.{end}" for end in ("low", "high")}
        boxes = [
            self.form.input(
                names[end], words.number(value * scale), do("fit_range", path=path, end=end), f"{label}, {word}"
            )
            for end, word, value in (("low", "from", limits.low), ("high", "to", limits.high))
        ]
        drop = controls.icon_button("close", do("fit_drop", path=path), f"Do not fit {label}")
        row = html.Div(
            [html.Span(label.replace("day ", "day\u00a0") + "\u00a0%" * (scale > 1)), *boxes, drop],
            className="fit-range",
        )
        return html.Div([row, self.form.error(*names.values())])

    def _inputs(self) -> list[Node]:
        spec, problem = self.spec, self.state.problem
        free = {
            path: each.label
            for path, each in self.known.items()
            if is_offered(self.scenario, path) and path not in spec.inputs
        }
        drawn = [
            each.label for each in (problem.prior.unknowns if problem else ()) if each.path in free.keys() - {NOISE}
        ]
        return [
            html.Div([html.H3("Inputs to fit"), html.Small("from"), html.Small("to")], className="fit-range divided"),
            *(self._range(path, self.known[path].label if path in self.known else path) for path in spec.inputs),
            controls.select(None, free, do("fit_add"), "Add an input to fit", "Add an input…"),
            controls.hint(f"Also fitted, within the scenario's own ranges: {', '.join(drawn)}.") if drawn else None,
        ]

    def _options(self) -> list[Node]:
        spec = self.spec
        help = "Hide these days from the fit, and score the forecast against them."
        days = self._number("hold_out_days", "Days held out", spec.hold_out_days, "whole", help)
        rare = [
            self._number("forecast_days", "Days to forecast", spec.forecast_days, "whole"),
            self._select("noise", "Noise", NOISES),
            self._select("effort", "Effort", EFFORTS),
            self._select("method", "Histories", METHODS),
            *_as_read(spec.data),
        ]
        add = controls.button("Add another series…", do("fit_loading", on=True, adding=True), "link")
        return [
            controls.checkbox(spec.hold_out_days > 0, do("fit_hold_out"), "Hold out the end as a test"),
            days if spec.hold_out_days else None,
            controls.more(
                "How it is reported", [*self._reporting(0), add if len(spec.reports) <= MOST_OTHERS else None]
            ),
            controls.more("More options, and the data", rare),
        ]

    def _action(self) -> Node:
        state, failed = self.state, self.form.screen.view.options.get("fit_failed")
        if state.progress:
            return html.Div(status.progress(*state.progress, do("fit_cancel")), className="fit-progress", role="status")
        if state.is_current:
            help = "A scenario whose runs start from this fit, so that interventions can be compared from here."
            return controls.button("Compare interventions from here", do("fit_forecast"), "primary", title=help)
        reason = self._reason() if state.error else failed
        start = controls.button("Fit", do("fit_start"), "primary", disabled=state.error is not None)
        longest = state.problem and controls.hint(f"Up to about {duration(state.wait_seconds)}; often far less.")
        return [controls.note(str(reason), "error") if reason else longest, start]

    def _reason(self) -> str:
        error = self.state.error
        assert error is not None
        known = self.known.get(error.field.removeprefix("inputs."))
        return words.sentence(f"{known.label}: {error.cause}" if known else error.cause)

    def panel(self) -> Node:
        fields = html.Div([*self._data(), *self._inputs(), *self._options()], className="stack fit-fields")
        return html.Div([fields, html.Div(self._action(), className="stack")], className="panel fit-setup")


def forecast_notice(screen: Screen) -> Node:
    """Above the inputs of a scenario that carries a posterior."""
    if (fitted := screen.scenario.posterior) is None:
        return html.Div()
    text = f"A forecast, fitted up to {screen.scenario.when(fitted.day)}. Only what comes later can change. "
    release = controls.button(
        "Remove the fit", do("fit_release"), "link", title="Keep the fitted medians as plain inputs"
    )
    return html.Div(controls.note([text, release]), className="fit-notice")


def is_loading(screen: Screen) -> bool:
    return bool(screen.view.options.get("fit_loading"))
