"""Keeps the import paths and names of earlier releases working. `moved.toml` lists them."""

import sys
import tomllib
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_LISTED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
NEW_HOMES: dict[str, list[str]] = _LISTED["modules"]
NEW_NAMES: dict[str, dict[str, str]] = _LISTED["names"]


def _look_up(old_path: str, old_name: str) -> Any:
    """Imports on first use, so that a room does not load those that build on it."""
    name = NEW_NAMES.get(old_path, {}).get(old_name, old_name)
    homes = NEW_HOMES.get(old_path, [old_path])
    if name == "__all__":  # for `from ... import *`
        return [each for home in homes for each in vars(import_module(home)) if not each.startswith("_")]
    if not name.startswith("__"):
        for home in homes:
            contents = vars(import_module(home))
            if name in contents:
                return contents[name]
    raise AttributeError(f"module {old_path!r} has no attribute {old_name!r}")


class _Forwarding(Loader):
    """Loads the module that has the path now, if there is one, and lets it forward the names that it lacks."""

    def __init__(self, present: Loader | None) -> None:
        self._present = present

    def exec_module(self, module: ModuleType) -> None:
        if self._present:
            self._present.exec_module(module)
            module.__loader__ = self._present  # tracebacks ask it for the source
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)


class _OldPaths(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in NEW_HOMES and name not in NEW_NAMES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # an upgrade can leave an empty folder behind
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader = _Forwarding(spec.loader)
        return spec


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _OldPaths())
