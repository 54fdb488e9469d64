"""Keeps linear algebra on the calling thread. On matrices this small, its own threads can cost twenty times more."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

import scipy.linalg  # noqa: F401  (loads a second library, which the controller must find)
from threadpoolctl import ThreadpoolController

_controller = lru_cache(maxsize=1)(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_users = 0  # how many callers are inside `one_thread`


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last to leave lifts it."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
