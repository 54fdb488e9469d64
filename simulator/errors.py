"""Errors that are the input's fault, worded for the person who gave it."""

from collections.abc import Mapping
from typing import Any


class InputError(ValueError):
    """Some input is wrong. `cause` says why, and `field` is a path such as `interventions.0.reduction`, or empty."""

    def __init__(self, cause: str, field: str = "") -> None:
        super().__init__(cause, field)
        self.cause = cause
        self.field = field

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}" if self.field else self.cause


class LimitError(InputError):
    """The input is well formed, but past a stated limit of size, memory or work."""


class AmbiguousInput(InputError):
    """A file can be read in several ways. Read it again with `option` set to a key of `choices`."""

    def __init__(self, cause: str, option: str, choices: Mapping[Any, str]) -> None:
        super().__init__(cause)
        self.args = (cause, option, choices)
        self.option = option
        self.choices = dict(choices)  # value -> what to show the user
