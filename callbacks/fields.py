"""Commands of single fields: scenario values by path, and the view."""

import copy
from collections.abc import Iterable
from typing import Any

from pydantic import PositiveInt

from callbacks import parsing
from callbacks.session import Session, command, existing
from layouts.inputs import central_value, numeric_inputs, parameter_input
from simulator import InputError
from simulator.declaration import Input
from simulator.scenario import Scenario, paths
from simulator.scenario.collection import MOST_PINNED
from simulator.scenario.edits.transmission import transmission_parameter
from simulator.scenario.paths import Data
from simulator.scenario.records.declared import declarations
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.uncertainty import Distribution

SPREAD = 0.15  # of a value that has just been made uncertain


def put_linked(data: Data, path: str, value: Any) -> None:
    """Whichever of R0 and transmission was edited last is held, and the other follows."""
    if data.get("r0") is not None and path.startswith("parameters."):
        scenario = Scenario.from_dict(data)
        if (name := transmission_parameter(scenario)) == path.split(".")[1]:
            implied = parameter_input(scenario, str(name)).value
            data["parameters"][name] = list(implied) if isinstance(implied, tuple) else implied
            del data["r0"]
    paths.put(data, path, value)
    if path.startswith("costs.") and all(each is None for each in data["costs"].values()):
        del data["costs"]


def scope_of(path: str) -> bool | None:
    """A numbered measure is its scenario's own, whatever the scope: another's may be something else.

    The terms on which scenarios are compared hold for all of them.
    """
    key = path.partition(".")[0]
    if key in KINDS:
        return False
    item = declarations(Scenario).get(key)
    return True if item and item.is_shared else None


def _typed(data: Data, path: str, kind: str, text: object) -> None:
    put_linked(data, path, parsing.read(text, kind, data.get("start_date")))


@command
def set_(session: Session, value: Any, path: str, kind: str) -> None:
    session.change(lambda data: _typed(data, path, kind, value), scope_of(path))


@command
def set_together(session: Session, value: list[dict[str, str]]) -> None:
    def edit(data: Data) -> None:
        for each in value:
            _typed(data, each["path"], each["kind"], each["text"])

    own = any(scope_of(each["path"]) is False for each in value)
    session.change(edit, False if own else None)


@command
def put(session: Session, value: Any, path: str) -> None:
    session.change(lambda data: put_linked(data, path, value), scope_of(path))


@command
def toggle(session: Session, value: Any, path: str, name: str) -> None:
    """Add a name to the list at `path`, or take it off. The list keeps the scenario's own order."""
    scenario, key = session.scenario, path.rpartition(".")[2]
    known = {"tracked": scenario.resolved_model.compartments, "layers": scenario.contacts}
    names: Iterable[str] = known.get(key, scenario.population.groups)
    chosen = list(scenario.tracked_compartments) if key == "tracked" else paths.get(scenario.to_dict(), path) or []
    if key == "groups" and paths.get(scenario.to_dict(), path.removesuffix("groups") + "priority"):
        names = dict.fromkeys([*chosen, *names])  # their order matters, and a new one comes last
    put(session, [each for each in names if (each in chosen) != (each == name)] or None, path)


@command
def present(session: Session, value: Any, path: str, kind: str, slot: int | None = None) -> None:
    """A presented slider moves an assumption in all scenarios if they share it, and else that at `slot`."""
    if slot is not None:
        session.view.active = slot
    inputs = [numeric_inputs(entry.scenario).get(path) for entry in session.document.scenarios]
    shared = scope_of(path) is not False and len({each and each.value for each in inputs}) == 1
    session.change(lambda data: _typed(data, path, kind, value), shared)


def _input(session: Session, path: str) -> Input:
    name = path.removeprefix("parameters.")
    return parameter_input(session.scenario, name) if name != path else existing(numeric_inputs(session.scenario), path)


