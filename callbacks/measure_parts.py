"""Commands for the optional parts of a measure, and of the capacity."""

import copy
import re
from typing import Any, Literal

from callbacks import parsing
from callbacks.fields import scope_of
from callbacks.session import Session, command, existing
from simulator import InputError
from simulator.scenario import Scenario, paths
from simulator.scenario.derived.ageing import LIFE_YEARS
from simulator.scenario.edits.ready_made import usual_effectiveness, years_left
from simulator.scenario.edits.switching import track_beds
from simulator.scenario.paths import Data
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.declared import declaration_at
from simulator.scenario.records.measures.interventions import EFFECTS_ON_GROUPS
from simulator.scenario.records.measures.vaccinations import usual_pace

SECOND_DOSE_DAYS = 28
_REPLACES = {"daily_doses": "doses_per_day", "daily_contacts": "reduction"}  # a series takes a constant's place


def _measure(scenario: Scenario, path: str) -> Measure:
    return existing(scenario.measures(), path)


def _add_period(measure: Data, days: int) -> None:
    if not measure.get("periods"):
        start: int = measure["start"]
        until = measure.pop("end", None)
        measure.update(start=0, periods=[{"start": start, "end": until or start + min(14, days)}])
    last: Data = measure["periods"][-1]
    end: int = last.get("end") or last["start"] + 14
    measure["periods"].append({"start": end + 28, "end": 2 * end - last["start"] + 28})


def _second_dose(first: Data) -> Data:
    """At the first doses' pace, so that the interval holds for the campaign as a whole."""
    second: Data = {key: each for key, each in first.items() if key != "already"} | {
        "name": "Second dose",
        "second_dose": True,
    }
    later = [
        each | {key: each[key] + SECOND_DOSE_DAYS for key in ("start", "end") if each.get(key) is not None}
        for each in (second, *first.get("periods", ()))
    ]
    return later[0] | ({"periods": later[1:]} if later[1:] else {})


def _first_value(scenario: Scenario, owner: Data, path: str) -> Any:
    item = declaration_at(Scenario, path)
    if item is None or item.typical is None:
        raise InputError("That is no longer there.")
    if ".effectiveness." in path:  # it may not be below those that it includes
        given = [each for each in owner.get("effectiveness", {}).values() if isinstance(each, float)]
        return max(given, default=item.typical)
    return copy.deepcopy(item.first_value(scenario))


@command
def add_part(session: Session, value: str, path: str) -> None:
    """`value` is the part's path within the measure at `path`, or within the scenario."""
    scenario = session.scenario
    kind = value.partition(".")[0]
    full_path = f"{path}.{value}" if path else value
    if path:
        _measure(scenario, path)

    def edit(data: Data) -> None:
        owner = paths.get(data, path) if path else data
        if kind == "periods":
            _add_period(owner, scenario.days)
        elif kind == "second_dose":
            supply = {} if owner.get("daily_doses") else {"doses_per_day": usual_pace(scenario)}
            data["vaccinations"].append(_second_dose(supply | owner))
        else:
            if kind == "over_capacity_multiply" and not owner.get(kind):
                owner["over_capacity_hits"] = "excess"
            paths.put(owner, value, _first_value(scenario, owner, full_path))
            owner.pop(_REPLACES.get(kind, ""), None)
            if kind == "response" and not (owner.get("periods") or scenario.posterior):
                owner.update(start=0, end=None)  # the cases set its days
            if kind == "yearly" and not owner.get("periods"):
                owner["end"] = owner.get("end") or owner["start"] + 14

    session.change(edit, scope_of(full_path))


@command
def drop(session: Session, value: Any, path: str) -> None:
    """Remove a part. What it leaves empty goes too, and a list of one step or period becomes plain again."""
    parent, _, key = re.sub(r"\.share$|(?<=after_exposure)\.efficacy$", "", path).rpartition(".")

    def edit(data: Data) -> None:
        holder: Any = paths.get(data, parent) if parent else data
        place = int(key) if isinstance(holder, list) and key.isdecimal() else key
        gone: Any = existing(holder or (), place)
        del holder[place]
        if key == "daily_doses":
            holder["doses_per_day"] = round(sum(gone) / len(gone))
        elif parent == "capacity" and len(holder) == 1:
            data["capacity"] = holder[0]["level"]
        elif parent.endswith(".periods") and len(holder) <= 1:
            paths.get(data, parent.removesuffix(".periods")).update(holder[0] if holder else {}, periods=None)
        elif not holder and parent.endswith(("multiply", "costs")):
            paths.put(data, parent, None)
        if key in ("reduction", "daily_contacts") and not {"reduction", "daily_contacts"} & set(holder):
            holder.pop("layers", None)  # they limited only that
        for measure in data["interventions"]:
            if not any(measure.get(effect) not in (None, {}) for effect in EFFECTS_ON_GROUPS):
                measure.pop("groups", None)  # what is left is a cut in travel, which holds for all
        if not data.get("over_capacity_multiply"):
            data.pop("over_capacity_hits", None)

    session.change(edit, scope_of(path))


@command
def partial_protection(session: Session, value: bool, path: str) -> None:
    if getattr(_measure(session.scenario, path), "is_partial", value) == value:
        return
    published = usual_effectiveness(session.scenario)
    changes: Data = (
        {"effectiveness": published, "efficacy": 1, "to": None} if value else {"effectiveness": None, "efficacy": 0.9}
    )
    changes["protection"] = None
    session.change(lambda data: paths.get(data, path).update(changes), False)


@command
def dose_order(session: Session, value: Literal["random", "youngest", "oldest", "own"], path: str) -> None:
    chosen = _measure(session.scenario, path).groups
    groups = [label for label in session.scenario.population.groups if chosen is None or label in chosen]
    changes: Data = {"priority": None if value == "random" else True}
    if value != "own":
        changes["groups"] = groups[::-1] if value == "oldest" else groups
    session.change(lambda data: paths.get(data, path).update(changes), False)


@command
def set_capacity(session: Session, value: Any) -> None:
    """In a model with beds, a first capacity is one of beds, unless something else has been chosen to track."""
    level = parsing.read(value, "unset")
    scenario = session.scenario
    is_first = level is not None and scenario.capacity is None

    def edit(data: Data) -> None:
        data["capacity"] = level
        if level is None:  # its switch goes from the screen with it
            data.pop("over_capacity_by_place", None)

    session.change(edit)
    if is_first and scenario.tracks_the_usual and scenario.resolved_model.admissions:
        session.change(track_beds, everywhere=True)


@command
def add_capacity_step(session: Session, value: Any) -> None:
    def edit(data: Data) -> None:
        steps = existing(data, "capacity")
        steps = steps if isinstance(steps, list) else [{"from": 0, "level": steps}]
        day = steps[-1]["from"] + max((data["days"] - steps[-1]["from"]) // 2, 1)
        data["capacity"] = [*steps, {"from": day, "level": round(1.25 * steps[-1]["level"])}]

    session.change(edit)


@command
def count_years_lost(session: Session, value: bool) -> None:
    """No life table is shipped, so they start at a rough guess from the groups' ages."""
    if session.switch("years_lost", value, years_left, everywhere=True):
        session.tell(f"The years lost are illustrative: what is left of a life of {LIFE_YEARS}.")


@command
def price_measure(session: Session, value: Any, slot: int, index: int) -> None:
    """The cost a day of any scenario's intervention, from the comparison."""
    scenario = session.document.entry(slot).scenario
    existing(scenario.interventions, index)
    session.update_entry(
        slot, scenario=scenario.changed({f"interventions.{index}.cost_per_day": parsing.read(value, "unset")})
    )
