"""Memory that was freed, but that the C library still holds."""

from __future__ import annotations

import ctypes
import sys
from contextlib import suppress


def release_free_memory() -> None:
    """glibc keeps the room of small objects, such as outlines, where neither Python nor large arrays can reuse it."""
    if sys.platform == "linux":
        # Other C libraries have no such function.
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
