"""Some edits name their target by its place in a list. On a screen that is out of date, that may be another item."""

from collections.abc import Iterable, Iterator, Sequence

from pydantic import BaseModel

from callbacks.session import Session
from layouts.screen import Edit, Notice
from simulator.scenario import Scenario

Items = Sequence[object]


class SentEdit(Edit, from_attributes=True):
    outdated: bool = False  # made before the browser had drawn an answer that moved items


def _lists_in(record: BaseModel, path: str) -> Iterator[tuple[str, Items]]:
    """Its lists of records at any depth, such as measures and their periods."""
    for name, value in record:
        if isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
            yield path + name, value
            for index, item in enumerate(value):
                yield from _lists_in(item, f"{path}{name}.{index}.")


def _lists(scenario: Scenario) -> dict[str, Items]:
    named = {"groups": scenario.population.groups, "transitions": scenario.resolved_model.transitions}
    return {**named, **dict(_lists_in(scenario, ""))}


def _moved(before: Scenario, after: Scenario) -> bool:
    """Changing an item, or adding one at the end, moves none."""
    now = _lists(after)
    pairs = ((old, now.get(path, ())) for path, old in _lists(before).items())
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
