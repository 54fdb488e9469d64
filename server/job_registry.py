"""What the processes of one server tell each other: who watches a job, who computes it, what the API was asked,
and the counts for /metrics.

Nothing here is precious. When the file cannot be used, a process carries on alone with a copy of the tables in memory.
"""

import json
import logging
import sqlite3
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simulator.errors import InputError

log = logging.getLogger("epipeak.board")

OLDEST_SQLITE = (3, 25)  # for window functions. RHEL 9 has 3.34, which lacks RETURNING and may lack JSON
LEASE_SECONDS = 3.0  # without renewal; then another process takes over
ALONE_SECONDS = 30.0  # after a failure, before the file is tried again
ALIVE_SECONDS = 10.0  # without a word from a process; then it and its jobs count as gone
OPENING_RETRIES = 5
# The API's requests are kept up to this age, total size and number.
REQUEST_SECONDS = 7 * 86_400
REQUEST_BYTES = 200_000_000
MOST_REQUESTS = 20_000

_TABLES = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS watchers (watcher, job, expires, PRIMARY KEY (watcher, job));
CREATE TABLE IF NOT EXISTS leases (work PRIMARY KEY, holder, expires, progress);
CREATE TABLE IF NOT EXISTS requests (id PRIMARY KEY, created, size, scenario);
CREATE TABLE IF NOT EXISTS failures (client, expires);
CREATE TABLE IF NOT EXISTS processes (process PRIMARY KEY, expires, jobs);
CREATE TABLE IF NOT EXISTS counts (name, label, amount, PRIMARY KEY (name, label));
"""


@dataclass(frozen=True)
class Progress:
    done: float = 0.0  # runs of an ensemble, or the share of a study
    stored: int = 0  # runs that others should find in the cache
    message: str = ""


def _connect(path: Path | str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=2, isolation_level=None, check_same_thread=False)
    try:
        connection.executescript(_TABLES)
    except sqlite3.Error:
        connection.close()
        raise
    return connection


class JobRegistry:
    def __init__(self, data_dir: Path) -> None:
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            oldest = ".".join(map(str, OLDEST_SQLITE))
            raise InputError(f"the server needs SQLite {oldest} or later, and this Python has {sqlite3.sqlite_version}")
        self._path = data_dir / "jobs.sqlite"
        self._lock = threading.Lock()
        self._file: sqlite3.Connection | None = None
        self._memory: sqlite3.Connection | None = None
        self._alone_until = 0.0

    @property
    def is_shared(self) -> bool:
        """Whether it uses the file, and so hears from the other processes."""
        return time.monotonic() >= self._alone_until

    @property
    def switched_at(self) -> float:
        """When it last went from the file to memory or back, and so lost sight of the watchers."""
        return self._alone_until if self.is_shared else self._alone_until - ALONE_SECONDS

    def _execute(self, sql: str, *values: object) -> list[Any]:
        with self._lock:
            if (rows := self._try_file(sql, values)) is not None:
                return rows
            self._memory = self._memory or _connect(":memory:")
            return self._memory.execute(sql, values).fetchall()

    def _try_file(self, sql: str, values: Sequence[object]) -> list[Any] | None:
        """None if the file cannot be used. Hold the lock."""
        if self.is_shared:
            try:
                self._file = self._file or self._open()
                return self._file.execute(sql, values).fetchall()
            except (sqlite3.Error, OSError) as error:
                self._go_alone(error)
        return None

    def _open(self) -> sqlite3.Connection:
        # Processes that start together race to switch the journal, and SQLite does not wait for that lock.
        for _ in range(OPENING_RETRIES):
            with suppress(sqlite3.OperationalError):
                return _connect(self._path)
            time.sleep(0.05)
        return _connect(self._path)

    def _go_alone(self, error: Exception) -> None:
        log.warning("cannot use %s, so this process works alone for a while: %s", self._path, error)
        self._alone_until = time.monotonic() + ALONE_SECONDS
        if type(error) is sqlite3.DatabaseError:  # damaged, as opposed to full or locked
            if self._file:
                self._file.close()
            self._file = None
            for suffix in ("", "-wal", "-shm"):
                with suppress(OSError):
                    Path(f"{self._path}{suffix}").unlink()

    def close(self) -> None:
        with self._lock:
            for connection in filter(None, (self._file, self._memory)):
                connection.close()
            self._file = self._memory = None

    def watch(self, watcher: str, job: str, seconds: float) -> None:
        """Count the watcher as watching the job for the next `seconds`."""
        self._execute("INSERT OR REPLACE INTO watchers VALUES (?, ?, ?)", watcher, job, time.time() + seconds)

    def keep_only(self, watcher: str, jobs: Iterable[str]) -> None:
        """The watcher has left every other job."""
        keys = set(jobs)
        placeholders = ", ".join("?" * len(keys))
        self._execute(f"DELETE FROM watchers WHERE watcher = ? AND job NOT IN ({placeholders})", watcher, *keys)

    def watches(self, watcher: str, job: str) -> bool:
        return bool(self._execute("SELECT 1 FROM watchers WHERE watcher = ? AND job = ?", watcher, job))

    def watched(self) -> set[str]:
        """The keys of the jobs that anyone watches, in any process."""
        rows = self._execute("SELECT DISTINCT job FROM watchers WHERE expires > ?", time.time())
        return {job for (job,) in rows}

    def claim(self, work: str, holder: str, progress: Progress) -> Progress | None:
        """Take or renew the lease on some work. Returns None if that succeeded, else how far its holder is."""
        now = time.time()
        report = json.dumps([progress.done, progress.stored, progress.message])
        self._execute(
            "INSERT INTO leases VALUES (?, ?, ?, ?) ON CONFLICT (work) DO UPDATE "
            "SET holder = excluded.holder, expires = excluded.expires, progress = excluded.progress "
            "WHERE holder = excluded.holder OR expires < ?",
            *(work, holder, now + LEASE_SECONDS, report, now),
        )
        rows = self._execute("SELECT holder, progress FROM leases WHERE work = ?", work)
        if not rows:
            return Progress()
        present_holder, their_report = rows[0]
        return None if present_holder == holder else Progress(*json.loads(their_report))

    def release(self, work: str, holder: str) -> None:
        self._execute("DELETE FROM leases WHERE work = ? AND holder = ?", work, holder)

    def set_request(self, request_id: str, scenario: str) -> None:
        """An empty scenario marks it as cancelled."""
        self._execute("REPLACE INTO requests VALUES (?, ?, ?, ?)", request_id, time.time(), len(scenario), scenario)

    def request(self, request_id: str) -> str | None:
        """What `set_request` stored, or None for an unknown id."""
        query = "SELECT scenario FROM requests WHERE id = ?"
        rows = self._execute(query, request_id)
        with self._lock, suppress(sqlite3.Error):  # it may have been made before the last switch
            for connection in (self._memory, self._file):
                if connection and not rows:
                    rows = connection.execute(query, [request_id]).fetchall()
        return rows[0][0] if rows else None

    def add_failure(self, client: str, seconds: float) -> None:
        """Count a wrong password against the client for the next `seconds`."""
        self._execute("INSERT INTO failures VALUES (?, ?)", client, time.time() + seconds)

    def failures(self, client: str) -> int:
        rows = self._execute("SELECT count(*) FROM failures WHERE client = ? AND expires > ?", client, time.time())
        return int(rows[0][0])

    def add_counts(self, counts: Mapping[tuple[str, str], float]) -> bool:
        """Add to the counts of all processes, by name and label. Returns whether the file took them."""
        rows = ", ".join(["(?, ?, ?)"] * len(counts))
        values = [value for (name, label), amount in counts.items() for value in (name, label, amount)]
        adding = "ON CONFLICT (name, label) DO UPDATE SET amount = amount + excluded.amount"
        with self._lock:
            return self._try_file(f"INSERT INTO counts VALUES {rows} {adding}", values) is not None

    def counts(self) -> dict[tuple[str, str], float]:
        return {(name, label): amount for name, label, amount in self._execute("SELECT * FROM counts")}

    def set_jobs(self, process: str, jobs: dict[str, bool]) -> None:
        """Say that a process is alive, and whether each of its jobs has begun."""
        self._execute("REPLACE INTO processes VALUES (?, ?, ?)", process, time.time() + ALIVE_SECONDS, json.dumps(jobs))

    def forget_process(self, process: str) -> None:
        self._execute("DELETE FROM processes WHERE process = ?", process)

    def jobs_by_process(self) -> list[dict[str, bool]]:
        rows = self._execute("SELECT jobs FROM processes WHERE expires > ?", time.time())
        return [json.loads(jobs) for (jobs,) in rows]

    def forget_the_old(self) -> None:
        for table in ("watchers", "leases", "failures", "processes"):
            self._execute(f"DELETE FROM {table} WHERE expires < ?", time.time())
        self._execute(
            "DELETE FROM requests WHERE id IN (SELECT id FROM ("
            "SELECT id, created, sum(size) OVER newer AS bytes, count(*) OVER newer AS place FROM requests "
            "WINDOW newer AS (ORDER BY created DESC)) WHERE created < ? OR bytes > ? OR place > ?)",
            *(time.time() - REQUEST_SECONDS, REQUEST_BYTES, MOST_REQUESTS),
        )
