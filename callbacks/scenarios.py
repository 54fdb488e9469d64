"""Commands on the set of scenarios."""

import re
from typing import Any

from callbacks import parsing
from callbacks.fields import put_linked
from callbacks.session import Session, command, existing
from layouts import words
from layouts.inputs import parameter_input
from layouts.results.what_if import asked
from layouts.screen import View
from simulator import InputError
from simulator.examples.gallery import GALLERY, STARTS
from simulator.results import reproduction
from simulator.scenario import paths
from simulator.scenario.collection import ScenarioSet
from simulator.scenario.edits import places
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.transmission import transmission_parameter, with_transmission_of
from simulator.scenario.paths import Data
from simulator.scenario.records.measures import KINDS


@command
def duplicate(session: Session, value: Any) -> None:
    session.add(session.scenario, auto_name=True)


@command
def rename(session: Session, value: str, slot: int) -> None:
    name = value.strip()
    others = {entry.scenario.name for entry in session.document.scenarios if entry.slot != slot}
    if not name or name in others:
        raise InputError("Another scenario has this name." if name else "A scenario needs a name.")
    session.update_entry(slot, scenario=session.document.entry(slot).scenario.changed({"name": name}), auto_name=False)


@command
def hide(session: Session, value: Any, slot: int) -> None:
    session.update_entry(slot, hidden=not session.document.entry(slot).hidden)


@command
def make_baseline(session: Session, value: Any, slot: int) -> None:
    former = session.document.entry(session.document.baseline)
    session.update(baseline=slot)
    session.update_entry(slot, hidden=False)
    has_other_measures = former.scenario.measures() != session.document.entry(slot).scenario.measures()
    if former.scenario.name == "Baseline" and has_other_measures:  # the name no longer tells them apart
        session.update_entry(former.slot, auto_name=True)


@command
def compare_without(session: Session, value: Any) -> None:
    active = session.entry.slot
    session.add(session.scenario.changed({"name": "No measures", **{kind: [] for kind in KINDS}}))
    make_baseline(session, None, session.entry.slot)
    session.view.active = active


@command
def delete(session: Session, value: Any, slot: int) -> None:
    kept = [entry for entry in session.document.scenarios if entry.slot != slot]
    if not kept:
        raise InputError("The only scenario cannot be deleted.")
    baseline = kept[0].slot if session.document.baseline == slot else session.document.baseline
    session.update(scenarios=kept, baseline=baseline)
    session.update_entry(baseline, hidden=False)
    session.workspace.drafts.pop(slot, None)
    session.view.active = baseline


@command
def what_if(session: Session, value: Any) -> None:
    base = session.scenario
    cuts, day = asked(session.view, base)
    try:
        start = parsing.day(day, str(base.start_date) if base.start_date else None)
    except InputError as error:
        raise InputError(f"The first day: {error}.") from None
    reductions = [parsing.percent(text) for text in re.split(r"[,;\s%]+|and", cuts) if text]
    if not reductions:
        raise InputError("Enter one or more reductions, such as 10, 20, 30.")
    if not 0 <= start < base.days:
        raise InputError(f"The first day must be from {base.when(0)} to {base.when(base.days - 1)}.")
    active = session.entry.slot
    for reduction in reductions:
        interventions = [*base.to_dict()["interventions"], {"start": start, "reduction": reduction}]
        reduced = base.changed({"interventions": interventions})
        session.add(reduced, auto_name=True)
    session.view.tab = "compare"
    session.view.dialog = ""
    session.view.active = active


@command
def use_in_all(session: Session, value: Any, path: str) -> None:
    scenario = session.scenario
    wanted = paths.get(scenario.to_dict(), path)
    if path == "r0" and wanted is None:
        wanted = round(reproduction.r0(scenario), 4)
    if path == f"parameters.{transmission_parameter(scenario)}" and scenario.r0 is not None:
        wanted = parameter_input(scenario, path.split(".")[1]).value

    def edit(data: Data) -> Change | None:
        if path in places.SHARED_KEYS and (scenario.places or data.get("places")):
            return places.take_from(data, scenario, path)
        put_linked(data, path, wanted)
        return None

    session.change_at(path, edit, everywhere=True)


@command
def keep_transmission(session: Session, value: Any, slot: int) -> None:
    baseline, other = (session.document.entry(each).scenario for each in (session.document.baseline, slot))
    session.update_entry(slot, scenario=with_transmission_of(baseline, other))


@command
def restore(session: Session, value: dict[str, Any]) -> None:
    """Undo and redo: the browser keeps the history."""
    session.workspace.document = ScenarioSet.from_dict(value)
    session.workspace.drafts = {}


@command
def example(session: Session, value: Any, key: str) -> None:
    chosen = existing(GALLERY, key)
    session.open(chosen.scenario_set(), View(**chosen.view))


@command
def start(session: Session, value: Any, key: str) -> None:
    chosen = existing(STARTS, key)
    scenarios = chosen.build()
    assert isinstance(scenarios, list)
    session.open(ScenarioSet.of(*scenarios, title=words.population(scenarios[0])), View(**chosen.view))
    if chosen.note:
        session.tell(f"{chosen.note} Undo brings back what was here.")
