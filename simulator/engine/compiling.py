"""How kernels are compiled, and where the machine code is kept between starts."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.compiler_lock import global_compiler_lock

from simulator.engine.version import fingerprint

CACHE_ROOT = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("epipeak"))
Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_directory() -> str | None:
    """A folder named after the sources, because Numba does not notice a changed callee in another file."""
    sources = fingerprint("engine/kernels/**/*.py", "engine/compiling.py", "model/update_graph.py")
    directory = CACHE_ROOT / f"kernels-{sources}"
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return None  # nowhere to write: compile at each start
    return str(directory)


_CACHE = _cache_directory()


@contextmanager
def _kept_on_disk() -> Iterator[bool]:
    """Points Numba at our folder meanwhile, and gives whether there is one."""
    usual_directory = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _CACHE or ""
    try:
        yield bool(_CACHE)
    finally:
        numba.config.CACHE_DIR = usual_directory


def kernel(function: Function, **options: Any) -> Function:
    """An entry point: compiled once, kept on disk, and run without the interpreter's lock."""
    with _kept_on_disk() as cache:
        return cast(Function, numba.njit(nogil=True, cache=cache, error_model="numpy", **options)(function))


def c_function(function: Callable[..., None], *arguments: Any) -> Any:
    """Compiled now, for kernels to call by its `address`. Unlike a part, it is not compiled again into each caller."""
    with global_compiler_lock, _kept_on_disk() as cache:
        return numba.cfunc(numba.types.none(*arguments), cache=cache, error_model="numpy")(function)


def lean_kernel(function: Function) -> Function:
    """An entry point that may not allocate, like a part."""
    return kernel(function, _nrt=False, no_cfunc_wrapper=True)


def inlined(function: Function) -> Function:
    """A function whose text replaces each call, so that it may hand out views of arrays to any kind of kernel."""
    return cast(Function, numba.njit(inline="always")(function))


def part(function: Function, inline: bool = True, **more: Any) -> Function:
    """A piece of a kernel. It may not allocate, which frees its calls from reference counting."""
    options = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=inline, **options, **more)(function))


def rare_part(function: Function) -> Function:
    """A part that is not inlined, because it is seldom reached and would only crowd its caller."""
    return part(function, inline=False)


def fused_part(function: Function, inline: bool = True) -> Function:
    """A part that may multiply and add in one instruction."""
    return part(function, inline, fastmath={"contract", "nsz"})


def large_fused_part(function: Function) -> Function:
    """Likewise, but not inlined."""
    return fused_part(function, inline=False)


def summing_part(function: Function) -> Function:
    """A large part whose sums may be added in any order, which lets them run in vectors."""
    return part(function, inline=False, fastmath={"reassoc", "contract", "nsz"})
