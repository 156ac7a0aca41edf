"""Paths for libraries that open files on Windows by the system's code page, which has only one region's letters."""

from __future__ import annotations

import ctypes
import sys
from contextlib import suppress

# The longest path that Windows knows, with its closing zero.
_LONGEST_PATH = 32_768


def name_in_code_page(path: str) -> str | None:
    """The path itself if it can be spelled so, or else its short (8.3) form. None on a drive that keeps none."""
    if sys.platform == "win32":
        for name in (path, _short_name(path)):
            with suppress(UnicodeEncodeError):
                name.encode("mbcs")
                return name
        return None
    return path


def _short_name(path: str) -> str:
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(_LONGEST_PATH)
        if ctypes.WinDLL("kernel32").GetShortPathNameW(path, short, len(short)):
            return short.value
    return path
