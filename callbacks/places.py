"""Some edits name their target by its place in a list. On a screen that is out of date, that may be another item."""

from collections.abc import Iterable, Sequence

from callbacks.session import Session
from layouts.screen import Edit, Notice
from simulator.scenario import Scenario
from simulator.scenario.measures import KINDS


class SentEdit(Edit, from_attributes=True):
    outdated: bool = False  # made before the browser had drawn an answer that moved items


def _lists(scenario: Scenario) -> list[Sequence[object]]:
    measures = [getattr(scenario, kind) for kind in KINDS]
    return [scenario.population.groups, scenario.resolved_model.transitions, *measures]


def _moved(before: Scenario, after: Scenario) -> bool:
    """Changing an item, or adding one at the end, moves none."""
    pairs = zip(_lists(before), _lists(after), strict=True)
    return any(len(new) != len(old) and new[: len(old)] != old for old, new in pairs)


def _by_place(edit: Edit) -> bool:
    return "index" in edit.args or "row" in edit.args or any(map(str.isdigit, str(edit.args.get("path")).split(".")))


def carry_out(session: Session, edits: Iterable[SentEdit]) -> bool:
    """The edits of one request, all made before the answer to any of them. Returns whether items have moved."""
    moved = False
    for edit in edits:
        before = session.scenario
        if (moved or edit.outdated) and _by_place(edit):
            what = f"“{str(edit.value)[:40]}” was not entered" if edit.name else "your last step was not carried out"
            session.notices.append(Notice(f"The list had just changed, so {what}. Check it and try again.", "error"))
        else:
            session.carry_out(edit)
            moved = moved or _moved(before, session.scenario)
    return moved
