"""One place over time."""

from layouts.by_place.shown import Shown
from layouts.figures import timeline
from layouts.figures.curves import Curves, days_worth_showing, rectangle_traces
from layouts.figures.style import Calendar, Figure, Style, Trace, text


def place_figure(shown: Shown, place: int, style: Style) -> Figure:
    """Its band, mean and rectangles, beside the baseline's if its change is shown, and the measures that act there."""
    name = shown.places.names[place]
    has_baseline = shown.baseline and name in shown.baseline[1].scenario.place_names
    drawn = [shown.baseline] if shown.baseline and has_baseline else []
    drawn.append((shown.entry, shown.ensemble))
    calendar = Calendar.of(*(ensemble.scenario for _, ensemble in drawn))
    every = [Curves.in_place(ensemble, shown.view, name) for _, ensemble in drawn]
    if len({curves.name for curves in every}) > 1:  # the baseline's model lacks the series
        every = [
            Curves.in_place(ensemble, shown.view.model_copy(update={"series": "tracked"}), name)
            for _, ensemble in drawn
        ]

    traces: list[Trace] = []
    for (entry, _), curves in zip(drawn, every, strict=True):
        colour = style.colour(entry.slot)
        traces += curves.band(calendar, colour, showlegend=False)
        label = text(entry.scenario.name) if has_baseline else "Mean"
        traces.append(curves.line(calendar, curves.bands.mean, label, color=colour, width=style.size / 5))
        traces += rectangle_traces(curves, calendar, colour if has_baseline else style.ink, showlegend=False)
    own = every[-1]
    last_day = days_worth_showing(every)
    highest = max(float(curves.bands.maximum.max()) for curves in every)
    layout = style.layout(
        f"{name} {own.name} {shown.view.log} {shown.view.per_100k} {calendar.start} {last_day}",
        xaxis=calendar.axis(style, range=[calendar.at(0), calendar.at(last_day)]),
        yaxis=own.value_axis(style, text(own.title), highest),
        hovermode="x unified",
        showlegend=True,
    )
    figure = {"data": traces + own.limit_line(calendar, style), "layout": layout}
    rows = timeline.rows_of(shown.ensemble, style.colour(shown.entry.slot), place)
    timeline.add_timeline(figure, rows, calendar, style, share=0.09)
    return figure
