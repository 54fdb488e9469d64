"""Superspreading: each case gets a level when they become infectious, which multiplies their contacts."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from simulator.errors import InputError
from simulator.model import offspring
from simulator.model.expressions import product
from simulator.model.offspring import Course, Courses, Spreaders
from simulator.model.presets import MEANINGS
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum
from simulator.scenario.derived.strata.confinement import ISOLATED, Confinement
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.uncertainty import median_of

_Mix = tuple[tuple[tuple[float, ...], int], ...]  # the parameters' values in each kind of group, and its people
_Illness = tuple[str, _Mix, tuple[tuple[str, int], ...]]  # the model as JSON, that mix, and the stages


def _illness(scenario: ScenarioFields) -> _Illness:
    """All that the course of an illness depends on, at the medians. It can key a cache."""
    model = scenario.resolved_model
    sizes = scenario.group_sizes
    columns = []
    for name in model.parameter_names:
        value = scenario.parameters[name] if name in scenario.parameters else MEANINGS[name].typical
        columns.append(list(map(median_of, value)) if isinstance(value, tuple) else [median_of(value)] * len(sizes))
    mix: Counter[tuple[float, ...]] = Counter()
    for group, size in enumerate(sizes):
        mix[tuple(column[group] for column in columns)] += size
    return model.model_dump_json(), tuple(sorted(mix.items())), tuple((scenario.stages or {}).items())


@lru_cache(maxsize=64)
def _courses(illness: _Illness) -> Courses:
    model_json, mix, stages = illness
    model = Model.model_validate_json(model_json)
    courses = []
    for values, people in mix:
        course = Course.of(model, dict(zip(model.parameter_names, values, strict=True)), dict(stages))
        if course and people:
            courses.append((people, course))
    everyone = sum(people for people, _ in courses)
    return [(people / everyone, course) for people, course in courses]


def courses_of(scenario: ScenarioFields) -> Courses:
    """It is empty if no case infects anyone for a limited time."""
    return _courses(_illness(scenario))


@lru_cache(maxsize=256)
def _spreaders(illness: _Illness, k: float) -> Spreaders:
    courses = _courses(illness)
    if not courses:
        raise InputError("needs cases who infect others for a limited time", "dispersion")
    highest = offspring.highest_dispersion(courses)
    if k > highest * (1 + 1e-6):
        raise InputError(
            f"can be at most {int(highest * 100 + 1e-4) / 100:g} here: cases already differ that much, by how long "
            "they happen to be infectious. Lower it, or give the infectious period less spread (more stages)",
            "dispersion",
        )
    return offspring.spreaders(courses, k)


def spreaders_of(scenario: ScenarioFields) -> Spreaders | None:
    return None if scenario.dispersion is None else _spreaders(_illness(scenario), scenario.dispersion)


@dataclass(frozen=True)
class Spreading(Stratum):
    name = "spreader"
    mildest: float  # the plain level's weight
    shares: tuple[float, ...]  # of the cases, at the plain level and then at each other
    compartments: tuple[str, ...]  # in which cases have a level

    @classmethod
    def of(cls, scenario: ScenarioFields) -> Self | None:
        spreaders = spreaders_of(scenario)
        if spreaders is None or len(spreaders.shares) == 1:
            return None
        mildest, *weights = spreaders.weights
        levels = tuple(Level(str(number), infectiousness=weight) for number, weight in enumerate(weights, 2))
        model = scenario.resolved_model
        return cls(levels, mildest, spreaders.shares, model.after_onset(model.infectious))

    @property
    def plain(self) -> Level:
        return Level(PLAIN, infectiousness=self.mildest)

    def _has_levels(self, people: Class) -> bool:
        """The isolated infect nobody again, so they need none."""
        return people.compartment in self.compartments and people.level(Confinement.name) != ISOLATED

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        return self._has_levels(plain)

    def parts(self, case: Class) -> list[tuple[Class, float]]:
        """The classes over which those who newly enter this one are spread, each with its share."""
        if not self._has_levels(case):
            return [(case, 1.0)]
        names = [PLAIN, *(level.name for level in self.levels)]
        return [(case.at(self.name, name), share) for name, share in zip(names, self.shares, strict=True)]

    def branches(self, split: SplitModel, move: Move) -> Iterable[Move]:
        if self._has_levels(move.source):
            return [move]
        return [replace(move, target=case, rate=product(move.rate, share)) for case, share in self.parts(move.target)]
