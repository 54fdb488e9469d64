"""A hub's tasks.json, of schema versions 2 to 5, cut down to what decides whether a file is valid."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import Field

from simulator.errors import InputError
from simulator.records import Number, Record
from simulator.scenario import json_file

MOST_VALUES = 20_000  # of one task id


class Allowed(Record):
    """The values of a task id, or the levels of quantiles, as a file spells them."""

    required: tuple[str, ...] = Field((), max_length=MOST_VALUES)
    optional: tuple[str, ...] = Field((), max_length=MOST_VALUES)

    @property
    def values(self) -> list[str]:
        return list(dict.fromkeys([*self.required, *self.optional]))


class Output(Record):
    """A type of output, such as quantiles or samples."""

    is_required: bool
    ids: Allowed
    is_whole: bool
    minimum: Number | None = None
    maximum: Number | None = None


class Target(Record):
    keys: dict[str, str] = Field(description="The task ids that name it; none if it is the hub's only one.")
    id: str
    title: str
    units: str
    time_unit: str = Field(description="Empty unless it is forecast step by step.")

    @property
    def name(self) -> str:
        return " ".join(self.keys.values()) or self.id


class ModelTask(Record):
    ids: dict[str, Allowed] = Field(max_length=50)
    outputs: dict[str, Output]
    targets: tuple[Target, ...] = Field(max_length=200)

    def allowed(self, name: str | None) -> Allowed:
        return self.ids.get(name or "", Allowed())

    def requires(self, target: Target) -> bool:
        is_wanted = all(value in self.allowed(key).required for key, value in target.keys.items())
        return is_wanted and any(output.is_required for output in self.outputs.values())


class Round(Record):
    """One round, or with `is_variable` one for each value of the task id that `id` names."""

    id: str
    is_variable: bool
    tasks: tuple[ModelTask, ...] = Field(min_length=1, max_length=200)
    due: tuple[int, int] | None = Field(None, description="The days from its date on which it opens and closes.")
    formats: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for task in self.tasks for name in task.ids))


class Hub(Record):
    rounds: tuple[Round, ...] = Field(min_length=1, max_length=1_000)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        try:
            return cls.from_json(json_file.read_bounded(path))
        except InputError as error:
            raise type(error)(error.cause, "hub") from None

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        return cls.of(json_file.parse_json(text))

    @classmethod
    def of(cls, config: Any) -> Self:
        try:
            return cls(rounds=tuple(map(_round, config["rounds"])))
        except KeyError as error:
            cause = f"it lacks the key {error}"
        except InputError as error:
            cause = str(error)
        except (TypeError, AttributeError, ValueError):
            cause = "its rounds are not laid out as the schema asks"
        raise InputError(f"this is not a hubverse tasks.json: {cause}", "hub")


def _listed(values: Any) -> tuple[str, ...]:
    """Some hubs write a lone value without its list, or the reverse."""
    values = values if isinstance(values, list | tuple) else [values]
    if any(isinstance(value, Mapping | list) for value in values):
        raise TypeError
    return tuple(str(value) for value in values if value is not None)


def _allowed(given: Mapping[str, Any] | None) -> Allowed:
    given = given or {}
    return Allowed(required=_listed(given.get("required")), optional=_listed(given.get("optional")))


def _output(given: Mapping[str, Any]) -> Output:
    """Before version 4, an output is required by requiring its ids, and a sample says so among its parameters."""
    ids = _allowed(given.get("output_type_id"))
    of_samples = given.get("output_type_id_params", {})
    value = given.get("value", {})
    return Output(
        is_required=bool(given.get("is_required", of_samples.get("is_required", bool(ids.required)))),
        ids=ids,
        is_whole=value.get("type") == "integer",
        minimum=value.get("minimum"),
        maximum=value.get("maximum"),
    )


def _target(given: Mapping[str, Any]) -> Target:
    return Target(
        keys={key: "".join(_listed(value)[:1]) for key, value in (given.get("target_keys") or {}).items()},
        id=str(given["target_id"]),
        title=str(given.get("target_name", "")),
        units=str(given.get("target_units", "")),
        time_unit=str(given.get("time_unit", "week")) if given.get("is_step_ahead", True) else "",
    )


def _task(given: Mapping[str, Any]) -> ModelTask:
    ids = {name: _allowed(values) for name, values in given["task_ids"].items()}
    described = list(map(_target, given.get("target_metadata") or ()))
    names = ids["target"].values if "target" in ids else []
    # A target may be listed without a description, or be described without being listed.
    targets = [each for each in described if all(value in ids[key].values for key, value in each.keys.items())]
    if not any(target.keys == {} for target in targets):
        bare = [name for name in names if all(target.keys.get("target") != name for target in targets)]
        targets += [_target({"target_id": name, "target_keys": {"target": name}}) for name in bare]
    outputs = {kind: _output(output) for kind, output in given["output_type"].items()}
    return ModelTask(ids=ids, outputs=outputs, targets=tuple(targets))


def _round(given: Mapping[str, Any]) -> Round:
    due = None
    with suppress(KeyError, TypeError, ValueError):  # it may be two dates instead
        due = int(given["submissions_due"]["start"]), int(given["submissions_due"]["end"])
    return Round(
        id=str(given["round_id"]),
        is_variable=bool(given.get("round_id_from_variable")),
        tasks=tuple(map(_task, given["model_tasks"])),
        due=due,
        formats=_listed(given.get("file_format")),
    )
