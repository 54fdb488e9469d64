"""The counts tab before there are counts: how to bring them, beside what they will give."""

from functools import lru_cache

from dash import html

from layouts import controls
from layouts.controls import Node, do, graph
from layouts.figures.style import Style
from layouts.fit.counts import EXAMPLE
from layouts.fit.forecast_figures import forecast_figure
from layouts.reading import dialog
from layouts.screen import Screen
from simulator.examples.made_up_counts import SPEC, made_up_counts
from simulator.studies.forecasting import wording
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.study import quick_forecast

WITH_PLACES = "A scenario with places cannot be fitted. A forecast needs no scenario, so it still works."
GIVEN = (
    "Whether it is growing today, allowing for the reports that are still to come.",
    "The next four weeks, for one place or for all in the file.",
    "How the same forecast would have done on your own past weeks.",
    "What a measure would change, or your own scenario fitted to the counts.",
    "One page to send on, and a table for forecast hubs.",
)


@lru_cache(maxsize=1)
def _sample() -> ForecastResult:
    return ForecastResult.from_dict(quick_forecast(made_up_counts(), SPEC))


def _preview(screen: Screen) -> Node:
    body = [
        html.H3("What you get"),
        html.Ul([html.Li(line) for line in GIVEN]),
        graph("sample-chart", forecast_figure(_sample(), Style.of(screen))),
        controls.hint(f"From made-up counts. {wording.outlook(_sample())}"),
    ]
    return html.Div(body, className="panel fit-preview")


def _samples() -> Node:
    buttons = controls.row(
        controls.button("Try the made-up sample", do("forecast_sample")),
        controls.button("Try the 1978 boarding-school outbreak", do("example", key="boarding-school"), "link"),
    )
    return html.Div([html.H3("No file at hand?"), buttons], className="stack divided")


def loader(screen: Screen, has_data: bool, damaged: str | None = None) -> Node:
    options = screen.view.options
    pasted = controls.Control(
        "PastedTable",
        controls.button("Keep the present data", do("fit_loading", on=False), "quiet") if has_data else None,
        title="Or paste from a spreadsheet",
        label="Pasted counts",
        placeholder=EXAMPLE,
        action="Read the pasted counts",
        command=do("fit_paste"),
    )
    is_adding = has_data and options.get("fit_adding")
    introduction = (
        "Admissions, cases, deaths or occupancy, by week or by day. Take a download from WHO, ECDC or the CDC as "
        "it is, or your own line list."
    )
    if not is_adding:
        introduction += " Ten days are enough for Rt, and earlier seasons make a forecast better."
    body = [
        html.H2("Add a series to the fit" if is_adding else "Is it growing, and what comes next?"),
        controls.note(f"The fit kept here cannot be read: {damaged}", "error") if damaged else None,
        controls.note(WITH_PLACES) if screen.scenario.places else None,
        html.P(introduction),
        controls.row(dialog.file_input("Upload a file", "observations", ".fit-start"), controls.hint(dialog.FORMATS)),
        pasted,
    ]
    if not has_data:
        body.append(_samples())
    panels = [html.Div(body, className="panel stack fit-loader"), None if has_data else _preview(screen)]
    return html.Div(panels, className="fit-start")
