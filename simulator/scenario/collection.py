"""A set of named scenarios: what is compared, saved, shared and downloaded."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, GetPydanticSchema, JsonValue, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.records import Number, Record, Text, require_distinct, shown
from simulator.scenario import json_file
from simulator.scenario.schema import Scenario
from simulator.version import __version__

MOST_SCENARIOS = 8
MOST_PINNED = 6
Slot = Annotated[int, Field(strict=True, ge=0, lt=MOST_SCENARIOS)]
_AgeShares = Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Field(max_length=limits.GROUPS, fail_fast=True)]


class Entry(Record):
    slot: Slot = Field(description="Identifies the scenario in its set, and picks its colour.")
    hidden: bool = False
    auto_name: bool | None = Field(None, description="Whether its name follows what sets it apart from the baseline.")
    scenario: Scenario
    shares: _AgeShares | None = Field(
        None, description="Age shares before rounding, so that a small total does not distort them for good."
    )


class SavedStudy(Record):
    """What a set keeps of one kind of study: the question, and the result if there is one."""

    KEY: ClassVar[str]


Study = TypeVar("Study", bound=SavedStudy)


class Studies(dict[str, JsonValue]):
    """Each is kept as JSON and checked when it is read, so that a damaged one leaves the rest of its set usable."""

    def read(self, kind: type[Study]) -> Study | None:
        """The study of that kind, or None if there is none. Raises `InputError` for a damaged one."""
        return kind.from_dict(self[kind.KEY]) if kind.KEY in self else None

    def intact(self, kind: type[Study]) -> Study | None:
        """The study of that kind, or None if it is missing or damaged."""
        try:
            return self.read(kind)
        except InputError:
            return None

    def holding(self, study: SavedStudy) -> "Studies":
        """A copy with this study in place of any other of its kind."""
        return Studies({**self, study.KEY: study.to_dict()})

    def without(self, kind: type[SavedStudy]) -> "Studies":
        return Studies({key: study for key, study in self.items() if key != kind.KEY})


_AS_JSON = GetPydanticSchema(lambda _, schema_of: schema_of(Annotated[dict[str, JsonValue], AfterValidator(Studies)]))


class ScenarioSet(Record):
    """These are the scenarios that the dashboard saves together. `ScenarioSet.load` reads an exported set.

    >>> from epipeak import ScenarioSet, build_scenario
    >>> both = ScenarioSet.of(build_scenario("Kenya", "measles"), build_scenario("Japan", "measles"))
    >>> [entry.scenario.name for entry in both.compared]
    ['Kenya', 'Japan']
    """

    format: Literal[1] = 1
    version: Text | None = Field(None, description="The release that last opened it. 1.0 wrote none.")
    title: Text = "Scenarios"
    scenarios: tuple[Entry, ...] = Field(min_length=1, max_length=MOST_SCENARIOS, fail_fast=True)
    baseline: Slot = 0
    pinned: tuple[Text, ...] = Field(
        (), max_length=MOST_PINNED, fail_fast=True, description="Paths of the sliders to present."
    )
    studies: Annotated[Studies, _AS_JSON] = Field(
        default_factory=Studies, description="Sweeps, fits and their results."
    )

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("format", 1) != 1:
            raise InputError(f"this version of Epipeak reads format 1, not {shown(data['format'])}", "format")
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct((str(entry.slot) for entry in self.scenarios), "scenarios")
        if all(entry.slot != self.baseline for entry in self.scenarios):
            raise InputError("must be the slot of one of the scenarios", "baseline")
        return self

    @classmethod
    def of(cls, *scenarios: Scenario, title: str | None = None) -> Self:
        entries = tuple(Entry(slot=slot, scenario=scenario) for slot, scenario in enumerate(scenarios))
        return cls(version=__version__, title=title or scenarios[0].name, scenarios=entries)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Reads a set, or a single scenario as a set of one."""
        data = json_file.parse_json(text)
        if isinstance(data, dict) and "scenarios" in data:
            return cls.from_dict(data)
        # A single scenario does not say which release wrote it.
        return cls.of(Scenario.from_dict(data)).model_copy(update={"version": None})

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return cls.from_json(json_file.read_bounded(path))

    def entry(self, slot: int) -> Entry:
        """The entry in a slot, or the baseline if that slot's scenario has been deleted."""
        by_slot = {entry.slot: entry for entry in self.scenarios}
        return by_slot.get(slot) or by_slot[self.baseline]

    @property
    def compared(self) -> list[Entry]:
        """The baseline, then the others that are not hidden."""
        others = [entry for entry in self.scenarios if not entry.hidden and entry.slot != self.baseline]
        return [self.entry(self.baseline), *others]
