"""One scenario: its bands, its peak close up, or one realisation."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, graph, panel, show
from layouts.figures import epidemic, outcomes
from layouts.figures.curves import Curves
from layouts.figures.style import Figure, Style
from layouts.fit.figures import with_observed
from layouts.form import Form
from layouts.screen import Screen
from layouts.tabs import toolbar
from simulator import Ensemble
from simulator.results.estimates import percent
from simulator.results.peaks import Rectangle
from simulator.results.sentences import describe, tracked_noun, variant_sentences

RECTANGLES = {"two_sd": "Mean peak ± 2 SD", "share": "Holding a share", "paper": "On the mean curve"}


def rectangle_words(ensemble: Ensemble, rectangle: Rectangle) -> tuple[str, str]:
    """What it holds, and where it lies."""
    size, scenario = ensemble.headline.peak_size, ensemble.scenario
    assert size is not None
    low, high = (size.text(max(each, 0)) for each in rectangle.sizes)
    where = f"{low}–{high} {tracked_noun(scenario)}, {'' if scenario.start_date else 'days '}"
    where += f"{words.days(scenario, max(rectangle.days[0], 0), rectangle.days[1])}."
    if rectangle.kind == "paper":
        where += " It is centred on the top of the mean curve, which lies below the runs' own peaks."
    return f"Holds {percent(rectangle.holds)} of {size.runs:,} peaks", where


def _peak_panel(screen: Screen, ensemble: Ensemble) -> Node:
    view, head = screen.view, ensemble.headline
    share = Form(screen).input(
        "view.share",
        words.number(view.rectangle_share * 100),
        controls.do("view_number", key="rectangle_share", kind="percent"),
        "Share of peaks to hold, %",
    )
    choice = toolbar.toolbar(
        html.H3("Peak"),
        controls.select(view.rectangle, RECTANGLES, show("rectangle"), "Peak rectangle"),
        html.Span([share, "%"], className="short") if view.rectangle == "share" else None,
    )
    if head.peak_size is None:
        why = "Every run died out early." if head.die_out.value == 1 else "Still rising on the last day."
        return panel(choice, html.Div(f"No peak to show. {why}", className="empty"))
    rectangle = ensemble.rectangle(view.rectangle, view.rectangle_share)
    holds, where = (
        rectangle_words(ensemble, rectangle) if rectangle else ("One peak", "A rectangle needs several runs.")
    )
    dots = (
        "One dot a run." if head.peak_size.runs <= epidemic.MOST_DOTS else f"Dots are the first {epidemic.MOST_DOTS:,}."
    )
    figure = epidemic.peak_figure(ensemble, view, Style.of(screen), screen.entry.slot)
    return panel(
        choice, graph("peak-chart", figure), html.P([html.B(holds + ": "), f"{where} {dots}"], className="caption")
    )


def _charts(screen: Screen) -> dict[str, str]:
    sizes = {"sizes": "Outbreak size"} if screen.ensemble and screen.ensemble.count > 1 else {}
    return {
        "time": "All runs",
        **sizes,
        **({"variants": "Variants"} if screen.scenario.variants else {}),
        "one_run": "One run",
    }


def shown_chart(screen: Screen) -> str:
    return "one_run" if screen.view.one_run else screen.chart if screen.chart in _charts(screen) else "time"


def _mode(screen: Screen) -> Node:
    return toolbar.chart_choice(screen, _charts(screen), shown_chart(screen))


def figure_of(screen: Screen, style: Style) -> Figure:
    """The tab's first chart."""
    ensemble, view, entry, shown = screen.ensemble, screen.view, screen.entry, shown_chart(screen)
    assert ensemble is not None
    if shown == "one_run":
        return epidemic.one_run_figure(ensemble, view, style)
    if shown == "sizes":
        return outcomes.sizes_figure(ensemble, style, entry.slot)
    if shown == "variants":
        return outcomes.variants_figure([(entry, ensemble)], style)
    figure = epidemic.bands_figure(ensemble, view, style, entry.slot, screen.ode)
    return with_observed(figure, screen, Curves.chosen(ensemble, view))


def _beside_curves(screen: Screen, ensemble: Ensemble) -> Node:
    """The outbreak sizes or the variants' shares, with the bands over time next to them."""
    style, slot = Style.of(screen), screen.entry.slot
    if shown_chart(screen) == "sizes":
        main = panel(
            toolbar.toolbar(_mode(screen), toolbar.outbreak_size(screen)),
            graph("sizes-chart", figure_of(screen, style)),
        )
    else:
        shares = graph("variants-chart", figure_of(screen, style))
        main = panel(
            toolbar.toolbar(_mode(screen)),
            shares,
            html.P(
                " ".join(
                    [*variant_sentences(ensemble), "The line is the median, and the band holds half of the runs."]
                ),
                className="caption",
            ),
        )
    figure = epidemic.bands_figure(
        ensemble, screen.view.model_copy(update={"median": False}), style, slot, rectangle=False
    )
    return [main, panel(toolbar.toolbar(toolbar.series_choice(screen)), graph("main-chart", figure))]


def _one_run(screen: Screen, ensemble: Ensemble) -> Node:
    view, style = screen.view, Style.of(screen)
    run = min(view.run, ensemble.count - 1)
    another = controls.button("Next run", controls.do("next_run", count=ensemble.count), disabled=ensemble.count == 1)
    return [
        panel(
            toolbar.toolbar(_mode(screen), html.H3(f"Run {run}"), another, toolbar.switches(screen, band=False)),
            graph("run-chart", figure_of(screen, style)),
        ),
        panel(
            toolbar.toolbar(html.H3("By age"), toolbar.series_choice(screen, rt=False)),
            graph("run-age-chart", epidemic.by_age_figure(ensemble, view, style, run)),
        ),
    ]


def notes(ensemble: Ensemble) -> list[str]:
    found, under = list(ensemble.notes), ensemble.headline.days_under_measures
    if under and any(each.trigger for each in ensemble.scenario.interventions):
        found.append(
            f"Days under measures: {under.text()} ({under.range_text()}). Shading shows the mean over the runs."
        )
    return found


def draw(screen: Screen) -> Node:
    ensemble = screen.ensemble
    assert ensemble is not None
    found = notes(ensemble)
    remarks = html.Div(
        " ".join(found) or describe(ensemble), className="note in-words" + " plain" * (not found), tabIndex=0
    )
    if screen.view.one_run:
        return [remarks, html.Div(_one_run(screen, ensemble), className="columns fill halves")]
    if shown_chart(screen) != "time":
        return [remarks, html.Div(_beside_curves(screen, ensemble), className="columns fill lopsided")]
    options = toolbar.switches(
        screen,
        median="Median",
        single_runs="Some single runs",
        ode="Deterministic (ODE) line",
        took_off_only="Leave out early die-outs",
    )
    choices = toolbar.toolbar(_mode(screen), toolbar.series_choice(screen), toolbar.group_choice(screen), options)
    chart = graph("main-chart", figure_of(screen, Style.of(screen)))
    return [
        remarks,
        html.Div(
            [panel(choices, chart, toolbar.chart_key(screen)), _peak_panel(screen, ensemble)], className="columns fill"
        ),
    ]
