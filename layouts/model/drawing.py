"""SVG as plain data, which assets/model.js turns into elements. Text in it is only ever text."""

import json
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from layouts.controls import Control, Node, do
from simulator.model.spec import Model

Shape = list[Any]  # tag, attributes, children
Point = tuple[float, float]
LETTER = 9.6  # the width of a bold letter, near enough


@dataclass(frozen=True)
class Lit:
    """What one firing touches. Classes and transitions are indices into the model."""

    fired: int | None = None
    changed: tuple[int, ...] = ()
    own: tuple[int, ...] = ()  # recomputed in the event's group only
    everywhere: tuple[int, ...] = ()

    def of(self, transition: int) -> str:
        return "everywhere" if transition in self.everywhere else "own" if transition in self.own else ""


def shape(tag: str, *children: Shape | str | None, kind: str = "", **attributes: Any) -> Shape:
    rounded = {key: round(value, 1) if isinstance(value, float) else value for key, value in attributes.items()}
    return [tag, rounded | ({"className": kind} if kind else {}), *filter(None, children)]


def pickable(transition: int, label: str, *children: Shape | None, kind: str) -> Shape:
    command = json.dumps(do("pick_transition", index=transition))
    attributes: dict[str, Any] = {"data-command": command, "aria-label": label, "role": "button", "tabIndex": 0}
    return shape("g", *children, kind=kind, **attributes)


def short(name: str, letters: int = 11) -> str:
    """The end stays, as it tells sub-stages apart."""
    return name if len(name) <= letters else f"{name[: letters - 3]}…{name[-2:]}"


def width_of(text: str) -> float:
    return LETTER * sum(1.8 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def role_of(model: Model, name: str) -> str:
    """The CSS class that colours a compartment."""
    roles = {"infectious": model.infectious, "dead": model.dead, "ill": model.ill, "first": model.compartments[:1]}
    return next((role for role, names in roles.items() if name in names), "other")


def curve(points: list[Point]) -> str:
    """Through points from left to right, level at each."""
    path = "M{:.1f} {:.1f}".format(*points[0])
    for (x0, y0), (x1, y1) in pairwise(points):
        path += f"C{(x0 + x1) / 2:.1f} {y0:.1f} {(x0 + x1) / 2:.1f} {y1:.1f} {x1:.1f} {y1:.1f}"
    return path


def elbows(points: list[Point], radius: float = 10) -> str:
    """Along level and upright legs, with rounded corners."""

    def near(corner: Point, other: Point) -> str:
        length = abs(other[0] - corner[0]) + abs(other[1] - corner[1])
        share = min(radius / length, 0.5) if length else 0
        return " ".join(f"{at + (to - at) * share:.1f}" for at, to in zip(corner, other, strict=True))

    path = "M{:.1f} {:.1f}".format(*points[0])
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        path += f"L{near(corner, before)}Q{corner[0]:.1f} {corner[1]:.1f} {near(corner, after)}"
    return path + "L{:.1f} {:.1f}".format(*points[-1])


def arrowhead(tip: Point, degrees: float = 0, size: float = 1) -> Shape:
    transform = f"translate({tip[0]:.1f} {tip[1]:.1f}) rotate({degrees:.0f}) scale({size})"
    return shape("path", kind="head", d="M2 0L-9 5V-5Z", transform=transform)


def drawing(label: str, box: tuple[float, float, float, float], shapes: list[Shape], kind: str) -> Node:
    """`box` is left, top, width and height. CSS bounds the scale by the last two."""
    style = {"--width": round(box[2]), "--height": round(box[3])}
    view = " ".join(f"{each:.0f}" for each in box)
    attributes: dict[str, Any] = {"aria-label": label, "role": "group", "viewBox": view, "style": style}
    return Control("Drawing", tree=shape("svg", *shapes, **attributes), kind=kind)
