"""Lends the checkout's machine code to a copy of the program, only to save the time of compiling it again."""

import shutil
from pathlib import Path

from numba.core.caching import _CacheLocator

from simulator.engine.compiling import CACHE_FOLDER

ROOT = Path(__file__).parents[1]


def copy_compiled_kernels(install, target):
    """Numba files machine code under a name made from the source's folder."""
    name = _CacheLocator.get_suitable_cache_subpath
    for source in (ROOT / "simulator/engine").rglob("__init__.py"):
        if CACHE_FOLDER and (ours := CACHE_FOLDER / name(source)).exists():
            shutil.copytree(ours, target / ours.parent.name / name(install / source.relative_to(ROOT)))
