"""Commands of single fields: scenario values by path, and the view."""

import copy
from collections.abc import Collection, Iterable
from typing import Any

from pydantic import PositiveInt

from callbacks import parsing
from callbacks.session import Session, command, existing
from layouts.inputs import central_value, numeric_inputs, parameter_input
from simulator import InputError
from simulator.declaration import Input
from simulator.records import require_known
from simulator.scenario import Scenario, paths
from simulator.scenario.collection import MOST_PINNED, Entry
from simulator.scenario.derived.inputs import is_by_group
from simulator.scenario.edits.transmission import transmission_parameter
from simulator.scenario.paths import Data
from simulator.scenario.records.declared import declarations
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.uncertainty import Distribution

SPREAD = 0.15  # of a value that has just been made uncertain
SIZE_OF_ZERO = 0.1  # stands in for a value of 0, which would get no spread


def put_linked(data: Data, path: str, value: Any) -> None:
    """Put a value at `path`. Of R0 and transmission, the one edited last is held, and the other follows."""
    if data.get("r0") is not None and path.startswith("parameters."):
        scenario = Scenario.from_dict(data)
        name = path.split(".")[1]
        if name == transmission_parameter(scenario):
            implied = parameter_input(scenario, name).value
            data["parameters"][name] = list(implied) if isinstance(implied, tuple) else implied
            del data["r0"]
    paths.put(data, path, value)
    if path.startswith("costs.") and all(price is None for price in data["costs"].values()):
        del data["costs"]


def scope_of(path: str) -> bool | None:
    """Whether an edit at `path` goes to all scenarios: True or False, or None to leave that to the user's choice.

    A numbered measure is its scenario's own, since another's may be something else. The terms on which scenarios are
    compared hold for all of them.
    """
    key = path.partition(".")[0]
    if key in KINDS:
        return False
    item = declarations(Scenario).get(key)
    return True if item and item.is_shared else None


def _put_typed(data: Data, path: str, kind: str, text: object) -> None:
    put_linked(data, path, parsing.read(text, kind, data.get("start_date")))


@command
def set_(session: Session, value: Any, path: str, kind: str) -> None:
    session.change_at(path, lambda data: _put_typed(data, path, kind, value), scope_of(path))


@command
def set_together(session: Session, value: list[dict[str, str]]) -> None:
    """Set several typed values in one edit, since each may be wrong without the others."""

    def edit(data: Data) -> None:
        for field in value:
            _put_typed(data, field["path"], field["kind"], field["text"])

    touches_measure = any(scope_of(field["path"]) is False for field in value)
    touches_groups = any(is_by_group(session.scenario, field["path"]) for field in value)
    change = session.change_by_group if touches_groups else session.change
    change(edit, False if touches_measure else None)


@command
def put(session: Session, value: Any, path: str) -> None:
    session.change_at(path, lambda data: put_linked(data, path, value), scope_of(path))


def _toggled(names: Iterable[str], chosen: Collection[str], toggled: str) -> list[str]:
    """The `chosen` ones in the order of `names`, with `toggled` added or taken off."""
    now_chosen = set(chosen) ^ {toggled}
    return [name for name in names if name in now_chosen]


@command
def toggle(session: Session, value: Any, path: str, name: str) -> None:
    """Add a name to the list at `path`, or take it off. The list keeps the scenario's own order."""
    scenario = session.scenario
    key = path.rpartition(".")[2]
    if key == "tracked":
        put(session, _toggled(scenario.resolved_model.compartments, scenario.tracked_compartments, name) or None, path)
        return
    data = scenario.to_dict()
    chosen = paths.get(data, path) or []
    names: Iterable[str] = scenario.contacts if key == "layers" else scenario.population.groups
    if key == "groups" and paths.get(data, path.removesuffix("groups") + "priority"):
        names = dict.fromkeys([*chosen, *names])  # their order matters, and a new one comes last
    put(session, _toggled(names, chosen, name) or None, path)


@command
def present(session: Session, value: Any, path: str, kind: str, slot: int | None = None) -> None:
    """A presented slider moves an assumption in all scenarios if they share it, and else that at `slot`."""
    if slot is not None:
        session.view.active = slot
    own = existing(numeric_inputs(session.scenario), path).value

    def has_it(entry: Entry) -> bool:
        item = numeric_inputs(entry.scenario).get(path)
        return item is not None and item.value == own

    is_shared = scope_of(path) is not False and all(map(has_it, session.document.compared))
    session.change(lambda data: _put_typed(data, path, kind, value), is_shared, has_it)


