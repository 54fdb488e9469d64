"""One browser's workspace for the length of a request, and the commands that change it."""

import base64
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial, wraps
from typing import Any, TypeVar

from pydantic import BaseModel, JsonValue, ValidationError, validate_call

from layouts import words
from layouts.results.naming import free_name, has_auto_name, with_true_names
from layouts.screen import OTHER_VERSION, Draft, Edit, Extra, Notice, Screen, View
from server.access import current_person
from server.jobs import JobView, StudyView
from server.person import Person
from server.services import Services
from simulator import InputError
from simulator.examples.gallery import GALLERY
from simulator.scenario import Scenario, paths
from simulator.scenario.collection import MOST_SCENARIOS, Entry, SavedStudy, ScenarioSet
from simulator.scenario.derived.inputs import is_by_group
from simulator.scenario.edits.change import Change
from simulator.scenario.paths import Data

Function = TypeVar("Function", bound=Callable[..., None])
Item = TypeVar("Item")

PLACES = [GALLERY[key].title for key in ("paper", "country")]  # titles that another population would make false
COMMANDS: dict[str, Callable[..., None]] = {}
PREPARERS: dict[str, Callable[["Session", Screen], None]] = {}
POLLERS: list[Callable[["Session"], None]] = []
BUG = "Something went wrong on the server; its log has the details."
log = logging.getLogger("epipeak.page")


class PutAside(BaseModel):
    """What was typed in a part that is unticked now."""

    value: JsonValue
    groups: list[str]  # that a list of values was for


class Workspace(BaseModel):
    """What the browser keeps, and sends with each request. Its scenarios are always valid."""

    document: ScenarioSet
    view: View = View()
    drafts: dict[int, dict[str, Draft]] = {}  # by slot, then by field name
    confirmed: list[str] = []  # long jobs that the user agreed to wait for
    cancelled: list[str] = []
    put_aside: dict[str, PutAside] = {}  # by slot and path
    export: str = ""  # asked for, and waiting for its runs


def command(function: Function) -> Function:
    """Register `function(session, value, **args)` under its name. Its annotations are enforced."""

    @validate_call(config={"arbitrary_types_allowed": True})
    @wraps(function)
    def bound(*arguments: Any, **named: Any) -> Callable[[], None]:
        return partial(function, *arguments, **named)

    def carry_out(*arguments: Any, **named: Any) -> None:
        try:
            call = bound(*arguments, **named)
        except ValidationError:  # of the arguments; one from inside the command is a bug
            raise InputError(OTHER_VERSION) from None
        call()

    COMMANDS[function.__name__.rstrip("_")] = carry_out
    return function


def polls(function: Function) -> Function:
    """Run `function(session)` after the edits of each request. It may start jobs, and store what they found."""
    POLLERS.append(function)
    return function


def prepares(*names: str) -> Callable[[Function], Function]:
    """Run `function(session, screen)` before drawing the tab or dialog so named; it only fills `screen.extra`."""

    def register(function: Function) -> Function:
        PREPARERS.update(dict.fromkeys(names, function))
        return function

    return register


def existing(items: Mapping[Any, Item] | Sequence[Item], key: Any) -> Item:
    """What a control names. It may have gone since the control was drawn, as after a double click on "Remove"."""
    if key not in (items if isinstance(items, Mapping) else range(len(items))):
        raise InputError("That is no longer there.")
    return items[key]


