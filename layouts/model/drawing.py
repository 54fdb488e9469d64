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
WIDE_LETTER = 1.8  # that of an East Asian one, in letters


@dataclass(frozen=True)
class Lit:
    """What one firing touches. Classes and transitions are indices into the model."""

    fired: int | None = None
    changed: tuple[int, ...] = ()
    own: tuple[int, ...] = ()  # recomputed in the event's group only
    everywhere: tuple[int, ...] = ()

    def of(self, transition: int) -> str:
        """The CSS class that says where a transition is recomputed, if anywhere."""
        if transition in self.everywhere:
            return "everywhere"
        return "own" if transition in self.own else ""


def shape(tag: str, *children: Shape | str | None, kind: str = "", **attributes: Any) -> Shape:
    """An SVG element. `kind` is its CSS class."""
    rounded = {key: round(value, 1) if isinstance(value, float) else value for key, value in attributes.items()}
    if kind:
        rounded["className"] = kind
    return [tag, rounded, *filter(None, children)]


def pickable(transition: int, label: str, *children: Shape | None, kind: str) -> Shape:
    """A group of shapes that picks a transition when it is clicked."""
    command = json.dumps(do("pick_transition", index=transition))
    attributes: dict[str, Any] = {"data-command": command, "aria-label": label, "role": "button", "tabIndex": 0}
    return shape("g", *children, kind=kind, **attributes)


def short(name: str, letters: int = 11) -> str:
    """The name with its middle left out, if it is too long. The end stays, as it tells sub-stages apart."""
    return name if len(name) <= letters else f"{name[: letters - 3]}…{name[-2:]}"


def width_of(text: str) -> float:
    return LETTER * sum(WIDE_LETTER if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def role_of(model: Model, name: str) -> str:
    """The CSS class that colours a compartment."""
    roles = {"infectious": model.infectious, "dead": model.dead, "ill": model.ill, "first": model.compartments[:1]}
    return next((role for role, names in roles.items() if name in names), "other")


def curve(points: list[Point]) -> str:
    """A path through points from left to right, level at each."""
    path = "M{:.1f} {:.1f}".format(*points[0])
    for (x0, y0), (x1, y1) in pairwise(points):
        middle = (x0 + x1) / 2
        path += f"C{middle:.1f} {y0:.1f} {middle:.1f} {y1:.1f} {x1:.1f} {y1:.1f}"
    return path


def elbows(points: list[Point], radius: float = 10) -> str:
    """A path along level and upright legs, with rounded corners."""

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
    """A whole picture. `box` is left, top, width and height, and CSS bounds the scale by the last two."""
    _, _, width, height = box
    style = {"--width": round(width), "--height": round(height)}
    view = " ".join(f"{number:.0f}" for number in box)
    attributes: dict[str, Any] = {"aria-label": label, "role": "group", "viewBox": view, "style": style}
    return Control("Drawing", tree=shape("svg", *shapes, **attributes), kind=kind)
