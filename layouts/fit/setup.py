"""The controls of a fit: its data, its inputs and their ranges."""

import datetime
from typing import Any

from dash import html

from layouts import controls, status, words
from layouts.controls import Node, do
from layouts.fit.counts import EXAMPLE
from layouts.fit.state import FitState, scale_of
from layouts.form import Form
from layouts.reading import dialog
from layouts.screen import Screen
from simulator import InputError
from simulator.engine.plan import duration
from simulator.engine.workers import cores
from simulator.studies.fit import priors
from simulator.studies.fit.spec import NOISE, SHARE, Observed
from simulator.studies.fit.targets import first_day_of, series_choices, series_of

NOISES = {"negative_binomial": "Negative binomial", "poisson": "Poisson"}
EFFORTS = {"quick": "Quick", "standard": "Standard", "thorough": "Thorough"}
METHODS = {"auto": "Auto: the quicker", "exact": "Exact", "leap": "Leap (approximate)"}
LISTED = 200


def loader(screen: Screen, has_data: bool, damaged: str | None = None) -> Node:
    options = screen.view.options
    area = controls.text_input(
        "fit_pasted", options.get("fit_pasted", ""), controls.show("options.fit_pasted"), "Pasted counts",
        kind="area", placeholder=EXAMPLE,
    )  # fmt: skip
    example = controls.button("Try the 1978 boarding-school outbreak", do("example", key="boarding-school"), "link")
    body = [
        html.H2("Fit to observed counts, and forecast from there"),
        controls.note(f"The fit kept here cannot be read: {damaged}", "error") if damaged else None,
        html.P(
            "Cases, admissions, deaths or occupancy, by day or by week. Take a download from WHO, ECDC or the CDC as "
            "it is, or your own line list. You pick the place and see the curve before it is used."
        ),
        controls.row(dialog.file_input("Upload a file", "observations", ".fit-loader"), controls.hint(dialog.FORMATS)),
        controls.labelled("Or paste from a spreadsheet", area),
        controls.row(
            controls.button("Read the pasted counts", do("fit_paste"), "primary"),
            controls.button("Keep the present data", do("fit_loading", on=False), "quiet") if has_data else example,
            kind="spread",
        ),
    ]
    return html.Div(body, className="panel stack fit-loader")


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

    def _select(self, key: str, label: str, choices: dict[Any, str], value: Any = None) -> Node:
        value = getattr(self.spec, key) if value is None else value
        return self._line(label, controls.select(value, choices, do("fit_put", key=key), label))

    def _line(self, label: Node, control: Node, name: str = "", help: str = "") -> Node:
        line = html.Div([html.Span(label), control], className="fit-line", title=help or None)
        return html.Div([line, self.form.error(name)])

    def _number(self, key: str, label: Node, value: float, kind: str, title: str, help: str) -> Node:
        box = self.form.input(f"view.fit.{key}", words.number(value), do("fit_number", key=key, kind=kind), title)
        return self._line(label, box, f"view.fit.{key}", help)

    def _series(self) -> str:
        try:
            return series_of(self.scenario, self.spec)
        except InputError:
            return ""

    def _data(self) -> list[Node]:
        spec, data, series = self.spec, self.spec.data, series_choices(self.scenario, self.spec.data.quantity)
        name = data.source or f"Observed {data.quantity}"
        replace = controls.button("Replace", do("fit_loading", on=True), "link", "Replace the data")
        remove = controls.icon_button("close", do("fit_remove"), "Remove the data and the fit")
        head = html.Div([html.H3(html.Bdi(name), title=name), replace, remove], className="fit-head")
        first = first_day_of(self.scenario, spec) + min(data.days)
        help = "The scenario's day for the first count. Later gives the epidemic time to grow unseen."
        return [
            head,
            controls.hint(self.state.saved.notes[0]) if self.state.saved.notes else None,
            self._select("series", "Counts are of", series, self._series()),
            None
            if data.first_date and self.scenario.start_date
            else self._number("first_day", "First count is on day", first, "whole", "Day of the first count", help),
            controls.checkbox(spec.by_group, do("fit_put", key="by_group"), "Fit each age group")
            if data.groups
            else None,
        ]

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
        known = priors.choices(self.scenario, first_day_of(self.scenario, spec) + max(spec.data.days))
        free = {path: each.label for path, each in known.items() if path not in spec.inputs}
        drawn = [
            each.label for each in (problem.prior.unknowns if problem else ()) if each.path in free.keys() - {NOISE}
        ]
        share = self._number(
            SHARE, "Reported share %", spec.reported_share * 100, "percent", "Reported share",
            "The share of the true count that is reported.",
        )  # fmt: skip
        return [
            html.Div([html.H3("Inputs to fit"), html.Small("from"), html.Small("to")], className="fit-range divided"),
            *(self._range(path, known[path].label if path in known else path) for path in spec.inputs),
            controls.select(None, free, do("fit_add"), "Add an input to fit", "Add an input…"),
            controls.hint(f"Also fitted, within the scenario's own ranges: {', '.join(drawn)}.") if drawn else None,
            None if SHARE in spec.inputs else share,
        ]

    def _options(self) -> list[Node]:
        spec = self.spec
        help = "Hide these days from the fit, and score the forecast against them."
        days = self._number("hold_out_days", "Days held out", spec.hold_out_days, "whole", "Days held out", help)
        rare = [
            self._number("forecast_days", "Days to forecast", spec.forecast_days, "whole", "Days to forecast", ""),
            self._select("noise", "Noise", NOISES),
            self._select("effort", "Effort", EFFORTS),
            self._select("method", "Histories", METHODS),
            *_as_read(spec.data),
        ]
        return [
            controls.checkbox(spec.hold_out_days > 0, do("fit_hold_out"), "Hold out the end as a test"),
            days if spec.hold_out_days else None,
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
        longest = state.problem and controls.hint(
            f"Up to about {duration(state.problem.seconds / cores())}; often far less."
        )
        return [controls.note(str(reason), "error") if reason else longest, start]

    def _reason(self) -> str:
        error = self.state.error
        assert error is not None
        known = priors.choices(self.scenario, 10**9).get(error.field.removeprefix("inputs."))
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
