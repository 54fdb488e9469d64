"""Giving freed memory back to the system."""

import ctypes
import sys

# glibc keeps what is freed in an arena for each thread, so a server's size would creep up to the sum of their peaks.
_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def trim() -> None:
    if _TRIM:
        _TRIM(0)
