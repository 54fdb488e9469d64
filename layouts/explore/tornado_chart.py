"""The inputs in the order of their effect, as a tornado."""

from layouts.explore.chart_parts import chart_layout, hover_text, outcome_title, unfinished_mark
from layouts.figures.style import Figure, Style, Trace, text
from simulator.declaration import Input
from simulator.studies.explore.results import Ranked, Swing

MOST_BARS = 12
LONGEST_LABEL = 34  # characters
SIDES = (("Input lower", 5), ("Input higher", 4))  # each with its place in the palette


def shown_inputs(ranked: Ranked) -> list[tuple[Input, tuple[Swing, Swing]]]:
    """The inputs that there is room for, each with its swings down and up."""
    return list(zip(ranked.levers, ranked.swings, strict=True))[:MOST_BARS]


def _bars(ranked: Ranked, side: int, base: float, style: Style) -> Trace:
    """A bar for each input moved down, if `side` is 0, or up, if it is 1."""
    name, colour_slot = SIDES[side]
    bars: Trace = {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "base": base,
        "textposition": "outside",
        "textfont": {"size": style.size - 1},
        "constraintext": "none",
        "cliponaxis": False,
        "marker": {"color": style.colour(colour_slot)},
        "hoverinfo": "text",
    }
    bars |= {key: [] for key in ("x", "y", "width", "text", "hovertext")}
    for row, (lever, (down, up)) in enumerate(shown_inputs(ranked)):
        swing = up if side else down
        value = lever.text(swing.at[0], ranked.start_date)
        # Two bars on one side would hide each other, so they share the row.
        shares_row = (down.change or 0) * (up.change or 0) > 0
        offset = 0.4 * side - 0.2 if shares_row else 0.0
        bars["x"].append(swing.change or 0)
        bars["y"].append(row + offset)
        bars["width"].append(0.38 if shares_row else 0.62)
        bars["text"].append(text(value) + unfinished_mark(ranked, swing))
        bars["hovertext"].append(hover_text(ranked, f"{lever.label} {value}", swing))
    return bars


def _shortened(label: str) -> str:
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"


def tornado_figure(ranked: Ranked, style: Style) -> Figure:
    """Bars from the scenario's own outcome to that with one input lower, and higher."""
    base = ranked.base.mean or 0
    lower = _bars(ranked, 0, base, style)
    higher = _bars(ranked, 1, base, style)
    ends = [base, *(base + change for change in lower["x"] + higher["x"])]
    margin = 0.3 * (max(ends) - min(ends)) or 1  # room for the bars' labels
    labels = [text(_shortened(lever.label)) for lever, _ in shown_inputs(ranked)]
    rows = list(range(len(labels)))
    base_line = {"type": "line", "yref": "paper", "x0": base, "x1": base, "y0": 0, "y1": 1}
    layout = chart_layout(
        ranked,
        style,
        barmode="overlay",
        xaxis=style.axis(outcome_title(ranked), range=[min(ends) - margin, max(ends) + margin]),
        yaxis=style.axis(tickvals=rows, ticktext=labels, range=[len(rows) - 0.5, -0.5], showgrid=False),
        shapes=[base_line | {"line": {"color": style.ink, "width": 1}}],
    )
    return {"data": [lower, higher], "layout": layout | {"showlegend": True}}
