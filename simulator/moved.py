"""Keeps the import path of a module that has moved."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def forward_to(*homes: str) -> Callable[[str], Any]:
    """A module's `__getattr__`. It imports on first use, so that a room does not load those that build on it."""

    def find(name: str) -> Any:
        modules = [] if name.startswith("__") else map(import_module, homes)
        for module in modules:
            if hasattr(module, name):
                return getattr(module, name)
        raise AttributeError(f"module {homes[0]!r} has no attribute {name!r}")

    return find
