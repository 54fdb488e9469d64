"""The base of every validated record, its field types, and errors in plain words."""

import difflib
import re
from collections.abc import Iterable, Sequence, Sized
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic import model_validator as record_validator

from simulator.errors import InputError, LimitError

_LONGEST_SHOWN = 60  # characters of a user's value in a message
_LONGEST_NAME = 100  # characters of an unknown name or of a step in a path
_MOST_CHOICES = 24  # listed in a message
MOST_NAMED = 8  # in a sentence


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "..."


def few(names: Sequence[str], most: int = MOST_NAMED) -> str:
    """The first of many names, as in "Lodi, Pavia and 3 more"."""
    first = ", ".join(names[:most])
    return f"{first} and {len(names) - most:,} more" if len(names) > most else first


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is not known, with the nearest name that is."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name[:_LONGEST_NAME].lower(), by_lower_case, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {shown(name)}; did you mean {by_lower_case[nearest[0]]!r}?"
    choices = ", ".join(list(by_lower_case.values())[:_MOST_CHOICES]) or "none"
    return f"unknown {kind} {shown(name)}; the known ones are: {choices}"


def require_known(kind: str, names: Iterable[str], known: Iterable[str], field: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known), field)


def require_distinct(names: Iterable[str], field: str) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{shown(name)} appears twice", field)
        seen.add(name)


def require_one_per_group(values: Sized, groups: Sized, field: str) -> None:
    if len(values) != len(groups):
        raise InputError(f"needs one entry for each of the {len(groups)} groups, but has {len(values)}", field)


def _whole(value: Any) -> Any:
    """A whole number of any type as an `int`. Anything else is left for the field to refuse."""
    is_whole = value.is_integer() if isinstance(value, float) else isinstance(value, Integral)
    return int(value) if is_whole and not isinstance(value, bool) else value


def _is_control_or_surrogate(code: int) -> bool:
    return code < 0x20 or 0xD800 <= code <= 0xDFFF


def _one_line(text: str) -> str:
    if any(map(_is_control_or_surrogate, map(ord, text))):
        raise ValueError("must be one line of text, without control characters")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return text


class _FixedDict(dict[str, Any]):
    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError("a scenario cannot be changed in place; use its `changed` method")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


# A frozen record's dictionaries would otherwise stay open to unchecked edits.
FIXED = AfterValidator(lambda entries: _FixedDict(entries))
WHOLE = BeforeValidator(_whole)  # 1e6, 10.0 and NumPy's integers are whole numbers too
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Text = Annotated[str, Field(strict=True, max_length=300), AfterValidator(_one_line)]
Label = Annotated[str, Field(strict=True, max_length=100), AfterValidator(_one_line), AfterValidator(_not_blank)]

# Pydantic puts these into an error's path; they are no part of the user's file.
_TAG = re.compile(r"<[a-z]+>|\[key\]")
_CAUSES = {
    "missing": "is required",
    "greater_than": "must be more than {gt:,.12g}, not {input}",
    "greater_than_equal": "must be at least {ge:,.12g}, not {input}",
    "less_than": "must be less than {lt:,.16g}, not {input}",
    "less_than_equal": "must be at most {le:,.12g}, not {input}",
    "finite_number": "must be a finite number, not {input}",
    "float_type": "must be a number, not {input}",
    "int_type": "must be a whole number, not {input}",
    "bool_type": "must be true or false, not {input}",
    "string_type": "must be text, not {input}",
    "string_too_long": "must be at most {max_length} characters long",
    "tuple_type": "must be a list, not {input}",
    "dict_type": "must be an object, not {input}",
    "model_type": "must be an object, not {input}",
    "too_long": "may hold at most {max_length:,} entries",
    "too_short": "must hold at least {min_length}",
    "literal_error": "must be {expected}, not {input}",
}


def explain(error: ValidationError) -> InputError:
    """Pydantic's first complaint in plain words, with the path of its field in the user's file."""
    first = error.errors(include_url=False)[0]
    parts = [str(part)[:_LONGEST_NAME] for part in first["loc"] if not _TAG.fullmatch(str(part))]
    path = [part if part.isprintable() else shown(part) for part in parts]
    context = first.get("ctx", {})
    raised = context.get("error")
    if isinstance(raised, InputError):
        field = ".".join([*path, raised.field]).strip(".")
        return type(raised)(raised.cause, field)
    if raised is not None and first["type"] == "value_error":
        cause = str(raised)
    elif first["type"] in _CAUSES:
        cause = _CAUSES[first["type"]].format(input=shown(first["input"]), **context)
    else:
        cause = first["msg"][0].lower() + first["msg"][1:]
    kind = LimitError if first["type"] == "too_long" else InputError
    return kind(cause, ".".join(path))


class Record(BaseModel):
    """Immutable, closed to unknown keys, and the same in Python as in JSON."""

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)

    if not TYPE_CHECKING:  # which should go on seeing each record's own fields

        def __init__(self, /, **data: Any) -> None:
            try:
                super().__init__(**data)
            except ValidationError as error:
                raise explain(error) from None

        __init__.__pydantic_base_init__ = True  # or pydantic would call it for every nested record

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @record_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            require_known("key", map(str, data), cls.known_keys(), "")
            cls._refuse_long_objects(data)
        return data

    @classmethod
    def _refuse_long_objects(cls, data: dict[str, Any]) -> None:
        """Count an object's entries first, since pydantic does so only after it has validated them all."""
        for name, field in cls.model_fields.items():
            key = field.alias or name
            if not isinstance(data.get(key), dict):
                continue
            most = min((rule.max_length for rule in field.metadata if hasattr(rule, "max_length")), default=None)
            if most and len(data[key]) > most:
                raise LimitError(_CAUSES["too_long"].format(max_length=most), key)

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Validate JSON-like data; raises `InputError` with the first thing wrong."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise explain(error) from None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the keys that are unset."""
        return self.model_dump(mode="json", exclude_none=True)
