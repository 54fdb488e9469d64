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
DIGIT = 7.2  # the width of one in an arrow's label
BOX_PADDING = 28


def amount(value: float) -> str:
    """A propensity, with enough digits to show what one event does to it."""
    if value < 1:
        return f"{value:.2g}"
    # Never three decimals after a whole number: 4.537 would be misread beside 3,874.
    if value < 100:
        return f"{value:,.2f}"
    return f"{value:,.1f}" if value < 1_000 else f"{value:,.0f}"


def formula(transition: Transition) -> str:
    """A transition's propensity as text, in the model's own names."""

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
    name = model.compartments[index]
    x, y = centre
    title = draw.short(name, LONGEST)
    if name in model.infectious:
        title += "*"
    parts = [
        shape("title", words.compartment(name)),
        shape("rect", x=x - width / 2, y=y - BOX_HEIGHT / 2, width=width, height=BOX_HEIGHT, rx=9),
    ]
    if people is None:
        parts.append(shape("text", title, kind="name", x=x, y=y))
    else:
        parts.append(shape("text", title, kind="name", x=x, y=y - 9))
        parts.append(shape("text", f"{people:,}", kind="people", x=x, y=y + 11))
    changed = "changed" if index in lit.changed else ""
    return shape("g", *parts, kind=f"box {draw.role_of(model, name)} {changed}")


def _narrowest_box(people: Sequence[int] | None) -> float:
    """The width that leaves room for the counts, if any are shown."""
    if people is None:
        return 64.0
    return 96.0 if max(people) >= 10**7 else 76.0


def _arrow(transition: Transition, index: int, route: Route, value: float | None, lit: Lit) -> Shape:
    path = draw.elbows(route.points) if route.back else draw.curve(route.points)
    (x0, y0), (x1, y1) = route.points[-2:]
    parts = [
        shape("title", f"{transition.label}: {formula(transition)}"),
        shape("path", kind="reach", d=path),
        shape("path", kind="line", d=path),
        draw.arrowhead((x1, y1), math.degrees(math.atan2(y1 - y0, x1 - x0))),
    ]
    flagged = "flagged" if transition.infectious else ""
    fired = "fired" if index == lit.fired else ""
    kind = f"arrow {flagged} {fired}"
    if value is None:
        return shape("g", *parts, kind=kind)
    x, y = route.label
    width = DIGIT * len(amount(value)) + 10
    parts += [
        shape("rect", x=x - width / 2, y=y - 9.5, width=width, height=19, rx=9.5),
        shape("text", amount(value), x=x, y=y),
    ]
    return draw.pickable(index, f"Arrow {transition.label}", *parts, kind=f"{kind} {lit.of(index)}")


def flow_diagram(
    model: Model, people: Sequence[int] | None = None, flows: Sequence[float] | None = None, lit: Lit | None = None
) -> Node:
    """The model as boxes and arrows. With one group's `people` and `flows` it shows them, and arrows can be picked."""
    lit = lit or Lit()
    least = _narrowest_box(people)
    widths = tuple(max(least, draw.width_of(draw.short(name, LONGEST)) + BOX_PADDING) for name in model.compartments)
    placed = place(widths, UpdateGraph.of(model).changes)
    arrows = [
        _arrow(transition, index, placed.routes[index], flows[index] if flows else None, lit)
        for index, transition in enumerate(model.transitions)
    ]
    boxes = [
        _box(model, index, centre, widths[index], people[index] if people else None, lit)
        for index, centre in enumerate(placed.centres)
    ]
    return draw.drawing("Flow diagram", placed.box, [*arrows, *boxes], "flow")
