"""The update graph, unfolded: a transition changes two classes, and they make propensities stale."""

from typing import NamedTuple

from layouts.controls import Node
from layouts.model import drawing as draw
from layouts.model.drawing import Lit, Point, Shape, shape
from simulator.model.spec import Model, Transition
from simulator.model.update_graph import UpdateGraph

ROW = 27.0
PILL = 22.0
HEADINGS = ("Fires", "Changes", "Recomputed")
NARROWEST_CLASS = 46.0
NARROWEST_EVENT = 84.0
LONG_EVENT = 120  # the width from which the columns move closer
GAP = 110.0
NARROW_GAP = 60.0
LEAST_HEIGHT = 160.0


class _Layout(NamedTuple):
    """Events stand in the first and the last column, and classes between them."""

    event_width: float
    class_width: float
    gap: float
    height: float
    xs: tuple[float, float, float]  # the columns' middles
    event_ys: list[float]
    class_ys: list[float]


class _Link(NamedTuple):
    is_lit: bool  # first, so that the lit ones sort last and are drawn on top
    start: Point
    end: Point
    light: str  # its CSS class while it is lit
    flag: str


def _pill_width(labels: list[str], least: float) -> float:
    return max(least, 0.8 * max(map(draw.width_of, labels)) + 16)


def _layout(events: list[str], classes: list[str]) -> _Layout:
    event_width = _pill_width(events, NARROWEST_EVENT)
    class_width = _pill_width(classes, NARROWEST_CLASS)
    gap = GAP if event_width < LONG_EVENT else NARROW_GAP
    height = max(ROW * max(len(events), len(classes)), LEAST_HEIGHT)
    xs = (event_width / 2, event_width + gap + class_width / 2, 1.5 * event_width + 2 * gap + class_width)

    def spread(count: int) -> list[float]:
        return [height * (row + 0.5) / count for row in range(count)]

    return _Layout(event_width, class_width, gap, height, xs, spread(len(events)), spread(len(classes)))


def _pill(text: str, centre: Point, width: float, radius: float) -> list[Shape]:
    x, y = centre
    return [
        shape("rect", x=x - width / 2, y=y - PILL / 2, width=width, height=PILL, rx=radius),
        shape("text", text, x=x, y=y),
    ]


def _links(graph: UpdateGraph, layout: _Layout, lit: Lit) -> list[_Link]:
    classes_left = layout.event_width + layout.gap
    links = []
    for t, changed in enumerate(graph.changes):
        for c in changed:
            start = (layout.event_width, layout.event_ys[t])
            end = (classes_left, layout.class_ys[c])
            links.append(_Link(t == lit.fired, start, end, "fired", ""))
    for c, y in enumerate(layout.class_ys):
        for t in dict.fromkeys(graph.feeds[c] + graph.infects[c]):
            start = (classes_left + layout.class_width, y)
            end = (layout.xs[2] - layout.event_width / 2, layout.event_ys[t])
            if t in graph.infects[c]:
                links.append(_Link(c in lit.changed, start, end, "everywhere", "flagged"))
            else:
                links.append(_Link(c in lit.changed, start, end, "own", ""))
    return sorted(links)


def _arrow(link: _Link) -> Shape:
    x, y = link.end
    line = shape("path", kind="line", d=draw.curve([link.start, (x - 7, y)]))
    light = link.light if link.is_lit else ""
    return shape("g", line, draw.arrowhead((x - 2, y), size=0.65), kind=f"link {link.flag} {light}")


def _event_label(transition: Transition) -> str:
    label = f"{draw.short(transition.source)} → {draw.short(transition.target)}"
    return f"{label} *" if transition.infectious else label


def _class_label(name: str, is_flagged: bool) -> str:
    return f"{draw.short(name)}*" if is_flagged else draw.short(name)


def update_graph(model: Model, lit: Lit) -> Node:
    graph = UpdateGraph.of(model)
    events = [_event_label(transition) for transition in model.transitions]
    classes = [_class_label(name, c in graph.flagged_classes) for c, name in enumerate(model.compartments)]
    layout = _layout(events, classes)
    left, middle, right = layout.xs

    shapes = [_arrow(link) for link in _links(graph, layout, lit)]
    shapes += [shape("text", text, kind="heading", x=x, y=-10) for text, x in zip(HEADINGS, layout.xs, strict=True)]
    for t, text in enumerate(events):
        firing = _pill(text, (left, layout.event_ys[t]), layout.event_width, PILL / 2)
        recomputed = _pill(text, (right, layout.event_ys[t]), layout.event_width, PILL / 2)
        fired = "fired" if t == lit.fired else ""
        shapes.append(draw.pickable(t, f"Pick {model.transitions[t].label}", *firing, kind=f"event {fired}"))
        shapes.append(shape("g", *recomputed, kind=f"event {lit.of(t)}"))
    for c, text in enumerate(classes):
        pill = _pill(text, (middle, layout.class_ys[c]), layout.class_width, 5)
        changed = "changed" if c in lit.changed else ""
        shapes.append(shape("g", *pill, kind=f"box {draw.role_of(model, model.compartments[c])} {changed}"))

    box = (-4, -22, right + layout.event_width / 2 + 8, layout.height + 24)
    return draw.drawing("Update graph", box, shapes, "bipartite" if lit.fired is None else "bipartite lit")
