"""One BLAS thread for each of our threads, for as long as they run."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock = threading.Lock()
_users = 0
_limits = ExitStack()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from starting threads inside ours, and restore its count when the last user leaves.

    The count belongs to the whole process, so overlapping runs share one limit. threadpoolctl comes with
    scikit-learn; without it the results are the same and take longer.
    """
    global _users
    with _lock:
        if not _users:
            try:
                from threadpoolctl import threadpool_limits

                _limits.enter_context(threadpool_limits(1, user_api="blas"))
            except (ImportError, OSError, AttributeError):
                _limits.close()
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()
