"""One BLAS thread for each of our threads, for as long as they run."""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from ..methods.blas import find_blas

_lock = threading.Lock()
_users = 0
_limits = ExitStack()


def _limit(stack: ExitStack) -> None:
    # The library must be loaded before it can be limited.
    blas = find_blas()
    try:
        from threadpoolctl import threadpool_limits

        stack.enter_context(threadpool_limits(1, user_api="blas"))
    except (ImportError, OSError, AttributeError):
        if blas is not None:
            _limit_openblas(blas.library, stack)


def _limit_openblas(user: str, stack: ExitStack) -> None:
    """Without threadpoolctl, ask OpenBLAS itself: through the library that uses it or, on Windows, by its name."""
    for name in (user, "libopenblas.dll", "openblas.dll") if sys.platform == "win32" else (user,):
        for prefix in ("", "scipy_"):
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(name)
                count, change = (getattr(library, f"{prefix}openblas_{verb}_num_threads") for verb in ("get", "set"))
                stack.callback(change, count())
                change(1)
                return


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from starting threads inside ours, and restore its count when the last user leaves.

    The count belongs to the whole process, so overlapping runs share one limit.
    """
    global _users
    with _lock:
        if not _users:
            _limit(_limits)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()
