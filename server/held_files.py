"""Users' tables while their dialog is open. They may name patients, so nothing here outlives its use."""

import os
import re
import threading
import time
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simulator.errors import InputError, LimitError

IDLE_SECONDS = 3_600  # for a page that was closed with its dialog open
SWEEP_SECONDS = 60
MOST_BYTES = 2_000_000_000  # on disk
MOST_MEMO_BYTES = 300_000_000  # of the open tables in one process, unpacked; the latest stays even if it is larger
MOST_MEMOS = 16
GONE = "the server no longer holds this file; choose it again"


@dataclass
class Memo:
    """What this process has made of a file. Hold the lock to use it."""

    file_bytes: int
    memory_bytes: int = 0
    made: dict[str, Any] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)


class HeldFiles:
    """In a folder that all the server's processes share, under keys that only the sender knows."""

    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir / "tables"
        self._lock = threading.Lock()
        self._memos: OrderedDict[str, Memo] = OrderedDict()
        self._timer: threading.Timer | None = None
        self._sweep_until_empty()  # an earlier process may have left files

    def path(self, key: str) -> Path:
        if not re.fullmatch("[0-9a-f]{32}", key):
            raise InputError(GONE)
        return self._folder / key

    def write(self, key: str, offset: int, piece: bytes) -> None:
        """A piece may be sent again after a dropped connection."""
        path = self.path(key)
        if self.sweep() + len(piece) > MOST_BYTES:
            raise LimitError("the server holds too many files just now; try again later")
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with path.open("r+b" if offset else "wb") as file:
                if file.seek(0, os.SEEK_END) < offset:
                    raise FileNotFoundError
                file.seek(offset)
                file.write(piece)
        except OSError as error:
            self.drop(key)
            if isinstance(error, FileNotFoundError):
                raise InputError(GONE) from None
            raise InputError(f"the server cannot keep the file: {error.strerror}") from None
        self._schedule_sweep()

    def memo(self, key: str) -> Memo:
        """The memo of a held file. Asking for it counts as a use of the file."""
        try:
            os.utime(self.path(key))
            size = self.path(key).stat().st_size
        except OSError:
            raise InputError(GONE) from None
        with self._lock:
            memo = self._memos.setdefault(key, Memo(size))
            self._memos.move_to_end(key)
            if len(self._memos) > MOST_MEMOS:
                self._memos.popitem(last=False)
        self._schedule_sweep()
        return memo

    def weigh(self, memo: Memo, memory_bytes: int) -> None:
        """Records what a memo holds, and forgets the least recently used others until all fit."""
        with self._lock:
            memo.memory_bytes = memory_bytes
            others = [key for key, other in self._memos.items() if other is not memo and other.memory_bytes]
            while others and sum(each.memory_bytes for each in self._memos.values()) > MOST_MEMO_BYTES:
                del self._memos[others.pop(0)]

    def drop(self, key: str) -> None:
        with suppress(InputError, OSError):
            self.path(key).unlink()
        with self._lock:
            self._memos.pop(key, None)

    def sweep(self) -> int:
        """Drops idle files, and the memos of files that another process dropped. Gives the bytes still held."""
        sizes = {}
        for path in self._folder.glob("*"):
            with suppress(OSError):
                status = path.stat()
                if time.time() - status.st_mtime > IDLE_SECONDS:
                    path.unlink()
                else:
                    sizes[path.name] = status.st_size
        with self._lock:
            for key in self._memos.keys() - sizes.keys():
                del self._memos[key]
        return sum(sizes.values())

    def _schedule_sweep(self) -> None:
        with self._lock:
            if self._timer is None:
                self._timer = threading.Timer(SWEEP_SECONDS, self._sweep_until_empty)
                self._timer.daemon = True
                self._timer.start()

    def _sweep_until_empty(self) -> None:
        self._timer = None
        if self.sweep():
            self._schedule_sweep()

    def close(self) -> None:
        if timer := self._timer:
            timer.cancel()
