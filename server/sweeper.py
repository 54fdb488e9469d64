"""The thread that makes saves expire on time, and passes on to the log what commands did."""

import logging
import threading

from server.saved import SavedWork, StoreError

log = logging.getLogger("epipeak.store")

SWEEP_SECONDS = 60


class Sweeper:
    def __init__(self, saved: SavedWork) -> None:
        self._saved = saved
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        """The first sweep is over when this returns."""
        with self._lock:
            if self._thread is None:
                self._sweep()
                self._thread = threading.Thread(target=self._keep_sweeping, name="epipeak-sweeper", daemon=True)
                self._thread.start()

    def _keep_sweeping(self) -> None:
        while not self._closing.wait(SWEEP_SECONDS):
            self._sweep()

    def _sweep(self) -> None:
        try:
            self._saved.sweep()
            self._saved.log_what_was_left()
        except StoreError as error:
            log.warning("nothing can expire or be purged for now: %s", error)

    def close(self) -> None:
        self._closing.set()
        if self._thread:
            self._thread.join()
