"""The flow diagram."""

import math
from collections.abc import Sequence

from layouts import words
from layouts.controls import Node
from layouts.model import drawing as draw
from layouts.model.drawing import Lit, Point, Shape, shape
from layouts.model.placing import BOX_HEIGHT, Route, place
from simulator.model.expressions import parse
from simulator.model.spec import Model, Transition
from simulator.model.update_graph import UpdateGraph

LONGEST = 20  # letters of a name; its tooltip has the rest


def amount(value: float) -> str:
    """A propensity, with enough digits to show what one event does to it."""
    # Never three decimals after a whole number: 4.537 would be misread beside 3,874.
    return f"{value:.2g}" if value < 1 else f"{value:,.{(value < 1_000) + (value < 100)}f}"


def formula(transition: Transition) -> str:
    """Its propensity, in the model's own names."""

    def factor(source: str | float) -> str:
        text = source if isinstance(source, str) else words.number(source)
        tree = parse(source).tree
        return f"({text})" if isinstance(tree, tuple) and tree[0] in "+-" else text

    text = f"{factor(transition.rate)} × {transition.source}"
    if not transition.infectious:
        return text
    terms = [name if weight == 1 else f"{factor(weight)} × {name}" for name, weight in transition.infectious.items()]
    cases = "(" + " + ".join(terms) + ")" if len(terms) > 1 else terms[0]
    return f"{text} × Σ contacts × {cases} / N"


def _box(model: Model, index: int, centre: Point, width: float, people: int | None, lit: Lit) -> Shape:
    name, (x, y) = model.compartments[index], centre
    title = draw.short(name, LONGEST) + "*" * (name in model.infectious)
    return shape(
        "g",
        shape("title", words.compartment(name)),
        shape("rect", x=x - width / 2, y=y - BOX_HEIGHT / 2, width=width, height=BOX_HEIGHT, rx=9),
        shape("text", title, kind="name", x=x, y=y - 9 * (people is not None)),
        None if people is None else shape("text", f"{people:,}", kind="people", x=x, y=y + 11),
        kind=f"box {draw.role_of(model, name)} {'changed' * (index in lit.changed)}",
    )


def _arrow(transition: Transition, index: int, route: Route, value: float | None, lit: Lit) -> Shape:
    path = draw.elbows(route.points) if route.back else draw.curve(route.points)
    (x0, y0), (x1, y1) = route.points[-2:]
    parts = [
        shape("title", f"{transition.label}: {formula(transition)}"),
        shape("path", kind="reach", d=path),
        shape("path", kind="line", d=path),
        draw.arrowhead((x1, y1), math.degrees(math.atan2(y1 - y0, x1 - x0))),
    ]
    kind = f"arrow {'flagged' * bool(transition.infectious)} {'fired' * (index == lit.fired)}"
    if value is None:
        return shape("g", *parts, kind=kind)
    (x, y), width = route.label, 7.2 * len(amount(value)) + 10
    parts += [
        shape("rect", x=x - width / 2, y=y - 9.5, width=width, height=19, rx=9.5),
        shape("text", amount(value), x=x, y=y),
    ]
    return draw.pickable(index, f"Arrow {transition.label}", *parts, kind=f"{kind} {lit.of(index)}")


def flow_diagram(
    model: Model, people: Sequence[int] | None = None, flows: Sequence[float] | None = None, lit: Lit | None = None
) -> Node:
    """With one group's `people` and `flows`, it shows them, and its arrows can be picked."""
    lit = lit or Lit()
    least = 64.0 if people is None else 96.0 if max(people) >= 10**7 else 76.0
    widths = tuple(max(least, draw.width_of(draw.short(name, LONGEST)) + 28) for name in model.compartments)
    placed = place(widths, UpdateGraph.of(model).changes)
    arrows = [
        _arrow(each, index, placed.routes[index], flows[index] if flows else None, lit)
        for index, each in enumerate(model.transitions)
    ]
    boxes = [
        _box(model, index, centre, widths[index], people[index] if people else None, lit)
        for index, centre in enumerate(placed.centres)
    ]
    return draw.drawing("Flow diagram", placed.box, [*arrows, *boxes], "flow")
