"""The update graph, unfolded: a transition changes two classes, and they make propensities stale."""

from layouts.controls import Node
from layouts.model import drawing as draw
from layouts.model.drawing import Lit, Point, Shape, shape
from simulator.model.spec import Model
from simulator.model.update_graph import UpdateGraph

ROW = 27.0
PILL = 22.0
HEADINGS = ("Fires", "Changes", "Recomputed")


def _pill(text: str, centre: Point, width: float, radius: float) -> list[Shape]:
    x, y = centre
    return [
        shape("rect", x=x - width / 2, y=y - PILL / 2, width=width, height=PILL, rx=radius),
        shape("text", text, x=x, y=y),
    ]


def _link(start: Point, end: Point, kind: str) -> Shape:
    line = shape("path", kind="line", d=draw.curve([start, (end[0] - 7, end[1])]))
    return shape("g", line, draw.arrowhead((end[0] - 2, end[1]), size=0.65), kind=f"link {kind}")


def update_graph(model: Model, lit: Lit) -> Node:
    graph = UpdateGraph.of(model)
    classes = [draw.short(name) + "*" * (c in graph.flagged_classes) for c, name in enumerate(model.compartments)]
    events = [
        f"{draw.short(each.source)} → {draw.short(each.target)}{' *' * bool(each.infectious)}"
        for each in model.transitions
    ]
    outer, inner = (max(46.0, 0.8 * max(map(draw.width_of, names)) + 16) for names in (events, classes))
    outer, gap = max(outer, 84.0), 110.0 if outer < 120 else 60.0
    height = max(ROW * max(len(events), len(classes)), 160.0)
    xs = (outer / 2, outer + gap + inner / 2, 1.5 * outer + 2 * gap + inner)
    event_y, class_y = ([height * (k + 0.5) / len(names) for k in range(len(names))] for names in (events, classes))

    links = [
        (t == lit.fired, (outer, event_y[t]), (outer + gap, class_y[c]), "fired", "")
        for t, changed in enumerate(graph.changes)
        for c in changed
    ]
    for c in range(len(classes)):
        for t in dict.fromkeys(graph.feeds[c] + graph.infects[c]):
            ends = (outer + gap + inner, class_y[c]), (xs[2] - outer / 2, event_y[t])
            flagged = t in graph.infects[c]
            links.append((c in lit.changed, *ends, "everywhere" if flagged else "own", "flagged" * flagged))
    shapes = [_link(start, end, f"{flag} {light * on}") for on, start, end, light, flag in sorted(links)]
    shapes += [shape("text", text, kind="heading", x=x, y=-10) for text, x in zip(HEADINGS, xs, strict=True)]
    for t, text in enumerate(events):
        pill, label = _pill(text, (xs[0], event_y[t]), outer, PILL / 2), f"Pick {model.transitions[t].label}"
        shapes.append(draw.pickable(t, label, *pill, kind=f"event {'fired' * (t == lit.fired)}"))
        shapes.append(shape("g", *_pill(text, (xs[2], event_y[t]), outer, PILL / 2), kind=f"event {lit.of(t)}"))
    for c, text in enumerate(classes):
        kind = f"box {draw.role_of(model, model.compartments[c])} {'changed' * (c in lit.changed)}"
        shapes.append(shape("g", *_pill(text, (xs[1], class_y[c]), inner, 5), kind=kind))
    box = (-4, -22, xs[2] + outer / 2 + 8, height + 24)
    return draw.drawing("Update graph", box, shapes, "bipartite" + " lit" * (lit.fired is not None))
