"""The studies that a set of scenarios carries, and whether each still holds."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import JsonValue, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from simulator import InputError
from simulator.records import Record
from simulator.scenario import Scenario
from simulator.scenario.collection import Entry, SavedStudy, ScenarioSet
from simulator.scenario.derived.relevance import cache_inputs, digest
from simulator.studies.explore.choices import KINDS, Kind, Question, StudyChoices
from simulator.studies.explore.results import Finding, Ranked, Solved, Swept

RESULTS: dict[Kind, type[Finding]] = {"solve": Solved, "sweep": Swept, "tornado": Ranked}


def _unless_damaged(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError:
        return None


class Answer(Record):
    basis: str  # of the scenario that it answers for
    choices: Annotated[StudyChoices | None, WrapValidator(_unless_damaged)] = None  # that it was asked with
    result: dict[str, JsonValue]  # a `Finding`, which is checked when it is shown


AnswerIfIntact = Annotated[Answer | None, WrapValidator(_unless_damaged)]


class SavedExploration(SavedStudy):
    """A part that a file brings damaged reads as absent."""

    KEY = "explore"

    choices: Annotated[StudyChoices | None, WrapValidator(_unless_damaged)] = None  # in the form
    solve: AnswerIfIntact = None
    sweep: AnswerIfIntact = None
    tornado: AnswerIfIntact = None

    def answer(self, kind: Kind) -> Answer | None:
        return {"solve": self.solve, "sweep": self.sweep, "tornado": self.tornado}.get(kind)


@dataclass(frozen=True)
class StoredStudy:
    kind: Kind
    found: Finding
    source: Entry | None  # the scenario that it answers for; None once that has changed

    @property
    def name(self) -> str:
        return self.source.scenario.name if self.source else self.found.scenario


@dataclass(frozen=True)
class StudyProgress:
    """Where the study in the form stands."""

    question: Question | None = None
    seconds: float = 0  # estimated, on the clock
    refusal: str = ""
    running: bool = False
    share: float = 0
    message: str = ""


def basis_of(scenario: Scenario) -> str:
    return digest(cache_inputs(scenario, "study"), 24)


def stored(document: ScenarioSet) -> SavedExploration:
    return document.studies.intact(SavedExploration) or SavedExploration()


def choices_of(document: ScenarioSet, kind: Kind | None = None) -> StudyChoices:
    """Those in the form; or with a `kind` that has a result, those that it was asked with."""
    saved = stored(document)
    answer = kind and saved.answer(kind)
    return (answer and answer.choices) or saved.choices or StudyChoices()


def stored_study(document: ScenarioSet, active: Entry, kind: Kind) -> StoredStudy | None:
    """None also for a result that a file has brought damaged."""
    if (answer := stored(document).answer(kind)) is None:
        return None
    try:
        found = RESULTS[kind].from_dict(answer.result)
    except InputError:
        return None
    sources = (each for each in (active, *document.scenarios) if basis_of(each.scenario) == answer.basis)
    return StoredStudy(kind, found, next(sources, None))


def stored_studies(document: ScenarioSet, active: Entry) -> list[StoredStudy]:
    return [each for kind in KINDS if (each := stored_study(document, active, kind))]
