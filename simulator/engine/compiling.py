"""How kernels are compiled, and where the machine code is kept between starts."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.ccallback import CFunc

from simulator.engine.kernel_cache import KernelCache, log
from simulator.engine.version import fingerprint


def _cache_root() -> Path | None:
    try:
        return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("epipeak"))
    except RuntimeError:  # a user without a home, as in many containers
        log.warning("there is no folder for the kernels' cache, so every start compiles; set NUMBA_CACHE_DIR")
        return None


CACHE_ROOT = _cache_root()
# The folder is named after the sources, because Numba does not notice a changed callee in another file.
_SOURCES = ("engine/kernels/**/*.py", "engine/compiling.py", "engine/kernel_cache.py", "model/update_graph.py")
CACHE_FOLDER = CACHE_ROOT / f"kernels-{fingerprint(*_SOURCES)}" if CACHE_ROOT else None

Function = TypeVar("Function", bound=Callable[..., Any])


def _keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    if CACHE_FOLDER:
        compiled._cache = KernelCache(function, CACHE_FOLDER)


def kernel(function: Function, **options: Any) -> Function:
    """An entry point: compiled once, kept on disk, and run without the interpreter's lock."""
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    _keep_on_disk(compiled, function)
    return cast(Function, compiled)


def c_function(function: Callable[..., None], *arguments: Any) -> Any:
    """Compiled now, for kernels to call by its `address`. Unlike a part, it is not compiled again into each caller."""
    compiled = CFunc(function, (arguments, numba.types.none), locals={}, options={"error_model": "numpy"})
    _keep_on_disk(compiled, function)
    compiled.compile()
    return compiled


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
