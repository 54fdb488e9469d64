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
    """A study's result as it is saved."""

    basis: str  # of the scenario that it answers for
    choices: Annotated[StudyChoices | None, WrapValidator(_unless_damaged)] = None  # that it was asked with
    result: dict[str, JsonValue]  # a `Finding`, which is checked when it is shown


AnswerIfIntact = Annotated[Answer | None, WrapValidator(_unless_damaged)]


class SavedExploration(SavedStudy):
    """The Explore tab's form and its results. A part that a file brings damaged reads as absent."""

    KEY = "explore"

    choices: Annotated[StudyChoices | None, WrapValidator(_unless_damaged)] = None  # in the form
    solve: AnswerIfIntact = None
    sweep: AnswerIfIntact = None
    tornado: AnswerIfIntact = None

    def answer(self, kind: Kind) -> Answer | None:
        return {"solve": self.solve, "sweep": self.sweep, "tornado": self.tornado}.get(kind)


@dataclass(frozen=True)
class StoredStudy:
    """A saved result that has been checked, and matched with its scenario."""

    kind: Kind
    found: Finding
    source: Entry | None  # the scenario that it answers for; None once that has changed

    @property
    def name(self) -> str:
        """The scenario's present name, or else the one that it had when the study ran."""
        return self.source.scenario.name if self.source else self.found.scenario


@dataclass(frozen=True)
class StudyProgress:
    """Where the study in the form stands."""

    question: Question | None = None
    seconds: float = 0  # estimated, on the clock
    refusal: str = ""  # why it cannot run
    running: bool = False
    share: float = 0  # of the work that is done
    message: str = ""


def basis_of(scenario: Scenario) -> str:
    """A digest of all in the scenario that a study's result depends on."""
    return digest(cache_inputs(scenario, "study"), 24)


def stored(document: ScenarioSet) -> SavedExploration:
    """What the document holds for the Explore tab, which may be nothing yet."""
    return document.studies.intact(SavedExploration) or SavedExploration()


def choices_of(document: ScenarioSet, kind: Kind | None = None) -> StudyChoices:
    """The choices in the form. With a `kind` that has a result, those that it was asked with."""
    saved = stored(document)
    answer = saved.answer(kind) if kind else None
    if answer and answer.choices:
        return answer.choices
    return saved.choices or StudyChoices()


def stored_study(document: ScenarioSet, active: Entry, kind: Kind) -> StoredStudy | None:
    """The result of this kind, or None if there is none or a file has brought it damaged."""
    answer = stored(document).answer(kind)
    if answer is None:
        return None
    try:
        finding = RESULTS[kind].from_dict(answer.result)
    except InputError:
        return None
    sources = (entry for entry in (active, *document.scenarios) if basis_of(entry.scenario) == answer.basis)
    return StoredStudy(kind, finding, next(sources, None))


def stored_studies(document: ScenarioSet, active: Entry) -> list[StoredStudy]:
    studies = (stored_study(document, active, kind) for kind in KINDS)
    return [study for study in studies if study]
