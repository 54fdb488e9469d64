"""How kernels are compiled, and where the machine code is kept between starts."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from simulator.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])


def _fingerprint(*patterns: str) -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    for pattern in patterns:
        for path in sorted(Path(__file__).parent.parent.glob(pattern)):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


# Changes with any code that a trajectory depends on, so no cached result outlives the code that made it.
ENGINE_VERSION = f"{__version__}+{_fingerprint('engine/**/*.py', 'model/*.py', 'scenario/*.py')}"


def _cache_directory() -> str | None:
    """Named after the sources, because Numba does not notice a changed callee in another file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("epipeak")
    directory = Path(root, "kernels-" + _fingerprint("engine/kernels/*.py", "model/update_graph.py"))
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return None  # nowhere to write: compile at each start
    return str(directory)


_CACHE = _cache_directory()


def kernel(function: Function) -> Function:
    """An entry point: compiled once, kept on disk, and run without the interpreter's lock."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE or ""
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(_CACHE), error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = before


def part(function: Function) -> Function:
    """A piece of a kernel. It may not allocate, which frees its calls from reference counting."""
    options = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
