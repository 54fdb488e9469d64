"""What makes a scenario a forecast: joint draws of fitted inputs, each with the history that went with it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.model.presets import MEANINGS
from simulator.records import FIXED, WHOLE, Number, Record, require_known
from simulator.scenario import rates
from simulator.scenario.checks import HIGHEST_R0
from simulator.scenario.history import History
from simulator.scenario.inputs import measure_inputs
from simulator.scenario.measures import KINDS, MOST_ADDED
from simulator.scenario.relevance import affecting
from simulator.scenario.strata import split_model

if TYPE_CHECKING:
    from simulator.scenario.schema import Scenario

MOST_DRAWS = 2_000
MOST_VALUES = 200_000

Key = Annotated[int, Field(strict=True, ge=0, lt=2**40), WHOLE]
Keys = Annotated[tuple[Key, ...], Field(min_length=1, max_length=MOST_DRAWS, fail_fast=True)]
Word = Annotated[str, Field(strict=True, max_length=200)]
Word64 = Annotated[str, Field(strict=True, max_length=2 * limits.DAYS)]
Column = Annotated[tuple[Number, ...], Field(max_length=MOST_DRAWS, fail_fast=True)]
Values = Mapping[str, np.ndarray]  # a path such as `r0` or `initial.I.2` to its values, [draw]


class Posterior(Record):
    """Written by a fit. Run k has draw k's past, counted round, up to `day`, and goes on by fresh chance."""

    day: Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE] = Field(description="The last fitted day.")
    method: Literal["exact", "leap", "deterministic"]
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**53), WHOLE]
    values: Annotated[dict[Word, Column], Field(max_length=1_000), FIXED] = Field(description="By input: one a draw.")
    history: History | None = None
    # In place of a history, release 1.0 wrote these three. Only `engine.release_1_0` reads them.
    filters: Keys | None = None
    slots: Annotated[tuple[Word64, ...], Field(max_length=MOST_DRAWS, fail_fast=True)] | None = None
    checks: Keys | None = None
    basis: Annotated[dict[Word, Word], Field(max_length=1_000), FIXED] = Field(
        description="A checksum of each input to the fitted days."
    )
    caveats: tuple[Annotated[str, Field(strict=True, max_length=1_000)], ...] = Field(
        (), max_length=10, fail_fast=True, description="What the fit warned of, to be shown with every result."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        replayed = () if self.history else (self.filters, self.slots, self.checks)
        if any(each is None or len(each) != self.draws for each in (*replayed, *self.values.values())):
            raise InputError("its lists must all have one entry a draw")
        if len(self.values) * self.draws > MOST_VALUES:
            raise LimitError(f"may hold at most {MOST_VALUES:,} values", "values")
        return self

    @property
    def draws(self) -> int:
        return self.history.draws if self.history else len(self.filters or ())

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(split(path)[0] for path in self.values))

    def draws_of(self, runs: np.ndarray) -> np.ndarray:
        return np.asarray(runs % self.draws)

    def values_of(self, runs: np.ndarray) -> dict[str, np.ndarray]:
        return {path: np.array(values)[self.draws_of(runs)] for path, values in self.values.items()}


def split(path: str) -> tuple[str, int | None]:
    """An input, and the group if the path names one."""
    head, _, last = path.rpartition(".")
    return (head, int(last)) if last.isdecimal() else (path, None)


def overlay(scenario: Scenario, draws: rates.Draws, values: Values) -> dict[str, np.ndarray]:
    """`draws` with fitted values in place. Fitted initial counts join them, as `initial.I` [run, group]."""
    result, groups = dict(draws), len(scenario.population.groups)
    for path, column in values.items():
        name, group = split(path)
        if group is None:
            result[name] = column[:, None]
            continue
        if name not in result:
            result[name] = np.array([scenario.initial.get(name.removeprefix("initial."), (0,) * groups)])
        result[name] = np.broadcast_to(result[name], (len(column), groups)).astype(float)
        result[name][:, group] = column
    return result


