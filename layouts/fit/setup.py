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
MODES = {"forecast": "Rt and forecast", "fit": "Fit my scenario"}
LISTED = 200  # rows of the data


def completeness_text(shares: Sequence[float] | None) -> str:
    """The shares as they are typed: in per cent, between commas."""
    return ", ".join(words.number(100 * share) for share in shares or ())


def _heading(data: Observed) -> Node:
    name = data.source or f"Observed {data.quantity}"
    return html.H3(html.Bdi(name), title=name)


def usual_delay(form: Form, owner: str, command: controls.Command, days: float | None) -> Node:
    """The field of a forecast, of one place or of all."""
    name = f"{owner}.delay_days"
    label = "Usual delay of a report, days"
    box = form.input(name, "" if days is None else words.number(days), command, label)
    help = "The mean, from a count's date until it is in your file; 0 if all are in."
    return form.frame(label, "", box, [name], help)


def source(saved: SavedFit, mode: str) -> list[Node]:
    """The name of the counts, the buttons that replace and remove them, and the choice of forecast or fit."""
    replace = controls.button("Replace", do("fit_loading", on=True), "link", "Replace the data")
    remove = controls.icon_button("close", do("fit_remove"), "Remove the data and the fit")
    return [
        html.Div([_heading(saved.spec.data), replace, remove], className="fit-head"),
        controls.hint(saved.notes[0]) if saved.notes else None,
        controls.segmented(mode, MODES, controls.show("options.fit_mode")),
    ]


def _day_column(data: Observed) -> tuple[str, list[str]]:
    """The heading and the cells of the days: dates as the file gave them, or else numbers."""
    if data.first_date:
        first = data.first_date + datetime.timedelta(days=data.label_offset)
        heading = "Date"
        cells = [str(first + datetime.timedelta(days=day)) for day in data.days]
    else:
        heading = "Day"
        cells = [str(day) for day in data.days]
    return "Week starting" if data.week_starting else heading, cells


def _as_read(data: Observed) -> Node:
    """The first rows of the counts, as they were understood."""
    day_heading, days = _day_column(data)
    columns = {day_heading: days, "Group": data.groups, "Count": [words.number(value) for value in data.values]}
    shown = {heading: cells[:LISTED] for heading, cells in columns.items() if cells}
    rows = list(zip(*shown.values(), strict=True))
    remark = controls.hint(f"The first {LISTED} of {len(days):,}.") if len(days) > LISTED else None
    return [html.Div(controls.table(list(shown), rows), className="fit-read"), remark]


def _in_series(label: str, series: int) -> str:
    """A control's label, which names its series unless that is the first."""
    return f"{label}, series {series + 1}" if series else label