def _input(session: Session, path: str) -> Input:
    if path.startswith("parameters."):
        return parameter_input(session.scenario, path.removeprefix("parameters."))
    return existing(numeric_inputs(session.scenario), path)


def _typical_value(item: Input) -> float | None:
    """One number that stands for the input, to four digits. None stands for never."""
    centre = central_value(item)
    return float(f"{centre:.4g}") if centre < float("inf") else None


@command
def by_group(session: Session, value: Any, path: str) -> None:
    """Give each group a value of its own, or go back to one value for all."""
    item = _input(session, path)
    current = item.value
    if isinstance(current, tuple):
        if len(set(current)) > 1:
            session.tell("All groups now have the mean of their values. Undo brings them back.")
        put(session, _typical_value(item), path)
        return
    per_group = current.to_dict() if isinstance(current, Distribution) else current

    def edit(data: Data) -> None:
        put_linked(data, path, [per_group] * len(data["population"]["groups"]))

    session.change(edit, scope_of(path))


def _distribution_around(centre: float, name: str, is_share: bool) -> Data:
    """A distribution of that `name` with the usual spread. That of a share stays at or under 1."""
    width = SPREAD * (abs(centre) or SIZE_OF_ZERO)
    if name not in ("uniform", "triangular"):
        bell = {"distribution": name, "mean": centre, "sd": float(f"{width / 2:.2g}")}
        return bell | {"high": 1} if is_share else bell
    low = centre - width if centre else 0
    high = min(centre + width, 1) if is_share else centre + width
    ends = {"low": float(f"{low:.3g}"), "high": float(f"{high:.3g}")}
    return ends if name == "uniform" else {"distribution": name, "mode": centre, **ends}


@command
def distribute(session: Session, value: str | None, path: str) -> None:
    """Turn an input into a distribution around its present value, or with None back into a number."""
    item = _input(session, path)
    centre = _typical_value(item)
    if centre is None:
        raise InputError("Give it a number first.")
    if value is None:
        put(session, centre, path)
        return
    looks_like_share = path.endswith(("probability", "share")) or item.kind == "percent" or value == "beta"
    put(session, _distribution_around(centre, value, is_share=looks_like_share and centre <= 1), path)


@command
def toggle_range(session: Session, value: Any, path: str) -> None:
    is_uncertain = isinstance(_input(session, path).value, Distribution)
    distribute(session, None if is_uncertain else "uniform", path)


@command
def pin(session: Session, value: Any, path: str) -> None:
    pinned = session.document.pinned
    if path not in pinned and len(pinned) == MOST_PINNED:
        raise InputError(f"{MOST_PINNED} sliders are pinned already. Unpin one first.")
    session.update(pinned=_toggled((*pinned, path), pinned, path))


@command
def initial(session: Session, value: Any, compartment: str, index: int, place: str = "") -> None:
    """Set how many of the group at `index` start in a compartment: in one place, or spread over all."""

    def edit(data: Data) -> None:
        scenario = Scenario.from_dict(data)
        holder = data
        sizes = list(scenario.group_sizes)
        if place:
            require_known("place", [place], scenario.place_names, "")
            holder = data["places"][scenario.place_names.index(place)]
            sizes = scenario.place_sizes[scenario.place_names.index(place)].tolist()
        counts = holder.setdefault("initial", {}).setdefault(compartment, [0] * len(sizes))
        counts[index] = parsing.people(value, among=existing(sizes, index))

    session.change_by_group(edit)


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
    for key, setting in changes.items():
        view(session, setting, key)


@command
def toggle_section(session: Session, value: Any, key: str) -> None:
    view(session, "" if session.view.section == key else key, "section")


@command
def next_run(session: Session, value: Any, count: PositiveInt) -> None:
    shown = min(session.view.run, count - 1)
    view(session, (shown + 1) % count, "run")


@command
def view_number(session: Session, value: Any, key: str, kind: str) -> None:
    """A number typed into a field of the view, or of `options.<name>`."""
    typed = parsing.read(value, kind, session.scenario.to_dict().get("start_date"))
    if key == "rectangle_share" and typed < 0.01:
        raise InputError("must be at least 1 %")
    view(session, typed, key)