class Session:
    def __init__(self, services: Services, watcher: str, workspace: Workspace) -> None:
        self.services = services
        self.watcher = watcher
        self.workspace = workspace
        self.notices: list[Notice] = []
        self.downloads: list[dict[str, Any]] = []
        self.watched: list[JobView | StudyView] = []
        self.extra = Extra()  # what polls have for the screen
        self.link = ""  # of a save made or opened in this request
        self.edit_id = ""  # of the edit being carried out, which keeps it when it is sent again
        self.has_met_bug = False

    @property
    def person(self) -> Person:
        return current_person(self.services.settings)

    @property
    def view(self) -> View:
        return self.workspace.view

    @property
    def document(self) -> ScenarioSet:
        return self.workspace.document

    @property
    def entry(self) -> Entry:
        return self.document.entry(self.view.active)

    @property
    def scenario(self) -> Scenario:
        return self.entry.scenario

    @property
    def drafts(self) -> dict[str, Draft]:
        return self.workspace.drafts.setdefault(self.entry.slot, {})

    def update(self, **fields: Any) -> None:
        """Replace fields of the document."""
        self.workspace.document = ScenarioSet.from_dict({**dict(self.document), **fields})

    def update_entry(self, slot: int, **fields: Any) -> None:
        entries = self.document.scenarios
        self.update(scenarios=[{**dict(each), **fields} if each.slot == slot else each for each in entries])

    def keep(self, study: SavedStudy) -> None:
        self.update(studies=self.document.studies.holding(study))

    def open(self, document: ScenarioSet, view: View | None = None) -> None:
        self.workspace = Workspace(document=document, view=view or View(active=document.baseline))

    def has_same_groups(self, entry: Entry) -> bool:
        """As the active scenario, and in the same order."""
        return entry.scenario.population.age_labels == self.scenario.population.age_labels

    def change(
        self,
        edit: Callable[[Data], Change | None],
        everywhere: bool | None = None,
        only: Callable[[Entry], bool] | None = None,
    ) -> None:
        """Edit the active scenario's data in place, or return new data with notes.

        With "All scenarios" on, or `everywhere`, every scenario is edited. Either all take it or none does.
        `only` picks those of the others that the edit makes sense for.
        """
        everywhere = self.view.all_scenarios if everywhere is None else everywhere
        others = [each for each in self.document.scenarios if everywhere and each.slot != self.entry.slot]
        others = list(filter(only, others))
        changed = {}
        notes = []
        for entry in (self.entry, *others):
            data = entry.scenario.to_dict()
            try:
                data, said = edit(data) or (data, [])
                changed[entry.slot] = Scenario.from_dict(data)
            except InputError as error:
                if entry is self.entry:
                    raise
                raise InputError(f"in “{entry.scenario.name}”, {error}") from None
            notes += said
        before = self.document.entry(self.document.baseline).scenario
        for slot, scenario in changed.items():
            self.update_entry(slot, scenario=scenario, auto_name=has_auto_name(self.document.entry(slot)))
        after = changed.get(self.document.baseline, before)
        if after.population != before.population and self.document.title in (*PLACES, words.population(before)):
            self.update(title=words.population(after))
        if notes:
            self.tell(" ".join(dict.fromkeys(notes)))

    def change_by_group(self, edit: Callable[[Data], Change | None], everywhere: bool | None = None) -> None:
        """An edit that names groups by their places in a list. It leaves scenarios with other groups as they are."""
        everywhere = self.view.all_scenarios if everywhere is None else everywhere
        left_out = [f"“{each.scenario.name}”" for each in self.document.scenarios if not self.has_same_groups(each)]
        self.change(edit, everywhere, self.has_same_groups)
        if everywhere and left_out:
            self.tell(f"Not changed, since the groups are not the same there: {', '.join(left_out)}.")

    def change_at(self, path: str, edit: Callable[[Data], Change | None], everywhere: bool | None = None) -> None:
        """An edit of the value at `path`."""
        change = self.change_by_group if is_by_group(self.scenario, path) else self.change
        change(edit, everywhere)

    def add(self, scenario: Scenario, auto_name: bool = False) -> None:
        """As a new scenario, under a name that no other has, and make it the active one."""
        entries = self.document.scenarios
        slot = min(set(range(len(entries) + 1)) - {each.slot for each in entries})
        if slot >= MOST_SCENARIOS:
            raise InputError("Eight scenarios is the most. Delete one first.")
        named = scenario.changed({"name": free_name(scenario.name, [each.scenario.name for each in entries])})
        self.update(scenarios=[*entries, Entry(slot=slot, scenario=named, auto_name=auto_name or None)])
        self.workspace.drafts.pop(slot, None)
        self.view.active = slot

    def switch(self, path: str, is_on: bool, first: Callable[[Scenario], Any], everywhere: bool | None = None) -> bool:
        """Give the scenario an optional part or take it away. What was typed there comes back, if it still fits.

        Returns whether it began with its `first` value.
        """
        key = f"{self.entry.slot} {path}"
        if not is_on:
            if value := paths.get(self.scenario.to_dict(), path):
                self.workspace.put_aside[key] = PutAside(value=value, groups=self.scenario.population.age_labels)
            self.change(lambda data: paths.put(data, path, None), everywhere)
            return False
        kept = self.workspace.put_aside.get(key)

        def restore(data: Data) -> None:
            scenario = Scenario.from_dict(data)
            fits = kept and (not isinstance(kept.value, list) or kept.groups == scenario.population.age_labels)
            paths.put(data, path, kept.value if kept and fits else first(scenario))

        if kept:
            with suppress(InputError):
                self.change(restore, everywhere)
                return paths.get(self.scenario.to_dict(), path) != kept.value
        self.change(lambda data: paths.put(data, path, first(Scenario.from_dict(data))), everywhere)
        return True

    def tell(self, text: str) -> None:
        self.notices.append(Notice(text))

    def download(self, name: str, content: str | bytes, **more: Any) -> None:
        data = content.encode() if isinstance(content, str) else content
        self.downloads.append({"name": name, "base64": base64.b64encode(data).decode(), **more})

    def study(self, key: str, run: Callable[..., dict[str, Any]]) -> StudyView:
        """Poll a long analysis, `run(pool, progress)`. It is cancelled once a request no longer asks for it."""
        view = self.services.jobs.watch_study(key, run, self.watcher)
        self.watched.append(view)
        return view

    def carry_out(self, edit: Edit) -> None:
        """A refused command changes nothing. If it was typed, it stays in its field as a draft."""
        drafts = self.drafts
        before = self.scenario
        error = self._attempt(edit)
        if error is None:
            drafts.pop(edit.name, None)
            if drafts is self.drafts and self.scenario != before:
                self._revisit_drafts(edit)
        elif edit.name:
            drafts[edit.name] = Draft(edit=edit, error=_beside_its_field(error, edit))
            self._try_drafts_together()
        else:
            self.notices.append(Notice(words.sentence(str(error)), "error"))

    def _attempt(self, edit: Edit) -> InputError | None:
        document = self.document
        view = self.view.model_copy(deep=True)
        self.edit_id = edit.id
        try:
            if edit.do not in COMMANDS:
                raise InputError(OTHER_VERSION)
            COMMANDS[edit.do](self, edit.value, **edit.args)
            if self.document is not document:
                self.workspace.document = with_true_names(self.document)
        except Exception as error:
            self.workspace.document = document
            self.workspace.view = view
            if isinstance(error, InputError):
                return error
            log.exception("the command %s failed", edit.do)
            self.has_met_bug = True
            return InputError(BUG)
        return None

    def _revisit_drafts(self, edit: Edit) -> None:
        """A draft may fit now. After a change of structure, its place may be gone."""
        if not edit.name and edit.do not in ("put", "pin"):
            self.drafts.clear()
        for name, draft in list(self.drafts.items()):
            if draft.edit.do == "set" and self._attempt(draft.edit) is None:
                del self.drafts[name]

    def _try_drafts_together(self) -> None:
        """A start and an end, say, may each be wrong alone and right together."""
        typed = {name: draft.edit for name, draft in self.drafts.items() if draft.edit.do == "set"}
        together = Edit(do="set_together", value=[{**edit.args, "text": edit.value} for edit in typed.values()])
        if len(typed) > 1 and self._attempt(together) is None:
            for name in typed:
                del self.drafts[name]


def _beside_its_field(error: InputError, edit: Edit) -> str:
    """The cause alone, unless the fault shows in quite another input."""
    elsewhere = error.field and edit.do == "set" and error.field.split(".")[0] != edit.name.split(".")[0]
    if edit.do == "set" and error.field.endswith(".end") and edit.name.endswith(".start"):
        return "Must come before the end."
    return words.sentence(str(error) if elsewhere else error.cause)
