"""The studies that a set of scenarios carries, and whether each still holds."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from layouts.explore.choices import KINDS, Choices, Kind, Question
from layouts.screen import Screen
from simulator import InputError
from simulator.scenario import Scenario
from simulator.scenario.collection import Entry, ScenarioSet
from simulator.studies.explore.results import Finding, Ranked, Solved, Swept

STUDY = "explore"  # its key among the set's studies
RESULTS: dict[Kind, type[Finding]] = {"solve": Solved, "sweep": Swept, "tornado": Ranked}


@dataclass(frozen=True)
class Kept:
    kind: Kind
    found: Finding
    source: Entry | None  # the scenario that it answers for; None once that has changed

    @property
    def name(self) -> str:
        return self.source.scenario.name if self.source else self.found.scenario


@dataclass(frozen=True)
class Work:
    """Where the study in the form stands."""

    question: Question | None = None
    seconds: float = 0  # estimated, on the clock
    refusal: str = ""
    running: bool = False
    share: float = 0
    message: str = ""


def basis_of(scenario: Scenario) -> str:
    """Changes with everything that a study depends on."""
    data = scenario.to_dict()
    del data["name"], data["ensemble"]["runs"], data["ensemble"]["stopping"]
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def stored(document: ScenarioSet) -> dict[str, Any]:
    data = document.studies.get(STUDY)
    return data if isinstance(data, dict) else {}


def _choices_in(data: Any) -> Choices | None:
    try:
        return Choices.from_dict(data.get("choices") if isinstance(data, dict) else None)
    except InputError:
        return None


def choices_of(document: ScenarioSet, kind: str = "") -> Choices:
    """Those in the form; or with a `kind` that has a result, those that it was asked with."""
    return _choices_in(stored(document).get(kind)) or _choices_in(stored(document)) or Choices()


def kept(document: ScenarioSet, active: Entry, kind: Kind) -> Kept | None:
    """None also for a result that a file has brought damaged."""
    data = stored(document).get(kind)
    if not isinstance(data, dict):
        return None
    try:
        found = RESULTS[kind].from_dict(data.get("result"))
    except InputError:
        return None
    sources = (each for each in (active, *document.scenarios) if basis_of(each.scenario) == data.get("basis"))
    return Kept(kind, found, next(sources, None))


def all_kept(screen: Screen) -> list[Kept]:
    return [each for kind in KINDS if (each := kept(screen.document, screen.entry, kind))]