def _digest(value: Any) -> str:
    text = json.dumps(value, default=lambda record: record.model_dump(mode="json", exclude_defaults=True))
    # A browser writes 5.0 as 5.
    return hashlib.sha256(json.dumps(json.loads(text, parse_int=float), sort_keys=True).encode()).hexdigest()[:8]


def basis_of(scenario: Scenario, day: int) -> dict[str, str]:
    """A checksum of everything that shapes the days before `day`, or says when they were."""
    model = scenario.resolved_model
    past = {path: each.before(day) for path, each in scenario.measures().items() if each.acts_before(day)}
    later = {"format", "days", "halting", "ensemble", "posterior", "tracked", "parameters", *KINDS}
    found: dict[str, Any] = {key: getattr(scenario, key) for key in affecting(scenario, "course") - later} | past
    found |= {  # without what only labels them
        "model": [model.compartments, model.transitions, model.dead],
        "population": scenario.population.sizes,
        "initial": {name: each for name, each in scenario.initial.items() if any(each)},
        "start_date": str(scenario.start_date),
    }
    for name in model.parameter_names:
        given = name in scenario.parameters
        found[f"parameters.{name}"] = scenario.parameters[name] if given else MEANINGS[name].typical
    if scenario.over_capacity_multiply or any(getattr(each, "trigger", None) for each in past.values()):
        found["tracked"] = scenario.tracked_compartments
    return {path: _digest(found[path]) for path in sorted(found)}


def check(scenario: Scenario, posterior: Posterior) -> None:
    """Refuse a forecast whose fitted days would no longer be the ones that were fitted."""
    now, day = basis_of(scenario, posterior.day), posterior.day
    for path in now | posterior.basis:
        if path not in posterior.basis and path.partition(".")[0] in KINDS:
            cause = f"this forecast is fitted to data up to day {day}, so a new measure must start then or later"
            raise InputError(cause, f"{path}.start")
        if now.get(path, _digest(None)) != posterior.basis.get(path, _digest(None)):
            raise InputError(
                f"this forecast is fitted to data up to day {day}, and the change would alter those days. "
                "Undo it, or remove the fit",
                path,
            )
    if scenario.days < day:
        raise InputError(f"must reach the last fitted day, {day}", "days")
    _check_values(scenario, posterior)
    if history := posterior.history:
        labels = [each.label for each in split_model(scenario).classes]
        require_known("class", history.classes, labels, "posterior.history.classes")
        history.past(scenario.resolved_model, len(scenario.population.groups), day)


def _check_values(scenario: Scenario, posterior: Posterior) -> None:
    medians, sizes = rates.draw(scenario), scenario.population.sizes
    known = {each.path: each for each in measure_inputs(scenario)}
    seeded = [f"initial.{name}" for name in scenario.resolved_model.compartments[1:]]
    starts = [f"interventions.{index}.start" for index in range(len(scenario.interventions))]
    for path, column in posterior.values.items():
        name, group = split(path)
        by_group = name.startswith(("initial.", "parameters."))
        require_known("input", [name], [*medians, *seeded, *starts], "posterior.values")
        if (name in seeded) if group is None else (not by_group or group >= len(sizes)):
            raise InputError("there is no such input", f"posterior.values.{path}")
        low, high = min(column), max(column)
        if (
            (name == "r0" and not 0 <= low <= high <= HIGHEST_R0)
            or (name.endswith(".reduction") and not -MOST_ADDED <= low <= high <= 1)
            or (name in known and not name.endswith(".reduction") and not 0 <= low <= high <= known[name].highest)
            or (name == "seasonality.amplitude" and not 0 <= low <= high <= 1)
            or (name in (*seeded, *starts) and (low < 0 or not all(float(each).is_integer() for each in column)))
        ):
            raise InputError("holds values that this input cannot take", f"posterior.values.{path}")
    draws = overlay(scenario, medians, posterior.values_of(np.arange(posterior.draws)))
    placed = sum(draws.get(name, np.array(scenario.initial.get(name.removeprefix("initial."), 0))) for name in seeded)
    if np.any(placed > np.array(sizes)):
        raise InputError("places more people in a group than it has", "posterior.values")
    rates.rates_of(scenario, {path: each for path, each in draws.items() if path != "r0"})
