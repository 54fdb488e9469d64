"""The result cache, on files or Redis. Whatever goes wrong with it, the answer is a miss."""

import hashlib
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any
from weakref import WeakValueDictionary

from flask_caching.backends import FileSystemCache, RedisCache

from server.settings import Settings
from simulator.engine.block import Block
from simulator.errors import InputError

log = logging.getLogger("epipeak.cache")

REST_SECONDS = 3.0  # after a failure, so that a dead Redis costs one timeout and not one a block
REDIS_TIMEOUT_SECONDS = 1.0
REDIS_KEEP_SECONDS = 7 * 86_400
CHECKSUM_BYTES = 32


class _PlainBytes:
    """In place of pickle, so that whoever can write to the cache cannot run code."""

    def dump(self, value: bytes, file: IO[bytes]) -> None:
        file.write(value)

    def load(self, file: IO[bytes]) -> bytes:
        return file.read()

    def dumps(self, value: bytes) -> bytes:
        return value

    loads = dumps


class _BoundedFiles(FileSystemCache):
    """Drops the least recently used entries by size, where the base class counts entries."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        super().__init__(str(folder), threshold=0, default_timeout=0)
        self._most_bytes = most_bytes
        self._room = 0  # bytes that this process may write before it looks at the folder again
        self._lock = threading.Lock()

    def get(self, key: str) -> Any:
        with suppress(OSError):
            os.utime(self._get_filename(key))
        return super().get(key)

    def set(self, key: str, value: Any, timeout: Any = None, mgmt_element: bool = False) -> bool:
        if len(value) > self._most_bytes // 2:
            return True  # too large to keep, which is no failure
        os.makedirs(self._path, exist_ok=True)  # someone may have emptied the cache by deleting it
        with self._lock:
            self._room -= len(value)
            if self._room < 0:
                # A fifth is left free, of which each of up to eight processes may fill its part before it looks again.
                self._shrink_to(self._most_bytes * 4 // 5 - len(value))
                self._room = self._most_bytes // 40
        is_stored = super().set(key, value, timeout)
        if not is_stored:
            for partial in Path(self._path).glob("*" + self._fs_transaction_suffix):
                partial.unlink(missing_ok=True)
        return is_stored

    def _shrink_to(self, most_bytes: int) -> None:
        files = []
        for entry in list(os.scandir(self._path)):
            with suppress(FileNotFoundError):
                files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
        total = 0
        for _, size, path in sorted(files, reverse=True):
            total += size
            if total > most_bytes:
                with suppress(OSError):
                    os.remove(path)


def _redis(url: str) -> RedisCache:
    try:
        import redis
    except ImportError:
        raise InputError("needs Epipeak's `redis` extra", "--redis-url") from None
    try:
        client = redis.from_url(url, socket_timeout=REDIS_TIMEOUT_SECONDS, socket_connect_timeout=REDIS_TIMEOUT_SECONDS)
    except ValueError as error:
        raise InputError(str(error), "--redis-url") from None
    return RedisCache(client, default_timeout=REDIS_KEEP_SECONDS, key_prefix="epipeak:")


def _checksum(key: str, data: bytes) -> bytes:
    digest = hashlib.sha256(key.encode() + b"\0")
    digest.update(data)
    return digest.digest()


class Cache:
    """Bytes by key, each with a checksum over both. Also a `BlockStore`."""

    def __init__(self, settings: Settings, on_failure: Callable[[], None] | None = None) -> None:
        self.kind = "redis" if settings.redis_url else "files"
        self._settings = settings
        self._on_failure = on_failure
        self._failed_at = -REST_SECONDS
        self._backend: Any = _redis(settings.redis_url) if settings.redis_url else None
        self._in_use: WeakValueDictionary[tuple[str, int], Block] = WeakValueDictionary()

    def _attempt(self, action: Callable[[Any], Any]) -> Any:
        """What `action` returns for the backend, or None if that fails or has just failed. False is a failure."""
        if time.monotonic() - self._failed_at < REST_SECONDS:
            return None
        try:
            if self._backend is None:
                self._backend = _BoundedFiles(self._settings.data_dir / "cache", self._settings.cache_mb * 10**6)
            self._backend.serializer = _PlainBytes()
            answer = action(self._backend)
            if answer is False:
                raise OSError("an entry could not be written")
            return answer
        except Exception as error:
            log.warning("the cache (%s) failed, so results are recomputed: %s", self.kind, error)
            self._failed_at = time.monotonic()
            if self._on_failure:
                self._on_failure()
            return None

    def get(self, key: str) -> bytes | None:
        entry = self._attempt(lambda backend: backend.get(key))
        if entry is None:
            return None
        data: bytes = entry[CHECKSUM_BYTES:]
        if entry[:CHECKSUM_BYTES] != _checksum(key, data):
            log.warning("dropped the damaged cache entry %s", key)
            self._attempt(lambda backend: backend.delete(key) or None)  # already gone is no failure
            return None
        return data

    def set(self, key: str, data: bytes) -> bool:
        """Return whether the cache took it."""
        return bool(self._attempt(lambda backend: backend.set(key, _checksum(key, data) + data)))

    def works(self) -> bool:
        return self.set("health", b"ok") and (self.get("health") == b"ok" or not self._settings.cache_mb)

    def load(self, key: str, first: int) -> Block | None:
        """The block of a plan's runs that begins with run `first`, if it is in memory or in the cache."""
        block = self._in_use.get((key, first))
        if block is not None:
            return block
        if data := self.get(f"block:{key}:{first}"):
            with suppress(ValueError):
                block = Block.from_bytes(data)
                self._in_use[key, first] = block
        return block

    def save(self, key: str, block: Block) -> None:
        self._in_use[key, block.first] = block
        self.set(f"block:{key}:{block.first}", block.to_bytes())
