"""Machine code kept on disk between starts. Whatever goes wrong with it costs a compilation, and nothing else.

Numba's own cache raises on a full disk or a damaged file, and runs garbled code. And when two processes store one
function for different types, its index can lead to the code for the wrong ones.
"""

import hashlib
import io
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numba.core import caching

log = logging.getLogger("epipeak.kernels")

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_reported: set[Path] = set()


@contextmanager
def _going_on(folder: Path) -> Iterator[None]:
    """Leaves the block on any error, and logs the first one in each folder."""
    try:
        yield
    except Exception as error:
        if folder not in _reported:
            _reported.add(folder)
            log.warning("trouble with the kernels' cache in %s, so compiling afresh: %s", folder, error)


def _check(path: Path) -> None:
    content = path.read_bytes()
    if hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() != content[-_CHECKSUM_BYTES:]:
        raise ValueError(f"{path.name} is damaged")


class _CheckedFiles(caching.IndexDataCacheFile):
    """A function's index and code. Each file ends in a checksum, and the code says what it was compiled for."""

    def __init__(self, folder: Path, subfolder: str, name: str, source_stamp: bytes) -> None:
        super().__init__(str(folder / subfolder), name, source_stamp)
        self._folder = folder

    def save(self, key: Any, code: Any) -> None:
        Path(self._cache_path).mkdir(parents=True, exist_ok=True)
        super().save(key, ((self._source_stamp, key), code))

    def load(self, key: Any) -> Any:
        compiled_for, code = super().load(key) or (None, None)
        return code if compiled_for == (self._source_stamp, key) else None

    def _load_index(self) -> dict[Any, str]:
        """One that cannot be read counts as empty, so that the next save replaces it."""
        with _going_on(self._folder):
            if Path(self._index_path).exists():
                _check(Path(self._index_path))
                return dict(super()._load_index())
        return {}

    def _load_data(self, name: str) -> Any:
        _check(Path(self._data_path(name)))
        return super()._load_data(name)

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue())
            file.write(hashlib.sha256(content.getvalue()).digest())


class _Locator(caching.UserProvidedCacheLocator):
    """Tries no folder. Numba would pass over a read-only one, though its code is good, and write beside the sources."""

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        return cls(function, source)

    def ensure_cache_path(self) -> None:
        pass


class _Results(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):
    """Takes the place of the cache that `cache=True` would give a function."""

    _impl_class = _Results

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        super().__init__(function)
        locator = self._impl.locator
        subfolder = locator.get_suitable_cache_subpath(function.__code__.co_filename)
        self._folder = folder
        self._cache_path = str(folder / subfolder)
        self._cache_file = _CheckedFiles(folder, subfolder, self._impl.filename_base, locator.get_source_stamp())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with _going_on(self._folder):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with _going_on(self._folder):
            super().save_overload(signature, result)
