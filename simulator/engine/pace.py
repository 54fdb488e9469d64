"""How long work really takes here and now, against the planner's estimates. It informs people, and never a result."""

import threading
import time

HALF_LIFE = 6.0  # seconds of work, after which an observation counts half
DOUBT = 0.5  # seconds for which the estimates are taken to have held, so that one small batch proves little
LATELY = 0.5  # seconds since an owner's last turn


class Pace:
    def __init__(self, threads: int) -> None:
        self._threads, self._spent, self._expected = threads, 0.0, 0.0
        self._seen: dict[int, float] = {}
        self._lock = threading.Lock()

    def record(self, owner: object, spent: float, expected: float | None) -> None:
        """One turn of a worker: its time on the clock, and the estimate for what it got done, if there is one."""
        with self._lock:
            now = time.monotonic()
            self._seen = {each: last for each, last in self._seen.items() if now - last < LATELY} | {hash(owner): now}
            if expected is not None:
                kept = 0.5 ** (spent / HALF_LIFE)
                self._spent, self._expected = self._spent * kept + spent, self._expected * kept + expected

    def wait(self, core_seconds: float, begun: bool = False) -> float:
        """Seconds on the clock, with the workers shared among those who use them now."""
        others = sum(time.monotonic() - last < LATELY for last in self._seen.values()) - begun
        return core_seconds / self._threads * (self._spent + DOUBT) / (self._expected + DOUBT) * (1 + max(others, 0))
