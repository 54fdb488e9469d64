"""Some edits name their target by its place in a list. On a screen that is out of date, that may be another item."""

from collections.abc import Iterable, Iterator, Sequence

from pydantic import BaseModel

from callbacks.session import Session
from layouts.screen import Edit, Notice
from simulator.scenario import Scenario

Items = Sequence[object]
LONGEST_QUOTE = 40  # characters of a refused value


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
    """Every list whose items an edit may name by their place."""
    named = {"groups": scenario.population.groups, "transitions": scenario.resolved_model.transitions}
    return {**named, **dict(_lists_in(scenario, ""))}


def _has_moved(before: Scenario, after: Scenario) -> bool:
    """Whether any item has another place in its list. Changing an item, or adding one at the end, moves none."""
    lists_after = _lists(after)
    for path, old in _lists(before).items():
        new = lists_after.get(path, ())
        if len(new) != len(old) and new[: len(old)] != old:
            return True
    return False


def _names_a_place(edit: Edit) -> bool:
    steps = str(edit.args.get("path")).split(".")
    return "index" in edit.args or "row" in edit.args or any(step.isdigit() for step in steps)


def _refusal(edit: Edit) -> Notice:
    quoted = str(edit.value)[:LONGEST_QUOTE]
    what = f"“{quoted}” was not entered" if edit.name else "your last step was not carried out"
    return Notice(f"The list had just changed, so {what}. Check it and try again.", "error")


def carry_out(session: Session, edits: Iterable[SentEdit]) -> bool:
    """Carry out one request's edits, all made before the answer to any of them. Returns whether items have moved."""
    has_moved = False
    for edit in edits:
        before = session.scenario
        if (has_moved or edit.outdated) and _names_a_place(edit):
            session.notices.append(_refusal(edit))
        else:
            session.carry_out(edit)
            has_moved = has_moved or _has_moved(before, session.scenario)
    return has_moved