class Setup:
    """Draws the panel that sets a fit up. A `series` is an index into the spec's `reports`."""

    def __init__(self, screen: Screen, state: FitState) -> None:
        self.form = Form(screen)
        self.state = state
        self.spec = state.saved.spec
        self.scenario = state.entry.scenario
        try:
            self.known = choices(self.scenario, self.spec)
        except InputError:  # the state says why
            self.known = {}

    def _select(self, key: str, label: str, among: dict[Any, str], value: Any = None, series: int = 0) -> Node:
        value = getattr(self.spec, key) if value is None else value
        command = do("fit_put", key=key, series=series)
        return self._line(label, controls.select(value, among, command, _in_series(label, series)))

    def _line(self, label: Node, control: Node, name: str = "", help: str = "") -> Node:
        """A control beside its label, over the error of the field called `name`."""
        line = html.Div([html.Span(label), control], className="fit-line", title=help or None)
        return html.Div([line, self.form.error(name)])

    def _number(self, key: str, label: str, value: float | str, kind: str, help: str = "", series: int = 0) -> Node:
        name = f"view.fit.{report_path(series, key)}"
        text = value if isinstance(value, str) else words.number(value)
        command = do("fit_number", key=key, kind=kind, series=series)
        title = _in_series(label, series)
        box = self.form.input(name, text, command, title, kind="text" if kind == "percentages" else "number")
        return self._line(label, box, name, help)

    def _tick(self, key: str, label: str, series: int) -> Node:
        is_ticked = bool(getattr(self.spec.reports[series], key))
        return controls.checkbox(is_ticked, do("fit_put", key=key, series=series), _in_series(label, series))

    def _counted(self, series: int) -> list[Node]:
        """The choice of what a series counts."""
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
        """The fields for how a series is reported, less those that are fitted."""
        reports = self.spec.reports[series]
        numbers = {
            SHARE: ("Reported share %", reports.reported_share * 100, "percent", "Of the true count."),
            DELAY: (
                "Report delay, days",
                reports.report_delay or 0,
                "number",
                "The mean, from the event counted to its report.",
            ),
            "completeness": (
                "Latest complete, %",
                completeness_text(reports.completeness),
                "percentages",
                "If reports are still coming in: 80 for the last count, or 95, 80 for the last two.",
            ),
        }
        fields = []
        for key, field in numbers.items():
            if report_path(series, key) not in self.spec.inputs:
                fields.append(self._number(key, *field, series))
        is_daily = reports.data.step == 1
        return [*fields, self._tick("weekdays", "Reports vary by weekday", series) if is_daily else None]

    def _first_day(self) -> Node:
        """The field that places the counts among the scenario's days, unless dates do that."""
        data = self.spec.data
        day = first_day_of(self.scenario, self.spec) + min(data.days)
        if data.first_date and self.scenario.start_date:
            return None
        help = "The scenario's day for the first count. Later gives the epidemic time to grow unseen."
        return self._number("first_day", "Day of the first count", day, "whole", help)

    def _data(self) -> list[Node]:
        nodes = [*source(self.state.saved, "fit"), *self._counted(0), self._first_day()]
        for series, reports in enumerate(self.spec.others or (), 1):
            remove = controls.icon_button("close", do("fit_drop_series", series=series), f"Remove series {series + 1}")
            head = html.Div([_heading(reports.data), html.Span(), remove], className="fit-head divided")
            nodes += [head, *self._counted(series), controls.more("How it is reported", self._reporting(series))]
        return nodes

    def _range_end(self, path: str, end: str, label: str) -> Node:
        value = getattr(self.spec.inputs[path], end) * scale_of(path)
        command = do("fit_range", path=path, end=end)
        return self.form.input(f"view.fit.{path}.{end}", words.number(value), command, label)

    def _range(self, path: str) -> Node:
        label = self.known[path].label if path in self.known else path
        unit = "\u00a0%" if scale_of(path) > 1 else ""
        row = [
            html.Span(label.replace("day ", "day\u00a0") + unit),
            self._range_end(path, "low", f"{label}, from"),
            self._range_end(path, "high", f"{label}, to"),
            controls.icon_button("close", do("fit_drop", path=path), f"Do not fit {label}"),
        ]
        error = self.form.error(f"view.fit.{path}.low", f"view.fit.{path}.high")
        return html.Div([html.Div(row, className="fit-range"), error])

    def _inputs(self) -> list[Node]:
        offered = {
            path: item.label
            for path, item in self.known.items()
            if is_offered(self.scenario, path) and path not in self.spec.inputs
        }
        unknowns = self.state.problem.prior.unknowns if self.state.problem else ()
        unlisted = [unknown.label for unknown in unknowns if unknown.path in offered and unknown.path != NOISE]
        remark = f"Also fitted, within the scenario's own ranges: {', '.join(unlisted)}."
        return [
            html.Div([html.H3("Inputs to fit"), html.Small("from"), html.Small("to")], className="fit-range divided"),
            *(self._range(path) for path in self.spec.inputs),
            controls.select(None, offered, do("fit_add"), "Add an input to fit", "Add an input…"),
            controls.hint(remark) if unlisted else None,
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
        reporting = [*self._reporting(0), add if len(spec.reports) <= MOST_OTHERS else None]
        return [
            controls.checkbox(spec.hold_out_days > 0, do("fit_hold_out"), "Hold out the end as a test"),
            days if spec.hold_out_days else None,
            controls.more("How it is reported", reporting),
            controls.more("More options, and the data", rare),
        ]

    def _action(self) -> Node:
        """The fit's progress, or the button for the next step."""
        state = self.state
        if state.progress:
            return html.Div(status.progress(*state.progress, do("fit_cancel")), className="fit-progress", role="status")
        if state.is_current:
            help = "A scenario whose runs start from this fit, so that interventions can be compared from here."
            return controls.button("Compare interventions from here", do("fit_forecast"), "primary", title=help)
        start = controls.button("Fit", do("fit_start"), "primary", disabled=state.error is not None)
        return [self._before_start(), start]

    def _before_start(self) -> Node:
        """Why the fit cannot start, why the last one failed, or else how long it may take."""
        state = self.state
        reason = self._explained(state.error) if state.error else self.form.screen.view.options.get("fit_failed")
        if reason:
            return controls.note(str(reason), "error")
        return controls.hint(f"Up to about {duration(state.wait_seconds)}; often far less.") if state.problem else None

    def _explained(self, error: InputError) -> str:
        known = self.known.get(error.field.removeprefix("inputs."))
        return words.sentence(f"{known.label}: {error.cause}" if known else error.cause)

    def panel(self) -> Node:
        fields = html.Div([*self._data(), *self._inputs(), *self._options()], className="stack fit-fields")
        return html.Div([fields, html.Div(self._action(), className="stack")], className="panel fit-setup")


def forecast_notice(screen: Screen) -> Node:
    """The note above the inputs of a scenario that carries a posterior."""
    fitted = screen.scenario.posterior
    if fitted is None:
        return html.Div()
    text = f"A forecast, fitted up to {screen.scenario.when(fitted.day)}. Only what comes later can change. "
    help = "Keep the fitted medians as plain inputs"
    release = controls.button("Remove the fit", do("fit_release"), "link", title=help)
    return html.Div(controls.note([text, release]), className="fit-notice")


def is_loading(screen: Screen) -> bool:
    """Whether the tab is asking for counts, to replace those it has or to add to them."""
    return bool(screen.view.options.get("fit_loading"))
