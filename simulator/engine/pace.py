"""How long work really takes here and now, against the planner's estimates. It informs people, and never a result."""

import threading
import time

HALF_LIFE = 6.0  # seconds of work, after which an observation counts half
DOUBT = 0.5  # seconds for which the estimates are taken to have held, so that one small batch proves little
LATELY = 0.5  # seconds since an owner's last turn


class Pace:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        # Seconds of recent work, on the clock and as estimated.
        self._spent = 0.0
        self._expected = 0.0
        self._last_turns: dict[int, float] = {}  # by the owner's hash
        self._lock = threading.Lock()

    def record(self, owner: object, spent: float, expected: float | None) -> None:
        """One turn of a worker: its time on the clock, and the estimate for what it got done, if there is one."""
        with self._lock:
            now = time.monotonic()
            recent = {key: last for key, last in self._last_turns.items() if now - last < LATELY}
            self._last_turns = recent | {hash(owner): now}
            if expected is not None:
                fading = 0.5 ** (spent / HALF_LIFE)
                self._spent = self._spent * fading + spent
                self._expected = self._expected * fading + expected

    def wait(self, core_seconds: float, begun: bool = False) -> float:
        """Seconds on the clock, with the workers shared among those who use them. A `begun` job is one of those."""
        owners = sum(time.monotonic() - last < LATELY for last in self._last_turns.values())
        others = max(owners - 1, 0) if begun else owners
        alone = core_seconds / self._threads * (self._spent + DOUBT) / (self._expected + DOUBT)
        return alone * (1 + others)