def _current(session: Session, path: str) -> tuple[Any, float | None]:
    """An input's value, and one number that stands for it; None for never."""
    item = _input(session, path)
    centre = central_value(item)
    return item.value, float(f"{centre:.4g}") if centre < float("inf") else None


@command
def by_group(session: Session, value: Any, path: str) -> None:
    now, typical = _current(session, path)
    each = now.to_dict() if isinstance(now, Distribution) else now
    if isinstance(now, tuple) and len(set(now)) > 1:
        session.tell("All groups now have the mean of their values. Undo brings them back.")

    def edit(data: Data) -> None:
        put_linked(data, path, typical if isinstance(now, tuple) else [each] * len(data["population"]["groups"]))

    session.change(edit, scope_of(path))


@command
def distribute(session: Session, value: str | None, path: str) -> None:
    """Turn an input into a distribution around its present value, or with None back into a number."""
    _, centre = _current(session, path)
    if centre is None:
        raise InputError("Give it a number first.")
    is_share = centre <= 1 and (
        path.endswith(("probability", "share")) or _input(session, path).kind == "percent" or value == "beta"
    )
    width = SPREAD * (abs(centre) or 0.1)
    low, high = (
        float(f"{each:.3g}")
        for each in (centre - width if centre else 0, min(centre + width, 1) if is_share else centre + width)
    )
    shapes: dict[str | None, Any] = {
        None: centre,
        "uniform": {"low": low, "high": high},
        "triangular": {"distribution": value, "low": low, "mode": centre, "high": high},
    }
    bell = {"distribution": value, "mean": centre, "sd": float(f"{width / 2:.2g}")} | ({"high": 1} if is_share else {})
    put(session, shapes.get(value, bell), path)


@command
def toggle_range(session: Session, value: Any, path: str) -> None:
    distribute(session, None if isinstance(_current(session, path)[0], Distribution) else "uniform", path)


@command
def pin(session: Session, value: Any, path: str) -> None:
    pinned = session.document.pinned
    if path not in pinned and len(pinned) == MOST_PINNED:
        raise InputError(f"{MOST_PINNED} sliders are pinned already. Unpin one first.")
    session.update(pinned=[each for each in (*pinned, path) if (each in pinned) != (each == path)])


@command
def initial(session: Session, value: Any, compartment: str, index: int) -> None:
    def edit(data: Data) -> None:
        counts = data["initial"].setdefault(compartment, [0] * len(data["population"]["groups"]))
        counts[index] = parsing.people(value, among=existing(data["population"]["sizes"], index))

    session.change(edit)


@command
def add_initial(session: Session, value: str) -> None:
    initial(session, 0, value, 0)


@command
def switch_part(session: Session, value: bool, key: str) -> None:
    """Give the scenario an optional part, such as a season, or take it away."""
    item = existing(declarations(Scenario), key)
    session.switch(key, value, lambda scenario: copy.deepcopy(item.first_value(scenario)))


@command
def discard_drafts(session: Session, value: Any) -> None:
    session.drafts.clear()


@command
def view(session: Session, value: Any, key: str) -> None:
    session.view.put(key, value)
    if key in ("tab", "active"):  # what was refused there is out of sight now
        for name in [name for name in session.drafts if name.startswith("view.")]:
            del session.drafts[name]


@command
def views(session: Session, value: Any, changes: dict[str, Any]) -> None:
    for key, each in changes.items():
        view(session, each, key)


@command
def toggle_section(session: Session, value: Any, key: str) -> None:
    view(session, "" if session.view.section == key else key, "section")


@command
def next_run(session: Session, value: Any, count: PositiveInt) -> None:
    view(session, (min(session.view.run, count - 1) + 1) % count, "run")


@command
def view_number(session: Session, value: Any, key: str, kind: str) -> None:
    """A number typed into a field of the view, or of `options.<name>`."""
    typed = parsing.read(value, kind, session.scenario.to_dict().get("start_date"))
    if key == "rectangle_share" and typed < 0.01:
        raise InputError("must be at least 1 %")
    view(session, typed, key)
