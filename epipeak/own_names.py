"""Epipeak's packages have common names, and Python looks for those in the user's folder first.

A name can mean only one module in a process. Epipeak takes it where nobody can want the user's file under that name,
and otherwise says which file to rename. Nothing here imports the user's file.
"""

import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parents[1]


class _Ours(MetaPathFinder):
    def __init__(self, name: str) -> None:
        self._name = name

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name == self._name else None


def _file_of(name: str) -> Path | None:
    """The file that `import name` would give."""
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        spec = find_spec(name)
        file = spec.origin if spec else None
    return Path(file).resolve() if file else None


def _is_our_program() -> bool:
    """Whether the command line is `epipeak`, `python -m epipeak`, or that of a server for `epipeak.wsgi`."""
    program, *arguments = sys.argv or [""]
    if program == "-m":  # as it is while Python imports the module's package
        program = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return Path(program).stem == "epipeak" or any(word.startswith("epipeak.wsgi") for word in arguments)


_IS_OUR_PROGRAM = _is_our_program()  # read at once, since `sys.argv` changes


def _is_the_script(file: Path | None) -> bool:
    """A script runs as `__main__`, and so has no use for its own name."""
    return any(Path(program).resolve() == file for program in sys.argv[:1])


def claim(*names: str) -> None:
    """Makes sure that importing these names gives Epipeak's modules."""
    for name in names:
        found = _file_of(name)
        if found in [ours.resolve() for ours in (ROOT / f"{name}.py", ROOT / name / "__init__.py")]:
            continue
        is_free = name not in sys.modules and (_IS_OUR_PROGRAM or _is_the_script(found))
        if found and not is_free:
            theirs = found.parent if found.name == "__init__.py" else found
            raise ImportError(f"Rename {theirs}: Epipeak needs the name {name!r} for a module of its own.")
        sys.meta_path.insert(0, _Ours(name))
