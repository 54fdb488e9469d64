"""Native form controls that hold no state of their own: each shows a value and sends a command.

Their browser halves are in assets/controls.js and assets/grid.js.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

Command = dict[str, Any]
Node = Any  # a component, a string, None, or a list of them


def do(command: str, /, **args: Any) -> Command:
    """A command registered in `callbacks`, with its arguments."""
    return {"do": command, "args": args}


def show(key: str) -> Command:
    """Set a field of the `View`, or `options.<name>`, to the control's value."""
    return do("view", key=key)


def viewing(**changes: Any) -> Command:
    """Set fields of the `View` to fixed values."""
    return do("views", changes=changes)


def named(label: str) -> dict[str, Any]:
    """The attribute that gives an element its name for a screen reader."""
    return {"aria-label": label}


class Control(Component):
    _namespace = "epipeak"

    def __init__(self, kind: str, children: Node = None, /, **props: Any) -> None:
        self._type = kind
        self._prop_names = self.available_properties = ["children", *props]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        # Not through the base class, which tries to import a package named like the namespace for every prop.
        vars(self).update({key: value for key, value in props.items() if value is not None}, children=children)


def text_input(
    name: str,
    value: str,
    command: Command,
    label: str,
    *,
    error: str | None = None,
    kind: str = "number",
    placeholder: str | None = None,
    lazy: bool = False,
) -> Control:
    """`kind` is number, text, date or area. A lazy field sends on Enter or on leaving, not after a pause."""
    props = {"name": name, "value": value, "command": command, "label": label, "placeholder": placeholder}
    return Control("Field", **props, error=error, kind=kind, lazy=lazy)


def select(value: Any, choices: Mapping[Any, str], command: Command, label: str, prompt: str | None = None) -> Control:
    """With a `prompt`, it is a menu of actions that shows no value."""
    return Control("Select", value=value, choices=list(choices.items()), command=command, label=label, prompt=prompt)


def checkbox(value: bool, command: Command, label: str) -> Control:
    return Control("Checkbox", value=value, command=command, label=label)


def slider(name: str, value: float, span: tuple[float, float, float], command: Command, label: str) -> Control:
    return Control("Slider", name=name, value=value, span=span, command=command, label=label)


def file_input(label: str, command: Command, accept: str) -> Control:
    """Sends {"name": ..., "base64": ...}; see `callbacks.parsing.uploaded`."""
    return Control("File", label=label, command=command, accept=accept)


def button(text: Node, command: Command, kind: str = "", label: str | None = None, **props: Any) -> html.Button:
    """`kind` adds CSS classes: primary, quiet, link. A command named `browser.…` is carried out in assets/."""
    labels = {"aria-label": label, "title": label} if label else {}
    attributes: dict[str, Any] = {"data-command": json.dumps(command), **labels, **props}
    return html.Button(text, className=f"button {kind}", type="button", **attributes)


def icon_button(icon: str, command: Command, label: str, pressed: bool | None = None, **props: Any) -> html.Button:
    """`icon` is one of the classes in assets/icons.css."""
    state = {} if pressed is None else {"aria-pressed": str(pressed).lower()}
    return button(None, command, f"quiet icon icon-{icon}", label, **state, **props)


def toggle(text: Node, command: Command, pressed: bool, kind: str = "", label: str | None = None) -> html.Button:
    state: dict[str, Any] = {"aria-pressed": str(pressed).lower()}
    return button(text, command, kind, label, **state)


def tile(title: str, summary: str, command: Command) -> html.Button:
    return button([html.B(title), html.Span(summary)], command, "tile")


def segmented(value: Any, choices: Mapping[Any, str], command: Command) -> html.Div:
    buttons = [toggle(text, {**command, "value": key}, key == value) for key, text in choices.items()]
    return html.Div(buttons, className="segmented", role="group")


def menu(title: Node, items: Sequence[Node], label: str | None = None, kind: str = "") -> html.Details:
    """A pop-over. It closes on a click outside it or on one of its buttons."""
    labels: dict[str, Any] = {"aria-label": label, "title": label} if label else {}
    return html.Details(
        [html.Summary(title, className=f"button {kind}", **labels), html.Div(list(items), className="menu-items")],
        className="menu",
    )


def more(title: str, children: Node) -> html.Details:
    """Rare things, one click away."""
    return html.Details([html.Summary(title), html.Div(children, className="stack")], className="more")


def dialog(title: str, children: Node, wide: bool = False) -> Control:
    head = html.Div([html.H2(title), icon_button("close", viewing(dialog=""), "Close")], className="dialog-head")
    return Control(
        "Dialog", [head, html.Div(children, className="stack")], label=title, wide=wide, close=viewing(dialog="")
    )


def note(children: Node, kind: str = "", scrolls: bool = False) -> html.Div:
    """`kind` is empty, warning or error."""
    role = "alert" if kind == "error" else "status"
    return html.Div(children, className=f"note {kind}", role=role, tabIndex=0 if scrolls else None)


def hint(children: Node) -> html.P:
    return html.P(children, className="hint")


def row(*children: Node, kind: str = "") -> html.Div:
    """Side by side, wrapping. `kind` "even" gives equal columns."""
    return html.Div(list(children), className=f"row {kind}")


def panel(*children: Node, kind: str = "") -> Node:
    return html.Div(list(children), className=f"panel {kind}", tabIndex=0 if "words" in kind else None)


def labelled(label: str, control: Node, help: str | None = None) -> html.Div:
    return html.Div([html.Span(label, className="label"), control, hint(help) if help else None], className="field")


def table(header: Sequence[Node], rows: Sequence[Sequence[Node]], kind: str = "") -> html.Div:
    """The first cell of each row is its heading."""
    body = [html.Tr([html.Th(cells[0], scope="row"), *map(html.Td, cells[1:])]) for cells in rows]
    head = html.Thead(html.Tr([html.Th(each, scope="col") if each else html.Td() for each in header]))
    whole = html.Table([head, html.Tbody(body)], className=f"table {kind}")
    return html.Div(whole, className="scroll", tabIndex=None if kind == "inputs" else 0)  # so that keys can scroll it


def _with_own_ranges(figure: dict[str, Any]) -> dict[str, Any]:
    """A copy of the axes' ranges that zooming leaves alone, for assets/zoom.js."""
    layout = figure["layout"]
    ranges = {name: axis.get("range") for name, axis in layout.items() if name.startswith(("xaxis", "yaxis"))}
    meta = layout.get("meta", {}) | {"ranges": ranges}
    return figure | {"layout": layout | {"meta": meta}}


def graph(name: str, figure: dict[str, Any], kind: str = "") -> dcc.Graph:
    """`name` must be unique on the page. `kind` adds CSS classes, which set the height."""
    unwanted = ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d", "toImage"]
    config: Any = {"showSendToCloud": False, "displaylogo": False, "modeBarButtonsToRemove": unwanted}
    figure = _with_own_ranges(figure)
    return dcc.Graph(
        id=name, figure=figure, config=config, responsive=True, className=f"chart {kind}", style={"height": None}
    )
