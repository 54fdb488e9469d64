"""Reading the declarations beside a record's fields, and walking through its values."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from pydantic import ConfigDict

from simulator.declaration import Input, Kind, capitalised
from simulator.records import Record

_PLAIN_KINDS: dict[type, Kind] = {float: "number", int: "whole", bool: "switch"}


def add_help(schema: dict[str, Any], record_class: type["Declared"]) -> None:
    """Put each input's help into a record's JSON schema, in place."""
    for key, item in declarations(record_class).items():
        if item.help and key in schema["properties"]:
            schema["properties"][key]["description"] = item.help


class Declared(Record):
    """A record whose fields are inputs of a scenario."""

    model_config = ConfigDict(json_schema_extra=add_help)

    @classmethod
    def further_lists(cls) -> dict[str, type["Declared"]]:
        """Keys that it takes beyond its fields, such as a newly defined measure's, with the class that each lists."""
        return {}

    def implied(self) -> dict[str, Any]:
        """The values that the engine takes for inputs that may differ from run to run, and are unset."""
        return {}

    def inputs(self) -> dict[str, Any]:
        """Its values that may differ from run to run, by their paths within it."""
        return self.implied() | {slot.path: slot.value for slot in slots_in(self) if slot.input.is_drawn}


class Slot(NamedTuple):
    """Where a value stands."""

    path: str
    input: Input
    holder: Any  # what has it under `key`: a record, a table of numbers, or an object in the JSON form
    key: str
    value: Any


def _facts_of(annotation: Any) -> Iterator[Input]:
    """What a type says of its values, the most general first.

    A union speaks through its first member other than None, and a dict through its values. A list says nothing.
    """
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if isinstance(annotation, type) and annotation in _PLAIN_KINDS:
        yield Input(kind=_PLAIN_KINDS[annotation])
    elif origin is Annotated:
        yield from _facts_of(arguments[0])
        yield from (extra for extra in arguments[1:] if isinstance(extra, Input))
    elif origin in (Union, UnionType):
        yield from _facts_of(next(member for member in arguments if member is not type(None)))
    elif origin is dict:
        yield from _facts_of(arguments[1])


@cache
def declarations(record_class: type[Declared]) -> dict[str, Input]:
    """A record's inputs, by key in the JSON form. A field without a label is labelled after its key."""
    # Not `field.metadata`: there Pydantic 2.11 may keep only the last of a field's declarations.
    annotations = get_type_hints(record_class, include_extras=True)
    by_key = {}
    for name, field in record_class.model_fields.items():
        item = Input(label=capitalised(name.replace("_", " ")))
        for facts in _facts_of(annotations[name]):
            item = item.refined_by(facts)
        by_key[field.alias or name] = item
    return by_key


def _record_in(annotation: Any) -> type[Declared] | None:
    """The first class of record that a type mentions, at any depth."""
    if isinstance(annotation, type) and issubclass(annotation, Declared):
        return annotation
    for argument in get_args(annotation):
        if record := _record_in(argument):
            return record
    return None


@cache
def _own_parts(record_class: type[Declared]) -> dict[str, type[Declared]]:
    parts = {field.alias or name: _record_in(field.annotation) for name, field in record_class.model_fields.items()}
    return {key: part for key, part in parts.items() if part}


def parts_of(record_class: type[Declared]) -> dict[str, type[Declared]]:
    """The keys that hold a record or a list of records, each with that record's class."""
    return _own_parts(record_class) | record_class.further_lists()


@cache
def _attributes(record_class: type[Declared]) -> dict[str, str]:
    """For each key in the JSON form, the name of its attribute."""
    return {field.alias or name: name for name, field in record_class.model_fields.items()}


def _slots(record_class: type[Declared], holder: Any, prefix: str) -> Iterator[Slot]:
    parts = parts_of(record_class)
    declared = declarations(record_class)
    is_data = isinstance(holder, dict)
    for key in declared | parts:
        value = holder.get(key) if is_data else getattr(holder, _attributes(record_class).get(key, key), None)
        path = prefix + key
        if value is None:
            continue
        if key in declared and declared[key].is_one_table:
            yield Slot(path, declared[key], holder, key, value)
        elif key in parts and isinstance(value, list | tuple):
            for index, entry in enumerate(value):
                yield from _slots(parts[key], entry, f"{path}.{index}.")
        elif key in parts and isinstance(value, dict | Declared):
            yield from _slots(parts[key], value, f"{path}.")
        elif declared[key].keys:
            for name, entry in value.items():
                yield Slot(f"{path}.{name}", declared[key], value, name, entry)
        else:
            yield Slot(path, declared[key], holder, key, value)


def slots_in(record: Declared) -> Iterator[Slot]:
    """Every value other than None, at any depth. Defaults count too."""
    return _slots(type(record), record, "")


def slots_in_data(record_class: type[Declared], data: dict[str, Any]) -> Iterator[Slot]:
    """The same for a record's JSON form. Halfway through an edit, its parts need not agree with each other."""
    return _slots(record_class, data, "")


def declaration_at(record_class: type[Declared], path: str) -> Input | None:
    """The declaration of the input at a path, whether it is set or not. It is None if there is no such input."""
    key, *steps = path.split(".")
    rest = [step for step in steps if not step.isdecimal()]
    part = parts_of(record_class).get(key)
    item = declaration_at(part, ".".join(rest)) if part and rest else declarations(record_class).get(key)
    if item is None or (rest and not part and not item.keys):
        return None
    return replace(item, path=path)
