"""What this process has counted since it last added its counts to those of the whole server."""

import threading
from collections import defaultdict

from server.job_registry import JobRegistry

BUCKET_SECONDS = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)
SUM = "sum"
ALL = "+Inf"


class Tally:
    def __init__(self, registry: JobRegistry) -> None:
        self._registry = registry
        self._lock = threading.Lock()
        self._flush_lock = threading.Lock()
        self._counts: dict[tuple[str, str], float] = defaultdict(float)  # by name and label

    def add(self, name: str, label: str, amount: float = 1) -> None:
        with self._lock:
            self._counts[name, label] += amount

    def observe(self, name: str, seconds: float) -> None:
        """Add a duration to a histogram."""
        labels = [str(bound) for bound in BUCKET_SECONDS if seconds <= bound]
        with self._lock:
            for label in (*labels, ALL):
                self._counts[name, label] += 1
            self._counts[name, SUM] += seconds

    def flush(self) -> None:
        """Counts that the registry cannot take now are kept for the next time."""
        with self._flush_lock:
            with self._lock:
                counts = self._counts
                self._counts = defaultdict(float)
            if counts and not self._registry.add_counts(counts):
                for (name, label), amount in counts.items():
                    self.add(name, label, amount)
