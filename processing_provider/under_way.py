"""The runs that are under way, so that the plugin can stop them before QGIS takes its code away."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from typing import Any

_LONGEST_WAIT_SECONDS = 30
_runs: dict[Event, Any] = {}


@contextmanager
def under_way(feedback: Any) -> Iterator[None]:
    ended = Event()
    _runs[ended] = feedback
    try:
        yield
    finally:
        del _runs[ended]
        ended.set()


def stop_all() -> None:
    runs = {ended: feedback for ended, feedback in dict(_runs).items() if feedback is not None}
    for feedback in runs.values():
        feedback.cancel()
    for ended in runs:
        ended.wait(_LONGEST_WAIT_SECONDS)
