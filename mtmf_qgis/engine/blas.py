"""One BLAS thread for each of our threads, for as long as they run."""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from itertools import product
from pathlib import Path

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


def _openblas_names(user: str) -> Iterator[str]:
    """Whatever may lead to an OpenBLAS that is in use. ``user`` is a library that links to it."""
    yield user
    if sys.platform == "win32":
        # There a library does not offer the functions of those that it links to.
        yield from ("libopenblas.dll", "openblas.dll")
    for package in ("numpy", "scipy"):
        # Each of pip's wheels brings its own, with a hash in its name, in a folder that depends on system and age.
        folder = Path(import_module(package).__path__[0])
        for bundle in (folder.with_suffix(".libs"), folder / ".libs", folder / ".dylibs"):
            yield from map(str, bundle.glob("*openblas*"))


def _limit_openblas(user: str, stack: ExitStack) -> None:
    """Without threadpoolctl, ask OpenBLAS itself. Builds for wheels add to the names of its functions."""
    for name, prefix, suffix in product(_openblas_names(user), ("", "scipy_"), ("", "64_")):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(name)
            count, change = (getattr(library, f"{prefix}openblas_{v}_num_threads{suffix}") for v in ("get", "set"))
            stack.callback(change, count())
            change(1)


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
