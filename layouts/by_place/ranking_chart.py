"""The places in order of an outcome, each with its range."""

from typing import Any

import numpy as np

from layouts.by_place import wording
from layouts.by_place.shown import DAY, Shown, kind_of
from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded, text
from simulator import Ensemble
from simulator.scenario.collection import Entry

LONGEST_NAME = 18
LONGEST_NAME_ON_A_PHONE = 13
LETTER_WIDTH = 0.58  # in font sizes
ROW = 1.5  # font sizes
ROW_OF_TWO = 1.9
AXIS = 5  # font sizes, with the legend
APART = 0.19  # of a row, between its middle and each of two scenarios
FAINT = 0.35  # the opacity of a place that is seldom reached


def order_of(shown: Shown, key: str) -> np.ndarray:
    """The places: earliest or highest first, and last those that usually have no value."""
    typical = shown.spread(key).typical
    has_gap = np.array([gap is not None for gap in wording.level_gaps(shown, key)])
    return np.lexsort((typical if kind_of(key) == "day" else -typical, has_gap))


def height_of(shown: Shown, style: Style, most_rows: int | None = None) -> int:
    """In pixels, the least at which every name can be read."""
    rows = min(len(shown.places.names), most_rows or len(shown.places.names))
    return round(style.size * (AXIS + rows * (ROW_OF_TWO if shown.changes else ROW)))


def _calendar(shown: Shown) -> Calendar:
    return Calendar.of(shown.scenario, *([shown.baseline[1].scenario] if shown.baseline else []))


def _marks(shown: Shown, key: str, entry: Entry, ensemble: Ensemble, rows: np.ndarray, style: Style) -> list[Trace]:
    """One scenario's ranges and dots, at the heights `rows` [place on show]."""
    spread = shown.spread(key, ensemble)
    kind = kind_of(key)
    is_usual = ensemble.by_place.is_usually_reached | (kind != "day")
    columns = np.array([spread.typical, spread.low, spread.high, is_usual])
    typical, low, high, is_strong = (
        shown.changes.aligned(columns) if shown.changes and entry != shown.entry else columns
    )
    if kind == "chance":  # a bar from zero, since each run has only 0 or 1
        low = 0 * typical
        high = typical
    calendar = _calendar(shown)

    def along(values: np.ndarray) -> list[Any]:
        if kind == "day":
            return [None if np.isnan(day) else calendar.at(day) for day in values]
        return compact(values)

    colour = style.colour(entry.slot)
    traces: list[Trace] = []
    for chosen, opacity in ((is_strong == 1, 1), (is_strong == 0, FAINT)):
        ends = np.stack([low, high, np.full(len(low), np.nan)], axis=1)[chosen]
        common = {"type": "scatter", "opacity": opacity, "hoverinfo": "skip", "showlegend": False}
        line = {"color": faded(colour, 0.5), "width": style.size / 3}
        traces.append(
            common | {"mode": "lines", "x": along(ends.ravel()), "y": compact(rows[chosen].repeat(3)), "line": line}
        )
        marker = {"color": colour, "size": 0.75 * style.size}
        dots = {"mode": "markers", "x": along(typical[chosen]), "y": compact(rows[chosen]), "marker": marker}
        named = {"name": text(entry.scenario.name), "showlegend": opacity == 1, "cliponaxis": False}
        traces.append(common | dots | named)
    return traces


def _rows_to_point_at(shown: Shown, key: str, rows: np.ndarray) -> Trace:
    """Unseen, so that a whole row answers the pointer, even that of a place without a value."""
    return {
        "type": "bar",
        "orientation": "h",
        "xaxis": "x2",
        "x": [1] * len(rows),
        "y": rows.tolist(),
        "width": 1,
        "marker": {"color": [faded("#8d949c", 0.25 if place == shown.picked else 0) for place in range(len(rows))]},
        "customdata": list(shown.places.names),
        "hovertext": ["<br>".join(map(text, lines)) for lines in wording.details(shown, key)],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _value_axis(shown: Shown, key: str, style: Style) -> dict[str, Any]:
    title = shown.title(key) + (f", {shown.scenario.when(shown.day)}" if key == DAY else "")
    on_top: dict[str, Any] = {"side": "top", "fixedrange": True, "tickangle": 0}
    if kind_of(key) == "day":
        calendar = _calendar(shown)
        dates = {"tickformat": "%e %b" if shown.scenario.days <= 365 else "%b %Y"} if calendar.start else {}
        return calendar.axis(style, **on_top, **dates) | {"title": style.axis(title)["title"]}
    if kind_of(key) == "chance":
        return style.axis(title, range=[-0.03, 1.03], tickformat=".0%", **on_top)
    return style.axis(text(title), rangemode="tozero", **on_top)


def ranking_figure(shown: Shown, key: str, style: Style, most_names: int | None = None, legend: bool = True) -> Figure:
    """A dot and a range for each place, beside the baseline's if its change is shown.

    With more places than `most_names`, only every so many are named.
    """
    order = order_of(shown, key)
    rows = np.argsort(order)
    traces = [_rows_to_point_at(shown, key, rows)]
    if shown.baseline:
        traces += _marks(shown, key, *shown.baseline, rows - APART, style)
    traces += _marks(shown, key, shown.entry, shown.ensemble, rows + (APART if shown.baseline else 0), style)

    named = order[:: -(-len(order) // (most_names or len(order)))]
    longest = LONGEST_NAME_ON_A_PHONE if style.narrow else LONGEST_NAME
    names = [name if len(name) <= longest else f"{name[: longest - 1]}…" for name in shown.places.names]
    values = wording.texts(shown, key, is_brief=True)
    # Plotly's own margins would measure every name several times, which takes seconds with hundreds of them.
    left, right = (round(style.size * (1 + LETTER_WIDTH * max(map(len, each)))) for each in (names, values))
    down: dict[str, Any] = {"range": [len(order) - 0.4, -0.6], "tickvals": rows[named].tolist(), "fixedrange": True}
    down |= {"automargin": False, "ticklabeloverflow": "allow"}
    layout = style.layout(
        key,
        xaxis=_value_axis(shown, key, style),
        xaxis2={"overlaying": "x", "range": [0, 1], "visible": False, "fixedrange": True},
        yaxis=style.axis(ticktext=[text(names[place]) for place in named], **down),
        yaxis2=style.axis(ticktext=[values[place] for place in named], overlaying="y", side="right", **down),
        showlegend=legend and bool(shown.baseline),
        hovermode="closest",
        dragmode=False,
        margin={"l": left, "r": right, "t": 10, "b": 4},
    )
    layout["yaxis2"]["showgrid"] = False
    layout["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    traces.append(
        {"type": "scatter", "x": [None], "y": [None], "yaxis": "y2", "showlegend": False}
    )  # or it is not drawn
    return {"data": traces, "layout": layout}
